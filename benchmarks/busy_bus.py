"""A USB capture that is 99% other devices, read by apduscope and by tshark: python benchmarks/busy_bus.py

Each figure is the median processor time of a whole process, so that other work on the machine disturbs it little.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

sys.path.append(str(Path(__file__).parent.parent / "samples"))

from speed import APDUSCOPE, AS_SIM, Command
from traces import long_talk

from simulation import captures
from simulation.busy_bus import among_other_devices
from simulation.ccid import transfers

FILES = {
    "usbmon, pcap": (captures.USBMON, "pcap"),
    "usbmon, pcapng": (captures.USBMON, "pcapng"),
    "USBPcap, pcapng": (captures.USBPCAP, "pcapng"),
}


def processor_seconds(command: Command) -> float:
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        raise SystemExit(f"{' '.join(map(str, command))} exited with {process.returncode}")
    return usage.ru_utime + usage.ru_stime


def pieces(packets: Iterator[captures.Packet], link_type: int, container: str) -> Iterator[bytes]:
    def written(batch: list[captures.Packet]) -> bytes:
        return captures.pcap(batch, link_type) if container == "pcap" else captures.pcapng([(link_type, batch)])

    yield (header := written([]))
    while batch := list(islice(packets, 10_000)):
        yield written(batch).removeprefix(header)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--apdus", type=int, default=2500, help="each brings about 400 packets")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the captures here, and use them again")
    options = parser.parse_args()
    print(f"{'':<18}{'size':>8}{'check':>10}{'tshark':>10}{'ratio':>8}")
    with TemporaryDirectory() as scratch:
        (folder := options.keep or Path(scratch)).mkdir(parents=True, exist_ok=True)
        for name, (link_type, container) in FILES.items():
            path = folder / f"busy-{options.apdus}-{link_type}.{container}"
            if not path.exists():
                packets = among_other_devices(transfers(long_talk(options.apdus)), link_type, 99)
                with path.open("wb") as file:
                    file.writelines(pieces(packets, link_type, container))
            commands: list[Command] = [[*APDUSCOPE, "check", path], ["tshark", "-r", path, *AS_SIM]]
            rounds = [[processor_seconds(each) for each in commands] for _ in range(options.runs)]
            ours, theirs = map(median, zip(*rounds, strict=True))
            size = path.stat().st_size >> 20
            print(f"{name:<18}{size:>5} MB{ours:>8.2f} s{theirs:>8.2f} s{ours / theirs:>8.2f}", flush=True)


if __name__ == "__main__":
    main()
