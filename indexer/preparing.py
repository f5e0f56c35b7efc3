"""What can be worked out of one record alone. It is most of a load's work, so the other cores do it meanwhile."""

from collections.abc import Sequence

import msgspec

from catalog import packing, workers
from catalog.documents import drafted
from catalog.store import feed
from catalog.store.branches import Branch
from catalog.store.contributions import unpack_record
from catalog.store.database import Store
from catalog.union import UnionRecord
from indexer import matching
from indexer.merging import Member, in_known_dialect, merge
from marcio.dialects import describe

_BATCH = 250
# Enough to keep the workers busy through the commit of the largest batch.
_IN_HAND = 16
# Records that are ready or in hand. About 80 MB.
_AHEAD = 12_000
# With fewer records, other processes would not repay their start.
_WORTH_PROCESSES = 500


class Prepared(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """`alone` is the union record that the contribution gives if nothing joins it, as is true of most.

    `draft` is that record's part of a search document.
    """

    profile: matching.Profile
    keys: list[int]
    alone: feed.State | None
    draft: bytes = b""


_QUESTION = msgspec.msgpack.Decoder(tuple[Branch, dict[int, bytes]])
_ANSWER = msgspec.msgpack.Decoder(dict[int, Prepared])


def prepare(branch: Branch, stored: Sequence[bytes], with_drafts: bool = False) -> list[Prepared]:
    """Prepare stored records. Each is described once, in its public form, for both matching and searching.

    Taking all of them through one step before the next keeps that step in the processor's caches.
    """
    records = [in_known_dialect(record, branch) for record in list(map(unpack_record, stored))]
    merged = [merge("", [Member(branch, "", 0, 0, record)]) for record in records]
    descriptions = [describe(one.record) for one in merged]
    profiles = list(map(matching.profile, descriptions))
    keys = list(map(matching.keys, profiles))
    alone = [UnionRecord(profile.code, one.record, one.holdings) for profile, one in zip(profiles, merged, strict=True)]
    drafts = drafted(alone, descriptions) if with_drafts else [b""] * len(alone)
    return list(map(Prepared, profiles, keys, list(map(feed.state_of, alone)), drafts))


def _prepare_batch(question: bytes) -> bytes:
    branch, records = _QUESTION.decode(question)
    return packing.encode(dict(zip(records, prepare(branch, list(records.values()), with_drafts=True), strict=True)))


class Preparer:
    """Goes through a stage's records in order, a bounded way ahead of the load."""

    def __init__(self, store: Store, branch: Branch) -> None:
        self._store, self._branch = store, branch
        self._workers: list[workers.Worker[int]] | None = None
        self._given = 0
        self.ready: dict[int, Prepared] = {}

    def go_on(self, staged: int = 0, only_steps: bool = False) -> None:
        """Take in what is ready and give out more, without waiting. `staged` counts the records so far."""
        if self._workers is None and staged >= _WORTH_PROCESSES:
            self._workers = workers.for_spare_cores(_prepare_batch, mostly_waits=True)
        self._collect(0)
        source = "steps CROSS JOIN staged_records USING (seq)" if only_steps else "staged_records"
        query = f"SELECT seq, packed FROM {source} WHERE seq > ? ORDER BY seq LIMIT {_BATCH}"
        while self._workers and len(self.ready) + _BATCH * sum(len(one.in_hand) for one in self._workers) < _AHEAD:
            free = min(self._workers, key=lambda worker: len(worker.in_hand))
            if len(free.in_hand) >= _IN_HAND or not (rows := self._store.execute(query, (self._given,)).fetchall()):
                return
            free.give(rows[0][0], packing.encode((self._branch, dict(rows))))
            self._given = rows[-1][0]

    def take(self, last: int) -> dict[int, Prepared]:
        """Give up what the workers make of the records up to `last`. The caller prepares any that they left."""
        self.go_on(only_steps=True)
        while any(worker.in_hand and worker.in_hand[0][0] <= last for worker in self._workers or ()):
            self._collect(last)
            self.go_on(only_steps=True)
        self._given = max(self._given, last)
        taken = {seq: self.ready.pop(seq) for seq in [seq for seq in self.ready if seq <= last]}
        self.go_on(only_steps=True)
        return taken

    def forget(self, seq: int) -> None:
        """Drop what was prepared of a record that is being replaced."""
        self._collect(seq)
        self.ready.pop(seq, None)

    def close(self) -> None:
        """End the other processes."""
        for worker in self._workers or ():
            worker.close()

    def _collect(self, needed: int) -> None:
        for worker in self._workers or ():
            for answer in worker.collect(lambda first: first <= needed):
                self.ready |= _ANSWER.decode(answer)
