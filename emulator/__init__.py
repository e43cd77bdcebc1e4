"""The silicon. What is exported here is the vocabulary of chip definitions; see docs/vocabulary.md."""

from .errors import DefinitionError
from .silicon.address_space import Advance
from .silicon.device import Ref
from .silicon.layouts import Choice, Depending, Linear, ReadOnly, Reserved, SelfClearing, WriteOneToClear, WriteOnly
from .silicon.registers import Register
from .vocabulary.chip import Chip
from .vocabulary.commands import Assign, Busy, Command, Measure, On, Recall, Store
from .vocabulary.expressions import (
    Above,
    AllOf,
    AnyOf,
    AtLeast,
    AtMost,
    Below,
    Formula,
    Is,
    Lookup,
    Not,
    Resistor,
    Select,
)
from .vocabulary.machines import Count, Machine, Rise, Sampled
from .vocabulary.parameters import BusTiming, Parameter
from .vocabulary.part import Assumption, Signal, Status
from .vocabulary.pins import HI_Z, AnyReached, High, Input, OpenDrain, Output, Supply
from .vocabulary.ports import Alias, Memory, Port
from .vocabulary.power import POWER_CYCLE, Power
from .vocabulary.protections import Cause, Protection, Rule
from .vocabulary.rails import Rail, Share
from .vocabulary.tables import ANY, By, PowerTable, Row
from .vocabulary.timing import Held, Lasted, Latch

__all__ = [
    "ANY",
    "HI_Z",
    "POWER_CYCLE",
    "Above",
    "Advance",
    "Alias",
    "AllOf",
    "AnyOf",
    "AnyReached",
    "Assign",
    "Assumption",
    "AtLeast",
    "AtMost",
    "Below",
    "BusTiming",
    "Busy",
    "By",
    "Cause",
    "Chip",
    "Choice",
    "Command",
    "Count",
    "DefinitionError",
    "Depending",
    "Formula",
    "Held",
    "High",
    "Input",
    "Is",
    "Lasted",
    "Latch",
    "Linear",
    "Lookup",
    "Machine",
    "Measure",
    "Memory",
    "Not",
    "On",
    "OpenDrain",
    "Output",
    "Parameter",
    "Port",
    "Power",
    "PowerTable",
    "Protection",
    "Rail",
    "ReadOnly",
    "Recall",
    "Ref",
    "Register",
    "Reserved",
    "Resistor",
    "Rise",
    "Row",
    "Rule",
    "Sampled",
    "Select",
    "SelfClearing",
    "Share",
    "Signal",
    "Status",
    "Store",
    "Supply",
    "WriteOneToClear",
    "WriteOnly",
]
