"""A plan brought to life."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from ..bus.master import Master
from ..bus.messages import check_address
from ..errors import InputError, find_name, located
from ..silicon.device import Device, Environment
from ..units import SECOND
from ..vocabulary.chip import Chip
from .plan import Placement, Plan
from .wiring import wire

if TYPE_CHECKING:
    from ..faults.injector import Injector, Report

_SETTLING = 60 * SECOND


class Board:
    """It is powered a minute before time 0, and so starts settled. `stored` is non-volatile memory by chip name."""

    def __init__(self, plan: Plan, seed: int = 0, stored: Mapping[str, Mapping[int, int]] | None = None) -> None:
        self.plan = plan
        self.environment = environment = Environment(seed, now=-_SETTLING)
        self.clock, self.bus, self.trace = environment.clock, environment.bus, environment.trace
        self.master = Master(self.bus, round(9 * SECOND / plan.speed))
        self._faults: Injector | None = None
        self.chips: dict[str, tuple[Chip, Device]] = {}
        names: set[str] = set()
        for each in plan.chips:
            with located(each.origin):
                if (name := each.name.casefold()) in names:
                    raise InputError(
                        f"two chips are named {name}; give one another name, as in {name}@ADDRESS:name=second"
                    )
                names.add(name)
                self.chips[each.name] = each.chip, _create(each, environment)
        self.nets = wire(environment, plan.nets, self.chips)
        for each in plan.chips:
            with located(each.origin):
                self._start(each, {**each.image, **(stored or {}).get(each.name, {})})
        self.clock.advance_to(0)
        for each in plan.chips:
            with located(each.origin):
                self._check_addresses(each)
        self.trace.forget_events()

    @property
    def faults(self) -> "Injector":
        """Made, and imported, only for a run that has faults."""
        if self._faults is None:
            from ..faults.injector import Injector

            self._faults = Injector(self.environment, self.chips)
        return self._faults

    def fault_reports(self) -> "list[Report]":
        return self._faults.reports() if self._faults else []

    def chip(self, name: str) -> tuple[Chip, Device]:
        return self.chips.get(name) or self.chips[find_name(name, self.chips, "chip")]

    def _start(self, placement: Placement, memory: Mapping[int, int]) -> None:
        chip, device = self.chips[placement.name]
        connected = dict(device.nets)
        with located(device.name):
            chip.start(device)
        for index, byte in memory.items():
            device.nvm.contents[index] = byte
        for pin, net in connected.items():
            if net.driven_by == f"{device.name}.{pin}" and not net.pulled_aside:
                net.on_exposure.append(partial(device.expose_alone, pin))  # nothing else on the net can move it
            else:
                device.wired.add(pin)
                device.expose_alone(pin)

    def _check_addresses(self, placement: Placement) -> None:
        chip, device = self.chips[placement.name]
        for port, slave in zip(chip.ports, device.slaves, strict=True):
            wanted = placement.address if port is chip.ports[0] else None
            if not self.bus.addresses_of(slave):  # it has had no power with which to read its pins
                first = port.address + device.address_shift if wanted is None else wanted
                self.bus.place(slave, range(first, first + port.blocks))
            addresses = self.bus.addresses_of(slave)
            if wanted not in (None, addresses[0]):
                raise InputError(f"{device.name} is wired to be at 0x{addresses[0]:02x}, not at 0x{wanted:02x}")
            for address in addresses:
                if self.bus.slaves[address] is not slave:
                    names = self.bus.slaves[address].name
                    raise InputError(f"{names} are both at 0x{address:02x}; move one, as in CHIP@ADDRESS")


def _create(placement: Placement, environment: Environment) -> Device:
    chip, address = placement.chip, placement.address
    device = chip.create(placement.name, environment, placement.corner, placement.settings)
    if address is None:
        return device
    if not chip.ports:
        raise InputError(f"{device.name} has no I2C port, so it takes no address")
    port = chip.ports[0]
    choices = port.choices()
    if check_address(address) not in choices:
        if not placement.relocate:
            raise InputError(f"{device.name} cannot be at 0x{address:02x}; {_address_hint(address, choices)}")
        device.address_shift = address - port.address
        for each in chip.ports:
            if not 0 <= each.address + device.address_shift <= 0x80 - each.blocks:
                raise InputError(f"with {device.name} at 0x{address:02x}, another of its addresses would not be 7-bit")
    for pin, bit in (port.address_pins or {}).items():
        device.straps[pin] = chip.pins[pin].high if (address - device.address_shift) & bit else 0.0
    return device


def _address_hint(address: int, choices: list[int]) -> str:
    listed = ", ".join(f"0x{each:02x}" for each in choices)
    if address >> 1 in choices:
        return f"that is an 8-bit address, with its R/W bit; the 7-bit one is 0x{address >> 1:02x}"
    return f"the real chip can be at {listed}. To put it elsewhere all the same, set relocate=yes"
