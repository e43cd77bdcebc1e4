"""The bench's own master: it turns messages into bytes on the bus, and lets their time pass."""

from collections.abc import Sequence

from ..errors import BadBlockLength, BusError, BusStuck
from .bus import Bus
from .messages import SMBUS_BLOCK_MAX, Block, Message, check_messages
from .trace import SEGMENT_BYTES, RawSegment


class Master:
    def __init__(self, bus: Bus, byte_ns: int) -> None:
        self.byte_ns = byte_ns
        """The time of nine clocks. It is 0 in real time, where the wall clock alone moves the bench on."""
        self._bus = bus
        self._clock = bus.clock

    def transfer(self, messages: Sequence[Message]) -> list[bytes]:
        """Send the messages, and return the data of each read. The first NAK ends the transfer."""
        if len(messages) == 2:
            (address, pointer), (again, length) = messages
            if address == again and type(pointer) is bytes and type(length) is int:
                data = self._fetch(address, pointer, length)
                if data is not None:
                    return [data]
        check_messages(messages)
        bus = self._bus
        if not bus.idle:
            raise BusStuck.because("the bus is busy: another master is in the middle of a transfer")
        try:
            replies = [self._send(*message) for message in messages]
        finally:
            bus.stop()
        return [reply for reply in replies if reply is not None]

    def _fetch(self, address: int, pointer: bytes, length: int) -> bytes | None:
        """Read registers in one step, where no event falls due meanwhile and the chip has nothing to remark on.

        It is the commonest transfer by far. A property test holds it to what `_send` does byte by byte.
        """
        bus, clock = self._bus, self._clock
        slave = bus.slaves.get(address)
        began, size = clock.now, len(pointer) + length
        ended = began + (size + 2) * self.byte_ns
        if slave is None or ended >= clock.due or length <= 0 or not bus.idle:
            return None
        before = slave.position
        fetched = slave.fetch(address, pointer, length)
        if fetched is None:
            return None
        clock.now = ended
        position, data = fetched
        segments: list[RawSegment] = [(address, False, pointer, before), (address, True, data, position)]
        bus.trace.add((began, ended, segments, None), size + SEGMENT_BYTES)
        return data

    def _send(self, address: int, what: bytes | int | Block) -> bytes | None:
        bus, began = self._bus, self._clock.now
        self._clock_byte()
        if not bus.start(address, not isinstance(what, bytes), began):
            raise self._failure()
        if isinstance(what, bytes):
            for byte in what:
                self._clock_byte()
                if not bus.write(byte):
                    raise self._failure()
            return None
        if isinstance(what, int):
            return self._read(what)
        (length,) = first = self._read(1)
        if not 1 <= length <= SMBUS_BLOCK_MAX:
            bus.error = BadBlockLength.because(f"0x{address:02x} sent a block length of {length}, not 1 to 32")
            raise self._failure()
        return first + self._read(length + what.extra)

    def _read(self, length: int) -> bytes:
        data = bytearray()
        for _ in range(length):
            data.append(self._bus.read())  # a slave fetches a byte before it clocks it out
            self._clock_byte()
        return bytes(data)

    def _clock_byte(self) -> None:
        clock = self._clock
        time = clock.now + self.byte_ns
        if time < clock.due:
            clock.now = time
        else:
            clock.advance_to(time)

    def _failure(self) -> BusError:
        assert self._bus.error is not None
        return self._bus.error
