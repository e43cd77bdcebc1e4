"""When a chip's logic is alive."""

from collections.abc import Mapping

from ..circuit.nodes import Node
from ..silicon.device import Device, Expression, Ref
from ..units import nanoseconds
from .expressions import Not
from .part import Part
from .timing import Held

POWER_CYCLE = Not("powered")
"""Releases a latch only when the chip's logic loses power."""


class _BenchPower(Expression):
    def build(self, device: Device) -> Node:
        return device.environment.power


class Power(Part):
    """The logic lives while `on` holds, and answers `boot_time` later. It names those signals `powered` and `ready`.

    A chip that does not say follows the bench's power switch and needs no time.
    """

    on: Ref = _BenchPower()
    boot_time: Ref = 0.0

    def signals(self) -> Mapping[str, Ref]:
        return {"supplied": self.on, "powered": Held("supplied"), "ready": Held("powered", self.boot_time)}

    def attach(self, device: Device) -> None:
        def switch(on: bool) -> None:
            if on:
                device.power_up(nanoseconds(device.condition(self.boot_time).value))
            else:
                device.power_down()

        device.watch("powered", switch)
