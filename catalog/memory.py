"""How a process of Svod's collects and frees its memory."""

import ctypes
import gc
from contextlib import suppress
from functools import cache

# glibc's numbers for these options of `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_LARGE_CATALOGUE = 100_000


def collect_rarely() -> None:
    """Spare a process that only handles records the search for cycles after every 700 objects: records hold none."""
    gc.set_threshold(200_000)


def settle_to_serve() -> None:
    """Keep the collector from walking the modules and their tables again, and from running several times a request."""
    gc.freeze()
    gc.set_threshold(20_000)
    _return_large_blocks()


def expect(records: int) -> None:
    """Prepare to write a catalogue of this size. In a large one, a sixth less memory is worth 2% more time."""
    if records > _LARGE_CATALOGUE:
        _return_large_blocks()


@cache
def _return_large_blocks() -> None:
    """Left alone, glibc raises these thresholds to the largest block freed, and each thread keeps a spare heap."""
    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 256 * 1024)
        mallopt(_TRIM_THRESHOLD, 2 * 1024 * 1024)
