"""Traces as an engineer types them: no FCP, no EF.DIR, channel 0. Written from TS 31.103, without the simulation."""

import pytest

from apduscope.transport.atr import parse_atr
from support import findings_of, undecided_of, verdict_of

ATR = "ATR: 3B9F96801FC78031E073FE211B633A204E8300900093\n"
ISIM = "A0000000871004FF49FF0589"
CHALLENGE = f"10{'11' * 16}10{'22' * 16}"
KEYS = f"DB08{'33' * 8}10{'44' * 16}10{'55' * 16}"


def lv(data):
    return f"{len(data) // 2:02X}{data}"


def talk(command, answer="9000"):
    return f"> {command}\n< {answer}\n"


def select(aid=ISIM, p2="0C", sw="9000"):
    return talk(f"00A404{p2}{lv(aid)}", sw)


def verify(sw="9000"):
    return talk("002000010831323334FFFFFFFF", sw)


def read(fid, content, header="00B00000"):
    return talk(f"00A4000C02{fid}") + talk(f"{header}{len(content) // 2:02X}", content + "9000")


def text(value):
    return "80" + lv(value.encode().hex())


def status(p1):
    return talk(f"80F2{p1:02X}0C00")


def authenticate(answer=KEYS + "9000", p2="81", data=CHALLENGE):
    return talk(f"008800{p2}{lv(data)}00", answer)


def listing(*aids):
    records = (talk(f"00B2{n:02X}0410", f"61{lv('4F' + lv(aid))}9000") for n, aid in enumerate(aids, 1))
    return talk("00A4000C023F00") + talk("00A4000C022F00") + "".join(records)


STEPS = {
    "select": select(),
    "pin": verify(),
    "ad": read("6FAD", "000000"),
    "impi": read("6F02", text("alice@example.org")),
    "impu": read("6F04", text("sip:alice@example.org") + "FFFF", "00B20104"),
    "domain": read("6F03", text("example.org")),
    "ist": read("6F07", "02"),
    "ready": status(1),
}
BOOTSTRAP = authenticate(f"DB08{'33' * 8}9000", "84", "DD" + CHALLENGE)


def initialisation(**changed):
    return "".join((STEPS | changed).values())


def rules(trace):
    return sorted((finding.rule, finding.subject) for finding in findings_of(trace))


def said(trace):
    (diagnosis,) = verdict_of(trace).diagnoses
    return " ".join(diagnosis.sentences)


@pytest.mark.parametrize("start", ["", ATR])
@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"pin": ""},
        {"select": select(ISIM[:14])},
        {"select": verify() + select(), "pin": ""},
        {"pin": STEPS["ad"] + verify(), "ad": ""},
        {"ready": status(1) + verify()},
    ],
)
def test_a_conforming_session_is_silent(start, changed):
    assert rules(start + initialisation(**changed) + authenticate() + status(2)) == []


@pytest.mark.parametrize("start", ["", ATR])
def test_a_read_that_the_card_allowed_before_the_pin_is_out_of_order(start):
    trace = start + initialisation(pin="", impi=STEPS["impi"] + verify())
    assert rules(trace) == [("init-out-of-order", "EF.IMPI")]


def test_a_wrong_pin_counts_though_it_is_the_first_line():
    trace = initialisation(select=verify("63C2") + select(), pin="")
    assert rules(trace) == [("init-after-failure", "PIN"), ("pin-failed", "PIN1")]


def test_a_wrong_pin_after_a_right_one_does_not_stop_initialisation():
    assert rules(initialisation(pin=verify() + verify("63C2"))) == [("pin-failed", "PIN1")]
    assert rules(initialisation(pin="", domain=verify("63C2") + STEPS["domain"])) == [("pin-failed", "PIN1")]


def test_the_announced_end_of_a_session_makes_its_steps_due():
    unfinished = ATR + initialisation(domain="", ready="")
    assert rules(unfinished) == []
    assert rules(unfinished + status(2)) == [
        ("init-status-missing", "STATUS P1=01"),
        ("init-step-missing", "EF.DOMAIN"),
    ]
    assert rules(unfinished + status(2) + ATR + select() + verify() + STEPS["domain"] + status(1)) == []


def test_the_announced_end_of_a_session_makes_the_btid_due():
    ended = ATR + initialisation() + BOOTSTRAP + status(2)
    assert rules(ended) == [("gba-btid-not-stored", "EF.GBABP")]
    assert rules(ended + talk("00A4000C026FD5") + talk("00D6001106036140620130")) == []


def test_a_file_that_the_card_denies_after_the_pin_is_not_the_terminals_omission():
    denied = talk("00A4000C026F03") + talk("00B000000D", "6982")
    assert rules(ATR + initialisation(domain=denied)) == [("access-denied", "EF.DOMAIN")]


def test_a_length_that_runs_past_the_padding_is_malformed_even_in_a_partial_read():
    overlong = "8070" + b"a@b.c".hex()
    (finding,) = findings_of(initialisation(impi=read("6F02", overlong + "FFFFFF")))
    assert finding.rule == "file-malformed"
    assert "the length says 112 bytes, but the text has 5" in finding.message
    assert rules(initialisation(impi=read("6F02", overlong))) == []


def test_the_atr_or_ef_dir_shows_a_uicc():
    fault = talk("00A4000C023F00", "6F00")
    assert rules(fault) == [("command-refused", "SELECT 6F00")]
    assert rules(ATR + fault) == rules(listing(ISIM) + fault) == [("card-error", "6F00")]


@pytest.mark.parametrize(
    "atr", ["3B80800101", "3BDA18FF81B1FE751F030031C573C001400090000C", "3B7D96000080318065B0831117D683009000"]
)
def test_other_cards_atrs_show_no_uicc(atr):
    assert not parse_atr(bytes.fromhex(atr)).is_of_uicc


def test_the_last_of_two_isims_is_selected_but_not_named():
    trace = ATR + listing(ISIM, ISIM[:-2] + "90") + initialisation(select=select(ISIM[:14], "0D"))
    assert rules(trace) == []
    assert "An ISIM was selected by a partial AID at line 10" in said(trace)
    assert "missing" not in str(undecided_of(trace, "isim-not-selected"))


@pytest.mark.parametrize(
    ("trace", "expected"),
    [
        (select(sw="6A82"), "The ISIM's selection was refused at line 1 with 6A82"),
        (verify() + initialisation(pin=""), "PIN1 was verified"),
        (select() + verify("63C1") + verify("63C0"), "What stopped it: PIN1 is blocked (pin-blocked)"),
        (initialisation() + authenticate("612C"), "tried at line 27, but the trace does not show the answer"),
        (initialisation() + authenticate("612C") + status(0), "What stopped it: the card's answer was not collected"),
        (initialisation() + authenticate("6A80"), "with 6A80, a status that AUTHENTICATE does not have"),
        (initialisation() + authenticate(f"DC0E{'66' * 14}9000"), "Once is routine"),
        (initialisation() + talk(f"00890081{lv(CHALLENGE)}", "6A86"), "IMS authentication failed at line 27"),
        (initialisation() + BOOTSTRAP, "GBA bootstrapping succeeded at line 27."),
        (initialisation() + authenticate("6985", "84", "DE03612E62"), "GBA NAF derivation failed at line 27"),
        (initialisation(domain=""), "suspect this first: the terminal did not read EF.DOMAIN in time"),
    ],
)
def test_the_diagnosis(trace, expected):
    assert expected in said(trace)


def test_a_skipped_step_is_not_blamed_for_an_answer_that_the_trace_lacks():
    trace = ATR + initialisation(ad="", ready="") + f"> 00880081{lv(CHALLENGE)}\n"
    assert ("init-step-missing", "EF.AD") in rules(trace)
    assert "What stopped it" not in said(trace)


def test_an_sfi_that_the_card_gives_to_another_file_is_a_probe():
    trace = initialisation(impi=talk("00B0820010", "6981") + STEPS["impi"])
    (finding,) = findings_of(trace, "wrong-file-access")
    assert (finding.party, finding.impact) == ("card", "deviation")
    assert "the card must give that SFI to a file of another kind" in finding.message


def test_a_suspect_is_not_also_counted_as_harmless():
    diagnosis = said(initialisation(impi=read("6F02", text("alice"))))
    assert "suspect this first" in diagnosis
    assert "nothing visibly suffered" not in diagnosis


USIM = "A0000000871002FF49FF0589"


def levels(trace, pattern="*"):
    return sorted((finding.rule, finding.level) for finding in findings_of(ATR + trace, pattern))


@pytest.mark.parametrize(
    ("table", "expected"),
    [("00" * 16 + "02", []), ("00" * 17, [("file-missing", "error")]), (None, [("file-missing", "warning")])],
    ids=["service 130", "without it", "unknown"],
)
@pytest.mark.parametrize("table_first", [True, False])
def test_a_usim_needs_ef_imsi_only_without_service_130(table, expected, table_first):
    steps = [read("6F38", table) if table else "", talk("00A4000C026F07", "6A82")]
    assert levels(select(USIM) + "".join(steps if table_first else reversed(steps))) == expected


@pytest.mark.parametrize(("impi", "is_valid"), [(r"a\(b@ex.org", True), (r"a\@b@ex.org", True), ("a(b@ex.org", False)])
def test_a_backslash_escapes_a_character_of_a_user_name(impi, is_valid):
    assert bool(levels(select() + read("6F02", text(impi)), "identity-syntax")) != is_valid


@pytest.mark.parametrize(("fill", "expected"), [("0000", []), ("FFFF", []), ("0001", [("file-malformed", "error")])])
def test_epdg_identifiers_may_be_followed_by_either_fill(fill, expected):
    assert levels(select(USIM) + read("6FF3", "800400612E62" + fill)) == expected


UNIVERSAL_PIN_FCP = "621E820278218407A0000000871002C60F900140830101950108830111830181"


@pytest.mark.parametrize(
    ("rule", "before", "command", "refusal"),
    [
        ("auth-outside-application", select(USIM) + talk("00A4000C023F00"), f"00880081{lv(CHALLENGE)}", "6985"),
        ("auth-outside-application", select(USIM) + talk("0070000001", "019000"), f"01880081{lv(CHALLENGE)}", "6985"),
        ("auth-before-pin", select(USIM[:14], "04", UNIVERSAL_PIN_FCP + "9000"), f"00880081{lv(CHALLENGE)}", "6982"),
        ("auth-wrong-context", select(USIM) + talk("00898085055303020102", "62F3"), "0089A00000", "6A86"),
        ("command-malformed", select(USIM), "002801010831323334FFFFFFFF", "6A86"),
    ],
)
def test_an_unconfirmed_requirement_is_an_error_only_where_the_card_refuses(rule, before, command, refusal):
    assert levels(before + talk(command, refusal), rule) == [(rule, "error")]
    accepted = levels(before + talk(command, {"88": KEYS, "89": "5301DB", "28": ""}[command[2:4]] + "9000"))
    assert (rule, "warning") in accepted
    assert {level for _, level in accepted} == {"warning"}


def test_the_checklist_does_not_tick_a_malformed_file():
    (checklist,) = verdict_of(ATR + initialisation(impu=read("6F04", "80FFFFFF", "00B20104"))).checklists
    assert [item[2:4] for item in checklist.items if item.step == "EF.IMPU"] == [("Read, but malformed", "failed")]
