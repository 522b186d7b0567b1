import pytest

from support.files import in_application, read, shown, shown_file

NAME = b"epdg.test".hex()
BLANK = "ff" * 12


def services(*numbers):
    return sum(1 << number - 1 for number in numbers).to_bytes(14, "little").hex()


@pytest.mark.parametrize("fid", ["6ff3", "6ff5"])
@pytest.mark.parametrize(
    ("kind", "address", "text"),
    [("00", NAME, "epdg.test"), ("01", "00010203", "0.1.2.3"), ("02", "20010db8" + "00" * 11 + "01", "2001:db8::1")],
)
@pytest.mark.parametrize("flags", ["", "00", "01"])
def test_an_identifier_in_either_layout(fid, kind, address, text, flags):
    value = flags + kind + address
    result = shown_file("USIM", fid, f"80{len(value) // 2:02x}{value} ffff")
    assert (result["fields"]["usim.epdg"], result["malformed"]) == (text, None)
    assert result["fields"].get("usim.epdg_layout") == ("draft" if flags else None)
    assert result["fields"].get("usim.epdg_emergency") == (flags == "01" if flags else None)
    assert ("draft layout" in result["info"]) == bool(flags)


@pytest.mark.parametrize("count", [1, 5, 6, 30])
@pytest.mark.parametrize(("entry", "layout"), [("00f110000100", None), ("00f1100100", "draft")])
def test_a_selection_list_in_either_layout_also_where_its_length_fits_both(count, entry, layout):
    value = entry * count
    fields = shown_file("USIM", "6ff4", f"8081{len(value) // 2:02x}{value} ff")["fields"]
    assert fields.get("usim.epdg_layout") == layout
    assert fields["usim.epdg_plmn"] == (["001-01"] * count if count > 1 else "001-01")


def test_the_wildcard_is_any_network():
    assert shown_file("USIM", "6ff4", "8006 dddddd 0001 00")["info"] == "any network"


@pytest.mark.parametrize(
    ("fid", "content", "reason"),
    [("6ff4", "8004 00f11000", "6-byte entries"), ("6ff3", "8005 07c0000201", "address type"), ("6ff3", "8100", "tag")],
)
def test_neither_layout(fid, content, reason):
    assert reason in shown_file("USIM", fid, content)["malformed"]


@pytest.mark.parametrize(
    ("numbers", "states"),
    [
        ((106,), {"usim.epdg_state"}),
        ((106, 107, 110), {"usim.emergency_epdg_state"}),
        ((106, 107), set()),
        ((107,), set()),
    ],
)
def test_the_service_table_alone_can_say_configured_but_empty(numbers, states):
    result = shown_file("USIM", "6f38", services(*range(1, 40), *numbers))
    assert {name for name in result["fields"] if name.endswith("_state")} == states
    assert ("ePDG configured but empty" in result["info"]) == bool(states)


def test_a_table_that_is_read_in_pieces_does_not_say_so_too_early():
    modem = in_application("USIM").send("00b0840002", "0100 9000")
    assert "usim.epdg_state" not in shown(modem)[0]["fields"]


@pytest.mark.parametrize(
    ("numbers", "identifier", "selection", "procedure"),
    [
        ((106, 107), BLANK, BLANK, "usim.epdg-configured-empty"),
        ((106, 107), BLANK, "8000ffff", "usim.epdg-configured-empty"),
        ((106, 107), "8005 01c0000201", BLANK, "usim.epdg-selection-request"),
        ((106, 107), BLANK, "8006 00f110000100", "usim.epdg-selection-request"),
        ((1,), BLANK, BLANK, "usim.epdg-selection-request"),
    ],
)
def test_the_read_that_shows_both_files_empty_is_named(numbers, identifier, selection, procedure):
    modem = read(in_application("USIM"), "7fff6f38", services(*numbers))
    _, first, second = shown(read(read(modem, "7fff6ff3", identifier), "7fff6ff4", selection))
    assert (first["procedure"], second["procedure"]) == ("usim.epdg-identifier-request", procedure)
