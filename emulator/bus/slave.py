"""The one contract between the bus and whatever answers on it."""

from collections.abc import Sequence
from functools import reduce
from operator import and_


class Slave:
    """A chip as seen at one of its addresses."""

    name: str
    """The chip's name on the bench."""
    position: int
    """Where the pointer stands."""
    pointer_bytes = 0
    """How many bytes at the start of a write set it."""

    def start(self, address: int, read: bool) -> bool:
        """A START or repeated START and this address have passed. Return whether to acknowledge."""
        raise NotImplementedError

    def write(self, byte: int) -> bool:
        """Take a byte, and return whether to acknowledge it."""
        raise NotImplementedError

    def read(self) -> int:
        raise NotImplementedError

    def interrupt(self) -> None:
        """The message ended some other way than by a STOP after a whole byte."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    def why_not(self) -> str:
        """Say why it does not acknowledge just now."""
        raise NotImplementedError

    def fetch(self, address: int, pointer: bytes, length: int) -> tuple[int, bytes] | None:
        """Set the pointer, read and stop, and return the position and the data; or do nothing and return None."""
        return None

    def describe(self, address: int, read: bool, data: bytes, position: int, ns: int) -> list[str]:
        """Name the registers and fields that a message reached, in the modes that the chip had at that time."""
        return []


class Clash(Slave):
    """Chips whose address pins have put them at one address. All of them answer, and a low bit wins."""

    def __init__(self, slaves: Sequence[Slave]) -> None:
        self.name = " and ".join(slave.name for slave in slaves)
        self.position = 0
        self._slaves = slaves
        self._answering: list[Slave] = []

    def start(self, address: int, read: bool) -> bool:
        self._answering = [slave for slave in self._slaves if slave.start(address, read)]
        return bool(self._answering)

    def write(self, byte: int) -> bool:
        return sum(slave.write(byte) for slave in self._answering) > 0

    def read(self) -> int:
        return reduce(and_, (slave.read() for slave in self._answering), 0xFF)

    def interrupt(self) -> None:
        for slave in self._slaves:
            slave.interrupt()

    def stop(self) -> None:
        for slave in self._slaves:
            slave.stop()

    def why_not(self) -> str:
        return "; ".join(slave.why_not() for slave in self._slaves)
