"""An IoT module whose card is told to call its server, and cannot."""

from apduscope.sdk.testing import Modem, profile, toolkit
from apduscope.sdk.testing.toolkit import OPEN_CHANNEL, SET_UP_EVENT_LIST, TIMER_MANAGEMENT, envelope, fetch, respond

_NORMAL_SERVICE = "990103 9b0100 9309 00f110 0001 0000101f"
_TIMER = "a40101 a503000003"


def _refuse(modem: Modem) -> None:
    fetch(modem, OPEN_CHANNEL, 1, toolkit.destination("m2m.example", "192.0.2.10", 4100), at_once=True)
    respond(modem, OPEN_CHANNEL, 1, "3a00", "350103 39020578")


def refused_channel() -> Modem:
    """The module has service, but no data connection for the card's APN. The card tries again on a timer."""
    modem = Modem(pin_enabled=False)
    directory = modem.files["MF"]["EF.DIR"]
    if isinstance(directory.content, list):
        directory.content = [record for record in directory.content if profile.AIDS["ISIM"] not in record]
    modem.boot()
    respond(fetch(modem, SET_UP_EVENT_LIST, objects="990303090a"), SET_UP_EVENT_LIST)
    envelope(modem.wait(4), toolkit.EVENT_DOWNLOAD, _NORMAL_SERVICE)
    toolkit.sms_download(modem.wait(20), toolkit.command_packet("5c7e0b91d4a2f3680e17", tar="000001", spi="1600"))
    _refuse(modem)
    for _ in range(3):
        respond(fetch(modem, TIMER_MANAGEMENT, objects=_TIMER, at_once=True), TIMER_MANAGEMENT, objects="a40101")
        _refuse(envelope(modem.wait(30), toolkit.TIMER_EXPIRATION, _TIMER))
    return modem.wait(20).status()
