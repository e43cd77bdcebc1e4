"""Runs the benchmarks: `python -m tests.benchmarks [MODULE...]`. They report, and never fail on a time."""

import os
import sys
from importlib import import_module
from pkgutil import iter_modules

from rich import box
from rich.console import Console
from rich.table import Table

ALL_CORES = os.sched_getaffinity(0)


def figure(value, unit):
    return f"{value:,.0f}{unit}" if value >= 100 else f"{value:.3g}{unit}"


def verdict(row):
    ratio = row.ours / row.theirs
    if row.at_least is not None:
        return f"≥ {row.at_least:g}×", "met" if ratio >= row.at_least else "MISSED"
    if row.at_most is not None:
        return f"≤ {row.at_most:g}×", "met" if ratio <= row.at_most else "MISSED"
    return "", ""


def main(names):
    folder = os.path.dirname(__file__)  # noqa: PTH120
    table = Table("path", "i2cemu", "baseline", "", "ratio", "target", "", box=box.MARKDOWN)
    for name in names or [each.name for each in iter_modules([folder]) if not each.name.startswith("_")]:
        module = import_module(f"{__package__}.{name}")
        if hasattr(module, "rows"):
            print(f"{name}...", file=sys.stderr)
            # Unpinned, a socket's rate varies ninefold with where the scheduler puts its two ends.
            os.sched_setaffinity(0, ALL_CORES if getattr(module, "UNPINNED", False) else {min(ALL_CORES)})
            for row in module.rows():
                ours, theirs = figure(row.ours, row.unit), figure(row.theirs, row.unit)
                table.add_row(row.path, ours, row.baseline, theirs, figure(row.ours / row.theirs, "×"), *verdict(row))
    Console(width=200, markup=False).print(table)


main(sys.argv[1:])
