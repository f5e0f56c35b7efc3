"""Mixed traffic on loopback while loads run one after another: the statuses, and the server's memory over time.

    python -m benchmarks.soak [--minutes 10] [--clients 2]

Two branches start with a part of the benchmark set each. Every load then gives one of them the next part as its whole
export, so records are added and withdrawn all the time while the catalogue's size stays within bounds. Each client
takes pages, the API, SRU, OAI-PMH and Z39.50 by lot. Memory is the proportional set size of all the server's
processes, and `own` leaves out mapped files. It exits 1 after any 5xx, broken connection, diagnostic or failed load,
or if `own` is not level: the last quarter's median may be at most 1.05 times the second's.
SVOD_* variables reach the server, so it runs on Elasticsearch too. It needs Linux.
"""

import argparse
import itertools
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from threading import Event

import httpx

from benchmarks import benchmark_set, zebra
from zbridge.diagnostics import Diagnostic
from zbridge.pqf import parse_pqf
from zbridge.z3950.client import Client, ClientError

_PARTS, _INTERVALS = 7, 20
_LEVEL = 1.05
_BRANCHES = ("north", "south")
_PATHS = (
    ("pages", "/"),
    ("pages", "/search?q={word}"),
    ("pages", "/search?q={word}+{other}&sort=title"),
    ("pages", "/record/{alkod}"),
    ("pages", "/suggest?q={word:.4}"),
    ("pages", "/browse?from={word}"),
    ("API", "/api/v1/search?q={word}"),
    ("API", "/api/v1/records/{alkod}"),
    ("SRU", "/sru/union?version=1.2&operation=searchRetrieve&maximumRecords=10&query=dc.title={word}"),
    ("SRU", "/sru/union?version=1.2&operation=searchRetrieve&recordSchema=dc&query={word}+or+{other}"),
    ("OAI-PMH", "/oai?verb=ListRecords&{harvest}"),
    ("metrics", "/metrics"),
    ("Z39.50", ""),
    ("Z39.50", ""),
)
_NEW_HARVEST = "metadataPrefix=oai_dc"

Outcome = tuple[str, str]


def parts(folder: Path) -> tuple[list[Path], list[str]]:
    """Cut the set into files, and return them with words to search for."""
    data = benchmark_set.joined(folder).read_bytes()
    records = [record + b"\x1d" for record in data.split(b"\x1d")[:-1]]
    files = [folder / f"part-{number}.mrc" for number in range(_PARTS)]
    for number, file in enumerate(files):
        file.write_bytes(b"".join(records[number::_PARTS]))
    words = Counter(re.findall(rb"(?<= )[a-z]{5,12}(?= )", b"".join(records[::10])))
    return files, [word.decode() for word, _ in words.most_common(3000)]


def loads(svod: list[str], files: list[Path]) -> Iterator[Outcome]:
    for branch, file in zip(itertools.cycle(_BRANCHES), itertools.cycle(files)):
        done = subprocess.run([*svod, "load", branch, file, "--full", "--force"], capture_output=True, text=True)
        if done.returncode:
            print(done.stderr, file=sys.stderr)
        yield "loads", "failed" if done.returncode else "ok"


def requests(seed: int, port: int, z_port: int, words: list[str]) -> Iterator[Outcome]:
    chance, harvest = random.Random(seed), _NEW_HARVEST
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client:
        alkod = client.get("/api/v1/search").json()["hits"][0]["alkod"]
        while True:
            (kind, path), (word, other) = chance.choice(_PATHS), chance.sample(words, 2)
            try:
                if kind == "Z39.50":
                    yield kind, _z39_50(z_port, word)
                    continue
                answer = client.get(path.format(word=word, other=other, alkod=alkod, harvest=harvest))
            except (httpx.HTTPError, ClientError, Diagnostic) as error:
                print(f"{kind} {path}: {error!r}", file=sys.stderr)
                yield kind, "failed"
                continue
            if kind == "OAI-PMH":
                token = re.search(r"<resumptionToken[^>/]*>([^<]+)", answer.text)
                harvest = str(httpx.QueryParams(resumptionToken=token[1])) if token else _NEW_HARVEST
            elif kind == "API":
                alkod = chance.choice(re.findall(r'"alkod": ?"(\w+)"', answer.text) or [alkod])
            # These two report a failure with the status 200.
            if fault := re.search(r"<error code=.*|info:srw/diagnostic/1/.*", answer.text):
                print(f"{answer.url}: {fault[0][:300]}", file=sys.stderr)
            yield kind, "failed" if fault else str(answer.status_code)


def _z39_50(port: int, word: str) -> str:
    with Client("127.0.0.1", port) as client:
        if total := client.search(["union"], parse_pqf(f"@attr 1=1016 {word}")).total:
            for record in client.present(0, min(total, 10)):
                if isinstance(record, Diagnostic):
                    raise record
    return "ok"


def memory(session: int) -> tuple[float, float, int]:
    """Return the megabytes of a session's processes, those of them that are not files, and their open descriptors."""
    sizes, descriptors = Counter[str](), 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(process.name)) == session:
                rows = re.findall(r"(\w+): +(\d+) kB", (process / "smaps_rollup").read_text())
                sizes.update({name: int(size) for name, size in rows})
                descriptors += len(list((process / "fd").iterdir()))
    return sizes["Pss"] / 1024, (sizes["Pss"] - sizes["Pss_File"]) / 1024, descriptors


def soak(sources: list[Iterator[Outcome]], server: int, seconds: float) -> tuple[Counter[Outcome], float]:
    """Return the outcomes, and how many times the server's own memory grew."""
    tallies, stop, own = [Counter[Outcome]() for _ in sources], Event(), []

    def drain(source: Iterator[Outcome], tally: Counter[Outcome]) -> None:
        while not stop.is_set():
            tally[next(source)] += 1

    print("| Second | Requests | Loads | Failures | Memory, MB | Own, MB | Descriptors |\n" + "| --- " * 7 + "|")
    with ThreadPoolExecutor(len(sources)) as pool:
        began, draining = time.monotonic(), pool.map(drain, sources, tallies)
        try:
            for interval in range(1, _INTERVALS + 1):
                time.sleep(max(began + seconds * interval / _INTERVALS - time.monotonic(), 0))
                seen = sum((Counter(dict(tally)) for tally in tallies), Counter())
                whole, private, descriptors = memory(server)
                own.append(private)
                loaded = tallies[0].total()
                row = (time.monotonic() - began, seen.total() - loaded, loaded, failures(seen), whole, private)
                print("| " + " | ".join(f"{cell:,.0f}" for cell in (*row, descriptors)) + " |", flush=True)
        finally:
            stop.set()
        list(draining)
    quarters = [
        statistics.median(own[start : start + _INTERVALS // 4]) for start in range(0, _INTERVALS, _INTERVALS // 4)
    ]
    print(f"\nOwn memory by quarters: {', '.join(f'{size:.0f}' for size in quarters)} MB.")
    print(f"The last is {(growth := quarters[3] / quarters[1]):.2f} times the second.\n")
    return sum(tallies, Counter()), growth


def failures(seen: Counter[Outcome]) -> int:
    return sum(count for (_, status), count in seen.items() if status == "failed" or status.startswith("5"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--clients", type=int, default=2)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, port, z_port = Path(temporary), zebra.free_port(), zebra.free_port()
        files, words = parts(folder)
        svod = [sys.executable, "-P", "-m", "svod", "--data", str(folder / "data")]
        loading = loads(svod, files)
        if any(status != "ok" for _, status in itertools.islice(loading, len(_BRANCHES))):
            sys.exit("The first loads failed.")
        command = [*svod, "serve", "--port", str(port), "--z-port", str(z_port)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as server:
            assert server.stderr
            with ThreadPoolExecutor(1) as reader:
                try:
                    if not any("Svod is at" in line or print(line, end="", file=sys.stderr) for line in server.stderr):
                        sys.exit("The server did not start.")
                    log = reader.submit(server.stderr.read)
                    clients = [requests(seed, port, z_port, words) for seed in range(arguments.clients)]
                    seen, growth = soak([loading, *clients], server.pid, arguments.minutes * 60)
                finally:
                    server.terminate()
    print("| Kind | Status | Count |\n| --- | --- | --- |")
    for (kind, status), count in sorted(seen.items()):
        print(f"| {kind} | {status} | {count:,} |")
    print(f"\nThe server ended with status {server.returncode}, and logged: {log.result() or 'nothing.'}")
    sys.exit(1 if failures(seen) or server.returncode or growth > _LEVEL else 0)


if __name__ == "__main__":
    main()
