import pytest

from apduscope.sdk.testing import Modem
from apduscope.sdk.testing.toolkit import (
    CLOSE_CHANNEL,
    EVENT_DOWNLOAD,
    OPEN_CHANNEL,
    RECEIVE_DATA,
    SEND_DATA,
    destination,
    envelope,
    fetch,
    respond,
)
from simulation.refused_channel import refused_channel
from support import findings_of, verdict_of
from support.rules import untimed
from support.toolkit import area, switching_profile, told

SERVER = destination("m2m.example", "192.0.2.10", 4100)


def opening(modem=None, result="00", objects=SERVER, number=1):
    modem = fetch(modem or Modem().boot(), OPEN_CHANNEL, 1, objects)
    return respond(modem, OPEN_CHANNEL, 1, result, f"38028{number}00" if result == "00" else "")


def send(modem, size, result="00", number=1):
    return respond(fetch(modem, SEND_DATA, 1, f"36{size:02x}" + "ab" * size, to=0x20 + number), SEND_DATA, 1, result)


def receive(modem, size):
    fetch(modem, RECEIVE_DATA, 0, "3701ff", to=0x21)
    return respond(modem, RECEIVE_DATA, objects=f"36{size:02x}" + "cd" * size + "370100")


def close(modem, result="00"):
    return respond(fetch(modem, CLOSE_CHANNEL, to=0x21), CLOSE_CHANNEL, result=result)


def test_a_channel_is_one_event_from_its_opening_to_its_end():
    modem = close(receive(send(send(opening(), 20), 30).wait(3), 70))
    [event] = told(modem, "channel")
    expected = {"apn": "m2m.example", "address": "192.0.2.10", "port": 4100, "sent": 50, "received": 70, "result": 0}
    assert (event.outcome, {key: event.fields[key] for key in expected}) == ("ok", expected)
    assert told(modem, "command") == []
    status, text = area(modem)
    assert status == "ok"
    assert "sent 50 bytes and received 70 in 3.3 s; it then closed the channel" in text


def test_a_refused_channel_is_told_with_what_led_to_it():
    status, text = area(refused_channel())
    assert status == "failed"
    for words in ("An OTA message (line", "APN m2m.example", "4 times of 4 in 90 s", "BIP error, no cause given"):
        assert words in text
    assert "each time at once, while it had service on 001-01" in text
    assert "tried again 3 times when its own timer ran out" in text
    assert [each.outcome for each in told(refused_channel(), "channel")] == ["failed"] * 4
    assert "data connection for APN m2m.example" in verdict_of(refused_channel()).diagnoses[0].sentences[-1]


def test_without_timestamps_no_time_is_claimed():
    status, text = area(untimed(refused_channel()))
    assert (status, "4 times of 4 (" in text, "at once" in text) == ("failed", True, False)


def test_only_the_same_apn_shows_that_it_works_again():
    assert area(close(opening(opening(result="3a00"))))[0] == "recovered"
    other = close(opening(opening(result="3a00"), objects=destination("other.example", "192.0.2.10", 4100)))
    assert area(other)[0] == "failed"
    assert [each.impact for each in findings_of(other, "proactive-failed")] == ["failure"]


def test_the_cards_own_address_is_not_the_servers():
    objects = "350103 3e05210a000001 3c03010035 3e1157" + "20010db8" + "00" * 11 + "01"
    [event] = told(opening(objects=objects), "channel")
    assert (event.fields["address"], event.fields["protocol"], event.fields["apn"]) == ("2001:db8::1", "UDP", None)


def test_two_channels_keep_their_own_counts():
    modem = send(send(opening(opening(), number=2), 5, number=2), 9)
    assert [(each.fields["channel"], each.fields["sent"]) for each in told(modem, "channel")] == [(1, 9), (2, 5)]


def test_a_link_that_drops_and_data_that_is_refused():
    modem = close(send(envelope(send(opening(), 8), EVENT_DOWNLOAD, "99010a b8020105"), 8, "3a02"))
    [event] = told(modem, "channel")
    assert (event.outcome, event.fields["sent"], event.fields["dropped"]) == ("failed", 8, True)
    [finding] = findings_of(modem, "proactive-failed")
    assert (finding.subject, finding.party) == ("SEND DATA", "network")


def test_closing_a_channel_that_is_gone_is_no_failure():
    assert area(close(receive(opening(), 4), "3a03"))[0] == "ok"


@pytest.mark.parametrize(
    ("modem", "status", "words"),
    [
        (send(opening(), 8), "unfinished", "still open when the trace ends"),
        (receive(send(opening(), 8), 2), "ok", "still open when the trace ends"),
        (send(opening(), 8).reset(), "unfinished", "a reset ended the channel"),
        (fetch(Modem().boot(), OPEN_CHANNEL, 1, SERVER), "unfinished", "ends before the answer to OPEN CHANNEL"),
        (close(send(Modem(), 8)), "ok", "already open"),
    ],
)
def test_channels_that_the_trace_shows_in_part(modem, status, words):
    found, text = area(modem)
    assert (found, words in text, len(told(modem, "channel"))) == (status, True, 1)


def test_a_channel_outlives_a_profile_switch():
    [event] = told(close(send(switching_profile(send(opening(), 8)), 4)), "channel")
    assert (event.fields["address"], event.fields["sent"]) == ("192.0.2.10", 12)


def test_the_refusal_of_a_replaced_profile_does_not_stop_the_next():
    modem = switching_profile(opening(result="3a00")).boot()
    assert area(respond(fetch(modem, 0x04), 0x04))[0] == "recovered"


def test_a_link_that_drops_before_any_answer_is_not_called_open_or_ok():
    status, words = area(envelope(send(opening(), 8), EVENT_DOWNLOAD, "99010a 82028281 b8020105"))
    assert (status, "dropped and the trace shows no CLOSE CHANNEL" in words) == ("unfinished", True)


def test_a_local_address_is_no_destination():
    modem = opening(result="3a00", objects="be0521c0000201")
    assert [each.fields["address"] for each in told(modem, "channel")] == [None]
    assert area(modem, redact=True) == area(modem)
