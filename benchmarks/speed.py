"""apduscope side by side with its peers and with another checkout, on the same files: python benchmarks/speed.py

Each time is the median wall time of several runs of a whole program, the jobs taking turns. Output is discarded.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter
from typing import NamedTuple

sys.path.append(str(Path(__file__).parent.parent / "samples"))

from traces import write_ccid, write_gsmtap, write_qxdm

SAMPLES = Path(__file__).parent.parent / "samples"
APDUSCOPE = [sys.executable, "-m", "apduscope"]
AS_SIM = ["-d", "usbccid.subdissector,gsm_sim"]
PARTS = ("peers", "checkout", "memory", "scaling", "start-up")
Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    #: Of the largest of its processes.
    megabytes: float
    #: Of all its processes together.
    processor_seconds: float = 0.0
    #: Of several runs. A busy host only ever adds time, so this varies less than the median.
    least_seconds: float = 0.0


def run(command: Command) -> Cost:
    with TemporaryFile() as complaints:
        start = perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=complaints)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = perf_counter() - start, os.waitstatus_to_exitcode(status)
        complaints.seek(0)
        said = complaints.read().decode(errors="replace")
    # apduscope exits with 1 for findings, and so does Python after a crash, which must not pass for a fast run.
    if process.returncode not in (0, 1) or (process.returncode and "Traceback" in said):
        raise SystemExit(f"{' '.join(map(str, command))} exited with {process.returncode}\n{said[-1000:]}")
    return Cost(seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def compare(commands: Sequence[Command], runs: int) -> list[Cost]:
    rounds = [[run(command) for command in commands] for _ in range(runs)]
    return [
        Cost(median(seconds), max(megabytes), median(processor_seconds), min(seconds))
        for seconds, megabytes, processor_seconds, _ in (zip(*each, strict=True) for each in zip(*rounds, strict=True))
    ]


def built(write: Callable[[Path, int], None], path: Path, apdus: int) -> Path:
    """Another process writes the file, because a child's peak memory starts at its parent's."""
    if not path.exists():
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write, path, apdus).result()
    return path


def talks(folder: Path, apdus: int, phone: Path | None) -> dict[str, Path]:
    traces = {
        "USB CCID": built(write_ccid, folder / f"ccid-{apdus}.pcap", apdus),
        "GSMTAP": built(write_gsmtap, folder / f"gsmtap-{apdus}.pcap", apdus),
        "QXDM": built(write_qxdm, folder / f"qxdm-{apdus}.txt", apdus),
    }
    if phone:
        traces["phone x 100"] = folder / "repeated.pcapng"
        with traces["phone x 100"].open("wb") as file:
            # A pcapng file may hold any number of sections.
            file.writelines([phone.read_bytes()] * 100)
    return traces


def peers(traces: dict[str, Path], runs: int) -> None:
    print_heading("Against tshark", "apduscope", "tshark")
    for own, theirs in ((["check"], []), (["show", "-V"], ["-V"])):
        for name, trace in traces.items():
            if name != "QXDM":
                tshark: Command = ["tshark", *theirs, "-r", trace, *(AS_SIM if name == "USB CCID" else ())]
                print_pair(f"{' '.join(own)}, {name}", *compare([[*APDUSCOPE, *own, trace], tshark], runs))


def pysim(program: Path, traces: dict[str, Path], runs: int) -> None:
    """A run that fails must not pass for a fast one."""
    print_heading("Against pySim-trace", "show -V", "pySim-trace")
    for name, trace in traces.items():
        theirs: Command = [program, "gsmtap-pyshark-pcap", "-f", trace]
        trial = subprocess.run(theirs, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False)
        if trial.returncode:
            print(f"{name}: it exited with {trial.returncode}: {trial.stderr.strip().rpartition(os.linesep)[2]}")
        else:
            print_pair(name, *compare([[*APDUSCOPE, "show", "-V", trace], theirs], runs))


def of_checkout(root: Path) -> Command:
    """Both sides of a comparison start this way, whichever of them is installed."""
    sources = [str(root.resolve() / name) for name in ("analyser", "plugins")]
    if not Path(sources[0], "apduscope").is_dir():
        raise SystemExit(f"{root} is no checkout of apduscope")
    # Neither side may pay for compiling itself in a measured run.
    subprocess.run([sys.executable, "-m", "compileall", "-q", *sources], check=True)
    return [sys.executable, "-P", "-c", f"import sys; sys.path[:0] = {sources}; from apduscope.cli import main; main()"]


def checkout(other: Path, traces: dict[str, Path], folder: Path, runs: int) -> None:
    sides = of_checkout(SAMPLES.parent), of_checkout(other)
    jobs: dict[str, Command] = {f"check, {name}": ["check", trace] for name, trace in traces.items()}
    jobs["convert, USB CCID"] = ["convert", traces["USB CCID"], "-o", folder / "converted.pcapng"]
    jobs["show --procedures, USB CCID"] = ["show", "--procedures", traces["USB CCID"]]
    print_heading("Against another checkout", "this one", "the other")
    for name, arguments in jobs.items():
        print_pair(name, *compare([[*side, *arguments] for side in sides], runs))
    print_pair("check, a sample", *compare([[*side, "check", SAMPLES / "wrong-p2.pcap"] for side in sides], 5 * runs))


def memory(folder: Path, apdus: int) -> None:
    """The commands whose memory must not grow with the trace. One run tells that."""
    longer, shorter = (built(write_ccid, folder / f"ccid-{size}.pcap", size) for size in (apdus, apdus // 10))
    print_heading("USB CCID", f"{apdus:,} APDUs", f"{apdus // 10:,} APDUs")
    convert = ["convert", "-o", str(folder / "converted.pcapng")]
    for command in (["check"], ["timeline"], ["show"], ["show", "--procedures"], convert):
        costs = compare([[*APDUSCOPE, *command, trace] for trace in (longer, shorter)], 1)
        print_pair(" ".join(command).partition(" -o")[0], *costs)


def scaling(folder: Path, apdus: int, runs: int) -> None:
    longer, shorter = (built(write_ccid, folder / f"ccid-{size}.pcap", size) for size in (apdus, apdus // 10))
    jobs: dict[str, Callable[[Path], Command]] = {
        "show -V": lambda trace: ["show", "-V", trace],
        "card": lambda trace: ["card", trace],
        "diff": lambda trace: ["diff", trace, trace],
        "report": lambda trace: ["report", trace, "-o", folder / "report.html"],
        "audit": lambda trace: ["audit", trace, "--fresh", "-o", folder / "audit"],
    }
    print_heading("USB CCID", f"{apdus:,} APDUs", f"{apdus // 10:,} APDUs")
    for name, arguments in jobs.items():
        print_pair(name, *compare([[*APDUSCOPE, *arguments(trace)] for trace in (longer, shorter)], runs))


def start_up(runs: int) -> None:
    commands: list[Command] = [
        [*APDUSCOPE, "check", SAMPLES / "wrong-p2.pcap"],
        [sys.executable, "-c", "import construct, click"],
    ]
    print()
    print_pair("check, a sample : two imports", *compare(commands, 5 * runs))


def print_heading(title: str, first: str, second: str) -> None:
    print(f"\n{title:<36}{first:>18}{second:>18}{'ratio':>8}{'in processor time':>19}{'in least time':>15}")


def print_pair(name: str, first: Cost, second: Cost) -> None:
    costs = "".join(f"{f'{cost.seconds:.2f} s {cost.megabytes:4.0f} MB':>18}" for cost in (first, second))
    work = f"{first.processor_seconds / second.processor_seconds:19.2f}" if second.processor_seconds else ""
    work += f"{first.least_seconds / second.least_seconds:15.2f}" if second.least_seconds else ""
    print(f"{name:<36}{costs}{first.seconds / second.seconds:8.2f}{work}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--apdus", type=int, default=100_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--phone", type=Path, metavar="FILE.pcapng", help="a real capture, to be repeated 100 times")
    parser.add_argument("--against", type=Path, metavar="DIR", help="another checkout, for the part `checkout`")
    parser.add_argument("--pysim-trace", type=Path, metavar="PROGRAM", help="an executable pySim-trace, as a peer")
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the traces here, and use them again")
    options = parser.parse_args()
    parts = options.only or [part for part in PARTS if part != "checkout" or options.against]
    if "checkout" in parts and not options.against:
        parser.error("the part `checkout` needs --against")
    if options.pysim_trace and not shutil.which(options.pysim_trace.absolute()):
        parser.error(f"{options.pysim_trace} is no executable file")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        if "peers" in parts:
            if not shutil.which("tshark"):
                raise SystemExit("tshark is not on PATH")
            print(subprocess.run(["tshark", "--version"], capture_output=True, text=True).stdout.splitlines()[0])
            peers(talks(folder, options.apdus, options.phone), options.runs)
            if options.pysim_trace:
                short = {"GSMTAP, 1,000 APDUs": built(write_gsmtap, folder / "gsmtap-1000.pcap", 1000)}
                short |= {"the phone": options.phone} if options.phone else {}
                pysim(options.pysim_trace.absolute(), short, options.runs)
        if "checkout" in parts:
            checkout(options.against, talks(folder, options.apdus, options.phone), folder, options.runs)
        if "memory" in parts:
            memory(folder, options.apdus)
        if "scaling" in parts:
            scaling(folder, options.apdus, options.runs)
        if "start-up" in parts:
            start_up(options.runs)


if __name__ == "__main__":
    main()
