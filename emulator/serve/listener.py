"""Opening and closing a listening socket, with an explanation when that fails."""

import errno
import ipaddress
import socket
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .address import TcpAddress, UnixAddress, parse_address

_BACKLOG = 512


class Listener:
    def __init__(self, address: str) -> None:
        wanted = parse_address(address)
        try:
            self.socket = _listen_unix(wanted) if isinstance(wanted, UnixAddress) else _listen_tcp(wanted)
        except (OSError, UnicodeError) as error:
            in_use = getattr(error, "errno", None) == errno.EADDRINUSE
            reason = "it is in use; stop what has it, or listen elsewhere" if in_use else _plain(error)
            raise InputError(f"cannot listen on {wanted}: {reason}") from error
        self.address = wanted if isinstance(wanted, UnixAddress) else TcpAddress(*self.socket.getsockname()[:2])
        """With the port that the system chose, if 0 was asked for."""
        self._file = Path(wanted.path).absolute() if isinstance(wanted, UnixAddress) else None

    @property
    def local(self) -> bool:
        """Whether only this machine can connect."""
        return isinstance(self.address, UnixAddress) or ipaddress.ip_address(self.address.host).is_loopback

    def close(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.unlink()
            self._file = None
        self.socket.close()


def _plain(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).split(" (while")[0]


def _listen_tcp(address: TcpAddress) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    return socket.create_server(tuple(address), family=family, backlog=_BACKLOG)


def _listen_unix(address: UnixAddress) -> socket.socket:
    path = Path(address.path)
    if path.is_socket():  # a server that was killed leaves its file behind
        with socket.socket(socket.AF_UNIX) as probe:
            probe.setblocking(False)
            if probe.connect_ex(address.path) == errno.ECONNREFUSED:
                path.unlink()
    elif path.exists():
        raise InputError(f"cannot listen on {address}: that is a file or a folder; name a socket that is to be made")
    return socket.create_server(address.path, family=socket.AF_UNIX, backlog=_BACKLOG)
