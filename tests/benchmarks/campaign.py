"""Runs a second in the whole campaign on the well-written example firmware, with two workers and with one."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from harness.campaign.campaign import Campaign
from tests.firmware import CHECK, build

from .measure import Row

UNPINNED = True


def rows():
    with TemporaryDirectory() as folder:
        campaign = Campaign("panel", [build("good", Path(folder))], check=CHECK)
        best = {1: 0.0, 2: 0.0}
        for jobs in (*best, *best):  # in turn, so that noise hits both alike
            began = perf_counter()
            runs = campaign.run(jobs).runs
            best[jobs] = max(best[jobs], len(runs) / (perf_counter() - began))
    yield Row(f"campaign of {len(runs):,} runs, two workers", best[2], "one worker", best[1], at_least=1.7)
