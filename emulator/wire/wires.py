"""Two open-drain lines with a board's chips on them."""

from ..board.board import Board
from .bits import BitSlave
from .edges import EdgeDecoder
from .timing import Timing


class Wires:
    """The `Lines` of a board, in the time of the board's clock. A line is high unless somebody pulls it low."""

    def __init__(self, board: Board) -> None:
        self._clock = board.clock
        self._slave = BitSlave(board)
        self._edges = EdgeDecoder(self._slave, Timing(board, self._slave))
        self._scl = self._sda = True

    @property
    def scl(self) -> bool:
        return self._edges.scl

    @property
    def sda(self) -> bool:
        return self._edges.sda

    @property
    def slave_scl(self) -> bool:
        """What the chips let SCL be."""
        return True

    @property
    def slave_sda(self) -> bool:
        return self._slave.sda

    @property
    def due(self) -> int:
        """Until this time, the chips move neither line unless somebody else does."""
        return min(self._edges.due, self._clock.due)

    def drive(self, after: int, scl: bool, sda: bool) -> bool:
        """Let `after` nanoseconds pass, then let the lines be at these levels. Return whether SCL is high."""
        clock, edges, slave = self._clock, self._edges, self._slave
        now = clock.now + after
        while (due := edges.due) <= now:
            if due >= clock.due:
                clock.advance_to(max(due, clock.now))
            elif due > clock.now:
                clock.now = due
            driven = slave.sda
            edges.accept()
            if slave.sda != driven:
                edges.sense(clock.now, self._scl, self._sda and slave.sda)
        if now < clock.due:
            clock.now = now
        else:
            clock.advance_to(now)
        self._scl, self._sda = scl, sda
        edges.sense(now, scl, sda and slave.sda)
        return edges.scl

    def wait_for_scl(self, longest: int) -> bool:
        """Let time pass until SCL is high, but no more than `longest`. Return whether it is."""
        clock = self._clock
        deadline = clock.now + longest
        while not self.scl and clock.now < deadline:
            self.drive(max(min(self.due, deadline) - clock.now, 0), self._scl, self._sda)
        return self.scl
