"""Every data object, type of command, envelope and event has an example beside it, and decodes it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from apduscope.decode.fields import parse, walk
from apduscope.present.records.traces import field_values
from apduscope.sdk.testing.profile import tlv
from apduscope_toolkit import names
from apduscope_toolkit.layouts import envelopes, proactive
from apduscope_toolkit.layouts.declaration import Until
from apduscope_toolkit.layouts.objects import USUAL
from apduscope_toolkit.layouts.sequence import DataObjects
from support.toolkit import decoded

MEANINGS = [
    *USUAL,
    *(each for kind in proactive.TYPES.values() for each in (*kind.in_command, *kind.in_response)),
    *(each for meanings in proactive.LOCAL_INFORMATION.values() for each in meanings),
    *(each for kind in (*envelopes.ENVELOPES.values(), *envelopes.EVENTS.values()) for each in kind.meanings),
]
OBJECTS = {
    f"{each.tag:02X} {each.field.spec.name} {each.example.hex}": each
    for meaning in MEANINGS
    for each in (meaning[1:] if isinstance(meaning, Until) else [meaning])
}
# The response repeats these.
REPEATED = ("toolkit.details", "toolkit.devices")


def assert_decodes(fields, example):
    values = field_values(fields)
    assert example.fields
    assert {name: values.get(name) for name in example.fields} == example.fields
    assert not {"tlv", "toolkit.undecoded"} & set(values)


@pytest.mark.parametrize("declared", OBJECTS.values(), ids=OBJECTS)
def test_data_object(declared):
    parsed = parse(DataObjects([declared]), tlv(declared.tag | 0x80, bytes.fromhex(declared.example.hex)))
    assert parsed.problem is None
    assert_decodes(walk(parsed.fields), declared.example)


@pytest.mark.parametrize("declared", OBJECTS.values(), ids=OBJECTS)
def test_any_cut_or_changed_byte_leaves_fields_that_can_be_shown(declared):
    value, layout = bytes.fromhex(declared.example.hex), DataObjects([declared])
    cut = [value[:size] for size in range(len(value) + 1)]
    for each in (*cut, *(value[:at] + byte + value[at + 1 :] for at in range(len(value)) for byte in (b"\0", b"\xff"))):
        fields = list(walk(parse(layout, tlv(declared.tag, each)).fields))
        assert fields
        assert all(0 <= field.start <= field.end <= len(each) + 2 and isinstance(field.text, str) for field in fields)


def messages_of(code):
    command, response = map(bytes.fromhex, proactive.TYPES[code].example.hex.split(">"))
    details = tlv(0x81, bytes([1, code, command[0]]))
    return tlv(0xD0, details + b"\x82\x02\x81\x82" + command[1:]), details + b"\x82\x02\x82\x81\x83\x01\x00" + response


@pytest.mark.parametrize("code", names.COMMANDS, ids=names.COMMANDS.get)
def test_proactive_command_and_response(code):
    command, response = messages_of(code)
    fetch, fetched = decoded(0x12, response=command, show_secrets=True)
    answer, answered = decoded(0x14, response, show_secrets=True)
    assert fetch.procedure.name == answer.procedure.name == names.COMMANDS[code]
    assert [section.problem for section in (*fetched.sections, *answered.sections) if section.problem] == []
    own = [field for field in answered.section("data").fields if field.name not in REPEATED]
    assert_decodes([*fetched.fields(), *walk(own)], proactive.TYPES[code].example)


def check_envelope(tag, first, example):
    objects, answer = map(bytes.fromhex, example.hex.split(">"))
    exchange, result = decoded(0xC2, tlv(tag, first + b"\x82\x02\x82\x81" + objects), answer, show_secrets=True)
    assert exchange.procedure.name == names.ENVELOPES[tag]
    assert [section.problem for section in result.sections if section.problem] == []
    assert_decodes(result.fields(), example)


@pytest.mark.parametrize("tag", names.ENVELOPES.keys() - {names.EVENT_DOWNLOAD}, ids=names.ENVELOPES.get)
def test_envelope(tag):
    check_envelope(tag, b"", envelopes.ENVELOPES[tag].example)


@pytest.mark.parametrize("code", names.EVENTS, ids=names.EVENTS.get)
def test_event(code):
    check_envelope(names.EVENT_DOWNLOAD, tlv(0x99, bytes([code])), envelopes.EVENTS[code].example)


def test_no_tag_has_two_usual_meanings():
    assert len({each.tag for each in USUAL}) == len(USUAL)


@settings(max_examples=300)
@given(st.sampled_from(list(OBJECTS.values())), st.binary(max_size=40))
def test_any_value_is_shown_to_its_last_byte(declared, value):
    parsed = parse(DataObjects([declared]), tlv(declared.tag, value))
    assert max(field.end for field in parsed.fields) == len(value) + 2
    assert all(isinstance(field.text, str) for field in walk(parsed.fields))
