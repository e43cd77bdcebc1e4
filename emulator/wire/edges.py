"""From the edges of SCL and SDA to START, STOP and bits."""

from typing import Protocol

from ..circuit.clock import NEVER
from .timing import Timing


class Symbols(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def bit(self, level: bool) -> None: ...


class EdgeDecoder:
    """An edge counts once it has outlasted a spike, so the chips see each edge that much late, as real inputs do.

    Before it reports levels at some time, the caller calls `accept` for as long as `due` is not after that time.
    """

    def __init__(self, symbols: Symbols, timing: Timing, scl: bool = True, sda: bool = True) -> None:
        self.scl, self.sda = scl, sda
        """The lines as they are, spikes included."""
        self.steady_scl, self.steady_sda = scl, sda
        """The lines as the chips see them."""
        self.due = NEVER
        """When the next edge will have lasted long enough."""
        self._symbols, self._timing = symbols, timing
        self._delay = timing.spike + 1
        self._scl_due = self._sda_due = NEVER
        self._in_bit = False

    def sense(self, now: int, scl: bool, sda: bool) -> None:
        if scl != self.scl:
            self.scl = scl
            self._scl_due = NEVER if scl == self.steady_scl else now + self._delay
        if sda != self.sda:
            self.sda = sda
            self._sda_due = NEVER if sda == self.steady_sda else now + self._delay
        self.due = self._scl_due if self._scl_due < self._sda_due else self._sda_due

    def accept(self) -> None:
        """Act on the edge that is due. Of two at one instant, that of SDA is taken to come while SCL is low."""
        now = self.due
        if now == self._scl_due and (self.steady_scl or now != self._sda_due):
            self.due, self._scl_due = self._sda_due, NEVER
            self.steady_scl = self.scl
            if self.steady_scl:
                self._in_bit = True
                self._timing.scl_rose(now)
            else:
                self._timing.scl_fell(now)
                if self._in_bit:
                    self._symbols.bit(self.steady_sda)
            return
        self.due, self._sda_due = self._scl_due, NEVER
        self.steady_sda = self.sda
        if not self.steady_scl:
            self._timing.data_changed(now)
            return
        self._in_bit = False
        if self.steady_sda:
            self._timing.stop(now)
            self._symbols.stop()
        else:
            self._timing.start(now)
            self._symbols.start()
