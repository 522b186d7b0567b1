"""TERMINAL PROFILE, bit by bit (TS 102 223 5.2, TS 31.111 5.2)."""

from typing import Any

from construct import Construct

from apduscope.sdk import counted
from apduscope.sdk.layouts import Bit, F, FieldSpec, collected, set_bits

_LOCAL = "PROVIDE LOCAL INFORMATION"
# By byte, from its lowest bit. An empty name is a bit that is reserved or belongs to a number.
_BYTES = {
    1: "profile download|SMS-PP download|cell broadcast download|menu selection|SMS-PP download with an error answer"
    "|timer expiration|call control of USSD strings|call control on redial",
    2: "command result|call control|call control with the cell identity|MO short message control"
    "|call control with an alpha identifier|UCS2 entry|UCS2 display|display of long text",
    3: "DISPLAY TEXT|GET INKEY|GET INPUT|MORE TIME|PLAY TONE|POLL INTERVAL|POLLING OFF|REFRESH",
    4: f"SELECT ITEM|SEND SHORT MESSAGE|SEND SS|SEND USSD|SET UP CALL|SET UP MENU|{_LOCAL}: location and IMEI"
    f"|{_LOCAL}: GERAN measurements",
    5: "SET UP EVENT LIST|event: MT call|event: call connected|event: call disconnected|event: location status"
    "|event: user activity|event: idle screen available|event: card reader status",
    6: "event: language selection|event: browser termination|event: data available|event: channel status"
    "|event: access technology change|event: display changed|event: local connection|event: search mode change",
    7: "POWER ON CARD|POWER OFF CARD|PERFORM CARD APDU|GET READER STATUS: status|GET READER STATUS: identifier",
    8: f"TIMER MANAGEMENT: start and stop|TIMER MANAGEMENT: read|{_LOCAL}: date and time|GET INKEY: yes or no"
    "|SET UP IDLE MODE TEXT|RUN AT COMMAND|SET UP CALL: second alpha identifier|call control with a second bearer",
    9: f"DISPLAY TEXT: sustained|SEND DTMF|{_LOCAL}: BCCH list|{_LOCAL}: language|{_LOCAL}: timing advance"
    f"|LANGUAGE NOTIFICATION|LAUNCH BROWSER|{_LOCAL}: access technology",
    10: "soft keys for SELECT ITEM|soft keys for SET UP MENU",
    12: "OPEN CHANNEL|CLOSE CHANNEL|RECEIVE DATA|SEND DATA|GET CHANNEL STATUS|SERVICE SEARCH|GET SERVICE INFORMATION"
    "|DECLARE SERVICE",
    13: "bearer: CSD|bearer: GPRS|bearer: Bluetooth|bearer: IrDA|bearer: RS232",
    14: "|||||no display|no keypad|screen sizing",
    15: "|||||||variable-size fonts",
    16: "display can be resized|text wrapping|text scrolling|text attributes",
    17: "TCP client|UDP client|TCP server|local TCP client|local UDP client|direct channel|bearer: E-UTRAN"
    "|bearer: HSDPA",
    18: f"DISPLAY TEXT: variable time-out|GET INKEY: help while waiting|bearer: USB|GET INKEY: variable time-out"
    f"|{_LOCAL}: ESN|call control of GPRS|{_LOCAL}: IMEISV|{_LOCAL}: search mode",
    21: "browser: WML|browser: XHTML|browser: HTML|browser: CHTML",
    22: f"bearer: UTRAN with extended parameters|{_LOCAL}: battery|PLAY TONE: melodies and themes"
    "|SET UP CALL: multimedia|GBA started by the toolkit|RETRIEVE MULTIMEDIA MESSAGE|SUBMIT MULTIMEDIA MESSAGE"
    "|DISPLAY MULTIMEDIA MESSAGE",
    23: "SET FRAMES|GET FRAMES STATUS|MMS notification download|REFRESH: alpha identifier|geographical location report"
    f"|{_LOCAL}: MEID|{_LOCAL}: measurements beyond GERAN|USSD download",
    25: "event: browsing status|event: MMS transfer status|event: frames changed|event: I-WLAN access status"
    "|event: network rejection in GERAN and UTRAN|event: HCI connectivity|event: network rejection in E-UTRAN"
    "|several access technologies at once",
    26: "event: CSG cell selection|event: contactless state request",
    28: "text: left aligned|text: centred|text: right aligned|font: normal|font: large|font: small",
    29: "style: normal|style: bold|style: italic|style: underlined|style: struck through|style: foreground colour"
    "|style: background colour",
    30: f"bearer: I-WLAN|{_LOCAL}: WSID|terminal applications|REFRESH: steering of roaming|ACTIVATE"
    f"|GEOGRAPHICAL LOCATION REQUEST|{_LOCAL}: broadcast network|REFRESH: steering of roaming for I-WLAN",
    31: "CONTACTLESS STATE CHANGED|CSG cell discovery|terminal server mode: confirmation|IMS call control"
    "|toolkit over the modem interface|event: incoming IMS data|event: IMS registration|containers for eCAT",
    32: f"UICC access to IMS|{_LOCAL}: home base station's address|{_LOCAL}: home base station's macrocells"
    "|terminal server mode: launch parameters|terminal server mode: direct channel|secured containers for eCAT"
    "|service list for an eCAT client|REFRESH: enforcement policy",
    33: "OPEN CHANNEL: DNS servers|CLOSE CHANNEL: reuse of the access name|event: poll interval negotiation"
    f"|ProSe report|{_LOCAL}: supported access technologies|event: WLAN access status|bearer: WLAN"
    f"|{_LOCAL}: WLAN identifier",
    34: "SEND SHORT MESSAGE: URI|SET UP CALL: IMS URI|media type: voice|media type: video"
    f"|{_LOCAL}: E-UTRAN timing advance|REFRESH: eUICC profile change|extended rejection cause in E-UTRAN",
    35: "GET INPUT: variable time-out|event: PDP connection status|event: PDN connection status"
    "|REFRESH: application update|LSI COMMAND: proactive session request|LSI COMMAND: platform reset",
    36: "event: PDU session status|event: network rejection in NG-RAN|non-IP data delivery"
    f"|{_LOCAL}: slices|REFRESH: SOR-CMCI|event: network rejection in satellite NG-RAN|closed access groups"
    "|event: slices status change",
    37: f"{_LOCAL}: rejected slices|extended location information|chained responses and envelopes|5G ProSe report",
    39: f"{_LOCAL}: NG-RAN timing advance",
}
_NUMBERS = {
    11: Bit("toolkit.profile.soft_keys", 0xFF, "Soft keys"),
    13: Bit("toolkit.profile.channels", 0xE0, "BIP channels", show=lambda n: counted(n, "BIP channel"), summary=True),
    14: Bit("toolkit.profile.rows", 0x1F, "Rows of text"),
    15: Bit("toolkit.profile.columns", 0x7F, "Columns of text"),
    16: Bit("toolkit.profile.menu_narrowing", 0xE0, "Columns lost in a menu"),
    19: Bit("toolkit.profile.tia_version", 0x0F, "TIA/EIA-136 protocol version"),
    20: Bit("toolkit.profile.ccat", 0xFF, "CDMA facilities", digits=2),
    24: Bit("toolkit.profile.frames", 0x0F, "Frames"),
}
#: By "byte.bit", as the specifications count them.
FACILITIES = {
    f"{byte}.{bit}": name for byte, row in _BYTES.items() for bit, name in enumerate(row.split("|"), 1) if name
}
_FACILITY = FieldSpec(
    "toolkit.profile.facility", "Supports", show=lambda place: f"{FACILITIES.get(place, 'reserved')} ({place})"
)


class _Facilities(Construct):  # type: ignore[misc]
    """A field for each bit that is set, and for each number."""

    def _parse(self, stream: Any, context: Any, path: str) -> bytes:
        found, start = collected(context), stream.tell()
        profile: bytes = stream.read()
        for place, byte in enumerate(profile, 1):
            span, flags = (start + place - 1, start + place), byte
            if number := _NUMBERS.get(place):
                found.append(number.spec.at((byte & number.mask) >> number.shift, *span))
                flags &= ~number.mask
            found += [_FACILITY.at(f"{place}.{bit}", *span) for bit in set_bits(bytes([flags]))]
        return profile


PROFILE = F("toolkit.profile", _Facilities(), "Profile")
