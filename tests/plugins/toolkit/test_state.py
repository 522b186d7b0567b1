import subprocess
import sys

import pytest

from apduscope.card.state import Refresh, Replaced
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS
from apduscope.sdk.testing.texts import plain_hex
from apduscope.sdk.testing.toolkit import POLL_INTERVAL, POLLING_OFF, REFRESH, fetch, file_list, respond
from apduscope_toolkit.messages import objects_in
from apduscope_toolkit.state import toolkit_of
from support import findings_of, trace_of

ISIM = AIDS["ISIM"]


def ready():
    return Modem().boot().open_isim().initialise_isim()


def followed(modem):
    """The card at the end, and the toolkit's signals."""
    trace, signals = trace_of(modem), []
    for event in trace._followed(judge=False):
        signals += [each for each in event.state.signals if isinstance(each, Refresh | Replaced)]
    return event.state, signals


@pytest.mark.parametrize(
    ("mode", "objects", "files", "reinitialise", "adf"),
    [
        (0, "", None, True, "ADF.USIM"),
        (0, file_list(aid=ISIM), None, True, "ADF.ISIM"),
        (1, file_list("3f007fff6f07", "3f002fe2"), ["MF/ADF.USIM/EF.IMSI", "MF/EF.ICCID"], False, "ADF.USIM"),
        (1, file_list("3f007fff6f07", aid=ISIM), ["MF/ADF.ISIM/EF.IST"], False, "ADF.ISIM"),
        (1, "", None, False, "ADF.USIM"),
        (2, file_list("3f007fff6f02", aid=ISIM[:7]), ["MF/ADF.ISIM/EF.IMPI"], True, "ADF.ISIM"),
        (3, file_list(aid=ISIM), [], True, "ADF.ISIM"),
        (3, file_list(aid=bytes.fromhex("a000000343")), [], False, None),
        (4, "", None, True, None),
        (5, file_list(aid=ISIM), ["MF/ADF.ISIM"], True, "ADF.ISIM"),
        (6, file_list("3f007fff6f07"), ["MF/ADF.USIM/EF.IMSI"], True, "ADF.USIM"),
        (10, "", ["MF/EF.DIR"], False, "ADF.USIM"),
        (0x55, "", None, False, "ADF.USIM"),
    ],
)
def test_refresh_modes(mode, objects, files, reinitialise, adf):
    _, [refresh] = followed(fetch(ready(), REFRESH, mode, objects))
    assert (refresh.mode, refresh.reinitialise, refresh.adf and refresh.adf.name) == (mode, reinitialise, adf)
    assert (refresh.files if files is None else [file.path for file in refresh.files]) == files


@pytest.mark.parametrize("mode", [7, 8])
def test_steering_of_roaming_changes_no_file(mode):
    assert followed(fetch(ready(), REFRESH, mode))[1] == []


def test_profile_change_replaces_the_card():
    card, [signal] = followed(fetch(ready(), REFRESH, 9))
    assert isinstance(signal, Replaced)
    assert card.iccid is None


def test_a_path_through_an_unknown_directory_makes_every_such_file_stale():
    card, _ = followed(fetch(ready(), REFRESH, 1, file_list("3f007ff16f02")))
    isim = card.channels[1].adf
    assert isim.child(0x6F02).image is None
    assert isim.child(0x6F03).image is not None


def test_a_response_stands_in_for_a_fetch_that_the_trace_lacks():
    _, [refresh] = followed(respond(ready(), REFRESH, 0))
    assert (refresh.files, refresh.reinitialise) == (None, False)


def test_a_refreshed_identity_must_be_read_again():
    modem = respond(fetch(ready(), REFRESH, 1, file_list("3f007fff6f02", aid=ISIM)), REFRESH, 1)
    (finding,) = findings_of(modem.authenticate(), "init-*")
    assert (finding.subject, finding.level) == ("EF.IMPI", "warning")
    assert "had not been read again" in finding.message


@pytest.mark.parametrize("mode", [0, 4, 5])
def test_a_declined_refresh_asks_for_nothing(mode):
    modem = respond(fetch(ready(), REFRESH, mode, file_list(aid=ISIM)), REFRESH, mode, result="2002")
    assert findings_of(modem.authenticate(), "init-*") == []


def test_refreshing_the_usim_asks_nothing_of_the_isim():
    assert findings_of(respond(fetch(ready(), REFRESH, 0), REFRESH, 0).authenticate(), "init-*") == []


def interval(modem):
    polling = toolkit_of(followed(modem)[0]).polling
    return polling and polling[1]


def test_the_response_has_the_poll_interval_in_force():
    assert interval(fetch(ready(), POLL_INTERVAL, 0, "84020002")) is None
    assert interval(respond(fetch(ready(), POLL_INTERVAL, 0, "84020002"), POLL_INTERVAL, objects="8402013c")) == 60
    assert interval(respond(fetch(ready(), POLL_INTERVAL, 0, "84020002"), POLL_INTERVAL)) == 120
    assert interval(respond(fetch(ready(), POLL_INTERVAL, 0, "84020002"), POLL_INTERVAL, result="30")) is None


def test_polling_off_lasts_until_the_next_start():
    modem = respond(fetch(ready(), POLLING_OFF), POLLING_OFF)
    assert interval(modem.on(0).send("8010000001 ff")) == float("inf")
    assert interval(modem.boot()) is None


@pytest.mark.parametrize(("answer", "seconds"), [("9000", 300), ("0100 9000", None), ("0204 84020001 9000", 60)])
def test_the_terminal_proposes_a_poll_interval(answer, seconds):
    assert interval(ready().on(0).send("80c20000 0d d60b 99011c 82028281 84020005", answer)) == seconds


def test_objects_survive_long_lengths_long_tags_and_a_cut():
    data = bytes.fromhex("7f010001aa 8d8180" + "41" * 128 + "830100 8405")
    assert objects_in(data) == {0x7F: b"\xaa", 0x0D: b"A" * 128, 0x03: b"\0"}


def test_check_loads_no_toolkit_layout(tmp_path):
    path = tmp_path / "trace.txt"
    path.write_text(plain_hex(respond(fetch(ready(), REFRESH, 1), REFRESH, 1).steps))
    script = "import sys; from apduscope.trace import Trace; Trace(sys.argv[1]).check(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True).stdout.split()
    assert b"apduscope_toolkit.state" in modules
    assert [name for name in modules if name.startswith(b"apduscope_toolkit.layouts")] == []
