import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.decode.fields import parse, walk
from apduscope.plugin import resolve
from apduscope.present.records.traces import field_values
from apduscope.registry import installed
from apduscope.sdk.testing.modem import Modem
from apduscope_usim.files.phonebook import KINDS
from support import SAMPLES, corpus, records_of
from support.files import in_application, read, shown, shown_file

BOOK = "7f105f3a"
ENTRY = f"416e6e 038121f3{'ff' * 10}"
LINKED = [content for kind in KINDS.values() for content in (kind.content, kind.indexed) if content]
DECLARED = [file for _, file in installed().all_files() if file.layout is not None]
EXAMPLES = {resolve(each.layout): each for each in (*DECLARED, *LINKED)}


def test_the_phones_reads_are_named_and_decoded():
    records = shown(corpus("recorded/phone-gsmtap.pcapng"))
    reads = [each for each in records if each["ins"] in ("b0", "b2") and each["sw"] == "9000" and each["response"]]
    assert len(reads) == 161
    assert [each["file"] for each in reads if "/EF." not in each["file"]] == []
    undecoded = [each for each in reads if each["problem"] or not each["decoded"]]
    assert [each["file"] for each in undecoded] == ["MF/ADF.ISIM/EF.P-CSCF"]


@pytest.mark.parametrize("content", LINKED, ids=lambda content: content.layout)
def test_the_examples_of_the_phonebooks_files(content):
    parsed = parse(resolve(content.layout), bytes.fromhex(content.example.hex))
    assert parsed.problem is None
    assert field_values(walk(parsed.fields)).items() >= content.example.fields.items()


def test_the_phonebook_is_named_through_its_reference_file():
    modem = read(in_application("USIM"), f"{BOOK}4f61", ENTRY, 1)
    read(modem, f"{BOOK}4f30", "a805 c0034f6101 a904 ca024f62 aa04 c2024f63 ff", 1)
    read(modem, f"{BOOK}4f30", "a805 c0034f7102 aa04 c2024f63 ffffffffffff ff", 2)
    modem.send("00b2010c11", f"{ENTRY} 9000").send("00b2011411", f"{ENTRY} 9000")
    read(read(modem, f"{BOOK}4f62", "610062 0107", 1), f"{BOOK}4f63", "00" + "ff" * 12, 1)
    records = shown(modem)
    names = [each["file"].rpartition("/")[2] for each in records]
    assert names == ["4F61", "EF.PBR", "EF.PBR", "EF.ADN", "EF.ADN-4F71", "EF.EMAIL", "EF.EXT1"]
    assert [each["info"] for each in records[3:]] == ["Ann, 123", "Ann, 123", "a@b", "unused"]


def test_the_reference_file_cannot_rename_a_file_with_a_fixed_id():
    modem = read(in_application("USIM"), f"{BOOK}4f30", "a804 c0024f22", 1)
    assert shown(read(modem, f"{BOOK}4f22", "00000001"))[-1]["file"].endswith("EF.PSC")


def test_a_list_is_decoded_across_reads_and_past_unused_entries():
    modem = (
        in_application("USIM").send("00b0910007", "00f1108000 ffff 9000").send("00b0000708", "ff0000 9939214000 9000")
    )
    first, second = shown(modem)
    assert (first["file"], first["problem"]) == ("MF/ADF.USIM/EF.OPLMNwAcT", None)
    assert (second["info"], second["fields"]["usim.access_technologies"]) == ("1 unused, 999-123", "E-UTRAN")


def test_an_imsi_of_fourteen_digits_and_one_with_a_letter():
    assert shown_file("USIM", "6f07", "08 01101010325476f8")["fields"]["usim.imsi"] == "00101012345678"
    assert "not a digit" in shown_file("USIM", "6f07", "08 09101010325476a8")["malformed"]


def test_the_services_are_learnt_under_their_names():
    assert shown_file("USIM", "6f38", "0002")["info"] == "SMS storage"
    assert shown_file("USIM", "6f38", "0000")["info"] == "none"


@pytest.mark.parametrize("file", [file for file in DECLARED if file.secret], ids=lambda file: file.name)
def test_each_file_of_keys_marks_them_in_its_layout(file):
    parsed = parse(resolve(file.layout), bytes.fromhex(file.example.hex))
    assert any(field.spec.secret for field in walk(parsed.fields))


@pytest.mark.parametrize(
    ("fids", "record", "content"),
    [
        ("6f08", None, "02" + "e1" * 32),
        ("6f08", None, "02" + "e1" * 20),
        ("5f3b4f20", None, "e1" * 8 + "02"),
        ("6fe4", 1, "a025 800101 8120" + "e1" * 32),
        ("6fe4", 1, "a025 800101 8f20" + "e1" * 32),
        ("5fc04f04", 1, "a025 800101 8120" + "e1" * 32),
        ("5fc04f05", None, "8020" + "e1" * 32),
        ("5f404f46", None, "8114" + "e1" * 20),
        ("6fc3", None, "e1e1ffff"),
        ("6fe2", 1, "8202 04e1"),
    ],
)
def test_keys_are_masked_whether_or_not_they_fit_the_layout(fids, record, content):
    result = shown_file("USIM", fids, content, record)
    assert "e1" not in result["response"] + str(list(result["fields"].values()))
    assert "e1" in shown_file("USIM", fids, content, record, show_secrets=True)["response"]


def test_the_procedures_of_a_session():
    modem = Modem().boot().authenticate().send("00d68b000b 01020304 00f110 0102 ff 00").status().status(2)
    procedures = [each["procedure"] for each in records_of(modem) if each["app"] == "USIM"]
    assert [name.removeprefix("usim.") for name in dict.fromkeys(procedures)] == [
        *("selection", "user-verification", "ad-request", "ust-request", "imsi-request", "initialisation"),
        *("authentication", "location-update", "presence-detection", "termination"),
    ]


def test_a_check_builds_no_layout_of_a_file_that_it_does_not_see():
    script = (
        f"import sys, apduscope.trace as t; t.Trace({str(SAMPLES / 'conforming.pcap')!r}).check(); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True).stdout.split()
    assert "apduscope_usim.files.adf" in loaded
    unseen = ("layouts.networks", "layouts.calls", "layouts.messages", "files.telecom", "files.access")
    assert [name for name in loaded if name.endswith(unseen)] == []


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 80), st.binary(max_size=6), st.booleans())
def test_damage_to_any_example_gives_fields_within_the_bytes_or_a_problem(place, damage, cut):
    for layout, declared in EXAMPLES.items():
        whole = bytes.fromhex(declared.example.hex)
        start = place % len(whole)
        data = whole[:start] + damage + (b"" if cut else whole[start + len(damage) :])
        for field in walk(parse(layout, data).fields):
            assert 0 <= field.start <= field.end <= len(data), declared.layout
            field.text.encode()


@pytest.mark.parametrize(
    ("layout", "data", "fields"),
    [
        ("networks:CELL_NAME", "8005 800048 0069 ff", {"usim.home_cell_name": "Hi"}),
        ("networks:CELL_NAME", "8005 810208 94b0", {"usim.home_cell_name": "\u0414\u0430"}),
        ("networks:GROUP_TYPE", "8903 800041 8003 613a62", {"usim.csg.type": "A", "usim.icon_uri": "a:b"}),
        ("networks:GROUP_TYPE", "8102 0201", {"usim.icon_qualifier": 2, "usim.icon_record": 1}),
        ("networks:GROUP_TYPE", "8101 02", {"usim.icon_record": 2}),
        ("calls:ACTIVE_GROUPS", "010000000000fc", {"usim.active_group": 1}),
    ],
)
def test_the_names_of_home_cells_and_the_flags_of_voice_groups(layout, data, fields):
    parsed = parse(resolve(f"apduscope_usim.layouts.{layout}"), bytes.fromhex(data))
    assert (parsed.problem, field_values(walk(parsed.fields))) == (None, fields)
