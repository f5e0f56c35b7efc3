"""Keep the search index up with a change while it is being made."""

import multiprocessing
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from catalog import following, memory
from catalog.engines import EngineSettings, IndexMismatchError, open_engine
from catalog.engines.interface import IndexLayoutError
from catalog.store import feed
from catalog.store.database import Store, folder_of, meta, open_store, read_once
from catalog.turns import turn
from indexer.progress import Progress
from marcio.errors import SvodError

# Below this, starting a second process takes longer than indexing.
_WORTH_A_PROCESS = 2000
_REBUILDING = "rebuilding"


def make_searchable(store: Store, settings: EngineSettings, progress: Progress | None = None) -> None:
    """Bring the index to the end of the feed. One that cannot catch up is built anew, where that harms nobody."""
    shown = _Positions(progress or Progress())
    with closing(open_engine(settings)) as engine:
        try:
            following.catch_up(store, engine, shown)
        except IndexMismatchError as error:
            if not _may_replace(store, settings, error):
                raise
            with turn(store, _REBUILDING):
                # Another process may have rebuilt it while this one waited.
                with suppress(IndexMismatchError):
                    following.catch_up(store, engine, shown)
                    return
                following.rebuild(store, engine, shown)


def _may_replace(store: Store, settings: EngineSettings, error: IndexMismatchError) -> bool:
    """An index in a cluster may serve another catalogue, and a newer one serves processes that were upgraded first."""
    if isinstance(error, IndexLayoutError):
        return not error.is_newer and (not settings.urls or error.store_id == meta(store, "store_id"))
    return not settings.urls


def rebuild(store: Store, settings: EngineSettings, progress: Progress) -> None:
    """Build the index anew beside the live one, and swap it in."""
    with closing(open_engine(settings)) as engine, turn(store, _REBUILDING):
        following.rebuild(store, engine, _Positions(progress))


@contextmanager
def followed(store: Store, settings: EngineSettings, progress: Progress) -> Iterator[Progress]:
    """Give the progress to pass to a change. If the change proves long, a second process indexes as it commits.

    That process is only a head start, and its failures are ignored: call `make_searchable` afterwards.
    """
    if not feed.position(store):
        # With the index there before the first record, a killed load never looks like a lost index.
        with closing(open_engine(settings)) as engine, suppress(SvodError):
            following.ensure_index(store, engine)
    follower = _Follower(progress, folder_of(store), settings)
    try:
        yield follower
    finally:
        follower.finish()


class _Positions:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._done: int | None = None

    def __call__(self, done: int, total: int) -> None:
        if self._done is None:
            self._progress.begin("indexing", total)
        self._progress.advance(done - (self._done or 0))
        self._done = done


class _Follower(Progress):
    def __init__(self, shown: Progress, folder: Path, settings: EngineSettings) -> None:
        self._shown = shown
        self._arguments = folder, settings
        self._running: tuple[BaseProcess, Connection] | None = None

    def waiting(self) -> None:
        self._shown.waiting()

    def begin(self, phase: str, total: int | None) -> None:
        self._shown.begin(phase, total)
        if phase == "merging" and (total or 0) >= _WORTH_A_PROCESS and not self._running:
            context = multiprocessing.get_context("spawn")
            theirs, ours = context.Pipe(duplex=False)
            process = context.Process(target=_follow, args=(*self._arguments, theirs))
            process.start()
            theirs.close()
            self._running = process, ours

    def advance(self, amount: int) -> None:
        self._shown.advance(amount)

    def finish(self) -> None:
        if self._running:
            process, ours = self._running
            ours.close()
            self._shown.begin("indexing", None)
            process.join()


def _follow(folder: Path, settings: EngineSettings, parent: Connection) -> None:
    """The pipe closes when the change ends or its process is killed, and either way the work here is finished."""
    memory.collect_rarely()
    with suppress(Exception, KeyboardInterrupt), closing(open_store(folder)) as store:
        read_once(store)
        following.follow(store, open_engine(settings), parent.poll)
