"""Where the pointer of one I2C address leads, and where it goes next, worked out once for each definition."""

from collections.abc import Sequence
from enum import Enum

from ..errors import DefinitionError
from .registers import Register, RegisterMap

SPENT = -1
"""The position of a pointer that may not be used again."""


class Advance(Enum):
    """Where the pointer goes after the last byte of a register."""

    NEXT = "to the next register"
    STAY = "back to the start of the same register"
    NEVER = "nowhere: further bytes are dropped or read as 0xFF"


class Slot:
    """One byte of a register, with the masks that say what a write does to it."""

    def __init__(self, register: Register, offset: int, index: int, following: int) -> None:
        self.register, self.offset, self.index, self.next = register, offset, index, following
        # A host that reads, changes a field and writes back sets the reserved bits that the chip came with.
        self.reserved = register.reserved[offset] & ~register.to_bytes(register.reset)[offset]
        self.one_clears = register.one_clears[offset]
        self.readable = 0xFF & ~register.write_only[offset]
        self.writable = 0xFF & ~register.read_only[offset] & ~self.one_clears
        self.self_clearing = register.self_clearing[offset]
        self.fields = [field for field in register.fields if register.to_bytes(field.mask)[offset]]
        ending = [field for field in self.fields if not any(register.to_bytes(field.mask)[offset + 1 :])]
        self.limited = [each for each in ending if any(map(each.last_code, range(len(each.cases))))]
        """The fields with codes past their range, of which this is the last byte to be written."""
        self.run = 0
        """How many bytes from here on can be read by slicing the array."""


class AddressSpace:
    """A position is the pointer times `stride`, plus the byte within the register where `stride` is more than 1."""

    def __init__(
        self,
        layout: RegisterMap,
        placed: Sequence[tuple[int, Register]],
        pointer_bytes: int,
        advance: Advance,
        word_addressed: bool,
    ) -> None:
        self.pointer_bytes, self.advance = pointer_bytes, advance
        self.stride = max((register.width for _, register in placed), default=1) if word_addressed else 1
        self.size = self.stride << 8 * pointer_bytes
        self.slots: dict[int, Slot] = {}
        for address, register in placed:
            first = address * self.stride
            if not 0 <= first <= self.size - register.width:
                raise DefinitionError(f"register {register.name} at {address:#04x} is beyond the pointer's reach")
            for offset, index in enumerate(layout.span(register)):
                if other := self.slots.get(first + offset):
                    where = self.show(first + offset)
                    raise DefinitionError(f"registers {other.register.name} and {register.name} overlap at {where}")
                following = first + offset + 1 if offset + 1 < register.width else self._after(first, first + offset)
                self.slots[first + offset] = Slot(register, offset, index, following)
        for position, slot in sorted(self.slots.items(), reverse=True):
            if slot.readable == 0xFF:
                then = self.slots.get(slot.next)
                adjacent = then is not None and slot.next == position + 1 and then.index == slot.index + 1
                slot.run = 1 + (then.run if then and adjacent else 0)

    def next(self, position: int) -> int:
        if slot := self.slots.get(position):
            return slot.next
        return SPENT if position == SPENT else self._after(position, position)

    def show(self, position: int) -> str:
        return f"0x{position // self.stride:0{2 * self.pointer_bytes}x}"

    def _after(self, first: int, last: int) -> int:
        if self.advance is Advance.NEXT:
            return (last // self.stride + 1) * self.stride % self.size
        return first if self.advance is Advance.STAY else SPENT
