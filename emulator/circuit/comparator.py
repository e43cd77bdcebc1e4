"""Where a voltage becomes a yes or a no."""

from collections.abc import Callable, Sequence
from operator import sub

from .clock import Timer
from .nodes import Circuit, Clocked, Dependent, Node, T
from .waves import Level, Wave, blend, level_at

_ROUNDING = 1e-9  # 0.7 × 3.0 is not quite 2.1


class Comparator(Dependent):
    """True from when a value passes `level` until it is back at `release`. It schedules the next crossing.

    `sign` is 1 to look for a rise and -1 for a fall. With `inclusive`, reaching the level is enough.
    """

    def __init__(self, circuit: Circuit, value: Node, level: Node, release: Node, sign: int, inclusive: bool) -> None:
        Dependent.__init__(self, circuit.combinational, (value, level, release), False)
        self._clock = circuit.clock
        self._sign = sign
        self._margin = -_ROUNDING if inclusive else _ROUNDING
        self._timer: Timer | None = None
        self.update()

    def update(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        value, level, release = self.inputs
        now, sign, on, margin = self._clock.now, self._sign, self.value, self._margin
        moving, threshold = value.value, level.value
        if on and release is not level and self._has_hysteresis(now):
            threshold, margin = release.value, _ROUNDING
        if isinstance(threshold, Wave):
            moving, threshold = blend(sub, (moving, threshold)), 0.0
        threshold += sign * margin
        moves = isinstance(moving, Wave)
        if (sign * ((moving.at(now) if moves else moving) - threshold) > 0) != on:
            self.set(not on)
            if moves:
                self.wake()  # to look for the crossing back
        elif moves and (time := moving.crossing(threshold, sign, not on, now)) is not None:
            self._timer = self._clock.at(time, self.wake)

    def _has_hysteresis(self, now: int) -> bool:
        """Parameters can be set so that the release level lies on the wrong side, which would oscillate."""
        _, level, release = self.inputs
        return self._sign * (level_at(level.value, now) - level_at(release.value, now)) > 4 * _ROUNDING


class RangeWatch(Clocked):
    """Calls `left` with a value and the limit that it has passed, each time that it leaves the range between two.

    While `applies` returns false, the value counts as inside.
    """

    def __init__(
        self,
        circuit: Circuit,
        find: Callable[[T], Node],
        inputs: Sequence[T],
        applies: Callable[[], bool],
        left: Callable[[float, float], None],
    ) -> None:
        Clocked.__init__(self, circuit, find, inputs)
        self._applies, self._left = applies, left

    def react(self, *levels: Level) -> None:
        if self.timer is not None:
            self.timer.cancel()
        if not self._applies():
            self.value = False
            return
        now, was_outside, excess = self.clock.now, self.value, blend(_excess, levels)
        self.value = outside = level_at(excess, now) > _ROUNDING
        if outside and not was_outside:
            value, low, high = (level_at(each, now) for each in levels)
            self._left(value, low if value < low else high)
        if isinstance(excess, Wave):
            time = excess.crossing(_ROUNDING, 1, not outside, now)
            self.timer = None if time is None else self.clock.at(time, self.wake)


def _excess(value: float, low: float, high: float) -> float:
    return max(low - value, value - high)
