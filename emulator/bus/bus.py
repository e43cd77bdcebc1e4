"""The bus as the slaves see it: START, bytes and STOP, routed by address and written to the trace."""

from collections.abc import Iterable
from typing import Protocol

from ..circuit.clock import Clock
from ..errors import AddressNak, BusError, DataNak
from .lines import Lines
from .slave import Clash, Slave
from .trace import SEGMENT_BYTES, Note, Trace, Violation

_LONGEST_RECORD = 4_000_000  # bytes; a master on real wires need never send STOP


class Tamperer(Protocol):
    """Stands between the bus and the slaves while a fault is armed."""

    def start(self, slave: Slave | None, address: int, read: bool) -> BusError | None:
        """Return the error with which to keep this address byte from the slave, if any."""

    def write(self, slave: Slave, byte: int) -> tuple[int, BusError | None]:
        """Deliver a byte, or do not. Return what was on the wire, and the error if it was not acknowledged."""

    def read(self, slave: Slave) -> int: ...

    def end(self) -> None:
        """The transfer is over."""


class Bus:
    """Takes no time itself: the master, or the wire, moves the clock between calls."""

    def __init__(self, clock: Clock, trace: Trace) -> None:
        self.clock = clock
        self.trace = trace
        self.slaves: dict[int, Slave] = {}
        self.error: BusError | None = None
        """Why the latest byte was not acknowledged. The trace gets it at STOP."""
        self.lines = Lines()
        self.tamperer: Tamperer | None = None
        self.quiet = True
        """If set, the bus is idle, no fault is armed and no slave waits for a STOP: a master may take short cuts."""
        self._placed: dict[Slave, tuple[int, ...]] = {}
        self._slave: Slave | None = None
        self._addressed: list[Slave] = []
        self._began = 0
        self._segments: list[tuple[int, bool, bytearray, int | None]] = []
        self._size = 0

    @property
    def idle(self) -> bool:
        return not self._segments

    @property
    def bytes_passed(self) -> int:
        """Of the transfer under way, addresses included. To a fault, the byte that it strikes has not yet passed."""
        return sum(1 + len(data) for _, _, data, _ in self._segments)

    def place(self, slave: Slave, addresses: Iterable[int]) -> None:
        """Put a slave at these addresses, and at no others."""
        before, self._placed[slave] = self.addresses_of(slave), tuple(addresses)
        for address in {*before, *self._placed[slave]}:
            there = [each for each, taken in self._placed.items() if address in taken]
            if not there:
                del self.slaves[address]
            elif len(there) == 1:
                self.slaves[address] = there[0]
            else:
                clash = self.slaves[address] = Clash(there)
                message = f"{clash.name} are both at 0x{address:02x}."
                self.trace.add_violation(Violation(max(self.clock.now, 0), slave.name, "address-clash", message))

    def addresses_of(self, slave: Slave) -> tuple[int, ...]:
        return self._placed.get(slave, ())

    def start(self, address: int, read: bool, began: int | None = None) -> bool:
        """Deliver the address byte that follows a START at time `began`. Return whether it is acknowledged."""
        self.interrupt()
        if self._size > _LONGEST_RECORD:
            self._record()
        if not self._segments:
            self._began = self.clock.now if began is None else began
        self.quiet = False
        slave = self.slaves.get(address)
        if self.tamperer is not None and (error := self.tamperer.start(slave, address, read)):
            self.error = error
        elif slave is not None and slave.start(address, read):
            self._slave, self.error = slave, None
            if slave not in self._addressed:
                self._addressed.append(slave)
        else:
            self.error = self.address_nak(address)
        self._segments.append((address, read, bytearray(), None if self._slave is None else self._slave.position))
        self._size += SEGMENT_BYTES
        return self._slave is not None

    def write(self, byte: int) -> bool:
        slave = self._slave
        if slave is None:
            self._keep(byte)
            return False
        error: BusError | None
        if self.tamperer is None:
            error = None if slave.write(byte) else data_nak(slave.why_not())
        else:
            byte, error = self.tamperer.write(slave, byte)
        self._keep(byte)
        self.error = error or self.error
        return error is None

    def read(self) -> int:
        slave = self._slave
        byte = 0xFF if slave is None else slave.read() if self.tamperer is None else self.tamperer.read(slave)
        self._keep(byte)
        return byte

    def unread(self) -> None:
        """The master did not clock the whole of the byte that `read` gave, so it is left out of the trace."""
        if self._segments and self._segments[-1][1]:
            del self._segments[-1][2][-1:]

    def interrupt(self) -> None:
        """End the message without committing it, as a repeated START, or a STOP inside a byte, does."""
        if self._slave is not None:
            self._slave.interrupt()
            self._slave = None

    def stop(self) -> None:
        if self._segments:
            self._record()
        addressed, self._addressed, self._slave, self.error = self._addressed, [], None, None
        for slave in addressed:
            slave.stop()
        if self.tamperer is not None:
            self.tamperer.end()
        self.quiet = self.tamperer is None

    def abandon(self) -> None:
        """End the transfer with no STOP. What its slaves do at STOP, they will do at the next one."""
        if not any(hold.stranded for hold in self.lines.holds):
            self.interrupt()
        if self._segments:
            self._record()
        self._slave = self.error = None
        if self.tamperer is not None:
            self.tamperer.end()

    def note(self, text: str) -> None:
        self.trace.add(Note(self.clock.now, "", "bus", text))

    def address_nak(self, address: int) -> AddressNak:
        if slave := self.slaves.get(address):
            reason = slave.why_not()
        elif meant := self.slaves.get(address >> 1):
            reason = (
                f"nobody is there; that is the 8-bit form of {meant.name}'s address, "
                f"whose 7-bit form is 0x{address >> 1:02x}"
            )
        elif meant := self.slaves.get(int(f"{address:d}", 16)):
            reason = f"nobody is there; that is {address} in decimal, and {meant.name} is at 0x{address}"
        else:
            present = ", ".join(f"0x{each:02x}" for each in sorted(self.slaves)[:16]) or "no I2C chip"
            reason = f"nobody is there; the bench has {present}{', ...' if len(self.slaves) > 16 else ''}"
        return AddressNak.because(f"NAK at 0x{address:02x}: {reason}")

    def _keep(self, byte: int) -> None:
        if self._segments and self._size <= _LONGEST_RECORD:
            self._segments[-1][2].append(byte)
            self._size += 1

    def _record(self) -> None:
        segments = [(address, read, bytes(data), position) for address, read, data, position in self._segments]
        size, self._segments, self._size = self._size, [], 0
        # A copy, since the error that is raised will hold a traceback and all of its frames.
        error = self.error and type(self.error)(*self.error.args)
        self.trace.add((self._began, self.clock.now, segments, error), size - SEGMENT_BYTES)


def data_nak(reason: str) -> DataNak:
    return DataNak.because(f"NAK for a data byte: {reason}")
