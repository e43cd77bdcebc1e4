"""i2cemu run"""

import sys
from typing import Any

import click

from ..backend import Backend
from ..files.text import decode, read_stream
from ..script import LARGEST_SCRIPT, parse, read_script
from . import FAILED
from .options import bench_options, connect_option, open_backend, strict_option
from .violations import ViolationReport


@click.command("run")
@click.argument("bench", required=False)
@click.argument("script", required=False)
@connect_option
@bench_options(clock="virtual")
@strict_option
def command(bench: str | None, script: str | None, connect: str | None, strict: bool, **options: Any) -> None:
    """Run a script against a bench.

    SCRIPT is a file, or - for standard input. Without it, a terminal gets a prompt and a pipe is read.
    """
    if connect is not None:
        if script is not None:
            raise click.UsageError("--connect takes the place of BENCH; give only the SCRIPT")
        bench, script = None, bench
    elif bench is not None and bench.lower().endswith(".i2c"):
        raise click.UsageError("the BENCH comes before the SCRIPT, as in: i2cemu run iml1942 script.i2c")
    name = "<stdin>" if script in (None, "-") else str(script)
    text = None if script in (None, "-") else read_script(name)
    with open_backend(bench, connect, options) as backend:
        report = ViolationReport(backend, strict, earlier=connect is None)
        if script is None and sys.stdin.isatty():
            from .prompt import converse

            converse(backend, report)
        else:
            if text is None:
                text = decode(read_stream(sys.stdin.buffer, name, LARGEST_SCRIPT), name)
            _run(backend, text, name, report)
    if report.failed:
        sys.exit(FAILED)


def _run(backend: Backend, text: str, name: str, report: ViolationReport) -> None:
    steps = parse(text, name, backend)
    report.update()
    for step in steps:
        if report.failed:
            return
        try:
            for line in step.run():
                click.echo(line)
        finally:
            report.update(step.where)
