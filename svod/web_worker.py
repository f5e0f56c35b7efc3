"""gunicorn's threaded worker, changed so that a client who is slow to ask, or to hang up, takes no thread.

The stock worker gives a connection a thread at once, and that thread waits for the request without end. It also
stops its whole loop for up to two seconds while a finished client has yet to close.
"""

import re
import selectors
import socket
import struct
import time
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

from gunicorn.workers.gthread import ThreadWorker

from catalog import memory
from catalog.analysis import terms
from portal.traffic import Traffic

# A Cyrillic letter takes six bytes in a URL, so gunicorn's default would cut off a long title.
LINE_BYTES: Final = 8190

_HEAD_BYTES = 32 * 1024
_GATHERED_BYTES = 256 * 1024
_REQUEST_SECONDS = 20
_STOPPING_SECONDS = 3
_FAREWELL_SECONDS = 2
_HEAD_START_SECONDS = 0.002
_STALL = struct.pack("ll", 30, 0)
_LENGTH = re.compile(rb"\r\ncontent-length:[ \t]*(\d{1,12})[ \t]*\r\n", re.IGNORECASE)
_EXPECT = re.compile(rb"\r\nexpect:", re.IGNORECASE)
_REFUSAL = b"HTTP/1.1 %b\r\nConnection: close\r\nContent-Length: 0\r\n\r\n"


@dataclass
class _Wait:
    """`received` is None for a connection that has had its last answer."""

    since: float
    received: bytearray | None


class WebWorker(ThreadWorker):  # type: ignore[misc]
    """The loop gathers a request's head, and its body unless that is large or chunked, before a thread takes it."""

    # The shared counts, and its place in them.
    traffic: Traffic
    row = 0

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._waits: dict[Any, _Wait] = {}

    def load_wsgi(self) -> None:
        """Load the application, and get ready for a long life."""
        super().load_wsgi()
        memory.settle_to_serve()
        terms.remember_few()
        self.traffic.hold(0)

    def accept(self, listener: socket.socket) -> None:
        """Give a worker with fewer connections a head start. Left alone, the quickest takes them all to one core."""
        if self.nr_conns > self.traffic.fewest_connections():
            time.sleep(_HEAD_START_SECONDS)
        super().accept(listener)

    def enqueue_req(self, conn: Any) -> None:
        """Begin on a connection's next request."""
        if not conn.initialized:
            conn.init()
            with suppress(OSError):
                for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
                    conn.sock.setsockopt(socket.SOL_SOCKET, option, _STALL)
        self._hear(conn, bytearray(conn.parser.unreader.take_buffered()))

    def handle_request(self, req: Any, conn: Any) -> bool:
        """Give up a client that has stalled."""
        try:
            return bool(super().handle_request(req, conn))
        except BlockingIOError:
            return False

    def finish_request(self, conn: Any, fs: Future[object]) -> None:
        """Keep a connection for its next request, or begin to close it."""
        if fs.cancelled() or fs.exception() or fs.result():
            super().finish_request(conn, fs)
        else:
            self._part(conn)

    def murder_pending(self) -> None:
        """Drop those who have taken too long and, when there is no room for a newcomer, the slowest."""
        super().murder_pending()
        now, patience = time.monotonic(), _REQUEST_SECONDS if self.alive else _STOPPING_SECONDS
        for conn, wait in list(self._waits.items()):
            allowed = _FAREWELL_SECONDS if wait.received is None else patience
            if now - wait.since > allowed or self.nr_conns >= self.worker_connections:
                self._drop(conn)
        self.traffic.hold(self.nr_conns)

    def _hear(self, conn: Any, received: bytearray | None, _socket: object = None) -> None:
        more = None
        # Requests sent in a row may be here already, and then nothing more is taken in.
        if not received or not _is_whole(received):
            try:
                more = conn.sock.recv(_HEAD_BYTES, socket.MSG_DONTWAIT)
            except BlockingIOError:
                pass
            except OSError:
                more = b""
        if more == b"":
            self._drop(conn)
        elif received is not None:
            received += more or b""
            self._consider(conn, received)

    def _consider(self, conn: Any, received: bytearray) -> None:
        if _is_whole(received):
            self._forget(conn)
            conn.parser.unreader.unread(received)
            super().enqueue_req(conn)
        elif len(received) >= _HEAD_BYTES and received.find(b"\r\n\r\n", 0, _HEAD_BYTES) < 0:
            has_line = b"\n" in received[:LINE_BYTES]
            refusal = _REFUSAL % (b"431 Request Header Fields Too Large" if has_line else b"414 URI Too Long")
            with suppress(OSError):
                conn.sock.send(refusal, socket.MSG_DONTWAIT)
            self._forget(conn)
            self._part(conn)
        elif conn not in self._waits:
            self._await(conn, received)

    def _part(self, conn: Any) -> None:
        """To close with bytes unread would reset the connection, and the client might lose the end of its answer."""
        try:
            conn.sock.shutdown(socket.SHUT_WR)
        except OSError:
            self._drop(conn)
        else:
            self._await(conn, None)

    def _await(self, conn: Any, received: bytearray | None) -> None:
        self._waits[conn] = _Wait(time.monotonic(), received)
        self.poller.register(conn.sock, selectors.EVENT_READ, partial(self._hear, conn, received))

    def _forget(self, conn: Any) -> None:
        if self._waits.pop(conn, None):
            self.poller.unregister(conn.sock)

    def _drop(self, conn: Any) -> None:
        self._forget(conn)
        self.nr_conns -= 1
        conn.close()


def _is_whole(received: bytearray) -> bool:
    """This decides only when to stop waiting. gunicorn's parser alone decides what the bytes mean."""
    head = received.find(b"\r\n\r\n", 0, _HEAD_BYTES) + 4
    if head < 4:
        return False
    if not (declared := _LENGTH.search(received, 0, head)) or _EXPECT.search(received, 0, head):
        return True
    return int(declared[1]) > _GATHERED_BYTES or len(received) >= head + int(declared[1])
