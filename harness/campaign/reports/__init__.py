"""A campaign's results for a terminal, for CI and for a browser."""

FORMAT_VERSION = 1
