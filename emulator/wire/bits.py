"""The slaves, one bit at a time: START, STOP and bits go in, and what to drive on SDA comes out."""

from enum import Enum
from functools import partial

from ..board.board import Board
from ..silicon.device import Device


class Phase(Enum):
    """It follows from the master's bits alone, so it is the same whether or not anybody answers."""

    IDLE = "no transfer, or a read that the master has ended with NAK"
    ADDRESS = "the address byte"
    WRITE = "bytes from the master"
    READ = "bytes from the slave"


_RELEASED = 0x1FF  # nine bits of leaving SDA alone


class BitSlave:
    """Every chip of a board behind one SDA pin. It knows nothing of time: whoever calls it moves the board's clock."""

    def __init__(self, board: Board) -> None:
        self.sda = True
        """What to let SDA be during the next bit. False pulls it low."""
        self.phase = Phase.IDLE
        self.count = 0
        """How many bits of this byte have passed. At 8, the next is the acknowledge bit."""
        self.address: int | None = None
        """That of the present message, once it has passed."""
        self._bus, self._clock = board.bus, board.clock
        self._heard = 0
        self._to_send = _RELEASED
        self._began = 0
        self._answered = False
        for _, device in board.chips.values():
            device.on_power_loss.append(partial(self._let_go, device))

    @property
    def listening(self) -> bool:
        """Whether the next bit is the master's."""
        return self.phase is not Phase.IDLE and (self.phase is Phase.READ) == (self.count == 8)

    def upcoming(self) -> list[bool]:
        """What `sda` will be for the next bits, as far as that is known before a chip must be asked again."""
        if self.count < 8:
            bits = range(self.count, 9 if self.phase is Phase.READ else 8)
            return [self._to_send << count & 0x100 != 0 for count in bits]
        reads_next = self.phase is Phase.READ or (self.phase is Phase.ADDRESS and self._heard & 1)
        return [self.sda] + ([] if reads_next else [True] * 8)

    def start(self) -> None:
        """A START or a repeated START, which may come in the middle of a byte."""
        self._cut_short()
        self._bus.interrupt()
        self._began = self._clock.now
        self._enter(Phase.ADDRESS)

    def stop(self) -> None:
        self._cut_short()
        if self.count and self.phase is not Phase.IDLE:
            self._bus.interrupt()
        self._enter(Phase.IDLE)
        self._bus.stop()

    def bit(self, level: bool) -> None:
        """SCL has fallen, and SDA stood at `level` all the while that it was high."""
        self._heard = self._heard << 1 | level
        self.count = count = self.count + 1
        if count < 8:
            self.sda = self._to_send << count & 0x100 != 0
        elif count == 8:
            self.sda = not self._acknowledges(self._heard)
        else:
            self._next_byte(self._heard)

    def fetch(self) -> int:
        """Ask the chip for the next byte of a read."""
        return self._bus.read()

    def _acknowledges(self, byte: int) -> bool:
        if self.phase is Phase.WRITE:
            return self._bus.write(byte)
        if self.phase is Phase.ADDRESS:
            self.address = byte >> 1
            self._answered = self._bus.start(byte >> 1, bool(byte & 1), self._began)
            return self._answered
        if self.phase is Phase.READ and not self._answered:
            self._bus.read()  # the master reads on from nobody, and the trace should show it
        return False

    def _next_byte(self, nine_bits: int) -> None:
        if self.phase is Phase.ADDRESS:
            self.phase = Phase.READ if nine_bits & 0b10 else Phase.WRITE
        elif self.phase is Phase.READ and nine_bits & 1:
            self.phase = Phase.IDLE
        self.count = self._heard = 0
        # The first bit goes out before the master can say that it wants no more, so a 0 here blocks its STOP.
        self._to_send = self.fetch() << 1 | 1 if self.phase is Phase.READ and self._answered else _RELEASED
        self.sda = self._to_send & 0x100 != 0

    def _cut_short(self) -> None:
        if self.phase is Phase.READ and self._answered and self.count < 8:
            self._bus.unread()

    def _enter(self, phase: Phase) -> None:
        self.phase, self.address = phase, None
        self.count = self._heard = 0
        self.sda, self._to_send = True, _RELEASED

    def _let_go(self, device: Device) -> None:
        if any(self.address in self._bus.addresses_of(slave) for slave in device.slaves):
            self.sda, self._to_send = True, _RELEASED
