"""Non-volatile memory, and the stores that take time to change it."""

from collections.abc import Callable, Mapping
from random import Random

from ..circuit.clock import Clock, Timer

ERASED = 0xFF


class Nvm:
    def __init__(self, clock: Clock, contents: bytes) -> None:
        self.contents = bytearray(contents)
        self.listeners: list[Callable[[Mapping[int, int]], object]] = []
        """Each hears of the bytes that a store has changed, before the chip answers again."""
        self._clock = clock
        self._storing: dict[Timer, Mapping[int, int]] = {}

    @property
    def storing(self) -> bool:
        return bool(self._storing)

    def store(self, changes: Mapping[int, int], duration: int) -> None:
        """Write these bytes, by index, when `duration` has passed."""
        timer: Timer = self._clock.after(duration, lambda: self._commit(self._storing.pop(timer)))
        self._storing[timer] = changes

    def finish(self) -> None:
        """End every store now, as if its time had passed."""
        for changes in self._abandon():
            self._commit(changes)

    def tear(self, random: Random) -> None:
        """Cut every store short, which leaves each of its bytes old, new or erased."""
        for changes in self._abandon():
            self._commit({at: random.choice((self.contents[at], new, ERASED)) for at, new in changes.items()})

    def _abandon(self) -> list[Mapping[int, int]]:
        storing, self._storing = self._storing, {}
        for timer in storing:
            timer.cancel()
        return list(storing.values())

    def _commit(self, changes: Mapping[int, int]) -> None:
        for index, byte in changes.items():
            self.contents[index] = byte
        for listener in self.listeners:
            listener(changes)
