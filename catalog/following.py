"""Keeping the search index in step with the feed."""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain, islice

from catalog import collecting, layout, memory
from catalog.arrivals import with_earlier
from catalog.bodies import holds
from catalog.drafting import Drafters
from catalog.engines.interface import Engine, IndexMismatchError, IndexMissingError, IndexState, Reader, Writer
from catalog.engines.plan import Between, Plan
from catalog.store import feed
from catalog.store.database import Store, meta, snapshot

Progress = Callable[[int, int], None]
"""Told how many feed positions are done, and how many there are to do."""

_COMMIT_SECONDS = 60
_POLL_SECONDS = 0.02
_STEP = 1000
_MAX_NAMED_FAULTS = 100


def ensure_index(store: Store, engine: Engine) -> None:
    """Create an empty index if there is none."""
    try:
        engine.state()
    except IndexMissingError:
        engine.create(_store_id(store))


def catch_up(store: Store, engine: Engine, progress: Progress | None = None) -> int:
    """Index what the feed has gained, and return the number of entries. They are searchable on return."""
    ensure_index(store, engine)
    if _checked(store, engine.state()) == feed.position(store) and collecting.is_current(store, engine):
        return 0
    return _follow_live(store, engine, lambda: True, progress)


def follow(store: Store, engine: Engine, finished: Callable[[], bool]) -> None:
    """Index entries as another process commits them, until `finished` is true and all are searchable."""
    ensure_index(store, engine)
    _follow_live(store, engine, finished, None)


def rebuild(store: Store, engine: Engine, progress: Progress | None = None) -> None:
    """Build a new index beside the live one and swap it in. Readers search all the while."""
    with engine.replacement(_store_id(store)) as writer:
        _apply(store, writer, lambda: True, progress)
    catch_up(store, engine)


def verify(store: Store, engine: Engine) -> list[str]:
    """Compare every document with the store, and describe the faults. A long list ends with a count of the rest."""
    try:
        state = engine.state()
        with snapshot(store), engine.snapshot() as reader:
            behind = feed.position(store) - _checked(store, state)
            found = chain(collecting.faults(store, reader), _faults(store, reader))
            faults = list(islice(found, _MAX_NAMED_FAULTS))
            if rest := sum(1 for _ in found):
                faults.append(f"The search index has {rest} more faults.")
    except (IndexMissingError, IndexMismatchError) as error:
        return [str(error)]
    if behind:
        faults.insert(0, f"The search index is behind the feed by {behind}. The next load or `svod reindex` mends it.")
    return faults


def _follow_live(store: Store, engine: Engine, finished: Callable[[], bool], progress: Progress | None) -> int:
    for _ in range(2):
        try:
            with engine.writer() as writer:
                return _apply(store, writer, finished, progress)
        except IndexMissingError:
            # A rebuild may have swapped the index under the writer. If it is really gone, this raises.
            engine.state()
    with engine.writer() as writer:
        return _apply(store, writer, finished, progress)


def _apply(store: Store, writer: Writer, finished: Callable[[], bool], progress: Progress | None) -> int:
    start = done = committed = _checked(store, writer.state)
    collecting.update(store, writer, state := writer.state)
    committed_at = time.monotonic()
    count = 0
    with closing(Drafters(store)) as drafters:
        while True:
            # Asked before the position is read, so that nothing committed before the end is missed.
            is_last = finished()
            until = feed.position(store)
            drafters.expect(until - done)
            memory.expect(until)
            reached = done
            for document in drafters.documents(with_earlier(store, feed.changes(store, done, until))):
                writer.put(document)
                count += 1
                if progress and count % _STEP == 0:
                    reached = max(reached, document.version)
                    progress(reached - start, until - start)
            was_idle, done = done == until, until
            if done > committed and (is_last or time.monotonic() - committed_at > _COMMIT_SECONDS):
                writer.commit(state := IndexState(state.store_id, done, _fingerprint(store, done)))
                committed, committed_at = done, time.monotonic()
            if is_last:
                # An access rule that was added during a long rebuild must not lapse at the swap.
                collecting.update(store, writer, state)
                if progress:
                    progress(done - start, done - start)
                return count
            if was_idle:
                time.sleep(_POLL_SECONDS)


def _store_id(store: Store) -> str:
    return meta(store, "store_id") or ""


def _checked(store: Store, state: IndexState) -> int:
    """Return the index's position, if it is one on this store's feed."""
    if state.store_id != _store_id(store):
        raise IndexMismatchError("was made from another catalogue")
    if state.position > feed.position(store):
        raise IndexMismatchError("is ahead of the catalogue, which may have been restored from a backup")
    if state.fingerprint != _fingerprint(store, state.position):
        raise IndexMismatchError("follows another history of the catalogue, which may have been restored from a backup")
    return state.position


def _fingerprint(store: Store, position: int) -> str:
    """A restored store can grow back past the index's position, but with another entry there."""
    entry = next(feed.changes(store, position - 1, position), None)
    return hashlib.sha256(repr((entry.alkod, entry.redirect, entry.digest)).encode()).hexdigest()[:16] if entry else ""


def _faults(store: Store, reader: Reader) -> Iterator[str]:
    entries = feed.changes(store, 0, feed.position(store))
    present = 0
    while batch := list(islice(entries, _STEP)):
        bodies = reader.fetch([entry.alkod for entry in batch])
        present += len(bodies)
        for entry in batch:
            if entry.alkod not in bodies:
                yield f"{entry.alkod} is missing from the search index."
            elif not holds(bodies[entry.alkod], entry):
                yield f"{entry.alkod} is stale in the search index."
    if surplus := reader.find(_slice(0, 1)).total - present:
        extras = [f"{alkod} is in the search index but not in the catalogue." for alkod in _extras(store, reader)]
        yield from extras
        if surplus > len(extras):
            yield f"The search index has {surplus - len(extras)} more documents than it should."


def _extras(store: Store, reader: Reader) -> list[str]:
    """Walk the index by halving the range of a sort key until each piece fits in one page."""
    extras: list[str] = []
    pieces = [(0, 1)]
    while pieces and len(extras) < _MAX_NAMED_FAULTS:
        number, count = pieces.pop()
        if reader.find(_slice(number, count)).total > _STEP and count < 1 << layout.TIE_BITS:
            pieces += [(2 * number, 2 * count), (2 * number + 1, 2 * count)]
        else:
            hits = reader.find(_slice(number, count, _STEP)).hits
            extras += [hit.id for hit in hits if not feed.current(store, hit.id)]
    return extras


def _slice(number: int, count: int, limit: int = 0) -> Plan:
    width = (1 << layout.TIE_BITS) // count
    return Plan(Between(layout.TIE, number * width, (number + 1) * width - 1), (layout.TIE, "asc"), limit=limit)
