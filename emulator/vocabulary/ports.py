"""A chip's I2C addresses, and what lies behind each."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..bus.slave import Slave
from ..errors import DefinitionError, InputError
from ..silicon.address_space import AddressSpace, Advance
from ..silicon.device import Device, Ref
from ..silicon.memory_slave import MemorySlave
from ..silicon.nvm import ERASED
from ..silicon.register_slave import RegisterSlave
from ..silicon.registers import Register, RegisterMap
from ..silicon.rules import rules
from ..units import nanoseconds
from .expressions import AllOf, Formula
from .part import Part
from .pins import High


class Alias(NamedTuple):
    """The register called `name`, seen at one more address."""

    address: int
    name: str


class Addressed(Part):
    """Something that answers at a 7-bit address."""

    address: int
    _: KW_ONLY
    address_pins: Mapping[str, int] | None = None
    """For each pin, the bit that it sets in the address while it is high."""
    pointer_bytes: int = 1

    def __post_init__(self) -> None:
        if not 0 <= self.address <= 0x7F:
            raise DefinitionError(f"{self.address:#04x} is not a 7-bit address; is it {self.address >> 1:#04x}?")
        if self.pointer_bytes not in (1, 2):
            raise DefinitionError(f"the pointer at {self.address:#04x} has 1 or 2 bytes, not {self.pointer_bytes}")

    @property
    def blocks(self) -> int:
        """How many addresses in a row it answers at."""
        return 1

    def choices(self) -> list[int]:
        """The first addresses that its pins can give it."""
        addresses = [self.address]
        for bit in (self.address_pins or {}).values():
            addresses += [address | bit for address in addresses]
        return sorted(addresses)

    def rules(self) -> Mapping[str, str]:
        return rules("short-pointer") if self.pointer_bytes > 1 else {}

    def attach(self, device: Device) -> None:
        slave, pins = self._slave(device), self.address_pins or {}
        device.slaves.append(slave)

        def strapped(powered: bool, *levels: bool) -> int | None:
            bits = sum(bit for bit, high in zip(pins.values(), levels, strict=True) if high)
            return self.address | bits if powered else None

        def place(address: int | None) -> None:
            # Without power it stays where it was, so that a NAK there can say why.
            if address is not None:
                first = address + device.address_shift
                device.environment.bus.place(slave, range(first, first + self.blocks))

        if pins:
            device.watch(Formula(strapped, AllOf("supplied", "powered"), *map(High, pins)), place)
        else:
            place(self.address)

    def _slave(self, device: Device) -> Slave:
        raise NotImplementedError


class Port(Addressed):
    """Registers behind a pointer."""

    registers: Sequence[Register | Alias]
    _: KW_ONLY
    advance: Advance = Advance.NEXT
    word_addressed: bool = False
    """Whether the pointer counts registers, however wide, rather than bytes."""
    needs_pointer: bool = False
    """Whether every read needs a write of the pointer before it."""
    reads_stored: Ref = None
    """While this holds, reads of stored registers come from non-volatile memory."""

    def placed(self, layout: RegisterMap) -> list[tuple[int, Register]]:
        return [(each.address, layout.register(each.name)) for each in self.registers]

    def space(self, layout: RegisterMap) -> AddressSpace:
        spaces = _spaces.setdefault(layout, {})
        if self not in spaces:
            placed = self.placed(layout)
            spaces[self] = AddressSpace(layout, placed, self.pointer_bytes, self.advance, self.word_addressed)
        return spaces[self]

    def rules(self) -> Mapping[str, str]:
        registers = [each for each in self.registers if isinstance(each, Register)]
        possible = {
            "unmapped-register": True,
            "reserved-bit": any(any(each.reserved) for each in registers),
            "read-only": any(0xFF in each.read_only for each in registers),
            "code-range": any(field.last_code() for each in registers for field in each.fields),
            "burst": self.advance is Advance.NEVER,
            "no-pointer": self.needs_pointer or self.advance is Advance.NEVER,
        }
        return {**super().rules(), **rules(*(name for name, applies in possible.items() if applies))}

    def _slave(self, device: Device) -> Slave:
        slave = RegisterSlave(device, self.space(device.registers.map), self.needs_pointer)
        if self.reads_stored is not None:
            slave.reads_stored = bool(device.condition(self.reads_stored).value)
            device.watch(self.reads_stored, lambda stored: setattr(slave, "reads_stored", bool(stored)))
        return slave


_spaces: WeakKeyDictionary[RegisterMap, dict[Port, AddressSpace]] = WeakKeyDictionary()


class Memory(Addressed):
    """An EEPROM array of `size` bytes. If the pointer is too short for it, the address's low bits pick the block."""

    size: int
    _: KW_ONLY
    page_size: Ref
    write_time: Ref
    protected: Ref = False
    """While this holds, writes are acknowledged and dropped."""
    read_only: range = range(0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.size.bit_count() != 1 or self.address % self.blocks:
            raise DefinitionError(
                f"the memory at {self.address:#04x} needs a size that is a power of two and fits there"
            )

    @property
    def blocks(self) -> int:
        return max(1, self.size >> 8 * self.pointer_bytes)

    def rules(self) -> Mapping[str, str]:
        return {
            **super().rules(),
            **rules("page-overrun", "write-abandoned", "store-interrupted"),
            **(rules("write-protected") if self.protected else {}),
            **(rules("read-only") if self.read_only else {}),
        }

    def _slave(self, device: Device) -> Slave:
        page_size = int(device.condition(self.page_size).value)
        if page_size < 1 or self.size % page_size:
            raise InputError(f"a page size of {page_size} does not divide {self.size} bytes; use a power of two")
        start = len(device.nvm.contents)
        device.nvm.contents += bytes([ERASED]) * self.size
        return MemorySlave(
            device,
            range(start, start + self.size),
            pointer_bytes=self.pointer_bytes,
            page_size=page_size,
            write_time=nanoseconds(device.condition(self.write_time).value),
            protected=device.condition(self.protected),
            read_only=self.read_only,
        )
