"""The built-in chips and boards."""

from .catalogue import chip_names, find_chip

__all__ = ["chip_names", "find_chip"]
