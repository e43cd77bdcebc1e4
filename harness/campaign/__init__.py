"""Runs a program once for each fault at each of its steps. See docs/campaigns.md."""

from .pytest_cases import campaign_test

__all__ = ["campaign_test"]
