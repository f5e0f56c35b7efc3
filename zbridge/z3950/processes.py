"""The server's processes. One accepts connections and hands each to the worker that has fewest.

Sessions are long, so leaving it to the kernel would often put the busy ones on one core. The one who hands them out
also knows exactly how many there are, and replaces a worker that dies.
"""

import itertools
import logging
import os
import selectors
import signal
import socket
import struct
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, field
from functools import partial

from catalog import memory
from zbridge.databases import Databases
from zbridge.z3950.server import Server

Opener = Callable[[], AbstractContextManager[Databases]]

# A session's number goes to a worker with its socket, and comes back when it ends. It is negative if it is refused.
_TICKET = struct.Struct("q")
_MOST_REFUSING = 50
_CHECK_SECONDS = 0.2

_log = logging.getLogger(__name__)


def run(listener: socket.socket, opener: Opener, workers: int, sessions: int, parent: int) -> None:
    """Serve until SIGTERM, or until the process `parent` is gone. Each worker calls `opener` once."""
    _Dispatcher(listener, opener, sessions).run(workers, parent)


def _fork(work: Callable[[], None], unshared: tuple[socket.socket, ...]) -> int:
    if child := os.fork():
        return child
    try:
        for one in unshared:
            one.close()
        work()
    except Exception:
        _log.exception("A process of the Z39.50 server failed.")
    finally:
        os._exit(0)


@dataclass(eq=False)
class _Worker:
    pid: int
    channel: socket.socket
    addresses: dict[int, str] = field(default_factory=dict)


class _Dispatcher:
    def __init__(self, listener: socket.socket, opener: Opener, sessions: int) -> None:
        self._listener, self._opener, self._sessions = listener, opener, sessions
        self._workers: list[_Worker] = []
        self._tickets = itertools.count(1)
        self._selector = selectors.PollSelector()
        self._stopping = False

    def run(self, workers: int, parent: int) -> None:
        signal.signal(signal.SIGTERM, lambda *_: setattr(self, "_stopping", True))
        self._listener.setblocking(False)
        self._selector.register(self._listener, selectors.EVENT_READ)
        while not self._stopping and os.getppid() == parent:
            while len(self._workers) < workers:
                self._start_worker()
            ready = [key.data for key, _ in self._selector.select(_CHECK_SECONDS)]
            for worker in filter(None, ready):
                self._hear(worker)
            # A session that has ended gives up its place before the next one is counted.
            if ready == [None]:
                self._accept()
        self._listener.close()
        for worker in self._workers:
            worker.channel.close()
        for worker in self._workers:
            os.waitpid(worker.pid, 0)

    def _start_worker(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            unshared = (self._listener, ours, *(worker.channel for worker in self._workers))
            worker = _Worker(_fork(partial(_work, theirs, self._opener), unshared), ours)
        self._workers.append(worker)
        self._selector.register(ours, selectors.EVENT_READ, worker)

    def _hear(self, worker: _Worker) -> None:
        with suppress(OSError, struct.error):
            (ticket,) = _TICKET.unpack(worker.channel.recv(_TICKET.size, socket.MSG_WAITALL))
            worker.addresses.pop(ticket, None)
            return
        _log.warning("A worker of the Z39.50 server has ended, and another takes its place.")
        self._selector.unregister(worker.channel)
        self._workers.remove(worker)
        worker.channel.close()
        os.waitpid(worker.pid, 0)
        time.sleep(_CHECK_SECONDS)

    def _accept(self) -> None:
        with suppress(OSError):
            connection, (address, *_) = self._listener.accept()
            with connection:
                held = [pair for worker in self._workers for pair in worker.addresses.items()]
                admitted = Counter(address for ticket, address in held if ticket > 0)
                # No one address gets the last quarter of the sessions.
                has_room = (
                    admitted.total() < self._sessions and admitted[address] < self._sessions - self._sessions // 4
                )
                if has_room or len(held) - admitted.total() < _MOST_REFUSING:
                    ticket = next(self._tickets) * (1 if has_room else -1)
                    worker = min(self._workers, key=lambda one: len(one.addresses))
                    socket.send_fds(worker.channel, [_TICKET.pack(ticket)], [connection.fileno()])
                    worker.addresses[ticket] = address


def _work(channel: socket.socket, opener: Opener) -> None:
    """A worker ends when its channel does."""

    def ended(ticket: bytes) -> None:
        with suppress(OSError):
            channel.sendall(ticket)

    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    with opener() as databases:
        server = Server(databases)
        memory.settle_to_serve()
        with suppress(ConnectionError):
            while (handed := socket.recv_fds(channel, _TICKET.size, 1))[0]:
                ticket, descriptors = handed[:2]
                if descriptors:
                    server.adopt(
                        socket.socket(fileno=descriptors[0]), _TICKET.unpack(ticket)[0] > 0, partial(ended, ticket)
                    )
                else:
                    ended(ticket)
        server.stop()
