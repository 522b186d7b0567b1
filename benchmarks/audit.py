"""Measures `apduscope audit`: two workers against one, an unchanged rerun, and the coordinator's memory.

python benchmarks/audit.py
python benchmarks/audit.py --traces 50 --memory-traces 500
"""

import subprocess
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

import click

sys.path.insert(0, str(Path(__file__).parent.parent / "samples"))

from apduscope.audit.workers.pool import usable_cores
from apduscope.sdk.testing.modem import ISIM_FILES, Modem, Step
from apduscope.sdk.testing.profile import text_object
from apduscope.sdk.testing.texts import plain_hex
from simulation.captures import ccid_pcap
from simulation.ccid import transfers

# The command line, and then its own peak memory. `time` and wait4 would count the workers in.
_COORDINATOR = """
import atexit, resource, sys
from apduscope.cli import main
unit = 1 if sys.platform == "darwin" else 1024
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit, file=sys.stderr))
main()
"""
# A session is about this many USB packets, and half as many lines of text.
_PACKETS_PER_SESSION = 200


class Run(NamedTuple):
    seconds: float
    megabytes: float
    summary: str


def _talk(random: Random, sessions: int) -> list[Step]:
    """Every trace has its own identity and challenges. Most leave out some steps, and one in five fails."""
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = text_object(f"00101{random.randrange(10**10):010d}@ims.example.org")
    left_out, fails = random.sample([*ISIM_FILES, "STATUS"], random.randrange(5)), random.random() < 0.2
    for _ in range(sessions):
        modem.boot().open_isim().initialise_isim(without=left_out).wait(random.random())
        p2, answer = (0x80, "9864") if fails else (0x81, None)
        modem.authenticate(p2, answer, random.randbytes(16)).close_isim()
    return modem.steps


def _write_traces(folder: Path, count: int, frames: int) -> None:
    """USB captures and text in turn, in folders by model and firmware."""
    random = Random(1)
    for number in range(count):
        path = folder / f"model-{number % 3}" / f"1.{number % 5}" / f"{number:05d}.{'txt' if number % 2 else 'pcap'}"
        path.parent.mkdir(parents=True, exist_ok=True)
        steps = _talk(random, max(round(frames * (1 + number % 2) / _PACKETS_PER_SESSION), 1))
        path.write_bytes(plain_hex(steps).encode() if number % 2 else ccid_pcap(transfers(steps)))


def _audit(folder: Path, *arguments: str) -> Run:
    command = [sys.executable, "-c", _COORDINATOR, "audit", "--fail-on", "never", "--group-by", "1", *arguments]
    start = perf_counter()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    seconds = perf_counter() - start
    if done.returncode:
        raise click.ClickException(f"the audit failed:\n{done.stdout}{done.stderr}")
    *said, peak = done.stderr.splitlines()
    return Run(
        seconds, int(peak) / 1e6, f"{said[-2]} {done.stdout.splitlines()[-1].removeprefix('Done: ').split(', and')[0]}"
    )


def _tell(what: str, run: Run) -> Run:
    click.echo(f"{what:<26}{run.seconds:7.1f} s{run.megabytes:6.0f} MB   {run.summary}")
    return run


def _figure(what: str, value: str, target: str, met: bool) -> str:
    return f"{what:<44}{value:>8}   target {target}: {'met' if met else 'MISSED'}"


def _speed(folder: Path, traces: int, frames: int, reports: str) -> list[str]:
    _write_traces(folder / "long", traces, frames)
    one, two, again = (
        _tell(what, _audit(folder, "long", "-o", f"jobs-{jobs}", "--jobs", jobs, "--reports", reports))
        for what, jobs in (("One worker", "1"), ("Two workers", "2"), ("Unchanged rerun", "2"))
    )
    speed_up, share = one.seconds / two.seconds, again.seconds / two.seconds
    return [
        _figure("Two workers against one", f"{speed_up:.2f} x", "at least 1.7", speed_up >= 1.7),
        _figure("Rerun against the run with two workers", f"{share:.1%}", "under 10%", share < 0.1),
    ]


def _memory(folder: Path, traces: int) -> list[str]:
    """The coordinator keeps a trace's findings and never its frames or its report, so short traces load it fully."""
    _write_traces(folder / "short", traces, 0)
    arguments = ("short", "-o", "many", "--reports", "none", "--export", "parquet")
    first = _tell("Many traces", _audit(folder, *arguments))
    compared = _tell("Again, with a baseline", _audit(folder, *arguments, "--baseline", "many"))
    peak = max(first.megabytes, compared.megabytes)
    return [_figure(f"Coordinator's peak at {traces:,} traces", f"{peak:.0f} MB", "under 500 MB", peak < 500)]


@click.command(help=__doc__.splitlines()[0])
@click.option("--traces", default=1000, show_default=True, help="Traces for the two speed figures; 0 skips them.")
@click.option("--frames", default=1000, show_default=True, help="About how many frames each of them has.")
@click.option("--reports", type=click.Choice(["all", "findings", "none"]), default="all", show_default=True)
@click.option("--memory-traces", default=10_000, show_default=True, help="Traces for the memory figure; 0 skips it.")
def main(traces: int, frames: int, reports: str, memory_traces: int) -> None:
    click.echo(f"{usable_cores()} cores, Python {sys.version.split()[0]}")
    with TemporaryDirectory(prefix="apduscope-benchmark-") as name:
        figures = _speed(Path(name), traces, frames, reports) if traces else []
        figures += _memory(Path(name), memory_traces) if memory_traces else []
    click.echo("\n" + "\n".join(figures))


if __name__ == "__main__":
    main()
