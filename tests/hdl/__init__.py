"""Runs cocotb tests under Icarus Verilog. Its modules are named so that pytest passes them over."""

import os
import sys
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

from cocotb_tools.runner import get_runner

from tests.support import ROOT


def simulate(module, folder):
    """Run a module of this package on `bus.v`, in a folder. Return for each test why it failed, or None."""
    runner, results = get_runner("icarus"), folder / "results.xml"
    # The simulator's Python gets this path. The checkout comes last, so that an installed i2cemu is the one tested.
    with patch.dict(os.environ), patch.object(sys, "path", [*sys.path, str(ROOT)]):
        os.environ.pop("PYTEST_CURRENT_TEST", None)  # or else the runner would raise at the first failure
        runner.build(sources=[Path(__file__).with_name("bus.v")], hdl_toplevel="bus", build_dir=folder)
        runner.test(f"{__package__}.{module}", "bus", results_xml=str(results), log_file=folder / "simulation.log")
    cases = ElementTree.parse(results).iter("testcase")
    log = (folder / "simulation.log").read_text()
    return {case.get("name"): None if case.find("failure") is None else log for case in cases}
