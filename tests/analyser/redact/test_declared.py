"""Whatever a plugin declares as personal or secret is gone, and the rest still decodes."""

from functools import reduce
from operator import xor

import pytest

from apduscope.decode.fields import parse, walk
from apduscope.plugin import resolve
from apduscope.redact.blanks import is_unset
from apduscope.redact.payload_redactor import PayloadRedactor
from apduscope.redact.payloads import Meaning
from apduscope.redact.stand_ins import StandIns
from apduscope.registry import installed
from apduscope.sdk.testing.profile import lv, swapped, text_object, tlv
from apduscope_toolkit.layouts.objects import USUAL
from apduscope_toolkit.layouts.sequence import DataObjects
from support import events_of, records_of
from support.private_talk import ICCID, IMSI, NUMBER, found_in, private_modem

EXAMPLES = {
    **{
        f"{directory}/{file.name}": (resolve(file.layout), bytes.fromhex(file.example.hex))
        for directory, file in installed().all_files()
        if file.layout is not None
    },
    **{
        each.field.spec.name: (DataObjects([each]), tlv(each.tag, bytes.fromhex(each.example.hex)))
        for each in USUAL
        if hasattr(each, "field")
    },
}
PLUGIN = """
from construct import Bytes, GreedyBytes, Sequence
from apduscope.decode.fields import F
from apduscope.decode.layouts import Bcd
from apduscope.plugin import File, Plugin, Structure

LAYOUT = Sequence(
    F("own.plan", Bytes(2), "Plan"),
    F("own.number", Bcd(6), "Number", personal="number"),
    F("own.badge", Bytes(4), "Badge", personal="badge"),
    F("own.twin", Bytes(4), "Twin", value=lambda data: int.from_bytes(data), personal="imsi"),
    GreedyBytes,
)
PLUGIN = Plugin("own", files={"MF/ADF.USIM": [File("EF.OWN", 0x6F99, Structure.TRANSPARENT, layout=LAYOUT)]})
"""


def test_every_example():
    cleaner, cleaned_fields = PayloadRedactor(StandIns(b"k" * 32)), 0
    for name, (layout, data) in EXAMPLES.items():
        cleaned = cleaner.clean(Meaning(layout, False), data).data
        assert (name, len(cleaned), parse(layout, cleaned).problem) == (name, len(data), None)
        for field in walk(parse(layout, data).fields):
            before, after = data[field.start : field.end], cleaned[field.start : field.end]
            if (field.spec.personal or field.spec.secret) and not is_unset(before):
                assert before != after, f"{name}: {field.name}"
                cleaned_fields += 1
    assert cleaned_fields > 150


def test_a_plugin_declares_what_is_personal(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN)
    modem = private_modem()
    modem.files["USIM"]["private"].content = b"\x01\x02" + swapped("15558362947") + b"BDGE" + b"TWIN" + b"in no field"
    modem.boot().read("private").read("EF.MSISDN")
    *_, own, _, msisdn = records_of(modem, redact=True, plugin_files=(str(tmp_path / "own.py"),))
    number = msisdn["fields"]["usim.number"][1:]
    assert own["response"] == "0102" + swapped(number).hex() + "2a" * 19
    assert own["fields"]["own.badge"] == "(blanked)"
    assert records_of(modem, redact=True)[-3]["response"] == "2a" * 27


@pytest.mark.parametrize(
    "spelt", [IMSI.encode(), IMSI.encode("utf-16-be"), swapped(IMSI), swapped("9" + IMSI), bytes.fromhex(IMSI + "f")]
)
def test_an_identity_in_a_field_that_is_not_personal(spelt):
    """It comes before the file that shows what the identity is."""
    modem = private_modem().reset().send(b"\0\xa4\4\x0c" + lv(b"\xf0" + spelt), "6a82").boot()
    first = records_of(modem, redact=True)[0]
    assert found_in(spelt.hex())
    assert found_in(first["data"]) == []
    assert len(first["data"]) == 2 + 2 * len(spelt)


def test_an_iccid_in_the_atr():
    body = bytes.fromhex("8a8001") + swapped(ICCID)
    modem = private_modem().reset(b"\x3b" + body + bytes([reduce(xor, body)])).select_mf().read("EF.ICCID")
    reset, *_, read = events_of(modem, redact=True)
    assert reset.atr[4:-1] == read.response != swapped(ICCID)
    assert reduce(xor, reset.atr[1:]) == 0


@pytest.mark.parametrize("content", [lv(swapped("9" + IMSI)), swapped(ICCID), text_object(f"tel:+{NUMBER}")])
def test_an_identity_whose_selection_the_recording_has_lost(content):
    modem = private_modem().reset().select_application("USIM").read("EF.UST")
    modem.send(bytes([0, 0xB0, 0, 0, len(content)]), content + b"\x90\0")
    read = records_of(modem, redact=True)[-1]
    assert read["file"] is None or read["file"].endswith("EF.UST")
    assert found_in(content)
    assert found_in(read["response"]) == []
