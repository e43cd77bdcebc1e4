"""Ctrl-C and its kin end a campaign by way of every `finally`, so that no process and no file is left behind."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Interruption:
    def __init__(self) -> None:
        self._number = 0
        self._stop: Callable[[], object] | None = None

    @contextmanager
    def handled(self) -> Iterator[None]:
        earlier = {
            each: signal.getsignal(each) for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")
        }
        for each, handler in earlier.items():
            if handler != signal.SIG_IGN:  # as under nohup
                signal.signal(each, self._receive)
        try:
            yield
        finally:
            for each, handler in earlier.items():
                signal.signal(each, handler)

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """An exception while a process is half started would lose track of it, so in here a signal only stops it."""
        self._stop = lambda: None
        try:
            yield
        finally:
            self._stop = None
            self.check()

    def stop_with(self, stop: Callable[[], object]) -> None:
        """Inside `deferred`: say how the program is stopped."""
        self._stop = stop
        if self._number:
            stop()

    def check(self) -> None:
        if self._number:
            sys.exit(128 + self._number)

    def _receive(self, number: int, _: object) -> None:
        if not self._number:  # a second signal must not cut the tidying short
            self._number = number
            (self._stop or self.check)()


interruption = _Interruption()
