"""Pickled objects over a socket. Reading never blocks, as the writer may be paused in the middle of one."""

import pickle
import socket
from typing import Any

_HEADER = 8


def frame(message: object) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return len(payload).to_bytes(_HEADER) + payload


class Reader:
    def __init__(self, connection: socket.socket) -> None:
        self._connection, self._buffer = connection, bytearray()

    def read(self) -> list[Any]:
        """The messages that one `recv` completes. Raises `EOFError` when the other end is gone."""
        try:
            data = self._connection.recv(1 << 20)
        except ConnectionError:
            data = b""
        if not data:
            raise EOFError
        return self.feed(data)

    def feed(self, data: bytes) -> list[Any]:
        """The messages that `data` completes."""
        self._buffer += data
        messages = []
        while len(self._buffer) >= (end := _HEADER + int.from_bytes(self._buffer[:_HEADER])):
            messages.append(pickle.loads(self._buffer[_HEADER:end]))
            del self._buffer[:end]
        return messages
