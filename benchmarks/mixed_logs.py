"""`check` against grep on a modem's log in which one line in 400 is the card's: python benchmarks/mixed_logs.py

Each time is the least of several runs of a whole process, the jobs taking turns. The times shown are wall times, and
the last column is the ratio of the processor times (user and system).
"""

import argparse
import gzip
import os
import platform
import random
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

sys.path.append(str(Path(__file__).parent.parent / "samples"))

from speed import APDUSCOPE, Command, Cost, print_pair

from apduscope.sdk.testing.modem import Step
from simulation.logs import WRITERS
from simulation.scenarios import conforming

ONE_IN = 400
WORDS = "rrc nas cell rsrp timer state pdu bearer handover paging tx rx data measurement report slot config".split()  # noqa: SIM905
#: Both programs are slower where the other lines come close to what they search for, as those of a real log do.
NEAR_MISSES = "SIM APDU UIM RILJ 0x19 0x1a4f slot_id rx_data_len mmgsdi_evt l1_ctrl cell_id bearer_cfg OK".split()  # noqa: SIM905
PREFIX = "2031-03-03T10:00:00.1234567Z "


class Kind(NamedTuple):
    needle: str
    #: Lines of other modules, made of a message.
    other: str
    #: What the first line of each of the card's records holds.
    record_start: str = ""


KINDS = {
    "qxdm": Kind("0x19B7", "[0x1FEB]   23:59:59.550000   LTE ML1/High   1   [lte_ml1_mgr.c 4711] {}\n"),
    "qcat": Kind(
        "0x19B7",
        "2030 Mar 12  23:59:59.550  [2B]  0xB193  LTE ML1 Serving Cell\nVersion = 1\n" + "   Result = {}\n" * 7 + "\n",
        "0x19B7",
    ),
    "android": Kind("SIM_", "03-12 23:59:59.550  1812  1840 D DataNetwork: {} [PHONE0]\n"),
    "mediatek": Kind("APDU_", "PS\t23:59:59.550000 2030/03/12\tERRC\t{}\t\t\n"),
}


def records(name: str) -> Iterator[str]:
    """Sessions without end, each with its own sequence numbers."""
    steps: list[Step] = conforming().steps
    parts: list[str] = []
    for line in WRITERS[name, ""](steps).splitlines(keepends=True):
        if not parts or KINDS[name].record_start in line:
            parts.append("")
        parts[-1] += line
    return cycle(parts)


def texts(name: str, size: int, words: Sequence[str], late: int) -> Iterator[str]:
    choose, other = random.Random(1).choice, KINDS[name].other
    messages = (" ".join(f"{choose(words)}={choose(range(9999))}" for _ in range(7)) for _ in cycle([0]))
    others = [other.format(*(next(messages) for _ in range(other.count("{}")))) for _ in range(5000)]
    noise = "".join(others)
    for _ in range(late // len(noise)):
        size -= len(noise)
        yield noise
    for record in records(name):
        count = (ONE_IN - 1) * record.count("\n") // other.count("\n")
        start = choose(range(len(others) - count))
        text = record + "".join(others[start : start + count])
        yield text
        if (size := size - len(text)) < 0:
            return


def prefixed(text: str) -> str:
    return PREFIX + text[:-1].replace("\n", f"\n{PREFIX}") + "\n"


SAVINGS: dict[str, Callable[[str], bytes]] = {
    "plain": str.encode,
    "prefix": lambda text: prefixed(text).encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16-le"),
    "gzip": str.encode,
}


def write(path: Path, name: str, saving: str, size: int, words: Sequence[str] = WORDS, late: int = 0) -> None:
    with gzip.open(path, "wb", 1) if saving == "gzip" else path.open("wb") as file:
        file.writelines(map(SAVINGS[saving], texts(name, size, words, late)))


def cost(command: Command) -> Cost:
    start = perf_counter()
    # grep stops at the first match if its output is /dev/null.
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    assert process.stdout
    with process.stdout:
        process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise SystemExit(f"{' '.join(map(str, command))} exited with {process.returncode}")
    return Cost(perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def least(costs: Sequence[Cost]) -> Cost:
    seconds, megabytes, processor_seconds, _ = zip(*costs, strict=True)
    return Cost(min(seconds), max(megabytes), min(processor_seconds))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=150)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", choices=KINDS, action="append", help="this format alone")
    parser.add_argument("--plain", action="store_true", help="leave out the prefix, UTF-16 and gzip")
    parser.add_argument("--near-misses", action="store_true", help="put words like SIM and APDU in the other lines")
    parser.add_argument("--late", type=int, default=0, metavar="MB", help="other lines before the card's first")
    options = parser.parse_args()
    words = WORDS * 8 + NEAR_MISSES if options.near_misses else WORDS
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"\n{f'{options.megabytes:,} MB':<36}{'first':>18}{'second':>18}{'ratio':>8}{'of processor time':>19}")
    for name in options.only or KINDS:
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1) as pool:
            paths = {saving: Path(folder, saving) for saving in (["plain"] if options.plain else SAVINGS)}
            for saving, path in paths.items():
                pool.submit(write, path, name, saving, options.megabytes * 10**6, words, options.late * 10**6).result()
            jobs: dict[str, Command] = {saving: [*APDUSCOPE, "check", path] for saving, path in paths.items()}
            jobs["grep"] = ["grep", "-c", KINDS[name].needle, paths["plain"]]
            jobs["grep -i"] = ["grep", "-ci", KINDS[name].needle, paths["plain"]]
            if "gzip" in paths:
                jobs["gzip -t"] = ["gzip", "-t", paths["gzip"]]
            rounds = [[cost(command) for command in jobs.values()] for _ in range(options.runs)]
        costs = dict(zip(jobs, map(least, zip(*rounds, strict=True)), strict=True))
        print_pair(f"{name} : grep", costs["plain"], costs["grep"])
        print_pair(f"{name} : grep -i", costs["plain"], costs["grep -i"])
        for saving in list(paths)[1:]:
            print_pair(f"{name}, {saving} : plain", costs[saving], costs["plain"])
        if "gzip" in paths:
            print_pair(f"{name}, gzip : gzip -t", costs["gzip"], costs["gzip -t"])


if __name__ == "__main__":
    main()
