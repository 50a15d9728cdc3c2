"""Tells which process holds a TCP connection on loopback. It needs Linux."""

import os
import socket
import struct
import time
from contextlib import suppress

_NETLINK_SOCK_DIAG, _BY_FAMILY, _REQUEST = 4, 20, 1
_LOOPBACK = socket.inet_aton("127.0.0.1")
_INODE_OFFSET = 84


class SocketOwners:
    """It lists a process's files again only for a connection that is newer than the last list."""

    def __init__(self) -> None:
        self._files: dict[int, tuple[float, set[str]]] = {}

    def holds(self, pid: int, port: int, remote_port: int, made_at: float) -> bool:
        if pid not in self._files or self._files[pid][0] <= made_at:
            self._files[pid] = time.monotonic(), _open_files(pid)
        return _socket_name(port, remote_port) in self._files[pid][1]


def _socket_name(port: int, remote_port: int) -> str | None:
    """As /proc names it among a process's files. See sock_diag(7): /proc/net/tcp is too slow."""
    ends = struct.pack("!HH16s16sI", port, remote_port, _LOOPBACK, _LOOPBACK, 0) + b"\xff" * 8
    query = struct.pack("BBxxi", socket.AF_INET, socket.IPPROTO_TCP, -1) + ends
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_SOCK_DIAG) as kernel:
        kernel.send(struct.pack("IHHII", 16 + len(query), _BY_FAMILY, _REQUEST, 0, 0) + query)
        reply = kernel.recv(4096)
    if struct.unpack_from("H", reply, 4)[0] != _BY_FAMILY:
        return None
    return f"socket:[{struct.unpack_from('I', reply, _INODE_OFFSET)[0]}]"


def _open_files(pid: int) -> set[str]:
    names = set()
    with suppress(OSError):
        for link in os.scandir(f"/proc/{pid}/fd"):
            with suppress(OSError):
                names.add(os.readlink(link.path))  # noqa: PTH115 (Path is several times slower)
    return names
