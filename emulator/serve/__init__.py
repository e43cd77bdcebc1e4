"""A board shared between threads and processes, in virtual or in real time."""
