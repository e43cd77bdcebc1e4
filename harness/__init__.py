"""The host's side of i2cemu: open a bench, or connect to one that is served. See docs/python.md."""

from emulator.bus.messages import Read, Write
from emulator.bus.trace import Violation
from emulator.errors import (
    AddressNak,
    ArbitrationLost,
    BenchError,
    BusError,
    BusStuck,
    BusTimeout,
    CheckFailed,
    DataNak,
    InputError,
)

from .bench import Bench
from .fault import Fault
from .local import open_bench
from .remote import connect

__all__ = [
    "AddressNak",
    "ArbitrationLost",
    "Bench",
    "BenchError",
    "BusError",
    "BusStuck",
    "BusTimeout",
    "CheckFailed",
    "DataNak",
    "Fault",
    "InputError",
    "Read",
    "Violation",
    "Write",
    "connect",
    "open_bench",
]
