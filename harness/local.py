"""A bench in this process."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

from emulator.board.board import Board
from emulator.errors import find_name
from emulator.serve.rig import Rig

from .bench import Bench
from .files.spec import read_spec
from .files.values import read_speed

Clock = Literal["virtual", "real"]
FileName = str | os.PathLike[str]


def open_bench(
    bench: FileName,
    *,
    state: FileName | None = None,
    trace: FileName | None = None,
    clock: Clock = "virtual",
    seed: int = 0,
    speed: float | str | None = None,
) -> Bench:
    """Open a fresh, settled bench: a built-in board, a bench file, or chips joined by commas."""
    stack = ExitStack()
    rig = stack.enter_context(open_rig(bench, state=state, trace=trace, clock=clock, seed=seed, speed=speed))
    return Bench(rig, stack.close)


@contextmanager
def open_rig(
    bench: FileName,
    *,
    state: FileName | None = None,
    trace: FileName | None = None,
    clock: Clock = "virtual",
    seed: int = 0,
    speed: float | str | None = None,
) -> Iterator[Rig]:
    real_time = find_name(clock, ("virtual", "real"), "clock") == "real"
    plan = read_spec(bench)
    if speed is not None:
        plan = plan._replace(speed=read_speed(speed))
    with ExitStack() as stack:
        if state is None:
            board = Board(plan, seed)
        else:
            from .files.state import StateFile

            file = stack.enter_context(StateFile(Path(state)))
            board = Board(plan, seed, file.load(plan))
            file.follow(board)
        rig = Rig(board, real_time)
        stack.callback(rig.close)
        if trace is not None:
            from .traces import recording

            stack.enter_context(recording(rig, Path(trace)))
        yield rig
