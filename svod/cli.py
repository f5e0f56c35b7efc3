"""The `svod` command: finds subcommands, and turns every foreseeable failure into one plain message."""

import importlib
import io
import os
import sqlite3
import sys
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import click

from marcio.errors import SvodError

# A command's module is imported only when it runs, so that no command waits for the web framework to load.
COMMANDS = {
    "demo": "serving",
    "serve": "serving",
    "load": "loading",
    "loads": "loading",
    "branch": "branches",
    "user": "accounts",
    "inspect": "files",
    "convert": "files",
    "alkod": "files",
    "search": "searching",
    "export": "publishing",
    "feed": "publishing",
    "checksum": "publishing",
    "replica": "replicas",
    "delta": "deltas",
    "rights": "deltas",
    "report": "duplicates",
    "merge": "duplicates",
    "split": "duplicates",
    "undo": "duplicates",
    "rekey": "duplicates",
    "target": "targets",
    "harvest": "targets",
    "access": "access",
    "thesaurus": "thesauri",
    "classify": "thesauri",
    "backup": "backups",
    "restore": "backups",
    "check": "upkeep",
    "reindex": "upkeep",
    "settings": "upkeep",
}


class _Svod(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if not ctx.resilient_parsing and (near := get_close_matches(cmd_name.lower(), COMMANDS, 1, 0.7)):
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {near[0]!r}?")
            return None
        command: click.Command = getattr(importlib.import_module(f"svod.commands.{COMMANDS[cmd_name]}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SvodError as error:
            raise click.ClickException(str(error)) from None
        except sqlite3.Error as error:
            raise click.ClickException(f"The store cannot be used: {error}. What was committed is safe.") from None
        except UnicodeEncodeError as error:
            # Python hands on an argument's undecodable bytes as surrogates, which nothing can store.
            if error.encoding != "utf-8":
                raise
            raise click.ClickException(f"The text {error.object[:80]!r} is not UTF-8. Type it in UTF-8.") from None
        except BrokenPipeError:
            # Keep Python from failing once more when it flushes the closed pipe at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise SystemExit(141) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}.") from None


@click.group(cls=_Svod, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--data", type=Path, metavar="FOLDER", help="The data folder. Default: SVOD_DATA, or ./svod-data.")
@click.version_option(package_name="svod", prog_name="Svod")
@click.pass_context
def svod(context: click.Context, data: Path | None) -> None:
    """Svod, a union catalogue for a network of libraries."""
    context.obj = data


def main() -> None:
    """Run the command line."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    svod(prog_name="svod")
