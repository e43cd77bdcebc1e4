"""A bank of registers on the bus."""

from collections.abc import Callable

from .address_space import SPENT, AddressSpace, Slot
from .device import Device
from .pointer_slave import PointerSlave


class RegisterSlave(PointerSlave):
    """A written byte acts at its ACK. Commands wait for STOP."""

    def __init__(self, device: Device, space: AddressSpace, needs_pointer: bool) -> None:
        super().__init__(device, space.pointer_bytes)
        self.space = space
        self.reads_stored = False
        """Whether reads of stored registers come from non-volatile memory."""
        self._registers = device.registers
        self._needs_pointer = needs_pointer
        self._fresh_pointer = False
        self._gave = False
        self._at_stop: dict[Callable[[], None], None] = {}
        self._to_clear: set[Slot] = set()

    def start(self, address: int, read: bool) -> bool:
        if not super().start(address, read):
            return False
        if read and self._needs_pointer and not self._fresh_pointer:
            self.position = SPENT
        elif self.position != SPENT:
            self.position -= self.position % self.space.stride
        return True

    def stop(self) -> None:
        super().stop()
        if self._at_stop or self._to_clear:
            actions, slots = self._at_stop, self._to_clear
            self._at_stop, self._to_clear = {}, set()
            for slot in slots:
                self._registers.put(slot.index, self._registers.live[slot.index] & ~slot.self_clearing)
            for action in actions:
                action()
            self._device.clock.advance(0)

    def fetch(self, address: int, pointer: bytes, length: int) -> tuple[int, bytes] | None:
        device, space = self._device, self.space
        position = int.from_bytes(pointer) * space.stride
        slot = space.slots.get(position)
        if slot is None or length > slot.run or len(pointer) != self.pointer_bytes:
            return None
        if device.refusal is not None or device.measured or self.reads_stored:
            return None
        self.position = space.slots[position + length - 1].next
        self._fresh_pointer = False
        return position, bytes(self._registers.live[slot.index : slot.index + length])

    def _position_of(self, address: int, pointer: bytes | bytearray) -> int:
        return int.from_bytes(pointer) * self.space.stride

    def _point(self, position: int) -> None:
        self.position, self._fresh_pointer = position, True

    def _step(self) -> tuple[int, Slot | None]:
        position = self.position
        self.position, self._fresh_pointer = self.space.next(position), False
        return position, self.space.slots.get(position)

    def _give(self) -> int:
        first, self._gave = not self._gave, True
        position, slot = self._step()
        if slot is None:
            return self._give_nothing(position, first)
        device = self._device
        if self.reads_stored and slot.register.stored:
            return device.nvm.contents[slot.index] & slot.readable
        if device.measured and (first or not slot.offset):  # once a register, so that its bytes belong together
            for field in slot.register.fields:
                if measure := device.measured.get(field.name):
                    measure()
        return self._registers.live[slot.index] & slot.readable

    def _give_nothing(self, position: int, first: bool) -> int:
        if position != SPENT:
            self._remark("unmapped-register", f"There is no register at {self.space.show(position)}; it reads as 0.")
            return 0x00
        if first:
            self._remark("no-pointer", "A read did not follow a write of the pointer, so it gave 0xff.")
        elif "no-pointer" not in self._remarked:
            self._remark("burst", "The pointer does not advance, so further bytes of the read gave 0xff.")
        return 0xFF

    def _take(self, byte: int) -> None:
        position, slot = self._step()
        if position == SPENT:
            self._remark("burst", "The pointer does not advance, so further bytes of the write were dropped.")
        elif slot is None:
            self._remark("unmapped-register", f"There is no register at {self.space.show(position)} to write to.")
        else:
            old = self._registers.live[slot.index]
            new = (old & ~slot.writable | byte & slot.writable) & ~(byte & slot.one_clears)
            unsettled = self._registers.put(slot.index, new)
            self._check(position, slot, byte)
            self._prepare_stop(slot, byte)
            if unsettled:
                self._device.clock.advance(0)

    def _check(self, position: int, slot: Slot, byte: int) -> None:
        device, register = self._device, slot.register
        if not slot.writable | slot.one_clears:
            self._remark("read-only", f"Register {register.name} at {self.space.show(position)} cannot be written.")
        elif bits := byte & slot.reserved:
            where = f"register {register.name} at {self.space.show(position)}"
            device.violate("reserved-bit", f"Writing 0x{byte:02x} to {where} sets the reserved bits 0x{bits:02x}.")
        for field in slot.limited:
            code, mode = self._registers.code(field), self._registers.mode(field)
            last = field.last_code(mode)
            if last is not None and code > last:
                clamped = field.show(code, mode)
                device.violate("code-range", f"Code {code} of {field.name} is past {last}, so it clamps at {clamped}.")

    def _prepare_stop(self, slot: Slot, byte: int) -> None:
        if byte & slot.self_clearing:
            self._to_clear.add(slot)
        for field in slot.fields:
            for command in self._device.commands.get(field.name, ()):
                if action := command():
                    self._at_stop[action] = None

    def _end_message(self) -> None:
        super()._end_message()
        self._gave = False

    def _forget(self) -> None:
        super()._forget()
        self._fresh_pointer = False
        self._at_stop, self._to_clear = {}, set()

    def _name_bytes(self, position: int, data: bytes, ns: int) -> list[str]:
        """Name each field whose register passed whole."""
        space, names, gathered = self.space, [], bytearray()
        if not data:
            slot = space.slots.get(position)
            return [f"pointer to {slot.register.name if slot else space.show(position)}"]
        for byte in data:
            slot = space.slots.get(position)
            position = space.next(position)
            if slot is None:
                continue
            register = slot.register
            gathered = gathered + bytes([byte]) if slot.offset else bytearray([byte])
            if len(gathered) == register.width:
                value = int.from_bytes(gathered, register.byteorder)
                for field in register.fields:
                    code = (value & field.mask) >> field.shift
                    names.append(f"{field.name} = {field.show(code, self._registers.mode_at(field, ns))}")
        return names or ([f"part of {slot.register.name}"] if slot else [])
