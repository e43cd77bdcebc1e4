"""The commands with which the MPSSE follows one clock of SCL by itself, and then holds SCL low for the host."""

from math import ceil

from pyftdi.ftdi import Ftdi

from ..errors import InputError
from ..units import SECOND, format_duration, format_quantity
from .adapter import CLOCK_HZ, SCL_DRIVE, SDA_DRIVE, pull

SLOWEST_RATE, FASTEST_RATE = 100.0, 100e3
COMMAND_TIME = 500
"""Nanoseconds that one command is taken to need at most. FTDI gives no figure; this is pyftdi's."""
TICK = 8 * SECOND / CLOCK_HZ
"""Nanoseconds in the unit of a pause."""
PACKET_BYTES = 512

# Fractions of a period. Standard-mode has SCL low for 4.7 µs, and holds START for 4 µs.
_SHORTEST_LOW, _LONGEST_GAP = 0.47, 0.38
_SET_UP = 1250  # ns for SDA to rise, and then to stand, before SCL is let go
_FEWEST_SAMPLES = 4
_USUAL_SAMPLES = 11  # with more, nine clocks would not fit one packet
_MOST_SAMPLES = 100

SAMPLE = bytes([Ftdi.GET_BITS_LOW])
SEND = bytes([Ftdi.SEND_IMMEDIATE])


def pause(opcode: int, ticks: int) -> bytes:
    return bytes([opcode]) + (ticks - 1).to_bytes(2, "little")


def fastest_rate(command_time: int) -> float:
    return min(_SHORTEST_LOW * SECOND / (2 * _FEWEST_SAMPLES) / command_time, FASTEST_RATE)


class Sampling:
    """Samples are close enough that no START falls between two, and few enough that SCL is caught while it is low.

    When SCL falls, the remaining waits end at once, but each still takes a command's time.
    """

    def __init__(self, rate: float, window: int | None = None, command_time: int = COMMAND_TIME) -> None:
        shown = format_quantity(rate / 1e3, "kHz")
        if not SLOWEST_RATE <= rate <= FASTEST_RATE:
            raise InputError(f"the FT232H follows a master from 100 Hz to 100 kHz, not at {shown}; slow the master")
        if command_time <= 0:
            raise InputError("the command time must be more than 0; i2cemu selftest measures it")
        if window is not None and window <= 0:
            raise InputError("the window must be more than 0")
        if rate > fastest_rate(command_time):
            raise InputError(
                f"an adapter whose commands take {format_duration(command_time)} cannot follow {shown}; slow the master"
            )
        period = SECOND / rate
        ticks = int((_LONGEST_GAP * period - 2 * command_time) / TICK)
        most = min(max(int(_SHORTEST_LOW * period / (2 * command_time)), _FEWEST_SAMPLES), _MOST_SAMPLES)
        gap = int(ticks * TICK)
        self.count = min(most, _USUAL_SAMPLES) if window is None else max(-(-window // gap) + 1, _FEWEST_SAMPLES)
        if self.count > most:
            widest = format_duration((most - 1) * gap // 100 * 100)
            hint = ", or give the command time that i2cemu selftest measures" if most < _MOST_SAMPLES else ""
            raise InputError(f"at {shown} the window can be at most {widest}; slow the master{hint}")
        self.window = (self.count - 1) * gap
        """For at least this long after SCL rises, a START or STOP is seen."""
        self._samples = pause(Ftdi.CLK_COUNT_WAIT_ON_LOW, ticks).join([SAMPLE] * self.count)
        self._clocks = {sda: self._set_up(sda) + self.join(sda) for sda in (False, True)}
        self.clocks_a_packet = PACKET_BYTES // len(self._clocks[True])
        """A packet may be late, and SCL must not be left free meanwhile, so no clock is split between two."""

    def clock(self, sda: bool) -> bytes:
        """With SCL held: let SDA be at this level, and follow the next clock."""
        return self._clocks[sda]

    def join(self, sda: bool) -> bytes:
        """Let SCL go, sample it and SDA once it is high, and catch it when it falls."""
        pins = 0 if sda else SDA_DRIVE
        # The samples are sent before the wait, which after a STOP lasts until the next transfer.
        watch = bytes([Ftdi.WAIT_ON_HIGH]) + self._samples + SEND + bytes([Ftdi.WAIT_ON_LOW])
        return pull(pins) + watch + hold(sda)

    @staticmethod
    def _set_up(sda: bool) -> bytes:
        return hold(sda) + pause(Ftdi.CLK_BYTES_NO_DATA, ceil(_SET_UP / TICK))


def hold(sda: bool) -> bytes:
    """Hold SCL low, and let SDA be at this level."""
    return pull(SCL_DRIVE | (0 if sda else SDA_DRIVE))
