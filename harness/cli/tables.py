"""Tables on a terminal."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

_PIPE_WIDTH = 220


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # rich would exit with 1, which means that a check has failed


def console() -> Console:
    """One that prints users' text as it is."""
    return _Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else _PIPE_WIDTH)


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    found = Table(*(Column(each, overflow="fold") for each in columns), box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        found.add_row(*row)
    return found
