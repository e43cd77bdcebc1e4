"""Injected faults: their notation, what sets each off, and what it does to the bus or to a chip."""
