"""Where a voltage becomes a yes or a no."""

from operator import sub

from .clock import Timer
from .nodes import Circuit, Dependent, Node
from .waves import Wave, blend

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
        present = moving.at(now) if isinstance(moving, Wave) else moving
        if (sign * (present - threshold) > margin) != on:
            self.set(not on)
            self.wake()  # to look for the crossing back
        elif isinstance(moving, Wave):
            time = moving.first(lambda later: (sign * (later - threshold) > margin) != on, now)
            if time is not None:
                self._timer = self._clock.at(time, self.wake)

    def _has_hysteresis(self, now: int) -> bool:
        """Parameters can be set so that the release level lies on the wrong side, which would oscillate."""
        gap = blend(sub, (self.inputs[1].value, self.inputs[2].value))
        return bool(self._sign * (gap.at(now) if isinstance(gap, Wave) else gap) > 4 * _ROUNDING)
