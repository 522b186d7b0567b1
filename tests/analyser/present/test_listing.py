from apduscope.decode.fields import FieldSpec
from apduscope.decode.section import Section
from apduscope.decode.summary import section_summary
from apduscope.present.text import listing
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from support import run


def summary_of(*pairs):
    return section_summary(Section("data", "", tuple(spec.at(value, 0, 0) for spec, value in pairs)))


def test_a_bare_value_gets_its_label_once_and_a_named_one_does_not(monkeypatch):
    monkeypatch.setattr("apduscope.decode.fields.FIELDS", {})
    count = FieldSpec("test.count", "Call count", summary=True)
    identity = FieldSpec("test.tmsi", "TMSI", summary=True)
    state = FieldSpec("test.state", "State", values={0: "updated"}, summary=True)
    name = FieldSpec("test.apn", "Access point name", summary="APN {}")
    assert summary_of((count, 3), (count, 0), (state, 0)) == "call count 3, 0, updated"
    assert summary_of((identity, b"\x01"), (state, 7), (name, "{}")) == "TMSI 01, state unknown (7), APN {}"


def listed(modem, monkeypatch, width):
    monkeypatch.setattr("apduscope.cli.show.screen_width", lambda: width)
    return run("show", "-", stdin=plain_hex(modem.steps)).stdout.splitlines()


def test_only_a_terminal_gets_the_values_cut(monkeypatch):
    modem = Modem().reset().select_application("USIM").send("00a4000c026f38").send("00b0000008", "ff" * 8 + "9000")
    whole, cut = (listed(modem, monkeypatch, width)[-1] for width in (None, 100))
    assert cut.endswith("...")
    assert whole.startswith(cut[:-3])
    assert len(whole) > 2 * len(cut)
    assert "..." not in whole


def test_a_long_path_stays_whole_in_a_pipe_and_later_columns_stay_in_line(monkeypatch):
    modem = Modem().reset().select_application("USIM").send("00a4080c067fff5fc04f0a", "6a82")
    whole, cut = (listed(modem, monkeypatch, width)[-1] for width in (None, 100))
    assert " USIM/DF.5GS/EF.Routing_Indicator 6a82 " in whole
    assert " ..5GS/EF.Routing_Indicator 6a82 " in cut
    assert whole.index("file not found") == cut.index("file not found") == listing.HEADING.index("Info")


def test_the_first_card_is_named_when_a_second_appears():
    table = "card,command,response\na,80f2000c00,9000\nb,80f2000c00,9000\na,80f2000c00,9000\n"
    lines = run("show", "-", stdin=table).stdout.splitlines()
    assert [line for line in lines if line.startswith("--")] == ["-- card b (the rows above are from a)", "-- card a"]
