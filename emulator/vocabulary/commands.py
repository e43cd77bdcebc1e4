"""Things that a chip does once, and what makes it do them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY
from functools import partial

from ..circuit.nodes import Node
from ..circuit.waves import level_at
from ..errors import DefinitionError
from ..silicon.device import Device, Expression, Ref
from ..silicon.registers import Field
from ..silicon.rules import rules
from ..units import nanoseconds
from .part import Part

Deed = Callable[[], None]


class Action(Part, Expression):
    """As a value, it is the function that does it."""

    def build(self, device: Device) -> Node:
        return Node(self.prepare(device))

    def prepare(self, device: Device) -> Deed:
        """Look up what the action needs, so that a mistake shows at load, and return what does it."""
        raise NotImplementedError


class Busy(Action):
    """Acknowledge nothing for a time."""

    time: Ref
    reason: str = "busy"

    def prepare(self, device: Device) -> Deed:
        time = device.condition(self.time)
        return lambda: device.refuse(self.reason, nanoseconds(time.value))


class Store(Action):
    """Copy the named registers, or all stored ones, to non-volatile memory. The chip is `busy` for that long."""

    registers: tuple[str, ...] = ()
    _: KW_ONLY
    busy: Ref = 0.0
    needs: Ref = True
    otherwise: str = "The store did not take."
    """The violation's sentence, where `needs` does not hold."""

    def rules(self) -> Mapping[str, str]:
        return rules("store-interrupted") | ({} if self.needs is True else {"store-refused": self.otherwise})

    def prepare(self, device: Device) -> Deed:
        indices = _stored_bytes(device, self.registers)
        busy, possible = device.condition(self.busy), device.condition(self.needs)

        def store() -> None:
            if not possible.value:
                device.violate("store-refused", self.otherwise)
                return
            device.note("store", f"storing {', '.join(self.registers) or 'all registers'}")
            device.nvm.store({index: device.registers.live[index] for index in indices}, nanoseconds(busy.value))
            device.refuse("busy with a store", nanoseconds(busy.value))

        return store


class Recall(Action):
    """Load the named registers, or all stored ones, from non-volatile memory. The chip is `busy` for that long."""

    registers: tuple[str, ...] = ()
    _: KW_ONLY
    busy: Ref = 0.0

    def prepare(self, device: Device) -> Deed:
        indices = _stored_bytes(device, self.registers)
        go_busy = Busy(self.busy, "busy with a recall").prepare(device)

        def recall() -> None:
            device.note("store", f"recalling {', '.join(self.registers) or 'all registers'}")
            for index in indices:
                device.registers.put(index, device.nvm.contents[index])
            go_busy()

        return recall


class Assign(Action):
    """Give a field a value, in the field's unit. A value past either end of its range gives that end."""

    field: str
    value: Ref

    def prepare(self, device: Device) -> Deed:
        field, node = device.registers.map.field(self.field), device.node(self.value)
        return lambda: device.registers.put_value(field, level_at(node.value, device.clock.now))


def _stored_bytes(device: Device, names: tuple[str, ...]) -> list[int]:
    layout = device.registers.map
    if isinstance(names, str):
        raise DefinitionError(f"name the registers to store or recall in a tuple: ({names!r},)")
    registers = [layout.register(name) for name in names]
    if volatile := [register.name for register in registers if not register.stored]:
        raise DefinitionError(f"register {volatile[0]} is stored or recalled, so it needs stored=True")
    return [index for register in registers for index in layout.span(register)] or list(range(layout.stored_size))


class Command(Part):
    """Acts at the STOP after the host has written the code `equals` to the field `when`."""

    when: str
    does: Action
    equals: int = 1

    def rules(self) -> Mapping[str, str]:
        return self.does.rules()

    def values(self) -> Iterable[Ref]:
        return (self.does,)

    def attach(self, device: Device) -> None:
        device.commands[self.when].append(partial(self._deed, device, device.registers.map.field(self.when)))

    def _deed(self, device: Device, field: Field) -> Deed | None:
        if device.registers.code(field) != self.equals:
            return None
        deed: Deed = device.node(self.does).value
        device.circuit.settle()  # what it needs may have been built just now
        return deed


class On(Part):
    """Acts each time that `condition` comes to hold."""

    condition: Ref
    does: Action

    def rules(self) -> Mapping[str, str]:
        return self.does.rules()

    def attach(self, device: Device) -> None:
        device.watch(self.condition, partial(_if_true, self.does.prepare(device)))


def _if_true(deed: Deed, condition: bool) -> None:
    if condition:
        deed()


class Measure(Part):
    """A field that shows a live value, such as a temperature. It is sampled when it is read."""

    field: str
    value: Ref

    def attach(self, device: Device) -> None:
        device.measured[self.field] = Assign(self.field, self.value).prepare(device)
