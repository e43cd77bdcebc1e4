"""What registers and memories have in common on the bus: the address, the busy NAK and the pointer."""

from ..bus.slave import Slave
from .device import Device


class PointerSlave(Slave):
    """The first bytes of a write set the pointer. Subclasses say what the pointer reaches."""

    def __init__(self, device: Device, pointer_bytes: int) -> None:
        self.name = device.name
        self.position = 0
        self._device = device
        self.pointer_bytes = pointer_bytes
        self._address = 0
        self._pointer = bytearray()
        self._selected = False
        self._remarked: set[str] = set()
        device.on_power_loss.append(self._forget)

    def start(self, address: int, read: bool) -> bool:
        if self._device.refusal is not None:
            return False
        self._address, self._selected = address, True
        return True

    def write(self, byte: int) -> bool:
        if not self._selected:
            return False
        if len(self._pointer) == self.pointer_bytes:
            self._take(byte)
        else:
            self._pointer.append(byte)
            if len(self._pointer) == self.pointer_bytes:
                self._point(self._position_of(self._address, self._pointer))
        return True

    def read(self) -> int:
        return self._give() if self._selected else 0xFF

    def interrupt(self) -> None:
        self._end_message()

    def stop(self) -> None:
        self._end_message()

    def why_not(self) -> str:
        return self._device.why_not()

    def describe(self, address: int, read: bool, data: bytes, position: int, ns: int) -> list[str]:
        if read:
            return self._name_bytes(position, data, ns) if data else []
        if len(data) < self.pointer_bytes:
            return []
        position = self._position_of(address, data[: self.pointer_bytes])
        return self._name_bytes(position, data[self.pointer_bytes :], ns)

    def _remark(self, rule: str, message: str) -> None:
        """Record a violation, once a message: a dump of 256 registers should not bury everything else."""
        if rule not in self._remarked:
            self._remarked.add(rule)
            self._device.violate(rule, message)

    def _end_message(self) -> None:
        if 0 < len(self._pointer) < self.pointer_bytes:
            self._remark("short-pointer", "The message ended after one byte of the pointer, which did not move.")
        self._selected = False
        self._pointer.clear()
        self._remarked.clear()

    def _forget(self) -> None:
        self._pointer.clear()
        self._end_message()
        self.position = 0

    def _point(self, position: int) -> None:
        self.position = position

    def _position_of(self, address: int, pointer: bytes | bytearray) -> int:
        raise NotImplementedError

    def _take(self, byte: int) -> None:
        raise NotImplementedError

    def _give(self) -> int:
        raise NotImplementedError

    def _name_bytes(self, position: int, data: bytes, ns: int) -> list[str]:
        raise NotImplementedError
