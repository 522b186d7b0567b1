"""A device abroad, whose subscription may not roam."""

from apduscope.sdk.testing import network
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.network import LIMITED_SERVICE, NOT_UPDATED, PLMN_NOT_ALLOWED, UPDATED
from apduscope.sdk.testing.toolkit import fetch, respond

_HOME, _VISITED = "001-01", ("262-01", "262-02")
_SET_UP_EVENT_LIST, _LOCATION_AND_REJECTION = 0x05, "99020312"
_CAUSE_PLMN_NOT_ALLOWED = 11


def rejected_roamer() -> Modem:
    """Both networks in reach turn the modem away, and it is left with emergency calls."""
    modem = Modem()
    files = modem.files["USIM"]
    files["EF.EPSLOCI"].content = network.location("EF.EPSLOCI", _HOME, UPDATED)
    files["EF.LOCI"].content = network.location("EF.LOCI", _HOME, NOT_UPDATED)
    applications = modem.files["MF"]["EF.DIR"]
    applications.content = [
        record for record in applications.content if isinstance(record, bytes) and b"USIM" in record
    ]
    modem.boot().read("EF.LOCI").read("EF.EPSLOCI").read("EF.FPLMN")
    respond(fetch(modem, _SET_UP_EVENT_LIST, objects=_LOCATION_AND_REJECTION), _SET_UP_EVENT_LIST)
    for place, visited in enumerate(_VISITED):
        network.report_rejection(modem.wait(12), visited, _CAUSE_PLMN_NOT_ALLOWED)
        modem.update("EF.FPLMN", network.plmn(visited), offset=3 * place)
        if place == 0:
            network.store_location(modem, "EF.EPSLOCI", _HOME, PLMN_NOT_ALLOWED)
    network.report_service(modem, LIMITED_SERVICE)
    for _ in range(10):
        modem.wait(28).status()
    return modem
