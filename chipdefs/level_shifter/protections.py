"""Over-temperature and over-current, either of which lets go of every output and pulls FAULT low."""

import math
from collections.abc import Iterable, Mapping, Sequence
from operator import ge, sub

from emulator import (
    POWER_CYCLE,
    Above,
    AllOf,
    AnyOf,
    AnyReached,
    AtLeast,
    Cause,
    Count,
    Formula,
    Held,
    Input,
    Is,
    Latch,
    Lookup,
    Not,
    Parameter,
    Protection,
    Ref,
    Signal,
)

from .cells import LVGL, VGH, VGL

# Each level that a register can select, in mA, with its least and its greatest value.
LEVELS = {
    20: (10, 30),
    30: (20, 40),
    50: (40, 60),
    70: (60, 80),
    90: (77, 103),
    120: (102, 138),
    160: (136, 184),
    200: (170, 230),
}


def over_temperature() -> Iterable[object]:
    hot = AllOf("powered", AtLeast("TJ", "otp_level", release=Formula(sub, "otp_level", "otp_hysteresis")))
    heat = Cause("overheat", "TJ", "set", lambda otp_level: otp_level + 10)
    return [
        Input("TJ", unit="°C", default=25.0, doc="junction temperature"),
        Parameter("otp_hysteresis", "°C", "how far TJ must fall to recover", typ=20),
        Protection("otp", hot, until=Not(hot), causes=(heat,), pin="TJ", doc="TJ at otp_level, until it has cooled"),
    ]


def current_limit(field: str, levels: Iterable[int]) -> Ref:
    """The amperes at which the level in a field trips, in the corner that the chip is in."""
    return Lookup(field, {None: math.inf, **{level / 1000: f"ocp_{level}ma" for level in levels}})


def over_current(levels: Iterable[int], trips: Mapping[str, Ref], *, examples: Sequence[str]) -> Iterable[object]:
    """`trips` says for each output when it has had too much. Fault injection offers a short on the `examples`."""
    return [
        [
            Parameter(
                f"ocp_{level}ma", "mA", "over-current level", min=LEVELS[level][0], typ=level, max=LEVELS[level][1]
            )
            for level in levels
        ],
        Parameter("long_detect_time", "µs", "how long a steady over-current may last", typ=40),
        Parameter("output_resistance", "Ω", "turns a forced output's voltage into a current", typ=15),
        Protection(
            "ocp",
            AnyReached(trips),
            until=AllOf(Not("supplied"), Not("vgh_over_por")),
            causes=tuple(Cause(f"{pin.lower().replace('_', '-')}-overcurrent", pin, "load", 0.5) for pin in examples),
            doc="over-current, until the logic supply is under its UVLO and VGH is under por_level",
        ),
        Signal("faulted", AnyOf("otp", "ocp")),
    ]


def pulsed(pin: str, limit: Ref, *, window: Ref, count: Ref, both_sides: bool) -> Ref:
    """The current is sampled once, `window` after each edge, and trips when it is over for `count` pulses in a row."""
    high, over = _high(pin), _over(pin, limit)
    sides = [high, AllOf(_low(pin), Latch(high, until=POWER_CYCLE))] if both_sides else [high]
    return AnyOf(*(Formula(ge, Count(Held(side, window), over, until=POWER_CYCLE), count) for side in sides))


def steady(pin: str, limit: Ref, *, both_sides: bool, blanking: Ref = 0.0) -> Ref:
    """The current trips when it is over for long_detect_time, which does not start until `blanking` after an edge."""
    low, high = _low(pin), _high(pin)
    # Blanking is timed from the other side's end, so an output that has had no edge is not blanked.
    settled = [AllOf(side, _since(other, blanking)) for side, other in ((low, high), (high, low))[: 1 + both_sides]]
    return Held(AllOf(_over(pin, limit), AnyOf(*settled)), "long_detect_time")


def _since(condition: Ref, seconds: Ref) -> Ref:
    return Not(Latch(condition, until=Held(Not(condition), seconds)))


def _high(pin: str) -> Ref:
    return Is(f"{pin}_state", VGH)


def _low(pin: str) -> Ref:
    return Is(f"{pin}_state", LVGL, VGL)


def _over(pin: str, limit: Ref) -> Ref:
    amperes = Formula(_current, f"{pin}_load", pin, f"{pin}_drive", "output_resistance")
    return AllOf("powered", Above(amperes, limit))


def _current(load: float, volts: float, drive: object, ohms: float) -> float:
    return abs(load) + abs(volts - drive) / ohms if isinstance(drive, int | float) else 0.0
