"""Load a branch's files: stage, plan, guard, then commit in batches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from catalog import drafts, memory
from catalog.store import alerts, branches, causes, contributions, loads, rights
from catalog.store.branches import Branch
from catalog.store.database import Store, long_change, transaction, write_in_bulk
from catalog.store.hub import require_hub
from catalog.store.loads import Summary
from indexer import occurrences, recipe, regrouping, repeats, screening
from indexer.guard import Guard
from indexer.merging import in_known_dialect
from indexer.planning import Withdrawals, plan
from indexer.preparing import Prepared, prepare
from indexer.progress import Progress
from indexer.regrouping import BATCH, Arrival
from indexer.staging import Stage, Step, staging
from marcio import dialects, reading
from marcio.entries import ReadOptions
from marcio.errors import SvodError
from marcio.formats.intake import READERS_VERSION
from marcio.formats.sources import shown_name
from marcio.record import Field, Record

_EXAMPLES = 10


@dataclass(frozen=True)
class LoadRequest:
    """What to load and how. Options left at None fall back on the branch's settings, then on the content."""

    branch: str
    files: Sequence[str | Path]
    full: bool = False
    dry_run: bool = False
    force: bool = False
    options: ReadOptions = field(default_factory=ReadOptions)
    guard: Guard = field(default_factory=Guard)
    actor: str = ""


@dataclass(frozen=True)
class LoadResult:
    """`load` is the id in the history, or None after a dry run. `examples` are the first things left unread."""

    load: int | None
    branch: str
    summary: Summary
    examples: list[loads.Note]


class MassWithdrawalError(SvodError):
    """The guard stopped a load. The catalogue is as it was."""


def load(store: Store, request: LoadRequest, progress: Progress | None = None) -> LoadResult:
    """Bring a branch's contributions in line with its files. The search index is the caller's to catch up.

    Each batch leaves a sound catalogue, and the same request finishes whatever an interruption left undone.
    """
    progress = progress or Progress()
    with long_change(store, progress.waiting):
        require_hub(store)
        recipe.require_current(store)
        branch = branches.find_or_new(store, request.branch)
        allowed, empty_tags = rights.get(store, branch.code) or rights.Rights(), request.guard.empty_tags
        circumstances = request.full, request.options, branch.settings, allowed, sorted(empty_tags), READERS_VERSION
        signed = repeats.signature(request.files, *circumstances)
        if earlier := repeats.earlier(store, branch.code, signed):
            return _repeat(store, request, earlier)
        with staging(store, branch, empty_tags) as stage:
            _read(stage, request, progress)
            screen = screening.Screen(stage, allowed)
            planned = plan(stage, screen, request.full)
            gone = screen.lets_withdraw(_withdrawals(stage, planned, request))
            stage.summary.withdrawn = len(gone)
            objection = "" if request.force else _objection(stage, gone, planned, request.guard)
            examples = stage.first_losses(_EXAMPLES)
            if objection:
                stage.summary.remarks.append(objection)
            load_id = None if request.dry_run else _commit(stage, gone, objection, request, progress)
        # The files may have been written to while they were read.
        if load_id and signed == repeats.signature(request.files, *circumstances):
            repeats.remember(store, branch.code, signed, load_id, stage.summary)
    return LoadResult(load_id, branch.code, stage.summary, examples)


def _repeat(store: Store, request: LoadRequest, earlier: loads.Load) -> LoadResult:
    losses = (note for note in loads.notes(store, earlier.id) if note.raw is not None or not note.number)
    examples, load_id = list(islice(losses, _EXAMPLES)), None
    if not request.dry_run:
        with transaction(store):
            cause = causes.add(store, request.actor, "load", earlier.files, earlier.branch)
            load_id = loads.begin(store, cause, earlier.branch, earlier.summary, ())
            loads.copy_notes(store, earlier.id, load_id)
            loads.end(store, load_id, loads.DONE)
    return LoadResult(load_id, earlier.branch, earlier.summary, examples)


def _read(stage: Stage, request: LoadRequest, progress: Progress) -> None:
    given, kept = request.options, stage.branch.settings
    options = ReadOptions(given.format or kept.format, given.encoding or kept.encoding, given.dialect or kept.dialect)
    sizes = [reading.size_of(file) for file in request.files]
    progress.begin("reading", None if None in sizes else sum(size or 0 for size in sizes))
    for file in request.files:
        stage.take(reading.read(file, options, progress.advance, stage.is_known))


def _withdrawals(stage: Stage, planned: Withdrawals, request: LoadRequest) -> list[int]:
    """Return the contributions that the files show to be gone."""
    absent = planned.absent
    if absent and stage.cut_off:
        stage.summary.remarks.append(
            f"{', '.join(stage.cut_off)} could not be read to the end, so the {len(absent):,} records"
            " that the load lacks are not withdrawn."
        )
        absent = []
    elif absent and (stage.nameless_rejects or stage.unended) and not request.force:
        doubt = (
            f"{stage.unended[0]} ends in the middle of a line and may be cut off"
            if stage.unended
            else "a rejected record with no readable id may be one of them"
        )
        stage.summary.remarks.append(
            f"The {len(absent):,} records that the load lacks are not withdrawn, because {doubt}."
            " Mend that, or use --force."
        )
        absent = []
    return sorted(planned.marked + absent)


def _objection(stage: Stage, gone: list[int], planned: Withdrawals, guard: Guard) -> str:
    summary = stage.summary
    # Counting the branch takes as long as it is large, which a small load need not wait for.
    if not gone and not guard.on_corrections(summary.changed):
        return ""
    held = contributions.count(stage.store, stage.branch.code)
    if gone and not summary.read:
        guard = replace(guard, floor=0)
    objection = guard.on_withdrawals(stage.branch.code, held, len(gone), len(planned.marked) if gone else 0)
    if not objection and guard.on_corrections(summary.changed, held):
        objection = guard.on_corrections(sum(1 for _ in _corrected(stage)), held)
    return objection and f"{objection} Check the files, and if that is meant, load them again with --force."


def _corrected(stage: Stage) -> Iterator[int]:
    """Yield the contributions whose description changes. A change of copies or working fields is routine."""

    def public(record: Record) -> list[Field]:
        return dialects.published(in_known_dialect(record, stage.branch), stage.branch.settings.holdings_field).fields

    for steps in stage.steps(BATCH):
        sent = {step.replaces: step.packed for step in steps if step.replaces}
        for contribution, old in contributions.records(stage.store, sent).items():
            if occurrences.differences(
                public(old), public(contributions.unpack_record(sent[contribution])), old.dialect
            ):
                yield contribution


def _commit(stage: Stage, gone: list[int], objection: str, request: LoadRequest, progress: Progress) -> int:
    store, summary = stage.store, stage.summary
    with transaction(store):
        if not branches.find(store, stage.branch.code):
            branches.save(store, stage.branch)
        recipe.stamp(store)
        names = ", ".join(shown_name(Path(file).name) for file in request.files)
        cause = causes.add(store, request.actor, "load", names, stage.branch.code)
        load_id = loads.begin(store, cause, stage.branch.code, summary, stage.notes())
        if objection:
            loads.end(store, load_id, loads.HELD)
            alerts.add(store, f"A load of {stage.branch.code} is held", f"Load {load_id}, {names}: {objection}")
        else:
            screening.queue_held(stage, cause)
            stage.renew_fingerprints()
    if objection:
        raise MassWithdrawalError(f"Nothing was changed. {objection}")
    progress.begin("merging", summary.added + summary.changed + len(gone))
    drafts.clear(store)
    write_in_bulk(store)
    untitled, size = 0, contributions.next_id(store) + summary.added
    memory.expect(size)
    for steps in stage.steps(_batch_size(size)):
        untitled += _contribute(stage, steps, cause)
        progress.advance(len(steps))
    if 2 * untitled > summary.read:
        summary.remarks.append(
            f"{untitled:,} of the records have no title that Svod can find. If the database has tags of its own,"
            " describe them in a mapping file and load it with --mapping."
        )
    # Withdrawals come last, so that a record which only changed its local id never leaves the catalogue.
    for start in range(0, len(gone), BATCH):
        regrouping.withdraw(store, gone[start : start + BATCH], cause)
        progress.advance(min(BATCH, len(gone) - start))
    loads.end(store, load_id, loads.DONE)
    return load_id


def _contribute(stage: Stage, steps: list[Step], cause: int) -> int:
    """Commit a batch, and return how many of its records have no title."""
    ready = stage.preparer.take(steps[-1].seq)
    drafts.offer(stage.store, {one.alone.digest: one.draft for one in ready.values() if one.alone and one.alone.digest})
    left = {step.seq: step.packed for step in steps if step.seq not in ready}
    ready |= zip(left, prepare(stage.branch, list(left.values())), strict=True)
    regrouping.contribute(stage.store, [_arrival(stage.branch, step, ready[step.seq]) for step in steps], cause)
    return sum(not ready[step.seq].profile.title for step in steps)


def _batch_size(catalogue_size: int) -> int:
    """A commit rewrites each index page that it touches. In a large catalogue, only large batches share pages."""
    return max(BATCH, min(catalogue_size // 50, 4 * BATCH))


def _arrival(branch: Branch, step: Step, prepared: Prepared) -> Arrival:
    return Arrival(
        step.replaces, branch.code, step.local_id, step.twin, step.digest, step.packed, prepared, step.fingerprint
    )
