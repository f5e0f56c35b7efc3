"""The hub's answer to each thing that a branch asks for: its rights first, then its rank."""

from catalog import packing
from catalog.changes import Change, Changed, Created, Deleted, Item
from catalog.store import branches, conflicts, contributions, feed, rights, waiting
from catalog.store.branches import Branch
from catalog.store.conflicts import Conflict
from catalog.store.contributions import Contribution
from catalog.store.database import Store
from catalog.store.proposals import Outcome
from catalog.store.rights import NO, YES
from indexer import occurrences, regrouping
from indexer.merging import in_known_dialect
from indexer.preparing import prepare
from indexer.regrouping import Arrival
from indexer.screening import working_field
from marcio import dialects
from marcio.record import Field, Record

_REMARKS = 50
# What a branch with no rights set gets for a change that is not its own. It has no working field.
_FOR_THE_CORRECTOR = "n+"


class Sender:
    """One branch's run of changes, or with the empty code the hub's own staff's. `trusted` skips the rights."""

    def __init__(self, store: Store, code: str, cause: int, trusted: bool = False) -> None:
        self.store, self.code, self.cause = store, code, cause
        self.branches = branches.every(store)
        self.branch = self.branches.get(code)
        self.outcome = Outcome()
        self._trusted = trusted or not code
        self._rights = rights.get(store, code)

    def may(self, item: Item, is_own: bool) -> bool:
        """Answer by the rights. What is not allowed is counted, and queued if it is for the corrector."""
        answer = YES if self._trusted else self._answer(item, is_own)
        if answer == NO:
            self.outcome.refused += 1
            self.remark(f"{item.key}: the branch has no right to {_asked(item)}.")
        elif answer != YES:
            self.outcome.waiting += 1
            waiting.add(self.store, self.cause, self.code, working_field(answer), item)
        return answer == YES

    def _answer(self, item: Item, is_own: bool) -> str:
        if not self._rights:
            return YES if is_own else _FOR_THE_CORRECTOR
        if isinstance(item, Changed):
            return self._rights.on(item.changes[0].tag, item.changes[0].action)
        return self._rights.create if isinstance(item, Created) else self._rights.delete

    def remark(self, text: str) -> None:
        """Tell the sender something, unless it has been told much already."""
        if len(self.outcome.remarks) < _REMARKS and text not in self.outcome.remarks:
            self.outcome.remarks.append(text)

    def conflict(self, alkod: str, kind: str, tag: str, winner: tuple[str, str], loser: tuple[str, str]) -> None:
        """Record a conflict. Each side is a branch and its text."""
        self.outcome.conflicts += 1
        conflicts.add(self.store, Conflict(self.cause, alkod, kind, tag, *winner, *loser))

    def lost(self, key: str, kind: str, change: Change) -> None:
        """Record a change that could not be placed."""
        self.conflict(key, kind, change.tag, ("", ""), (self.code, (change.added or change.removed or ("", ""))[1]))
        self.remark(f"{key}, {change.tag}: {conflicts.KINDS[kind]}")

    def own(self, key: str) -> list[Contribution]:
        """Return the sender's contributions under a local id."""
        return contributions.under_local_id(self.store, self.code, key)


def _asked(item: Item) -> str:
    if isinstance(item, Changed):
        return f"{item.changes[0].action} {item.changes[0].tag}"
    return "create a record" if isinstance(item, Created) else "delete a record"


def put(sender: Sender, branch: Branch, local_id: str, record: Record, old: Contribution | None) -> Contribution:
    """Add or replace one contribution."""
    encoded, twin = packing.encode(record), old.twin if old else 0
    digest, packed = packing.digest(encoded), packing.compress(encoded)
    arrival = Arrival(
        old.id if old else None, branch.code, local_id, twin, digest, packed, prepare(branch, [packed])[0]
    )
    regrouping.contribute(sender.store, [arrival], sender.cause)
    made = contributions.by_source(sender.store, (branch.code, local_id, twin))
    assert made
    return made


def create(sender: Sender, item: Created, base: int | None, empty_tags: frozenset[str]) -> None:
    """Take a new record. `base` is the position at which the sender did not find it in the catalogue."""
    assert sender.branch
    item = _without_others_copies(sender, item)
    if occurrences.is_empty(in_known_dialect(item.record, sender.branch), empty_tags):
        sender.outcome.empty += 1
    elif sent_before := sender.own(item.key):
        _send_again(sender, item, sent_before[-1])
    elif sender.may(item, is_own=True):
        sender.outcome.created += 1
        _note_rivals(sender, put(sender, sender.branch, item.key, item.record, None), base)


def _without_others_copies(sender: Sender, item: Created) -> Created:
    """A record that began as one of the union's brings other branches' copies along. They are not the sender's."""
    others = {code.casefold() for code in sender.branches if code != sender.code}
    record = item.record

    def lists_others(fields: list[Field]) -> bool:
        copies = dialects.holdings(Record(record.dialect, "", fields), "")
        return any(copy.branch.casefold() in others for copy in copies)

    if not lists_others(record.fields):
        return item
    sender.remark(f"{item.key}: other branches' copies are left out of the new record.")
    kept = [field for field in record.fields if not lists_others([field])]
    return Created(item.key, Record(record.dialect, record.leader, kept))


def _send_again(sender: Sender, item: Created, old: Contribution) -> None:
    """A record under an id that is taken replaces the old one, as far as the rights to its fields go."""
    assert sender.branch
    record = contributions.records(sender.store, [old.id])[old.id]
    changes = occurrences.between(record, item.record)
    allowed = [change for change in changes if sender.may(Changed(item.key, item.record.dialect, [change]), True)]
    if len(allowed) == len(changes):
        record = item.record
    else:
        record = occurrences.changed_in_part(record, item.record, allowed) or record
    sender.outcome.applied += len(allowed)
    sender.outcome.ignored += not changes
    if allowed:
        put(sender, sender.branch, item.key, record, old)


def _note_rivals(sender: Sender, made: Contribution, base: int | None) -> None:
    others = [one for one in contributions.of_unions(sender.store, [made.alkod]) if one.branch != sender.code]
    earlier = feed.as_of(sender.store, made.alkod, base) if others and base is not None else None
    if others and not (earlier and earlier.packed):
        sides = sorted((made, *others), key=lambda one: regrouping.standing(one, sender.branches[one.branch]))
        loser = made if sides[0] is not made else sides[1]
        winner = sides[0].branch, sides[0].local_id
        sender.conflict(made.alkod, conflicts.SAME_RECORD, "", winner, (loser.branch, loser.local_id))


def delete(sender: Sender, item: Deleted) -> None:
    """Withdraw the sender's part of a record. What others hold stays."""
    own = deleted_by(sender, item)
    if not own:
        sender.outcome.ignored += 1
    elif sender.may(item, is_own=True):
        sender.outcome.deleted += 1
        regrouping.withdraw(sender.store, [one.id for one in own], sender.cause)


def deleted_by(sender: Sender, item: Deleted) -> list[Contribution]:
    """Return the contributions that a deletion would withdraw."""
    entry = feed.resolve(sender.store, item.key.upper())
    members = contributions.of_unions(sender.store, [entry.alkod]) if entry else []
    return [one for one in members if one.branch == sender.code] or sender.own(item.key)
