"""Every setting, with its default and its help. Each comes from its SVOD_* variable, else from svod.toml."""

import difflib
import json
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote

from marcio.errors import SvodError

T = TypeVar("T")

FILE_NAME = "svod.toml"
DEFAULT_FOLDER = "svod-data"

_WEB_ADDRESS = r"https?://[^\s/?#]+\S*"
_DOMAIN = r"[a-z][a-z0-9-]*(\.[a-z][a-z0-9-]*)+"
_CREDENTIALS = re.compile(r"(?<=://)([^:/@,]*)(?::((?:(?!://).)*))?@")
_YES, _NO = ("1", "true", "yes", "on"), ("0", "false", "no", "off")
_PLAIN_KINDS: dict[Any, Any] = {int | None: int, dict[str, Any]: dict}
_KINDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text", dict: "tables by name"}


class SettingsError(SvodError):
    """A setting that does not exist, or a value that does not fit it."""


def _setting(
    default: T,
    help: str,
    between: tuple[float, float] | None = None,
    among: tuple[str, ...] = (),
    pattern: str = "",
    secret: bool = False,
) -> T:
    metadata = {"help": help, "between": between, "among": among, "pattern": pattern, "secret": secret}
    return field(default=default, repr=not secret, metadata=metadata)


def _table(help: str) -> dict[str, Any]:
    """A table of tables, which a variable gives as JSON. It may hold passwords."""
    return field(default_factory=dict, repr=False, metadata={"help": help, "secret": True})


@dataclass(frozen=True)
class Settings:
    """The settings of one data folder."""

    data: Path
    name: str = _setting("", "The catalogue's name, shown on every page.")
    notice: str = _setting("", "A line of text shown at the foot of every page.")
    logo: str = _setting("", "A PNG, JPEG, WebP or SVG file, shown beside the name.")
    colour: str = _setting("", "The main colour of the pages, such as #1d4e89.", pattern="#([0-9a-f]{3}){1,2}")
    address: str = _setting("", "The library's postal address.")
    phone: str = _setting("", "Its telephone number.")
    email: str = _setting("", "Its e-mail address for readers.")
    website: str = _setting("", "The address of its own site, such as https://x.org.", pattern=_WEB_ADDRESS)
    language: str = _setting("en", "For a browser that asks for none of en, ru and uk.", among=("en", "ru", "uk"))
    public_url: str = _setting("", "The portal's public address, such as https://x.org.", pattern=_WEB_ADDRESS)
    host: str = _setting("127.0.0.1", "The address that `svod serve` listens on.")
    port: int = _setting(8080, "The portal's port.", (1, 65535))
    z_port: int = _setting(2100, "The Z39.50 port. 0 turns Z39.50 off.", (0, 65535))
    workers: int = _setting(2, "Web server processes.", (1, 256))
    rate_limit: int = _setting(6000, "Requests a minute from one address. 0 sets no limit.", (0, 10**9))
    metrics_token: str = _setting("", "Opens /metrics to its bearer. Unset, only this machine reads them.", secret=True)
    withdraw_percent: float = _setting(20.0, "A load that withdraws more of a branch stops for `--force`.", (0, 100))
    withdraw_floor: int = _setting(5, "So few withdrawals pass, whatever their share.", (0, 10**9))
    deletions_limit: int = _setting(100, "A load with more records marked deleted stops for `--force`.", (0, 10**9))
    corrections_limit: int = _setting(500, "A delta that corrects more descriptions is held.", (0, 10**9))
    empty_tags: str = _setting(
        "", "More tags that a worksheet fills in by itself.", pattern="([0-9a-z]{1,4}([ ,]+|$))+"
    )
    elasticsearch_url: str = _setting("", "Selects Elasticsearch. Commas go between several hosts.")
    elasticsearch_index: str = _setting("", "The index's name. Empty means `svod`.")
    elasticsearch_shards: int = _setting(1, "Primary shards of a new index.", (1, 1024))
    elasticsearch_replicas: int | None = _setting(None, "Copies of each shard. Unset: one if a node is free.", (0, 16))
    elasticsearch_username: str = _setting("", "The Elasticsearch user.")
    elasticsearch_password: str = _setting("", "That user's password.", secret=True)
    elasticsearch_ca_file: str = _setting("", "The certificate of the authority that signed the cluster's.")
    z_encoding: str = _setting("utf-8", "The encoding for Z39.50 clients that negotiate none.")
    z_sessions: int = _setting(100, "Z39.50 sessions at once.", (1, 10_000))
    z_idle_seconds: int = _setting(600, "An idle Z39.50 session is closed after so long.", (1, 86_400))
    log_days: int = _setting(90, "Days for which requests are logged. 0 logs none.", (0, 36_500))
    probe_minutes: int = _setting(30, "Minutes between checks of each target. 0 checks none.", (0, 100_000))
    targets: dict[str, Any] = _table("Remote Z39.50 and SRU servers, by name.")
    groups: dict[str, Any] = _table("Names that stand for several databases.")
    databases: dict[str, Any] = _table("Options of the served databases, by name.")
    admin_email: str = _setting("", "Who gets alerts, and whom OAI-PMH names. Commas go between several.")
    smtp_host: str = _setting("", "The mail server for alerts.")
    smtp_port: int = _setting(25, "Its port.", (1, 65535))
    smtp_security: str = _setting("none", "none, starttls or tls.", among=("none", "starttls", "tls"))
    smtp_username: str = _setting("", "The mail server's user.")
    smtp_password: str = _setting("", "That user's password.", secret=True)
    smtp_sender: str = _setting("svod@localhost", "The address that alerts come from.")
    oai_repository: str = _setting(
        "", "The domain name in OAI-PMH identifiers, such as lib.example.org.", pattern=_DOMAIN
    )


SETTINGS = {setting.name: setting for setting in fields(Settings) if setting.metadata}


def read_settings(data: Path | None = None, environment: Mapping[str, str] = os.environ) -> Settings:
    """Read the settings of a data folder: the one given, the one in SVOD_DATA, or ./svod-data."""
    folder = (data or Path(environment.get("SVOD_DATA") or DEFAULT_FOLDER)).expanduser().absolute()
    file = folder / FILE_NAME
    values = {name: _checked(name, value, f"{file}: {name}") for name, value in _from_file(file).items()}
    for name in SETTINGS:
        variable = f"SVOD_{name.upper()}"
        if text := environment.get(variable):
            values[name] = _checked(name, text, variable)
    return Settings(folder, **_without_credentials(values))


def _without_credentials(values: dict[str, Any]) -> dict[str, Any]:
    """Move a password out of Elasticsearch's address, which messages and `svod settings` show."""
    url = values.get("elasticsearch_url", "")
    if not (found := _CREDENTIALS.search(url)):
        return values
    given = {"elasticsearch_username": unquote(found[1]), "elasticsearch_password": unquote(found[2] or "")}
    return given | values | {"elasticsearch_url": _CREDENTIALS.sub("", url)}


def _from_file(file: Path) -> dict[str, Any]:
    if not file.is_file():
        return {}
    try:
        table = tomllib.loads(decoded(file))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{file} is not valid TOML: {error}.") from None
    values = {name.lower().replace("-", "_"): value for name, value in table.items()}
    for name in values.keys() - SETTINGS.keys():
        alike = difflib.get_close_matches(name, SETTINGS, 1)
        hint = f"Did you mean {alike[0]}?" if alike else "`svod settings` lists them."
        raise SettingsError(f"{file}: there is no setting {name}. {hint}")
    return values


def decoded(file: Path) -> str:
    """Read a file that someone typed, as Notepad may have saved it."""
    raw = file.read_bytes()
    try:
        text = raw.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        # Every command reads the settings, and few need the tables for guessing.
        from marcio.formats.typed import typed_text

        text, is_sure = typed_text(raw)
        if not is_sure:
            line = raw.count(b"\n", 0, error.start) + 1
            raise SettingsError(f"{file}, line {line}: the encoding cannot be told. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _checked(name: str, value: Any, origin: str) -> Any:
    setting = SETTINGS[name]
    kind = _PLAIN_KINDS.get(setting.type, setting.type)
    try:
        value = _converted(kind, value)
    except ValueError:
        shown = "" if setting.metadata["secret"] else f", not {value!r}"
        raise SettingsError(f"{origin} must be {_KINDS[kind]}{shown}.") from None
    if (between := setting.metadata.get("between")) and not between[0] <= value <= between[1]:
        raise SettingsError(f"{origin} must be from {between[0]} to {between[1]}, not {value}.")
    if (among := setting.metadata.get("among")) and (value := value.lower()) not in among:
        raise SettingsError(f"{origin} must be one of {', '.join(among)}, not {value!r}.")
    if (pattern := setting.metadata.get("pattern")) and value and not re.fullmatch(pattern, value, re.IGNORECASE):
        raise SettingsError(f"{origin} cannot be {value!r}. It should be: {setting.metadata['help']}")
    return value


def _converted(kind: Any, value: Any) -> Any:
    if kind is dict:
        table = json.loads(value) if isinstance(value, str) else value
        if isinstance(table, dict) and all(isinstance(row, dict) for row in table.values()):
            return table
        raise ValueError(value)
    if kind is bool and str(value).strip().lower() in _YES + _NO:
        return str(value).strip().lower() in _YES
    if kind is not bool and (type(value) in (str, kind) or (type(value), kind) == (int, float)):
        return kind(value)
    raise ValueError(value)
