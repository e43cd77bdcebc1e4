"""A board's chips as a slave on the pins of an FT232H."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ..errors import BenchError, InputError
from ..serve.rig import Rig
from ..units import SECOND, format_duration
from .adapter import SCL, SDA, Adapter
from .listener import Fall, High, Listener
from .sampling import SAMPLE, SEND, Sampling, hold

FREE_AFTER = 35_000_000
"""Nanoseconds with both lines high, after which a transfer that never had its STOP is over. It is SMBus's timeout."""
LET_GO_AFTER = SECOND
"""For this long a chip holds SDA, as silicon would, for a master that has left to come back and clock it out."""


class _Job(NamedTuple):
    """Commands that have been sent and not answered: a clock, or a single sample that says that SCL has fallen."""

    sda: bool
    samples: int


class Ft232hSlave:
    """Whenever no job is queued and SCL has fallen, the adapter holds SCL, so the host may take as long as it likes."""

    def __init__(self, rig: Rig, adapter: Adapter, sampling: Sampling, per_byte: bool = False) -> None:
        self._rig, self._adapter, self._sampling = rig, adapter, sampling
        self._most_clocks = sampling.clocks_a_packet if per_byte else 1
        self._jobs: deque[_Job] = deque()
        self._samples = b""
        self._glimpse = 0
        """The pins, as read past the queue while the master was doing nothing."""
        with rig.held() as board:
            board.faults.refuse({"master"}, "it acts on the bench's own master, and the FT232H serves a real one")
            self._lines = board.bus.lines
            self._listener = Listener(board, sampling.window)
        self._join()

    def step(self) -> None:
        """Do what there is to do next, or wait about a millisecond."""
        if not self._jobs:
            self._queue()
        wanted = self._jobs[0].samples if self._jobs else 1
        self._samples += self._adapter.poll(wanted - len(self._samples))
        if len(self._samples) == wanted:
            self._take_samples()
        elif self._jobs and not self._samples:
            self._watch()

    def _queue(self) -> None:
        if high := self._listener.high:
            self._send(SAMPLE + SEND, [_Job(high.released, 1)])
            return
        with self._rig.held():
            levels, stretch = self._levels()[: self._most_clocks], self._lines.scl_held
        if stretch:
            self._adapter.write(hold(levels[0]))
        else:
            sampling = self._sampling
            self._send(b"".join(map(sampling.clock, levels)), [_Job(level, sampling.count) for level in levels])

    def _take_samples(self) -> None:
        job, samples, listener = self._jobs.popleft(), self._samples, self._listener
        self._samples, self._glimpse, conditions = b"", 0, listener.conditions
        with self._rig.held():
            listener.fell_late()
            if job.samples > 1:
                listener.clock(samples, job.sda)
        # The master has broken off a read, and the rest of the byte would go out over its next address.
        if listener.conditions != conditions and not all(job.sda for job in self._jobs):
            self._restart()

    def _watch(self) -> None:
        """The master is doing nothing. See whether it has gone, and whether a fault wants the lines otherwise."""
        high = self._listener.high
        with self._rig.held() as board:
            released = high.released if high else self._jobs[0].sda
            stale = released != self._levels()[0] or (high is not None and self._lines.scl_held)
            # No sample has come since the glimpse, so it was of this clock and no later one.
            if self._glimpse & SCL and not stale:
                if high is None:  # SCL was seen to fall, and yet was never caught
                    self._listener.too_fast()
                stale = high is None or self._linger(high, board.clock.now - high.since)
        if stale:
            self._restart()
        else:
            self._glimpse = 0 if high and high.fall is Fall.START else self._adapter.pins()

    def _linger(self, high: High, waited: int) -> bool:
        """SCL has stayed high beyond the window. Return whether the queued commands have to go."""
        listener = self._listener
        listener.see(bool(self._glimpse & SDA))
        if high.sda and high.fall is not Fall.START and waited > FREE_AFTER:
            listener.abandon()
            high.fall = Fall.START
        elif not high.released and not self._lines.sda_held and waited > LET_GO_AFTER:
            listener.warn(
                "stuck-bus",
                f"The master left a chip holding SDA low, and did not clock it out within "
                f"{format_duration(LET_GO_AFTER)}. The adapter has let go, which a real chip would not.",
            )
            return True
        return high.fall is not Fall.BIT and high.released and not all(job.sda for job in self._jobs)

    def _restart(self) -> None:
        self._adapter.reset()
        self._jobs.clear()
        self._join()

    def _join(self) -> None:
        with self._rig.held():
            self._listener.rejoin()
            sda, stuck = self._levels()[0], self._lines.scl_held
        self._glimpse = 0
        if not stuck:
            self._send(self._sampling.join(sda), [_Job(sda, self._sampling.count)])

    def _levels(self) -> list[bool]:
        return [False] if self._lines.sda_held else self._listener.chips.upcoming()

    def _send(self, commands: bytes, jobs: list[_Job]) -> None:
        self._adapter.write(commands)
        self._jobs += jobs


@contextmanager
def serving(rig: Rig, url: str, sampling: Sampling, per_byte: bool = False) -> Iterator[None]:
    """Serve in the background. If the adapter fails, the rig halts with the reason."""
    if not rig.real_time:
        raise InputError("a real master lives in real time, so the FT232H cannot serve a bench with a virtual clock")
    leave = threading.Event()

    def run() -> None:
        failure = BenchError("the FT232H slave has stopped")
        try:
            with adapter:
                while not leave.is_set() and not rig.stopped.is_set():
                    slave.step()
        except (BenchError, InputError) as error:
            failure = BenchError(*error.args)
        finally:
            if not leave.is_set():
                rig.halt(failure)

    with Adapter(url) as adapter:
        slave = Ft232hSlave(rig, adapter, sampling, per_byte)
        thread = threading.Thread(target=run, name="i2cemu ft232h", daemon=True)
        thread.start()
        try:
            yield
        finally:
            leave.set()
            thread.join()
