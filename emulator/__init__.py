"""The silicon. What is exported here is the vocabulary of chip definitions; see docs/vocabulary.md."""

from .errors import DefinitionError
from .silicon.address_space import Advance
from .silicon.layouts import Choice, Depending, Linear, ReadOnly, Reserved, SelfClearing, WriteOneToClear, WriteOnly
from .silicon.registers import Register
from .vocabulary.chip import Chip
from .vocabulary.commands import Assign, Busy, Command, Measure, On, Recall, Store
from .vocabulary.expressions import Above, AllOf, AnyOf, AtLeast, AtMost, Below, Formula, Is, Not, Resistor, Select
from .vocabulary.parameters import BusTiming, Parameter
from .vocabulary.part import Assumption, Signal, Status
from .vocabulary.pins import HI_Z, High, Input, OpenDrain, Output, Supply
from .vocabulary.ports import Alias, Memory, Port
from .vocabulary.power import POWER_CYCLE, Power
from .vocabulary.protections import Cause, Protection, Rule
from .vocabulary.rails import Rail, Share
from .vocabulary.timing import Held, Latch

__all__ = [
    "HI_Z",
    "POWER_CYCLE",
    "Above",
    "Advance",
    "Alias",
    "AllOf",
    "AnyOf",
    "Assign",
    "Assumption",
    "AtLeast",
    "AtMost",
    "Below",
    "BusTiming",
    "Busy",
    "Cause",
    "Chip",
    "Choice",
    "Command",
    "DefinitionError",
    "Depending",
    "Formula",
    "Held",
    "High",
    "Input",
    "Is",
    "Latch",
    "Linear",
    "Measure",
    "Memory",
    "Not",
    "On",
    "OpenDrain",
    "Output",
    "Parameter",
    "Port",
    "Power",
    "Protection",
    "Rail",
    "ReadOnly",
    "Recall",
    "Register",
    "Reserved",
    "Resistor",
    "Rule",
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
