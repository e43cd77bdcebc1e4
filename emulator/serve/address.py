"""Where a server listens: HOST:PORT or unix:PATH."""

import re
import socket
from typing import NamedTuple

from ..errors import InputError, quote

DEFAULT_ADDRESS = "127.0.0.1:7120"
ADDRESS_VARIABLE = "I2CEMU_ADDRESS"
"""Tells a program that i2cemu has started where its bench is."""


class TcpAddress(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class UnixAddress(NamedTuple):
    path: str

    def __str__(self) -> str:
        return f"unix:{self.path}"


def parse_address(text: str) -> TcpAddress | UnixAddress:
    """A port alone, with or without its colon, is on the loopback interface."""
    if not isinstance(text, str):
        raise InputError(f'an address is text, as in "{DEFAULT_ADDRESS}" or "unix:PATH", not {text!r:.60}')
    if text[:5].lower() == "unix:" and text[5:] and "\0" not in text:
        if not hasattr(socket, "AF_UNIX"):
            raise InputError("this system has no unix sockets; use HOST:PORT")
        return UnixAddress(text[5:])
    match = re.fullmatch(r"(?:(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]{0,253})):)?([0-9]{1,5})", text.strip(), re.ASCII)
    if not match or int(match[3]) > 65535:
        raise InputError(f"{quote(text)} is not an address; write HOST:PORT, as in {DEFAULT_ADDRESS}, or unix:PATH")
    return TcpAddress(match[1] or match[2] or "127.0.0.1", int(match[3]))
