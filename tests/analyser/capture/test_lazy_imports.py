import subprocess
import sys

import pytest

from simulation.captures import ETHERNET, gsmtap_packets, pcap
from simulation.scenarios import conforming
from support import SAMPLES

pytestmark = pytest.mark.slow

RARE = {"iccd", "mbim", "qmi", "vpcd", "sap", "tcp", "modem", "serial", "link_layer", "freebsd", "layers", "pyshark"}
SCRIPT = "import sys; from apduscope.trace import Trace; Trace('-').check(); print(*sys.modules)"


@pytest.mark.parametrize(
    "capture",
    [(SAMPLES / "conforming.pcap").read_bytes(), pcap(gsmtap_packets(conforming().steps), ETHERNET)],
    ids=["ccid", "gsmtap"],
)
def test_a_common_capture_loads_no_other_transport(capture):
    loaded = subprocess.run([sys.executable, "-c", SCRIPT], input=capture, capture_output=True, check=True).stdout
    assert b"apduscope.capture.packets" in loaded
    assert not RARE & {name.rpartition(".")[2] for name in loaded.decode().split()}
