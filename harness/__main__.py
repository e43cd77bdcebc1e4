"""`python -m harness` is the i2cemu command."""

from .cli import main

main(prog_name="i2cemu")
