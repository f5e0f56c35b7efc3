"""Other processes that run one function on batches, since Python works on one core at a time."""

import gc
import os
import signal
import socket
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Generic, NoReturn, TypeVar

from catalog.memory import collect_rarely

T = TypeVar("T")

Work = Callable[[bytes], bytes]

# More would only wait for the store or the engine.
_MAX_PROCESSES = 3
_LENGTH_BYTES = 8


class Worker(Generic[T]):
    """A process that only saves time: whatever it fails to do is done by the caller, where its error can be told."""

    def __init__(self, work: Work) -> None:
        self._work = work
        self._line, theirs = socket.socketpair()
        with theirs:
            # A fork has the tables and the imports ready, which a new interpreter needs half a second for.
            self._process = os.fork() or _serve(theirs, work)
        self._messenger = ThreadPoolExecutor(1)
        self.in_hand: deque[tuple[T, bytes, Future[bytes]]] = deque()

    def give(self, label: T, question: bytes) -> None:
        """Queue a batch. `label` is the caller's name for it."""
        self.in_hand.append((label, question, self._messenger.submit(self._ask, question)))

    def collect(self, wait_for: Callable[[T], bool] = lambda _: False) -> Iterator[bytes]:
        """Yield, in order, the answers that are ready and those whose labels the caller must wait for."""
        while self.in_hand and (self.in_hand[0][2].done() or wait_for(self.in_hand[0][0])):
            _, question, answer = self.in_hand.popleft()
            yield self._work(question) if answer.exception() else answer.result()

    def close(self) -> None:
        """End the process."""
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(self._process, signal.SIGKILL)
            os.waitpid(self._process, 0)
        self._messenger.shutdown(cancel_futures=True)
        self._line.close()

    def _ask(self, question: bytes) -> bytes:
        _send(self._line, question)
        return _receive(self._line)


def for_spare_cores(work: Work, mostly_waits: bool = False) -> list[Worker[T]]:
    """Start a worker for each core but the caller's, and for that too if the caller `mostly_waits` for them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers: list[Worker[T]] = []
    with suppress(OSError):
        workers.extend(Worker(work) for _ in range(min(cores - 1 + (mostly_waits and cores > 1), _MAX_PROCESSES)))
    return workers


def _serve(line: socket.socket, work: Work) -> NoReturn:
    """Answer batches until the line closes, as it does when the parent ends, even by a kill."""
    try:
        # The parent's connections and locks must be neither held here nor finalized.
        gc.freeze()
        collect_rarely()
        os.closerange(0, line.fileno())
        os.closerange(line.fileno() + 1, os.sysconf("SC_OPEN_MAX"))
        while True:
            _send(line, work(_receive(line)))
    finally:
        os._exit(0)


def _send(line: socket.socket, message: bytes) -> None:
    line.sendall(len(message).to_bytes(_LENGTH_BYTES) + message)


def _receive(line: socket.socket) -> bytes:
    return _exactly(line, int.from_bytes(_exactly(line, _LENGTH_BYTES)))


def _exactly(line: socket.socket, size: int) -> bytes:
    """Waiting for all in one call spares the thread a wait for the interpreter's lock after every piece."""
    received = b""
    while len(received) < size:
        if not (more := line.recv(size - len(received), socket.MSG_WAITALL)):
            raise EOFError
        received += more
    return received
