"""A target, and the check of its settings."""

import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from catalog.store.admission import folded
from marcio.entries import ReadOptions
from marcio.errors import SvodError
from marcio.reading import checked_options
from zbridge import rpn
from zbridge.cql.names import CATALOGUE, THESAURUS
from zbridge.federation.addresses import SRU, Z3950, Address, target_address
from zbridge.served import UNION
from zbridge.z3950 import syntaxes

DEFAULT_SECONDS: Final = 10
MOST_SECONDS: Final = 300
SRU_VERSIONS: Final = ("1.2", "1.1", "2.0")
Z_SYNTAXES: Final = {name: (each, "F") for name, each in syntaxes.BY_NAME.items() if each != syntaxes.SUTRS} | {
    "marcxml": (syntaxes.XML, "marcxml")
}
"""The identifier and the element set that each stands for. Some servers choose their XML schema by element set."""

_NAME: Final = re.compile(r"\w[\w.-]{0,63}")
_TEXTS: Final = ("title", "address", "database", "user", "password", "syntax", "dialect", "encoding", "version")
_SWITCHES: Final = ("thesaurus", "enabled")
KEYS: Final = (*_TEXTS, "indexes", "timeout", *_SWITCHES)
_LONGEST_TEXT: Final = 1000
_SYNTAX_ALIASES: Final = {"usmarc": "marc21", "marc": "marc21"}


class TargetError(SvodError):
    """A target or a group does not exist, or its settings are wrong. `setting` names the one at fault."""

    def __init__(self, message: str, setting: str = "") -> None:
        self.setting = setting
        super().__init__(message)


@dataclass(frozen=True)
class Target:
    """A remote server. What its settings leave empty is found by trying, or told from the content."""

    name: str
    title: str
    address: Address
    user: str = ""
    password: str = field(default="", repr=False)
    syntax: str = ""
    dialect: str = ""
    encoding: str = ""
    version: str = ""
    indexes: tuple[tuple[str, str], ...] = ()
    timeout: float = DEFAULT_SECONDS
    thesaurus: bool = False
    enabled: bool = True


def checked_name(name: str) -> str:
    """Return the name of a target or a group as it is kept."""
    if not _NAME.fullmatch(folded(name)) or folded(name) in (UNION, "ir-explain-1"):
        raise TargetError(
            f"{name[:80]!r} cannot be the name of a target or a group. "
            f"Use up to 64 letters, digits, dots, hyphens and underscores, and not {UNION!r}.",
            "name",
        )
    return folded(name)


def with_known_keys(place: str, row: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """Return a table with its keys in small letters, or refuse a key that means nothing."""
    lowered = {key.lower(): value for key, value in row.items()}
    for key in sorted(lowered.keys() - set(keys)):
        alike = difflib.get_close_matches(key, keys, 1)
        hint = f"Did you mean {alike[0]}?" if alike else f"The settings are: {', '.join(keys)}."
        raise TargetError(f"{place} has no setting {key!r}. {hint}")
    return lowered


def checked_target(name: str, settings: Mapping[str, Any]) -> Target:
    """Make a target of a table of settings. An error names the setting, and never shows the password."""
    name = checked_name(name)
    row = with_known_keys(f"The target {name}", settings, KEYS)

    def value(key: str, read: Callable[[Any], Any], default: Any = "") -> Any:
        try:
            return read(row.get(key, default))
        except SvodError as error:
            raise TargetError(f"The target {name} has a wrong value for {key}. {error}", key) from None

    texts = {key: value(key, _text if key == "password" else _trimmed) for key in _TEXTS}
    if not texts["address"]:
        raise TargetError(f"The target {name} has no address.", "address")
    if texts["password"] and not texts["user"]:
        raise TargetError(f"The target {name} has a password but no user.", "user")
    address = value("address", lambda _: target_address(texts["address"], texts["database"]))
    return Target(
        name,
        texts["title"] or name,
        address,
        texts["user"],
        texts["password"],
        value("syntax", lambda _: _syntax(texts["syntax"], address.protocol)),
        value("dialect", lambda _: checked_options(ReadOptions(dialect=texts["dialect"])).dialect or ""),
        value("encoding", lambda _: _encoding(texts["encoding"])),
        value("version", lambda _: _version(texts["version"], address.protocol)),
        value("indexes", lambda table: _indexes(table, address.protocol), {}),
        value("timeout", _seconds, DEFAULT_SECONDS),
        value("thesaurus", _switch, False),
        value("enabled", _switch, True),
    )


def overrides_of(lines: Iterable[str]) -> dict[str, str]:
    """Read index overrides that are typed as `author=1=1003 4=2`."""
    pairs = [line.partition("=") for line in lines if line.strip()]
    if wrong := next((index for index, sign, _ in pairs if not sign), None):
        raise TargetError(
            f"Write an index override as ours=theirs, such as author=1 or title=dc.title, not {wrong!r}.", "indexes"
        )
    return {index.strip(): theirs.strip() for index, _, theirs in pairs}


def _text(value: Any) -> str:
    """TOML reads an unquoted 1.2 or 1251 as a number."""
    text = str(value)
    if type(value) not in (str, int, float) or len(text) > _LONGEST_TEXT or not text.replace("\xa0", "").isprintable():
        raise TargetError(f"It must be one line of text, of up to {_LONGEST_TEXT} characters.")
    return text


def _trimmed(value: Any) -> str:
    return _text(value.strip() if isinstance(value, str) else value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise TargetError("It must be true or false.")
    return value


def _seconds(value: Any) -> float:
    try:
        if not isinstance(value, bool) and 0 < float(value) <= MOST_SECONDS:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise TargetError(f"It must be a number of seconds, above 0 and up to {MOST_SECONDS}.")


def _encoding(name: str) -> str:
    encoding = checked_options(ReadOptions(encoding=name)).encoding or ""
    if encoding.startswith("utf-16"):
        raise TargetError("Queries cannot be sent in UTF-16.")
    return encoding


def _syntax(name: str, protocol: str) -> str:
    if protocol == SRU or not name:
        return name
    bare = "".join(filter(str.isalnum, name.lower()))
    if _SYNTAX_ALIASES.get(bare, bare) not in Z_SYNTAXES:
        raise TargetError(f"Choose from: {', '.join(Z_SYNTAXES)}.")
    return _SYNTAX_ALIASES.get(bare, bare)


def _version(version: str, protocol: str) -> str:
    if version and (protocol == Z3950 or version not in SRU_VERSIONS):
        raise TargetError(f"Only an SRU target has one, and it is one of {', '.join(sorted(SRU_VERSIONS))}.")
    return version


def _indexes(table: Any, protocol: str) -> tuple[tuple[str, str], ...]:
    if not isinstance(table, Mapping):
        raise TargetError('It must be a table, such as { title = "1=4" } or { title = "dc.title" }.')
    overrides = {str(index).strip().lower(): _trimmed(written) for index, written in table.items()}
    for index, written in overrides.items():
        if index not in CATALOGUE | THESAURUS:
            raise TargetError(f"There is no index {index!r}. Choose from: {', '.join(CATALOGUE | THESAURUS)}.")
        if protocol == Z3950:
            rpn.overriding(written)
        elif not re.fullmatch(r"[\w.-]*", written):
            raise TargetError(f"{written!r} is not the name of a CQL index.")
    return tuple(sorted(overrides.items()))
