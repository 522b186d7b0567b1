"""What --network costs on a large capture that is mostly media: python benchmarks/network_capture.py

tshark's own pass lists the same packets, with the same display filter. CPU time counts a process with its children.
"""

import argparse
import random
import resource
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from struct import pack
from tempfile import TemporaryDirectory
from time import perf_counter

sys.path.append(str(Path(__file__).parent.parent / "samples"))

from apduscope.capture.pcapng_writer import RAW_IP
from apduscope.network.reader import display_filter, field_names
from apduscope.sdk.testing.profile import DOMAIN
from simulation.network.capture import UP, Capture, udp
from simulation.network.nas import Connection
from simulation.network.sip import Registration

CARD = Path(__file__).parent.parent / "samples" / "conforming.pcap"
RATIO, MEMORY = 1.5, 100
_MEDIA_PORT = 30_000
# Reports the peak memory of apduscope's own process, without tshark's.
_CHECK = """
import atexit, resource, sys
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr))
from apduscope.cli import main
main()
"""
_CALL = (
    "INVITE sip:b@example.org SIP/2.0\r\nCall-ID: call\r\nCSeq: 1 INVITE\r\nContent-Type: application/sdp\r\n\r\n"
    f"v=0\r\nc=IN IP4 {UP[1]}\r\nm=audio {_MEDIA_PORT} RTP/AVP 8\r\n"
)


def pieces(subscribers: int, size: int) -> Iterator[bytes]:
    """Each subscriber attaches and registers, and then a share of the media follows. The sample's card comes last."""
    draw = random.Random(1).randbytes
    media = Capture()
    speech = (udp(UP, _MEDIA_PORT, pack(">BBHII", 0x80, 8, n, 160 * n, 1) + draw(160)) for n in range(1 << 12))
    for packet in speech:
        media.packet(packet, RAW_IP)
    capture = Capture().udp(UP, 5060, _CALL.encode())
    blocks = bytes(media)[len(bytes(Capture())) + 32 :]
    block_size, written = len(blocks) >> 12, 0
    for number in range(subscribers):
        imsi = f"00101{9_000_000_000 + number}"
        Connection("eps", capture, 1 + number % 150).request(imsi).challenge(draw(16)).answer(draw(8)).secure().accept()
        Registration(capture, f"{imsi}@{DOMAIN}").register().challenge(draw(32)).answer(draw(8)).status(200)
        signalling = capture.take()
        written += len(signalling)
        yield signalling
        while (room := size * (number + 1) // subscribers - written) >= block_size:
            yield (part := blocks[: room - room % block_size])
            written += len(part)
    yield Registration(capture).register().challenge().answer().status(403).capture.take()


def timed(command: list[str]) -> tuple[float, float, subprocess.CompletedProcess[str]]:
    """CPU time and elapsed time."""
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), perf_counter()
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, perf_counter() - start, result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=200)
    parser.add_argument("--subscribers", type=int, default=500)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    if not (tshark := shutil.which("tshark")):
        raise SystemExit("tshark is not on PATH")
    with TemporaryDirectory() as folder:
        path = str(Path(folder, "core.pcapng"))
        with Path(path).open("wb") as file:
            file.writelines(pieces(options.subscribers, options.megabytes * 1_000_000))
        theirs = [tshark, "-n", "-r", path, "-Y", display_filter(field_names(tshark))]
        ours = [sys.executable, "-c", _CHECK, "check", str(CARD), "--network", path]
        runs = [(timed(theirs), timed(ours)) for _ in range(options.runs)]
    if "registration-refused" not in runs[0][1][2].stdout:
        raise SystemExit("apduscope did not join the last subscriber")
    print(f"{options.megabytes} MB, {runs[0][0][2].stdout.count(chr(10)):,} packets pass the filter")
    for place, name in enumerate(("CPU time", "Elapsed")):
        peer, own = (median((run[side][0], run[side][1])[place] for run in runs) for side in (0, 1))
        print(f"{name:<9} apduscope {own:.1f} s, tshark {peer:.1f} s: ratio {own / peer:.2f}, target {RATIO}")
    peak = max(int(run[1][2].stderr.split()[-1]) for run in runs) / 1024
    print(f"Memory    {peak:.0f} MB in apduscope's process, target {MEMORY} MB")


if __name__ == "__main__":
    main()
