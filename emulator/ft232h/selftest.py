"""Checks a user's wiring, and measures on their adapter what the slave otherwise has to assume."""

from collections.abc import Iterator
from math import ceil
from statistics import median
from time import monotonic_ns
from typing import NamedTuple

from pyftdi.ftdi import Ftdi

from ..units import format_duration
from .adapter import SCL, SCL_DRIVE, SDA, SDA_DRIVE, Adapter, pull
from .sampling import SAMPLE, SEND, TICK, fastest_rate, pause

_LINES = (("SCL", SCL_DRIVE, SCL), ("SDA", SDA_DRIVE, SDA))
_SERIAL_OUTPUTS = (1 << 0, 1 << 2, 1 << 4)
_SETTLE = pause(Ftdi.CLK_BYTES_NO_DATA, 375)  # 100 µs
_LONGEST_RISE = 1000  # ns, in Standard-mode
_LONG_WAIT = 60_000  # ticks, or 16 ms
_PACKETS = 100
_MARGIN = 1.25


class Check(NamedTuple):
    name: str
    passed: bool
    text: str


def self_test(adapter: Adapter) -> Iterator[Check]:
    """It pulls both lines low, so the master must be idle. The later checks need the earlier ones to have passed."""
    wiring = [_wiring(adapter, *line) for line in _LINES]
    yield from wiring
    if not all(check.passed for check in wiring):
        return
    waits = _waits(adapter)
    yield waits
    if not waits.passed:
        return
    trips = [_time(adapter, b"") for _ in range(100)]
    usual, worst = (format_duration(round(each, -4)) for each in (int(median(trips)), max(trips)))
    yield Check("USB round trip", True, f"{usual}, and {worst} at worst; SCL is stretched for that long")
    command_time = _command_time(adapter)
    yield _pull_ups(adapter, command_time)
    allowed = ceil(command_time * _MARGIN / 10) * 10
    rate = fastest_rate(allowed)
    advice = f"serve with --command-time {allowed}ns, for a master of up to {rate // 1000:.0f} kHz"
    yield Check("command time", True, f"{command_time} ns; {advice}")


def _wiring(adapter: Adapter, name: str, drive: int, sense: int) -> Check:
    free, pulled = (adapter.ask(pull(pins) + _SETTLE + SAMPLE + pull(0), 1)[0] for pins in (0, drive))
    fell = free & ~pulled & ~drive
    if not free & sense:
        text = f"{_pin(sense)} is low; give {name} a pull-up to 3.3 V, and check that the master is powered and idle"
    elif fell & (SCL | SDA) == SCL | SDA:
        text = "SCL and SDA are joined; part them"
    elif fell & (SCL | SDA) & ~sense:
        text = f"{_pin(drive)} is joined to {_pin((SCL | SDA) & ~sense)}; join it to {_pin(sense)} instead"
    elif not fell & sense:
        text = f"{_pin(sense)} does not follow {_pin(drive)}; join both to {name}"
    elif stray := [_pin(pin) for pin in _SERIAL_OUTPUTS if fell & pin]:
        text = (
            f"{stray[0]} is joined to {name}, and is driven high whenever the adapter is reset or closed; "
            "take it off, and turn off the board's I2C switch if it has one"
        )
    else:
        return Check(name, True, f"{_pin(drive)} pulls it low, and {_pin(sense)} sees that")
    return Check(name, False, text)


def _waits(adapter: Adapter) -> Check:
    """The slave rests on all of this, and FTDI documents only some of it."""
    long_wait, length = pause(Ftdi.CLK_COUNT_WAIT_ON_LOW, _LONG_WAIT), _LONG_WAIT * TICK
    while_high = min(_time(adapter, long_wait) for _ in range(3))
    while_low = min(_time(adapter, pull(SCL_DRIVE) + _SETTLE + long_wait + pull(0)) for _ in range(3))
    adapter.write(bytes([Ftdi.WAIT_ON_HIGH]) + pull(SDA_DRIVE) + bytes([Ftdi.WAIT_ON_LOW]) + SAMPLE + SEND)
    ended = any(adapter.poll(1) for _ in range(20))
    during = adapter.pins()
    adapter.reset()
    findings = {
        "a timed wait ends early while SCL is high": while_high < length,
        "a timed wait does not end when SCL is low": while_high - while_low < length / 2,
        "a wait for SCL to fall ends while it is high": ended,
        "the pins cannot be read during a wait": during & (SCL | SDA) != SCL,
        "a reset does not let SDA go": not adapter.pins() & SDA,
    }
    if wrong := [text for text, found in findings.items() if found]:
        return Check("waits", False, f"{wrong[0]}, so this adapter cannot be a slave")
    return Check("waits", True, "they follow SCL, and a reset ends them")


def _command_time(adapter: Adapter) -> int:
    """Time the commands that stand between the fall of SCL and its capture.

    They run faster than the USB brings them. So each packet ends in a pause of known length, during which the next
    arrives, and what is left of the time from one packet's replies to another's is that of the commands.
    """
    tail = (pause(Ftdi.CLK_COUNT_WAIT_ON_LOW, 1) + SAMPLE) * 3 + bytes([Ftdi.WAIT_ON_LOW]) + pull(SCL_DRIVE)
    tails, rest = 31, _LONG_WAIT // 2
    packet = tail * tails + SEND + pause(Ftdi.CLK_BYTES_NO_DATA, rest)
    adapter.write(pull(SCL_DRIVE) + _SETTLE + packet)
    arrivals = []
    for _ in range(_PACKETS):
        adapter.write(packet)
        adapter.read(3 * tails)
        arrivals.append(monotonic_ns())
    adapter.reset()
    apart = _PACKETS // 2
    period = median(late - early for early, late in zip(arrivals, arrivals[apart:], strict=False)) / apart
    return max(round((period - rest * TICK) / (8 * tails + 2)), 1)


def _pull_ups(adapter: Adapter, command_time: int) -> Check:
    """The adapter's own pull-ups are too weak for a bus, but make a line without any other look high."""
    samples = adapter.ask(pull(SCL_DRIVE | SDA_DRIVE) + _SETTLE + pull(0) + SAMPLE * 200, 200)
    for name, _, sense in _LINES:
        rise = command_time * sum(not sample & sense for sample in samples)
        if rise > _LONGEST_RISE:
            text = f"{name} takes {format_duration(round(rise, -2))} to rise; give it a pull-up of 2.2 to 4.7 kΩ"
            return Check("pull-ups", False, text)
    return Check("pull-ups", True, f"both lines rise within about {format_duration(_LONGEST_RISE)}")


def _time(adapter: Adapter, commands: bytes) -> int:
    began = monotonic_ns()
    adapter.ask(commands + SAMPLE, 1)
    return monotonic_ns() - began


def _pin(mask: int) -> str:
    return f"AD{mask.bit_length() - 1}"
