"""The i2cemu command. Each subcommand is a module here that defines `command`, imported only when it is used."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from emulator.errors import BenchError, CheckFailed, InputError, UnknownName

_COMMANDS = ("run", "serve", "exec", "replay", "campaign", "lesson", "chips", "describe", "selftest", "include-dir")
FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _COMMANDS:
            raise click.UsageError(str(UnknownName.among(cmd_name, _COMMANDS, "command")), ctx)
        command: click.Command = import_module(f".{cmd_name.replace('-', '_')}", __name__).command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")  # not every console has µ and Ω
        try:
            return super().invoke(ctx)
        except CheckFailed as error:
            click.echo(error, err=True)
            ctx.exit(FAILED)
        except (InputError, BenchError) as error:
            click.echo(f"i2cemu: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="i2cemu", message="i2cemu %(version)s")
def main() -> None:
    """A register-accurate I2C slave emulator.

    BENCH is a built-in board, a .toml bench file, or chips joined by commas, each CHIP[@ADDRESS][:key=value]...

    The exit status is 0 if all held, 1 if a check or a transfer failed, and 2 for bad input.
    """
