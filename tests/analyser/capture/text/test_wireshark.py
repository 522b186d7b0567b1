"""Wireshark's exports give the exchanges of the capture, and those without bytes say what to send instead."""

import subprocess
from functools import cache

import pytest

from apduscope.errors import InputError
from apduscope.sdk.testing.modem import Modem
from simulation import captures, ccid
from simulation.captures import DARWIN, ETHERNET, USBMON, USBMON_SHORT, USBPCAP, gsmtap_packets, gsmtap_payloads, pcap
from simulation.logs import rows
from support import SAMPLES, corpus, exchanges_of, run, trace_of
from support.pasting import pasted
from support.text_formats import STEPS, log_of, story_of

TALK = STEPS[:14]
CAPTURES = {
    "gsmtap": pcap(gsmtap_packets(TALK), ETHERNET),
    # With its descriptors, without which Wireshark does not decode CCID.
    "ccid": (SAMPLES / "conforming.pcap").read_bytes(),
}
FOR_BOTH = ["-x", "-P -x", "-V -x", "-T json", "-T json -x", "-T jsonraw", "-T ek", "-T ek -x", "-T pdml"]
RAW_USB = "--disable-protocol usbccid"
WITH_BYTES = [
    *((kind, options) for kind in CAPTURES for options in FOR_BOTH),
    ("gsmtap", "-T fields -e udp.payload"),
    ("gsmtap", "-T fields -e frame.number -e frame.time_relative -e ip.src -e udp.payload -e _ws.col.Info"),
    ("gsmtap", "-T fields -E header=y -E separator=, -E quote=d -e frame.time -e udp.payload -e ip.src"),
    ("gsmtap", "-T json -e udp.payload"),
    ("gsmtap", "-w - -F k12text"),
    ("ccid", f"{RAW_USB} -T fields -e usb.capdata"),
    ("ccid", f"{RAW_USB} -T fields -e frame.number -e frame.time_epoch -e usb.capdata"),
    ("ccid", f"{RAW_USB} -T json"),
    ("ccid", "-T fields -E header=y -e usbccid.bMessageType -e usbccid.bSeq -e data.data"),
]


@cache
def exported(kind, options):
    command = ["tshark", "-r", "-", *options.split()]
    return subprocess.run(command, input=CAPTURES[kind], capture_output=True, check=True).stdout.decode()


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "options"), WITH_BYTES)
def test_an_export_reads_as_its_capture(kind, options):
    assert story_of(exported(kind, options)) == story_of(CAPTURES[kind])


@pytest.mark.slow
@pytest.mark.parametrize("options", ["-x", "-T json -x"])
def test_an_export_of_a_converted_trace_reads_as_that_trace(options, tmp_path):
    converted = tmp_path / "converted.pcapng"
    run("convert", SAMPLES / "conforming.txt", "-o", converted)
    export = subprocess.run(["tshark", "-r", converted, *options.split()], capture_output=True, check=True)
    assert story_of(export.stdout.decode()) == story_of(converted.read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAPTURES)
@pytest.mark.parametrize("options", ["-P -x", "-V -x", "-T json", "-T ek", "-T pdml"])
def test_frames_and_times_are_the_captures(kind, options):
    from_text, true = (exchanges_of(source) for source in (exported(kind, options), CAPTURES[kind]))
    assert [each.frames for each in from_text] == [each.frames for each in true]
    assert [each.time for each in from_text] == pytest.approx([each.time for each in true], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("options", ["-V -x", "-T json", "-T pdml"])
@pytest.mark.parametrize("form", ["quote", "GitHub Actions", "Jira", "pre"])
def test_an_export_may_be_pasted(options, form):
    assert story_of(pasted(exported("gsmtap", options), form)) == story_of(CAPTURES["gsmtap"])


@pytest.mark.slow
@pytest.mark.parametrize("kind", CAPTURES)
@pytest.mark.parametrize("options", ["", "-V", "-T psml", "-T tabs", "-T json -e frame.number"])
def test_an_export_without_bytes_asks_for_the_capture(kind, options):
    result = run("check", "-", stdin=exported(kind, options))
    assert result.exit_code == 2
    assert "give the capture itself" in result.stderr


def test_the_csv_of_the_packet_list_asks_for_the_capture():
    text = (
        '"No.","Time","Source","Destination","Protocol","Length","Info"\n'
        '"2","0.009","127.0.0.1","127.0.0.1","GSM SIM","67","ISO/IEC 7816-4 SELECT File MF"\n'
    )
    with pytest.raises(InputError, match="give the capture itself"):
        story_of(text)


def dumped(packets, row):
    return "".join(row(16 * n, data) + "\n" for _, packet in packets for n, data in enumerate(rows(packet)))


@pytest.mark.parametrize("link_type", [USBMON, USBMON_SHORT, USBPCAP, DARWIN])
def test_the_link_type_of_a_dump_is_found(link_type):
    packets = captures.usb_packets(list(ccid.transfers(TALK)), link_type)
    assert story_of(dumped(packets, lambda at, data: f"{at:04x}  {data.hex(' ')}")) == story_of(CAPTURES["gsmtap"])


def test_the_dump_of_tcpdump():
    packets = [(time, packet[14:]) for time, packet in gsmtap_packets(TALK)]
    text = dumped(packets, lambda at, data: f"\t0x{at:04x}:  {data.hex(' ', -2)}")
    assert story_of(text) == story_of(CAPTURES["gsmtap"])


def test_c_arrays():
    text = "".join(
        f"/* Frame ({len(packet)} bytes) */\nstatic const unsigned char pkt{number}[{len(packet)}] = {{\n"
        + dumped([(0, packet)], lambda _, data: "".join(f"0x{byte:02x}, " for byte in data) + "/* .. */")
        + "};\n\n"
        for number, (_, packet) in enumerate(gsmtap_packets(TALK), 1)
    )
    assert story_of(text) == story_of(CAPTURES["gsmtap"])


def test_a_dump_that_lacks_any_row_is_reported():
    first, second, *rest = log_of("wireshark dump", TALK).split("\n\n")
    lines = second.split("\n")
    for lost in range(len(lines)):
        damaged = "\n".join(lines[:lost] + lines[lost + 1 :])
        assert any(each.startswith("gap") for each in story_of("\n\n".join([first, damaged, *rest]))), lost


def test_datagrams_that_icmp_errors_quote_count_once():
    polls = Modem().reset().select_mf().send("80f2000c00").send("80f2000c00").select_mf().steps
    once, twice = ("".join(f"{payload.hex()}\n" * times for _, payload in gsmtap_payloads(polls)) for times in (1, 2))
    assert story_of(twice) == story_of(once)
    assert story_of(once).count("80f2000c = 9000") == 2


@pytest.mark.parametrize(("name", "count"), [("x.txt", 2), ("json-pin.json", 1), ("udp-payload.txt", 41)])
def test_the_exports_of_the_corpus_show_no_pin(name, count):
    path = corpus(f"faults/saved/tshark-{name}")
    trace = trace_of(path)
    trace.check()
    assert trace.info.exchanges == count
    for options in ((), ("--redact",)):
        shown = run("show", "-V", "-x", *options, path).stdout.replace(" ", "")
        assert "4821" not in shown
        assert "34383231" not in shown
