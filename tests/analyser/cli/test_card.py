import json

import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import CardFile, swapped, text_object
from apduscope.sdk.testing.texts import plain_hex
from simulation.scenarios import conforming, empty_identity, wrong_pin
from support import corpus, run, run_json

KEYS = b"\x02" + profile.CK + profile.IK


def text_of(modem, *options):
    result = run("card", *options, "-", stdin=plain_hex(modem.steps))
    assert result.exit_code == 0, result.stderr
    return result.stdout


def cards_of(modem, *options):
    return json.loads(text_of(modem, "--format", "json", *options))["cards"]


def file_of(card, name):
    (found,) = [each for each in card["files"] if each["path"].endswith(name)]
    return found


def identities_of(card):
    return {each["field"]: [value["value"] for value in each["values"]] or each["state"] for each in card["identities"]}


def update(modem, data, header="00d60000"):
    return modem.send(bytes.fromhex(header) + profile.lv(data))


def test_identities_services_and_pins():
    (card,) = cards_of(conforming())
    assert identities_of(card) == {
        "uicc.iccid": ["8900101000000123451"],
        "usim.imsi": [profile.IMSI],
        "isim.impi": [profile.IMPI],
        "isim.impu": [f"sip:{profile.IMPI}", "tel:+15555550123"],
        "isim.domain": [profile.DOMAIN],
        "isim.pcscf": [f"pcscf.{profile.DOMAIN}", "192.0.2.10"],
    }
    assert {each["app"]: [one["number"] for one in each["available"]] for each in card["services"]} == {
        "USIM": [33, 38],
        "ISIM": [1],
    }
    assert card["atr"] == profile.ATR.hex()
    assert card["pins"][0] == {
        "name": "PIN1",
        "enabled": True,
        "tries": None,
        "unblock_tries": None,
        "accepted": 1,
        "refused": 0,
    }
    assert card["changes"] == []


def test_the_tree_as_text():
    assert text_of(conforming(), "--file", "impu", "--file", "2FE2").splitlines()[2:] == [
        "Files",
        "  MF             3F00",
        "  ├─ EF.ICCID    2FE2  8900101000000123451",
        f"  └─ ADF.ISIM          {profile.AIDS['ISIM'].hex()}; IP Multimedia Services Identity Module",
        f"     └─ EF.IMPU  6F04  #1 sip:{profile.IMPI}",
        "                       #2 tel:+15555550123",
    ]


def test_an_empty_identity_a_refusal_and_a_wrong_pin_are_named():
    assert identities_of(cards_of(empty_identity())[0])["isim.impi"] == "empty"
    text = text_of(wrong_pin())
    assert "READ BINARY refused: 6982, access condition not met" in text
    assert "refused once, tries left: 2" in text


def test_absent_listed_and_unplaced_files():
    (card,) = cards_of(Modem().boot().send("00a4000c026f1a", "6a82"))
    assert file_of(card, "USIM/6F1A")["exists"] is False
    assert (file_of(card, "ADF.ISIM")["exists"], file_of(card, "ADF.ISIM")["first_frame"]) == (True, None)
    (late,) = cards_of(Modem().send("00a4000c026f99").send("00b0000002", "12349000"))
    assert file_of(late, "?/6F99")["contents"][0]["hex"] == "1234"


@pytest.mark.parametrize(("way", "chunk"), [("id", 7), ("path", 2), ("sfi", 16)])
def test_pieces_are_joined_and_are_no_change(way, chunk):
    modem = Modem().boot().open_isim().read("EF.IMPI", way, chunk=chunk).read("EF.IMPI", chunk=5)
    (card,) = cards_of(modem)
    (content,) = file_of(card, "EF.IMPI")["contents"]
    assert (content["fields"], content["complete"], card["changes"]) == ({"isim.impi": profile.IMPI}, True, [])


def test_a_partial_read_says_so():
    modem = Modem().boot().open_isim().select("EF.IMPI").send("00b0000002", "80319000").send("00b0001002", "41429000")
    assert [(each["offset"], each["hex"]) for each in file_of(cards_of(modem)[0], "EF.IMPI")["contents"]] == [
        (0, "8031"),
        (16, "4142"),
    ]
    assert "(first 2 bytes)" in text_of(modem)


def test_an_update_and_a_change_behind_the_terminals_back():
    modem = Modem().boot().open_isim().initialise_isim().select("EF.IST").wait(10)
    update(modem, b"\x03\x00").send("00d6000001 ff", "6982")
    modem.files["ISIM"]["EF.DOMAIN"].content = text_object("new.example", 48)
    modem.wait(10).reset().open_isim().read("EF.DOMAIN", chunk=8)
    written, found = cards_of(modem)[0]["changes"]
    assert (written["file"], written["written"], round(written["time"])) == ("MF/ADF.ISIM/EF.IST", True, 11)
    assert written["fields"] == [
        {"name": "isim.service", "label": "Available service", "before": [], "after": ["GBA (2)"]}
    ]
    assert (found["written"], found["after"]["fields"]) == (False, {"isim.domain": "new.example"})
    assert f"found changed: Home domain: {profile.DOMAIN} -> new.example" in text_of(modem)


def test_a_cyclic_file_moves_its_records():
    modem = Modem().boot().send("00a4000c026f39").send("00b2010403", "0000019000")
    update(modem, b"\0\0\2", "00dc0003")
    assert [(each["record"], each["hex"]) for each in file_of(cards_of(modem)[0], "EF.ACM")["contents"]] == [
        (1, "000002"),
        (2, "000001"),
    ]


def test_many_changes_keep_the_first_and_the_last():
    modem = Modem().boot().send("00a4000c026f99")
    for number in range(200):
        update(modem, bytes([number]))
    (card,) = cards_of(modem)
    assert (file_of(card, "6F99")["change_count"], len(card["changes"])) == (200, 65)
    assert card["changes"][-1]["after"]["hex"] == "c7"
    assert "Changes left out: 196 of USIM/6F99" in text_of(modem)


def test_cards_that_take_turns_in_a_slot_stay_apart():
    modem = Modem().boot().open_isim().initialise_isim()
    first = modem.files["MF"]["EF.ICCID"].content
    modem.files["MF"]["EF.ICCID"].content = swapped("8900101000000999991")
    modem.reset().select_mf().read("EF.DIR").read("EF.ICCID")
    modem.files["MF"]["EF.ICCID"].content = first
    one, other = cards_of(modem.boot())
    assert identities_of(other) == {"uicc.iccid": ["8900101000000999991"]}
    assert identities_of(one)["isim.impi"] == [profile.IMPI]
    assert (file_of(other, "EF.DIR")["reads"], file_of(one, "EF.DIR")["reads"]) == (2, 4)
    assert "2 of 2 in this slot" in text_of(modem)


@pytest.mark.parametrize("options", [(), ("-V", "-x"), ("--format", "json")])
def test_stored_keys_are_masked(options):
    modem = Modem()
    modem.files["USIM"]["EF.Keys"] = CardFile(0x6F08, 8, KEYS)
    update(modem.boot().read("EF.Keys", chunk=9), b"\x02" + profile.IK + profile.CK)

    def shows_key(*more):
        packed = text_of(modem, *options, *more).replace(" ", "")
        return any(key[at : at + 4].hex() in packed for key in (profile.CK, profile.IK) for at in range(13))

    assert not shows_key()
    assert shows_key("--show-secrets")


@pytest.mark.parametrize("options", [("-V", "-x"), ("--format", "json")])
def test_redaction(options):
    originals = (profile.IMSI, profile.IMSI.encode().hex(), "8900101000000123451", "5555550123")
    plain, redacted = (text_of(conforming(), *options, *more).replace(" ", "") for more in ((), ("--redact",)))
    assert [each for each in originals if each in redacted] == []
    assert originals[0] in plain
    assert profile.DOMAIN in redacted


def test_text_from_the_card_stays_text():
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = text_object("a\x1b[2J\nb")
    text = text_of(modem.boot().open_isim().initialise_isim(), "-V")
    assert r"a\x1b[2J\nb" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("option", "told"), [("--file", "shows no file that fits 'nope'"), ("--card", "has no card 'nope': choose")]
)
def test_a_wrong_choice_is_explained(option, told):
    result = run("card", option, "nope", "-", stdin=plain_hex(conforming().steps))
    assert (result.exit_code, result.stdout) == (2, "")
    assert told in result.stderr


def test_the_phone():
    (card,) = run_json("card", corpus("recorded/phone-gsmtap.pcapng"))["cards"]
    found = identities_of(card)
    assert [found[f"isim.{name}"] for name in ("impi", "impu", "domain", "pcscf")] == [*["empty"] * 3, "malformed"]
    assert [each["number"] for each in card["services"][1]["available"]] == [1, 4, 5, 10]
    assert card["pins"][0]["enabled"] is False
