"""`svod load`, and `svod loads` for what earlier loads left to read."""

from dataclasses import asdict, replace
from pathlib import Path

import click

from catalog.memory import collect_rarely
from catalog.store import branches
from catalog.store import loads as history
from catalog.store.database import Store
from indexer import loading, membership
from marcio.entries import ReadOptions
from marcio.errors import SvodError
from marcio.reading import without_companions
from svod import terminal, wiring
from svod.commands import options


@click.command()
@click.argument("branch")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--full", is_flag=True, help="The files are all that the branch has: withdraw what they lack.")
@click.option("--dry-run", is_flag=True, help="Show what would happen, and change nothing.")
@click.option("--force", is_flag=True, help="Go ahead however much is withdrawn.")
@options.reading()
@options.mapping
@options.as_json
def load(
    branch: str,
    files: tuple[str, ...],
    full: bool,
    dry_run: bool,
    force: bool,
    overrides: ReadOptions,
    mapping: Path | None,
    as_json: bool,
) -> None:
    """Add and update a branch's records. A FILE may be a zip, a folder, or - for standard input."""
    settings = options.settings()
    collect_rarely()
    sources = without_companions(files)
    request = loading.LoadRequest(branch, sources, full, dry_run, force, overrides, wiring.guard(settings))
    if mapping and dry_run:
        raise click.UsageError("--mapping is kept with the branch, so it cannot go with --dry-run. Try `svod alkod`.")
    with wiring.rehearsing(settings) if dry_run else wiring.changing(settings, create=True) as (store, progress):
        if mapping:
            old = branches.find_or_new(store, branch)
            kept = replace(old.settings, mapping=options.mapping_text(mapping))
            membership.save_branch(store, replace(old, settings=kept), progress=progress)
        result = loading.load(store, request, progress)
    warn_of(result)
    summary = result.summary
    if as_json:
        terminal.say_json({**asdict(summary), "branch": result.branch, "load": result.load, "dry_run": dry_run})
    else:
        terminal.say(f"{result.branch}{' (dry run, nothing changed)' if dry_run else ''}: {counted(summary)}.")
    if summary.rejected and summary.rejected == summary.read:
        raise SvodError("No record could be read.")


def counted(summary: history.Summary) -> str:
    """Put a load's counts into words."""
    always = ("read", "added", "changed", "unchanged", "withdrawn", "rejected")
    counts = {name: getattr(summary, name) for name in always}
    rare = {"superseded by a later record": summary.superseded, "marked deleted": summary.deletions}
    rare |= {"empty": summary.empty, "changes refused": summary.refused, "changes for the corrector": summary.waiting}
    counts |= {name: count for name, count in rare.items() if count}
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def warn_of(result: loading.LoadResult) -> None:
    """Tell what a load could not take, and where to read more."""
    summary = result.summary
    for note in result.examples:
        terminal.warn(_line(note))
    if summary.warnings:
        terminal.warn("Warnings: " + ", ".join(f"{kind} ({count:,})" for kind, count in summary.warnings.items()) + ".")
    for remark in summary.remarks:
        terminal.warn(remark)
    if result.load and (summary.warnings or summary.rejected):
        terminal.warn(f"To read them all: svod loads show {result.load}")
    if result.load and summary.rejected:
        terminal.warn(f"To get the rejected records: svod loads rejected {result.load} --output FILE")


def _line(note: history.Note) -> str:
    return f"{terminal.place(note.file, note.number, note.local_id)}: {note.kind}: {note.detail}"


@click.group()
def loads() -> None:
    """Earlier loads, their warnings and their rejected records."""


@loads.command("list")
@click.argument("branch", required=False)
def list_loads(branch: str | None) -> None:
    """Show the loads of one branch or of all, newest first."""
    with wiring.existing_store(options.settings()) as store:
        found = history.history(store, branch and branches.get(store, branch).code)
    rows = ((one.id, one.at, one.branch, one.state, one.files, counted(one.summary)) for one in found)
    terminal.say_table(("load", "at", "branch", "state", "files", "records"), rows)


@loads.command()
@click.argument("number", type=click.IntRange(1, 2**62))
def show(number: int) -> None:
    """Show a load's rejected records and warnings."""
    with wiring.existing_store(options.settings()) as store:
        found = _load(store, number)
        terminal.say(f"{found.at} {found.branch} ({found.state}): {counted(found.summary)}.")
        for remark in found.summary.remarks:
            terminal.say(remark)
        for note in history.notes(store, number):
            terminal.say(_line(note))


@loads.command()
@click.argument("number", type=click.IntRange(1, 2**62))
@options.output
def rejected(number: int, output: Path | None) -> None:
    """Write a load's rejected records as a file to mend and load again."""
    from marcio.writing import write_rejected

    with wiring.existing_store(options.settings()) as store:
        if not _load(store, number).summary.rejected:
            raise SvodError(f"Load {number} rejected no record.")
        with terminal.output(output) as stream:
            write_rejected(history.rejected(store, number), stream)


def _load(store: Store, number: int) -> history.Load:
    if found := history.get(store, number):
        return found
    raise SvodError(f"There is no load {number}. `svod loads list` shows them.")
