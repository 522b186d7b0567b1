import asyncio
import gzip
import shutil
import subprocess
from struct import pack

import pytest

from apduscope.errors import InputError
from simulation import ccid
from simulation.captures import ETHERNET, START, USBMON, gsmtap_packets, gsmtap_payloads, pcap, pcapng, udp, usb_packets
from simulation.scenarios import conforming
from simulation.wireshark_only import H4_WITH_DIRECTION, btsnoop, hci_packets, sap_messages
from support import SAMPLES, corpus, events_of, run, run_process, trace_of, wire_of

pytestmark = pytest.mark.slow

STEPS = conforming().steps
WIRE = wire_of(conforming())
HCI = list(hci_packets(sap_messages(STEPS), acl_size=27))
CAPTURES = [
    *(f"recorded/{name}.pcapng" for name in ("phone-gsmtap", "emv-usbpcap", "acr122u-usbmon")),
    "recorded/no-card-usb2.pcap",
    *(f"composed/{name}.pcapng" for name in ("phone-usbmon", "conforming-t1-usbmon")),
]


@pytest.mark.parametrize("name", CAPTURES)
def test_both_engines_give_the_same_exchanges(name):
    builtin, tshark = (
        run("show", "--format", "jsonl", "--engine", each, corpus(name)) for each in ("builtin", "tshark")
    )
    assert builtin.stdout or "no card traffic" in builtin.stderr
    assert (tshark.stdout, tshark.stderr, tshark.exit_code) == (builtin.stdout, builtin.stderr, builtin.exit_code)


def test_sap_needs_no_option_and_no_connection_setup(tmp_path):
    (tmp_path / "hci.log.gz").write_bytes(gzip.compress(btsnoop(hci_packets(sap_messages(STEPS), connected=True))))
    trace = trace_of(tmp_path / "hci.log.gz")
    assert trace.check().findings == []
    assert (trace.info.format, trace.info.exchanges, trace.info.start) == ("bluetooth-sap", len(WIRE), START)


def test_bluetooth_beside_other_interfaces():
    assert len(wire_of(pcapng([(ETHERNET, gsmtap_packets(STEPS)), (H4_WITH_DIRECTION, HCI)]))) == 2 * len(WIRE)


def test_a_big_endian_recording():
    packets = usb_packets(ccid.transfers(STEPS), order=">")
    assert wire_of(pcap(packets, USBMON, order=">"), engine="tshark") == WIRE


def test_gsmtap_in_a_tunnel_on_a_link_that_only_tshark_knows():
    def wrapped(payload):
        inner = b"\0\0\x08\0" + udp(payload)
        return b"\xff\x03\x00\x21" + pack(">BBHIBBH", 0x45, 0, 20 + len(inner), 0, 64, 47, 0) + bytes(range(8)) + inner

    capture = pcap(((time, wrapped(payload)) for time, payload in gsmtap_payloads(STEPS)), 9)
    assert wire_of(capture, engine="tshark") == WIRE


def test_a_container_without_a_known_signature(tmp_path):
    (tmp_path / "in.pcap").write_bytes(pcap(gsmtap_packets(STEPS), ETHERNET))
    subprocess.run(["editcap", "-F", "5views", tmp_path / "in.pcap", tmp_path / "out.5vw"], check=True)
    assert wire_of(tmp_path / "out.5vw", engine="tshark") == WIRE


def test_text_is_still_text():
    assert wire_of(conforming(), engine="tshark") == WIRE


def test_a_cut_file_keeps_what_came_before():
    *before, last = events_of(btsnoop(HCI)[:-5])
    assert (last.subject, last.frames) == ("cut file", [len(HCI)])
    assert len(before) == len(WIRE) + 1


@pytest.mark.parametrize(
    ("content", "engine", "message"),
    [
        (bytes(range(1, 200)), "tshark", "tshark cannot read it: .*format"),
        (btsnoop(HCI[:2]), "auto", "it holds 2 Bluetooth packets without SIM access"),
        (btsnoop(HCI), "builtin", "is a btsnoop file, which only tshark reads: leave out --engine builtin"),
    ],
    ids=["junk", "no SAP", "forbidden"],
)
def test_refusals_name_their_cause(content, engine, message):
    with pytest.raises(InputError, match=message):
        events_of(content, engine=engine)


@pytest.mark.parametrize(
    ("content", "options"),
    [(btsnoop(HCI), []), (pcap(HCI, H4_WITH_DIRECTION), []), (pcap([], ETHERNET), ["--engine", "tshark"])],
    ids=["btsnoop", "pcap", "asked for"],
)
def test_without_tshark_one_line_says_how_to_get_it(content, options, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run("show", *options, "-", stdin=content)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert "apt install tshark" in result.stderr


def test_it_needs_nothing_that_python_3_14_removed(monkeypatch):
    for name in ("SafeChildWatcher", "set_child_watcher", "get_child_watcher", "get_event_loop_policy"):
        monkeypatch.delattr(asyncio, name, raising=False)
    assert wire_of(btsnoop(HCI)) == WIRE


def test_it_runs_inside_a_notebooks_event_loop():
    async def cell():
        return wire_of(btsnoop(HCI))

    assert asyncio.run(cell()) == WIRE


def test_a_reader_that_stops_early_leaves_no_tshark_behind(monkeypatch):
    from apduscope.capture.tshark.program import Dissection

    started, start = [], asyncio.create_subprocess_exec

    async def recording(*arguments, **options):
        started.append(await start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(asyncio, "create_subprocess_exec", recording)
    dissection = Dissection(str(corpus("composed/phone-usbmon.pcapng")), "frame")
    packets = dissection.packets()
    next(packets)
    (process,) = started
    packets.close()
    assert process.returncode is not None


def test_a_config_file_in_the_current_folder_chooses_no_program(tmp_path):
    (tmp_path / "config.ini").write_text(f"[tshark]\ntshark_path = {tmp_path / 'config.ini'}\n")
    result = run_process("check", "--engine", "tshark", SAMPLES / "conforming.pcap", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, b"")


def stand_in_for_tshark(script, monkeypatch, folder):
    (folder / "tshark").write_text(f"#!/bin/sh\nTSHARK={shutil.which('tshark')}\n{script}\n")
    (folder / "tshark").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))


def test_a_complaint_about_a_users_plugin_is_no_damage(monkeypatch, tmp_path):
    stand_in_for_tshark('echo "tshark: Lua: syntax error in é.lua" >&2; exec $TSHARK "$@"', monkeypatch, tmp_path)
    assert trace_of(btsnoop(HCI)).check().findings == []


def test_a_tshark_that_cannot_start_is_named(monkeypatch, tmp_path):
    stand_in_for_tshark("exit 127", monkeypatch, tmp_path)
    with pytest.raises(InputError, match="tshark cannot read it: it ended with status 127"):
        events_of(btsnoop(HCI))
