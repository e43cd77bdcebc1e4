import gc

import pytest

from harness import BenchError, open_bench
from harness.local import open_rig


def test_a_chip_keeps_its_bench_open():
    chip = open_bench("24c02")["24c02"]
    gc.collect()
    assert chip.pins["VCC"] == 3.3


def test_closing_finishes_a_store_and_then_lets_go_of_the_files(tmp_path):
    rig = open_rig("24c02", state=tmp_path / "state", trace=tmp_path / "trace.txt")
    rig.transfer([(0x50, b"\x00\x42")])
    rig.close()
    rig.close()
    with pytest.raises(BenchError, match="the bench is closed"):
        rig.transfer([(0x50, b"")])
    assert "w2@0x50 0x00 0x42" in (tmp_path / "trace.txt").read_text("utf-8")
    with open_bench("24c02", state=tmp_path / "state") as bench:
        assert bench.read(0x50, 1) == b"\x42"
