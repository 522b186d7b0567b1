"""One session, written in every text format and saved in every way, gives the same exchanges."""

import bz2
import gzip
import lzma
import re
import textwrap
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from apduscope.capture.reader import read_stream
from apduscope.capture.stream import Stream
from apduscope.capture.text.formats import BUILT_IN
from apduscope.events import Exchange, Gap
from apduscope.sdk.testing.modem import Modem
from apduscope.settings import Settings
from apduscope.trace import Trace
from simulation import ccid
from simulation.captures import USBMON, pcap, usb_packets
from simulation.logs import WRITERS
from support import events_of, exchanges_of, records_of, run, run_json, run_process, trace_of, wire_of
from support.text_formats import LAYOUTS, STEPS, log_of, settings_for, story_of

CAPTURE = pcap(usb_packets(list(ccid.transfers(STEPS)), USBMON), USBMON)
COMPARED = ("n", "channel", "command", "data", "response", "sw", "app", "file", "procedure", "fields")


def meaning(source, **settings):
    return [[record[key] for key in COMPARED] for record in records_of(source, show_secrets=True, **settings)]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_session_reads_as_in_a_capture(layout):
    text, settings = log_of(layout), settings_for(layout)
    assert wire_of(text, **settings) == wire_of(CAPTURE)
    assert meaning(text, **settings) == meaning(CAPTURE)
    trace = trace_of(text, **settings)
    assert (trace.check().findings, trace.info.format) == ([], layout.split()[0])
    assert story_of(text, input_format=trace.info.format, **settings) == story_of(text, **settings)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_times_are_right_or_absent(layout):
    times = [each.time for each in exchanges_of(log_of(layout), **settings_for(layout))]
    true = [each.time for each in exchanges_of(CAPTURE)]
    if times[0] is None:
        assert set(times) == {None}
    else:
        # Syslog counts whole seconds.
        precision = 1 if layout in ("pcscd syslog", "at ofono") else 0.002
        assert [time - times[0] for time in times] == pytest.approx([time - true[0] for time in true], abs=precision)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_longest_short_apdus(layout):
    steps = Modem().reset().send("00b0000000", bytes(range(256)) + b"\x90\0").send(b"\0\xd6\0\0\xff" + bytes(255)).steps
    assert wire_of(log_of(layout, steps), **settings_for(layout)) == [
        (b"\0\xb0\0\0", b"", bytes(range(256)), 0x9000),
        (b"\0\xd6\0\0", bytes(255), b"", 0x9000),
    ]


def test_every_format_has_a_writer_and_is_listed():
    names = {each.name for each in BUILT_IN}
    # The writer of the last is convert, which has tests of its own.
    assert {name for name, _ in WRITERS} | {"apduscope-hex"} == names
    listed = run_json("formats")
    assert {each["name"] for each in listed if each["kind"] == "text"} == names
    assert {"name": "gsmtap", "kind": "capture"}.items() <= next(x for x in listed if x["name"] == "gsmtap").items()
    assert re.search(r"^  at +AT commands.* \*$", run("formats").stdout, re.MULTILINE)


def each_line(change):
    return lambda text: "".join(change(number, line) + "\n" for number, line in enumerate(text.splitlines(), 1))


SAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"Prüfung der Karte\n{text}".encode("cp1252"),
    "Shift JIS": lambda text: f"カードの記録\n{text}".encode("shift_jis"),
    "CR": lambda text: text.replace("\n", "\r"),
    "NUL": lambda text: text.replace("\n", "\0\n"),
    "colour": each_line(lambda _, line: f"\x1b[34m{line}\x1b[0m"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "title": lambda text: f"Trace of 12 March\n\n{text}\nEnd of log",
    "blank lines": lambda text: text.replace("\n", "\n\n"),
    "trimmed": each_line(lambda _, line: line.rstrip()),
    "much text first": lambda text: "2030-03-12 09:00:00 INFO battery at 80 percent\n" * 900 + text,
    "quoted": lambda text: "Hello,\n\nhere it is.\n\nOn Tuesday, you wrote:\n" + textwrap.indent(text, "> ", bool),
    "quoted twice": lambda text: textwrap.indent(text, ">> ", bool),
    "editor search": each_line(lambda number, line: f"\tLine {3 * number}: {line}"),
    "cat -n": each_line(lambda number, line: f"{number:6}\t{line}"),
    "grep -Hn": each_line(lambda number, line: f"logs/boot.txt:{7 * number}:{line}"),
    "numbered and quoted": each_line(lambda number, line: f"> {number}: {line}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_reads_the_same_however_it_was_saved(layout):
    text, settings = log_of(layout, STEPS[:12]), settings_for(layout)
    clean = story_of(text, **settings)
    for name, save in SAVINGS.items():
        assert story_of(save(text), **settings) == clean, name


@pytest.mark.parametrize("layout", [each for each in LAYOUTS if each != "pattern"])
def test_either_letter_case(layout):
    text = log_of(layout, STEPS[:12])
    assert story_of(text.lower()) == story_of(text.upper()) == story_of(text)


@pytest.mark.parametrize(
    "layout", ["qxdm", "qcat", "pcscd", "simtrace2", "scriptor", "wpa-supplicant", "hex", "pyscard"]
)
def test_lines_that_a_mail_program_broke(layout):
    text = log_of(layout)
    broken = "\n".join(textwrap.fill(line, 90, break_long_words=False) for line in text.splitlines())
    assert broken.count("\n") > text.count("\n")
    assert story_of(broken) == story_of(text)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("spoiled", ["c1c2c3", "d1d2d3"])
def test_a_line_that_cannot_be_read_is_reported(layout, spoiled):
    modem = Modem().reset().select_mf().send("00d6000004 c0c1c2c3").send("00b0000004", "d0d1d2d3 9000").select_mf()
    text = log_of(layout, modem.steps)
    damaged = re.sub(f"({spoiled[:2]}[ :]?{spoiled[2]}){spoiled[3]}", r"\1Q", text, flags=re.IGNORECASE)
    assert damaged != text
    events = events_of(damaged, **settings_for(layout))
    assert any(isinstance(each, Gap) and "'" not in each.reason.replace("'Q'", "") for each in events)
    exchanges = [each for each in events if isinstance(each, Exchange)]
    assert (exchanges[-1].data, exchanges[-1].sw) == (b"\x3f\x00", 0x9000)
    assert {each.response for each in exchanges if each.ins == 0xB0} <= {b"", bytes.fromhex("d0d1d2d3")}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_other_output_at_the_end_of_a_line_loses_no_bytes_unreported(layout):
    content = bytes(range(0x40, 0x80))
    modem = Modem().reset().select_mf().send("00b0000040", f"{content.hex()} 9000").select_mf()
    lines = log_of(layout, modem.steps).split("\n")
    with_content = [number for number, line in enumerate(lines) if re.search(r"[4-7]1\W{0,2}(0x)?[4-7]2", line)]
    assert with_content
    for number in with_content:
        spoiled = [*lines[:number], f"{lines[number]} Warning: low memory on this system", *lines[number + 1 :]]
        events = events_of("\n".join(spoiled), **settings_for(layout))
        answers = [each.response for each in events if isinstance(each, Exchange) and each.ins == 0xB0]
        assert answers == [content] or any(isinstance(each, Gap) for each in events), spoiled[number]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_live_source_gives_each_exchange_before_more_comes(layout):
    first, whole = log_of(layout, STEPS[:3]), log_of(layout, STEPS[:12])
    chunks = [first.encode(), None, None, whole.removeprefix(first).encode(), None, b""]

    def reader(info, settings, registry):
        return read_stream(Stream(lambda _: chunks.pop(0), "live"), info, settings, registry)

    events = Trace("live", Settings(**settings_for(layout)), reader=reader).events(judge=False)
    seen = [len(chunks) for each in events if isinstance(each, Exchange)]
    assert (seen[:2], len(seen)) == ([4, 4], 11)
    assert min(seen) > 0


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_pause_after_any_line_changes_nothing(layout):
    text = log_of(layout, STEPS[:8])
    chunks = iter([piece for line in text.splitlines(True) for piece in (line.encode(), None)] + [b""])

    def reader(info, settings, registry):
        return read_stream(Stream(lambda _: next(chunks), "live"), info, settings, registry)

    events = Trace("live", Settings(**settings_for(layout)), reader=reader).events(judge=False)
    wire = [(each.header, each.data, each.response, each.sw) for each in events if isinstance(each, Exchange)]
    assert wire == wire_of(text, **settings_for(layout))


def zipped(data):
    archive = BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as file:
        file.writestr("logs/modem.txt", data)
    return archive.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.slow
def test_a_packed_log_in_a_stream_and_on_standard_input(pack):
    text = log_of("qxdm")
    packed = pack(text.encode("utf-16"))
    assert story_of(packed) == story_of(text)
    shown = run_process("show", "-", input=packed)
    assert (shown.returncode, shown.stdout) == (0, run_process("show", "-", input=text.encode()).stdout)
