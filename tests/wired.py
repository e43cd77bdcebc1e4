"""A bench that is reached through SCL and SDA."""

from contextlib import contextmanager

from emulator.wire.master import BitMaster, Pace
from emulator.wire.wires import Wires
from harness.bench import Bench
from harness.local import open_rig


class Wired:
    """A backend whose transfers are made edge by edge. `bench` is its test side."""

    real_time = False

    def __init__(self, rig, pace):
        self.board, self.call, self.close = rig.board, rig.call, rig.close
        self.wires = Wires(rig.board)
        self.master = BitMaster(self.wires, pace, why=lambda: rig.board.bus.error)
        self.transfer = self.master.transfer
        self.bench = Bench(self)

    def send(self, *data):
        """Send START and these bytes, and return whether each was acknowledged."""
        self.master.start()
        return [self.master.write(byte) for byte in data]

    def rules(self):
        return [each.rule for each in self.bench.violations]


@contextmanager
def wired(bench, hz=400e3, trace=None, **times):
    """`times` replace those of the master's `Pace`."""
    with open_rig(bench, trace=trace) as rig:
        yield Wired(rig, Pace.at(hz)._replace(**times))


def vcd(levels, timescale="1 ns"):
    """The text of a value change dump of (time, SCL, SDA)."""
    header = f'$timescale {timescale} $end\n$var wire 1 ! SCL $end\n$var wire 1 " SDA $end\n$enddefinitions $end\n'
    return header + "".join(f'#{time}\n{scl:d}!\n{sda:d}"\n' for time, scl, sda in levels)


def spell(text, step=2500):
    """(time, SCL, SDA) for a bus written out: S, P, a byte in hex, A for ACK, N for NAK, and ~ for 10 ms of rest."""
    shapes = {"S": ["01", "11", "10"], "P": ["00", "10", "11"], "0": ["00", "10"], "1": ["01", "11"]}
    levels, now, sda = [(0, True, True)], 0, True
    for word in text.split():
        if word == "~":
            now += 10_000_000
            continue
        for symbol in {"S": "S", "P": "P", "A": "0", "N": "1"}.get(word) or f"{int(word, 16):08b}":
            idle = symbol == "S" and (len(levels) == 1 or (levels[-2][1:] == (True, False) and sda))
            for scl, level in ["10"] if idle else [f"0{sda:d}", *shapes[symbol]]:
                now, sda = now + step, level == "1"
                levels.append((now, scl == "1", sda))
    return levels
