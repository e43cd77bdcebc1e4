"""What a master asks of the bus. A transfer is a run of messages, joined by repeated START and ended by STOP."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import InputError

MOST_MESSAGES = 42  # as in Linux
MOST_BYTES = 65_536
"""In one message: the whole of the largest memory that a 16-bit pointer reaches."""
SMBUS_BLOCK_MAX = 32


class Write(NamedTuple):
    """Write `data` to a 7-bit address. With no data, it asks only whether the address is acknowledged."""

    address: int
    data: bytes = b""


class Read(NamedTuple):
    """Read `length` bytes from a 7-bit address."""

    address: int
    length: int


class Block(NamedTuple):
    """In place of a length: the chip's first byte says how many follow, and `extra` more (a PEC) come after those."""

    extra: int = 0


Message = tuple[int, bytes | int | Block]
"""An address, and the bytes to write or the number to read. `Write` and `Read` are such pairs."""


def check_address(address: int) -> int:
    if not isinstance(address, int):
        raise InputError(f"an address is a number, not {address!r}")
    if 0x80 <= address <= 0xFF:
        raise InputError(
            f"0x{address:02x} is an 8-bit address, with its R/W bit; the 7-bit one is 0x{address >> 1:02x}"
        )
    if not 0 <= address <= 0x7F:
        raise InputError(f"{address:#x} is not a 7-bit address (0x00 to 0x7f)")
    return address


def as_bytes(data: Iterable[int]) -> bytes:
    try:
        return bytes(iter(data))  # iter, since bytes(3) would be three zeros
    except (TypeError, ValueError):
        raise InputError(f"data must be bytes, or numbers from 0 to 255, not {data!r:.60}") from None


def check_messages(messages: Sequence[Message]) -> None:
    """Refuse a transfer whole, before any of it reaches the bus."""
    if not 0 < len(messages) <= MOST_MESSAGES:
        raise InputError(f"a transfer has 1 to {MOST_MESSAGES} messages, not {len(messages)}")
    for address, what in messages:
        check_address(address)
        length = len(what) if isinstance(what, bytes) else what.extra if isinstance(what, Block) else what
        if not isinstance(length, int) or not 0 <= length <= MOST_BYTES:
            raise InputError(f"a message has 0 to {MOST_BYTES} bytes, not {length!r:.60}")
