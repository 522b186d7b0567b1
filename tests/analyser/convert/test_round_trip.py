"""What `convert` writes reads back as the same trace."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.capture.notes import EXCHANGE_FACTS
from apduscope.events import Exchange
from apduscope.sdk.testing.texts import plain_hex
from simulation.logs import WRITERS
from simulation.recordings import as_pcap, recordings
from simulation.scenarios import conforming
from support import corpus, events_of, run, trace_of, verdict_of, wire_of
from support.private_talk import gist, private_talk

FORMATS = pytest.mark.parametrize("output_format", ["pcapng", "hex"])
STEPS = conforming().steps
SOURCES = {
    **{name: as_pcap(*recording) for name, recording in recordings(STEPS).items()},
    **{" ".join(key): write(STEPS) for key, write in WRITERS.items() if key[0] != "pattern"},
    "private": plain_hex(private_talk().steps),
}
AWKWARD = {
    "no answer": "> 00a4000c023f00\n> 00b0000002\n< 01029000\n> 00b0000002\n",
    "no status word": "> 00b0000004\n< 01020304\n> 00b0000002\n< 01029000\n",
    "extended": f"> 00d6000000012c{'11' * 300}\n< 9000\n> 00b00000000200\n< {'22' * 512}9000\n",
    "longer than a datagram": f"> 00d6000000ffff{'11' * 0xFFFF}\n< 9000\n> 00b00000000000\n< {'22' * 0x10000}9000\n",
    "wrong Lc": "> 00d6000005 1122\n< 6700\n> 00d6000001 112233\n< 6700\n",
    "retry": "> 00b0000000\n< 6c02\n> 00b0000002\n< 01029000\n",
    "warning": "> 00a4000402 6f3b\n< 6283\n> 00c0000000\n< 6c04\n> 00c0000004\n< 62028a00 9000\n",
    "uncollected": "> 00a4000402 3f00\n< 6120\n> 80f2000c\n< 9000\n",
    "unknown instruction": "> 80550000 02\n< 0102 9000\n> ffca000000\n< 04a1b2c3 9000\n",
    "withheld": "> 0020000108 xxxxxxxxxxxxxxxx\n< 9000\n> 00b0000002\n< xxxx 9000\n",
    "resets": "0.5 power off\n1.0 reset\n1.5 > 80f2000c\n1.75 < 9000\n2.0 power off\n",
    "PPS": "ATR: 3b9f96801fc78031e073fe211b53414d504c453031b0\n> ff109679\n< ff109679\n> 80f2000c\n< 9000\n",
    "damage": "> 00a4000c023g00\n< 9000\n> 80f2000c\n< 9000\n> 00b00g0002\n",
    "a clock that runs back": "5.0 > 80f2000c\n< 9000\n1.0 > 80f2000c\n< 9000\n> 80f2000c\n< 9000\n",
    "two cards": "C-APDU1: 00a40004023f00\nR-APDU1: 6102\nC-APDU2: 80f2000c\nR-APDU2: 9000\n"
    "C-APDU1: 00c0000002\nR-APDU1: 62009000\nC-APDU2: 80f2000c\nR-APDU2: 9000\n",
    "files named by the request": 'AT+CRSM=176,12258,0,0,10\n+CRSM: 144,0,"980000010121436587F9"\nOK\n',
}
FACTS = (
    "kind",
    "card",
    "header",
    "response",
    "atr",
    "pps_request",
    "pps_response",
    "cause",
    "reason",
    "hides_commands",
)


def converted(source, output_format, *options):
    result = run("convert", "-", "--format", output_format, "-o", "-", *options, stdin=source)
    assert result.exit_code == 0, result.stderr
    return result.stdout_bytes


def everything(source):
    trace = trace_of(source)
    events = list(trace.events(judge=False))
    facts = [
        [getattr(event, name, None) for name in (*FACTS, *EXCHANGE_FACTS)]
        + [event.data if isinstance(event, Exchange) else None, trace.info.view_of(event.card)]
        for event in events
    ]
    return facts, [
        trace.info.start,
        *(time for each in events for time in (each.time, getattr(each, "end_time", None))),
    ]


def assert_reads_back(source, output_format):
    (facts, times), again = everything(source), converted(source, output_format, "--show-secrets")
    assert everything(again) == (facts, pytest.approx(times, abs=2e-6))
    assert gist(verdict_of(converted(source, output_format))) == gist(verdict_of(source))


@FORMATS
@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.slow
def test_every_input_format(source, output_format):
    assert_reads_back(source, output_format)


@FORMATS
@pytest.mark.parametrize("source", AWKWARD.values(), ids=AWKWARD)
def test_what_gsmtap_or_hex_has_no_place_for(source, output_format):
    assert_reads_back(source, output_format)


@FORMATS
@pytest.mark.parametrize(
    "name", ["recorded/phone-gsmtap.pcapng", "recorded/acr122u-usbmon.pcapng", "recorded/emv-usbpcap.pcapng"]
)
def test_corpus(name, output_format):
    assert_reads_back(corpus(name).read_bytes(), output_format)


HEADERS = st.sampled_from(["00a40404", "01b00000", "00c00000", "a0a40000", "80f20000", "00880081", "3b550000"])
BODIES = st.sampled_from(["", "00", "02", "021122", "02112200", "031122", "000002112200"])
ANSWERS = st.sampled_from(["9000", "6102", "6c02", "6283", "9f02", "6a82", "aabb9000", "aabb6102", "aabb", "aabb6283"])


@FORMATS
@settings(max_examples=60)
@given(talk=st.lists(st.tuples(HEADERS, BODIES, ANSWERS), min_size=1, max_size=5))
def test_any_talk(talk, output_format):
    text = "# apduscope hex 1\n" + "".join(f"> {header}{body}\n< {answer}\n" for header, body, answer in talk)
    assert wire_of(converted(text, output_format, "--show-secrets")) == wire_of(text)


def test_the_hex_is_plain_hex_to_a_reader_that_knows_no_notes():
    text = converted(SOURCES["usbpcap"], "hex", "--show-secrets")
    assert wire_of(text, input_format="hex") == wire_of(SOURCES["usbpcap"])


@pytest.mark.parametrize(
    "line", ['#: {"le":"x"}', "#: [", '#: {"time":NaN}', '#: {"target":[1]}', "> 00 B0 0G", "< 90 00", "00 B0 00 00 02"]
)
def test_a_damaged_line_is_named_and_the_rest_is_read(line):
    events = events_of(f"# apduscope hex 1\n> 80 F2 00 0C\n< 90 00\n{line}\n> 80 F2 00 0C\n< 90 00\n")
    assert [(event.kind, event.frames[0]) for event in events] == [("apdu", 2), ("gap", 4), ("apdu", 5)]


def test_notes_of_a_later_release_are_passed_over():
    [event] = events_of('# apduscope hex 1\n#: {"new":[1],"implied":true}\n> 80 F2 00 0C\n< 90 00\n')
    assert event.implied


def test_a_damaged_note_in_a_packet_is_named():
    data = converted(AWKWARD["retry"], "pcapng").replace(b'"origin"', b"'origin'")
    assert [event.kind for event in events_of(data)] == ["gap", "apdu"]
