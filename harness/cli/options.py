"""The options that say how to open a bench, which several commands share."""

from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from typing import Any, TypeVar

import click

from ..backend import Backend
from ..local import Clock, open_rig

F = TypeVar("F", bound=Callable[..., Any])

strict_option = click.option("--strict", is_flag=True, help="Fail on a violation, which is otherwise a warning.")
connect_option = click.option("--connect", metavar="ADDRESS", help="Use a served bench in place of BENCH.")

_OPTIONS = {
    "state": click.option("--state", metavar="FILE", help="Keep non-volatile memory in this file across runs."),
    "trace": click.option("--trace", metavar="FILE", help="Record the run, as .txt, .jsonl or .vcd."),
    "seed": click.option("--seed", type=int, metavar="N", help="Seed for whatever is left to chance.  [default: 0]"),
    "speed": click.option("--speed", metavar="RATE", help="SCL rate in virtual time.  [default: 100kHz]"),
}


def bench_options(clock: Clock, without: tuple[str, ...] = ()) -> Callable[[F], F]:
    """Add options that reach the command as the keyword arguments of `open_rig`. `clock` is the default."""
    choice = click.Choice(["virtual", "real"], case_sensitive=False)
    options = {**_OPTIONS, "clock": click.option("--clock", type=choice, default=clock, show_default=True)}

    def decorate(function: F) -> F:
        for name, option in reversed(options.items()):
            function = function if name in without else option(function)
        return function

    return decorate


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Leave out the options that have no value, so that `open_rig` uses its own defaults."""
    return {name: value for name, value in options.items() if value not in (None, ())}


def open_backend(bench: str | None, connect: str | None, options: dict[str, Any]) -> AbstractContextManager[Backend]:
    """Open BENCH, or connect to a served one."""
    if connect is None:
        if bench is None:
            raise click.UsageError("name a BENCH, or give --connect ADDRESS; `i2cemu chips` lists what there is")
        return open_rig(bench, **given(options))
    from ..client import Client

    source = click.get_current_context().get_parameter_source
    for name in options:
        if source(name) is not click.core.ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name} belongs to the bench, so give it to `i2cemu serve`, not with --connect")
    return closing(Client(connect))
