"""A running chip: its registers, its non-volatile memory, and the slaves that reach them."""
