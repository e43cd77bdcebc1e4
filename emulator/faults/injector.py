"""A bench's faults: arms and clears them, and shows them each byte and each store."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import NamedTuple

from ..bus.bus import data_nak
from ..bus.slave import Slave
from ..errors import AddressNak, BusError, InputError, quote
from ..silicon.device import Environment
from .aiming import Chips, aim
from .fault import Fault, Silences
from .kinds import KINDS, Need, protection_kinds
from .moments import AddressByte, At, DataByte, Storing
from .notation import parse
from .overrides import Overrides

MOST_LIVE = 100
MOST_REMEMBERED = 1000


class Report(NamedTuple):
    number: int
    spec: str
    fired: int
    cleared: bool


class Injector:
    """It is the bus's `Tamperer` only while a fault is live, so a bench with none runs at full speed."""

    def __init__(self, environment: Environment, chips: Chips) -> None:
        self._environment, self._chips = environment, chips
        self._bus, self._clock = environment.bus, environment.clock
        self._kinds = dict(KINDS)
        self._refused: dict[Need | None, str] = {}
        self._overrides, self._silences = Overrides(), Silences()
        self._faults: dict[int, Fault] = {}
        self._live: list[Fault] = []
        self._armed = 0
        self._message: AddressByte | None = None
        self._pointer_left = 0
        for name, (chip, device) in chips.items():
            self._kinds |= protection_kinds(chip)
            device.nvm.tamper = partial(self._store, name)
            device.on_power_loss.append(partial(self._power_lost, name))

    def offered(self) -> list[tuple[str, str, str]]:
        """Each fault that can be armed here: its kind, its chip if it is a chip's, and a line of help."""
        offers = [(name, "", kind) for name, kind in KINDS.items() if not kind.fits]
        for chip_name, (chip, _) in self._chips.items():
            kinds = {**KINDS, **protection_kinds(chip)}
            offers += [(name, chip_name, kind) for name, kind in kinds.items() if kind.fits and kind.fits(chip)]
        return [(name, chip_name, kind.help) for name, chip_name, kind in offers if kind.need not in self._refused]

    def refuse(self, needs: Collection[Need], reason: str) -> None:
        """For a transport: have no fault, now or later, that needs one of these."""
        self._refused |= dict.fromkeys(needs, reason)
        for fault in self._live:
            if fault.live:
                self._check_need(fault.spec.kind)

    def check(self, text: str) -> Fault:
        """Refuse what `arm` would refuse on this bench in any state."""
        spec = parse(text, {name: kind.options for name, kind in self._kinds.items()})
        self._check_need(spec.kind)
        fault = Fault(self._armed + 1, spec, self._environment, self._overrides, self._silences)
        aim(fault, self._kinds[spec.kind], self._chips)
        return fault

    def arm(self, text: str) -> int:
        fault = self.check(text)
        self._review()
        if len(self._live) >= MOST_LIVE:
            raise InputError(f"{MOST_LIVE} faults are armed, which is the limit; clear some before {quote(text)}")
        if fault.trigger.at is At.ARMING:
            if delay := fault.trigger.opens - self._clock.now:
                fault.later(delay, partial(self._fire, fault, None))
            else:
                self._fire(fault, None)
        self._armed = fault.number
        self._faults[fault.number] = fault
        self._live.append(fault)
        if len(self._faults) > MOST_REMEMBERED:
            del self._faults[next(number for number, each in self._faults.items() if not each.live)]
        self._review()
        self._clock.advance(0)
        return fault.number

    def clear(self, number: int = 0) -> None:
        """Disarm one fault, or with 0 all of them, and end what they keep up. The harm that they did stays."""
        if not 0 <= number <= self._armed:
            raise InputError(f"there is no fault number {number}")
        for fault in list(self._faults.values()):
            if number in (0, fault.number) and not fault.cleared:
                fault.cleared = True
                fault.end()
        self._review()
        self._clock.advance(0)

    def reports(self) -> list[Report]:
        return [Report(each.number, each.spec.text, each.fired, each.cleared) for each in self._faults.values()]

    def start(self, slave: Slave | None, address: int, read: bool) -> BusError | None:
        if self._message is None:
            for fault in self._live:
                fault.trigger.begin_transfer()
        byte = self._message = AddressByte(address, read)
        self._pointer_left = slave.pointer_bytes if slave else 0
        self._show(At.ADDRESS, byte)
        if not byte.error and (silence := self._silences.why(slave)):
            return AddressNak.because(f"NAK at 0x{address:02x}: {silence}")
        return byte.error

    def write(self, slave: Slave, value: int) -> tuple[int, BusError | None]:
        address = self._message.address if self._message else -1
        byte = DataByte(
            address, False, slave=slave, position=None if self._pointer_left else slave.position, value=value
        )
        if self._message:  # or else it was armed in the middle of this message
            self._show(At.WRITE, byte)
        if byte.error:
            return byte.value, byte.error
        if (silence := self._silences.why(slave)) or not slave.write(byte.value):
            return byte.value, data_nak(silence or slave.why_not())
        self._pointer_left = max(self._pointer_left - 1, 0)
        for action in byte.once_acknowledged:
            action()
        return byte.value, None

    def read(self, slave: Slave) -> int:
        position = slave.position
        value = 0xFF if self._silences.why(slave) else slave.read()
        if not self._message:
            return value
        byte = DataByte(self._message.address, True, slave=slave, position=position, value=value)
        self._show(At.READ, byte)
        return byte.value

    def end(self) -> None:
        self._message = None
        self._review()

    def _show(self, at: At, byte: AddressByte) -> None:
        for fault in self._live:
            trigger = fault.trigger
            if at in trigger.at and trigger.matches(byte) and not fault.lasting and trigger.takes_chance():
                self._fire(fault, byte)
                self._clock.advance(0)

    def _store(self, chip: str, changes: Mapping[int, int], duration: int) -> tuple[Mapping[int, int], int]:
        store = Storing(changes, duration)
        for fault in self._live:
            trigger = fault.trigger
            if trigger.at is At.STORE and fault.chip_name == chip and not fault.lasting and trigger.takes_chance():
                self._fire(fault, store)
        return store.changes, store.duration

    def _fire(self, fault: Fault, moment: object) -> None:
        words = self._kinds[fault.spec.kind].effect(fault, moment)
        fault.fired += 1
        fault.trigger.left -= 1
        fault.note(words)

    def _power_lost(self, chip: str) -> None:
        for fault in self._live:
            if fault.lives_in == chip:
                fault.end()

    def _review(self) -> None:
        self._live = [fault for fault in self._live if fault.live]
        if self._live:
            self._bus.tamperer, self._bus.quiet = self, False
        else:
            self._bus.tamperer = self._message = None

    def _check_need(self, kind: str) -> None:
        if reason := self._refused.get(self._kinds[kind].need):
            raise InputError(f"{kind} cannot be injected here: {reason}")
