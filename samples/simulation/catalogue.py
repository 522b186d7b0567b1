"""The files of samples/, by name."""

from collections.abc import Iterator

from apduscope.sdk.testing.texts import plain_hex
from simulation.captures import ccid_pcap
from simulation.ccid import transfers
from simulation.network.sip import hex_password
from simulation.scenarios import SCENARIOS


def samples() -> Iterator[tuple[str, bytes]]:
    for name, scenario in SCENARIOS.items():
        steps = scenario().steps
        yield f"{name}.pcap", ccid_pcap(transfers(steps))
        yield f"{name}.txt", plain_hex(steps).encode()
    yield "hex-password-network.pcapng", hex_password()
