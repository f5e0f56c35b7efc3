"""Writing to a Tantivy index."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final

import msgspec
import tantivy

from catalog import layout
from catalog.engines.embedded_facets import CODES, coded
from catalog.engines.embedded_reading import NUDGE, TantivyReader
from catalog.engines.interface import (
    Document,
    EngineUnavailableError,
    IndexState,
    Writer,
)
from catalog.engines.plan import Match
from catalog.layout import ID

STATE_ID: Final = "!state"
_COLUMN_ONLY = "column_only"
# Tantivy reports a full disk only as a worker thread that failed.
_ROOM = "Check that the disk has room."
_HEAP_BYTES = 48_000_000

# From 1900 on a newer edition gains up to 0.7% of its score, which orders ties and little else.
_NUDGE_FROM = 1900 << layout.TIE_BITS
_NUDGE_SCALE = 0.01 / (200 << layout.TIE_BITS)


class _TantivyWriter:
    def __init__(self, index: tantivy.Index, state: IndexState) -> None:
        self.state = state
        self._index = index
        index.config_reader("manual")
        # A text column cannot be declared without terms, so sort keys get a tokenizer that drops them all.
        whole = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())
        index.register_fast_field_tokenizer(_COLUMN_ONLY, whole.build())
        nothing = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw()).filter(tantivy.Filter.remove_long(0))
        index.register_tokenizer(_COLUMN_ONLY, nothing.build())
        self._writer = index.writer(_HEAP_BYTES, 1)
        # A commit that was cut short leaves files under names that the next one needs.
        self._writer.garbage_collect_files()

    def put(self, document: Document) -> None:
        fields: dict[str, Any] = document.fields
        nudge = min(max(fields.get(layout.NEWEST, 0) - _NUDGE_FROM, 0) * _NUDGE_SCALE, 0.01)
        own: dict[str, object] = {ID: document.id, NUDGE: nudge}
        for name, column in CODES.items():
            if values := fields.get(name):
                own[name], own[column] = coded(values)
        try:
            if not document.is_new:
                self._writer.delete_documents_by_term(ID, document.id)
            self._writer.add_json(document.as_json(**own).decode())
        except ValueError as error:
            raise EngineUnavailableError(f"The search index cannot take {document.id}: {error} {_ROOM}") from None

    def remove(self, match: Match) -> None:
        with failures("its folder"):
            self._writer.delete_documents_by_query(self.reader().query(match))

    def reader(self) -> TantivyReader:
        with failures("its folder"):
            self._index.reload()
        return TantivyReader(self._index)

    def commit(self, state: IndexState) -> None:
        self.put(Document(STATE_ID, state.position, msgspec.json.encode(state), {}))
        with failures("its folder"):
            self._writer.commit()

    def close(self) -> None:
        self._writer.wait_merging_threads()


@contextmanager
def writing(index: tantivy.Index, state: IndexState) -> Iterator[Writer]:
    """Give a writer, and wait for the merges that it starts."""
    with failures("its folder"):
        writer = _TantivyWriter(index, state)
    try:
        yield writer
    finally:
        with failures("its folder"):
            writer.close()


@contextmanager
def failures(place: object) -> Iterator[None]:
    """Tell a failure to write as the engine's own error."""
    try:
        yield
    except (OSError, ValueError) as error:
        raise EngineUnavailableError(f"The search index cannot be written to {place}: {error}") from None


def schema() -> tantivy.Schema:
    """Return the fields of the layout as Tantivy declares them."""
    builder = tantivy.SchemaBuilder()
    builder.add_text_field(ID, stored=True, tokenizer_name="raw", index_option="basic")
    builder.add_float_field(NUDGE, fast=True)
    for name, kind in layout.FIELDS.items():
        if kind == "stored":
            builder.add_bytes_field(name, stored=True)
        elif kind == "integer":
            builder.add_integer_field(name, fast=True)
        elif kind == "facet":
            builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
            builder.add_integer_field(CODES[name], fast=True)
        elif kind in ("heading", "sort"):
            tokenizer = _COLUMN_ONLY if kind == "sort" else "raw"
            builder.add_text_field(name, fast=True, tokenizer_name=tokenizer, index_option="basic")
        else:
            detail = "position" if kind == "positions" else "basic"
            builder.add_text_field(name, tokenizer_name="whitespace", index_option=detail)
    return builder.build()
