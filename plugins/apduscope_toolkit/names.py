"""The names of proactive commands and envelopes. Procedures and rules need them without the layouts."""

REFRESH, POLL_INTERVAL, POLLING_OFF, SET_UP_EVENT_LIST, SEND_SHORT_MESSAGE = 0x01, 0x03, 0x04, 0x05, 0x13
PROVIDE_LOCAL_INFORMATION, TIMER_MANAGEMENT, LSI_COMMAND = 0x26, 0x27, 0x79
OPEN_CHANNEL, CLOSE_CHANNEL, RECEIVE_DATA, SEND_DATA = 0x40, 0x41, 0x42, 0x43
SMS_DOWNLOAD, MENU_SELECTION, EVENT_DOWNLOAD, TIMER_EXPIRATION = 0xD1, 0xD3, 0xD6, 0xD7
#: SET UP CALL, LAUNCH BROWSER, DISPLAY TEXT, GET INKEY, GET INPUT and SELECT ITEM are answered when the user pleases.
WAIT_FOR_THE_USER = (0x10, 0x15, 0x21, 0x22, 0x23, 0x24)
#: A phone's modem leaves the menu to an operating system that is still starting.
SET_UP_MENU = 0x25


def numbered(*names: str, first: int = 0) -> dict[int, str]:
    return dict(enumerate(names, first))


#: By type of command (TS 102 223 9.4).
COMMANDS = {
    0x01: "REFRESH",
    0x02: "MORE TIME",
    0x03: "POLL INTERVAL",
    0x04: "POLLING OFF",
    0x05: "SET UP EVENT LIST",
    0x10: "SET UP CALL",
    0x11: "SEND SS",
    0x12: "SEND USSD",
    0x13: "SEND SHORT MESSAGE",
    0x14: "SEND DTMF",
    0x15: "LAUNCH BROWSER",
    0x16: "GEOGRAPHICAL LOCATION REQUEST",
    0x20: "PLAY TONE",
    0x21: "DISPLAY TEXT",
    0x22: "GET INKEY",
    0x23: "GET INPUT",
    0x24: "SELECT ITEM",
    0x25: "SET UP MENU",
    0x26: "PROVIDE LOCAL INFORMATION",
    0x27: "TIMER MANAGEMENT",
    0x28: "SET UP IDLE MODE TEXT",
    0x30: "PERFORM CARD APDU",
    0x31: "POWER ON CARD",
    0x32: "POWER OFF CARD",
    0x33: "GET READER STATUS",
    0x34: "RUN AT COMMAND",
    0x35: "LANGUAGE NOTIFICATION",
    0x40: "OPEN CHANNEL",
    0x41: "CLOSE CHANNEL",
    0x42: "RECEIVE DATA",
    0x43: "SEND DATA",
    0x44: "GET CHANNEL STATUS",
    0x45: "SERVICE SEARCH",
    0x46: "GET SERVICE INFORMATION",
    0x47: "DECLARE SERVICE",
    0x50: "SET FRAMES",
    0x51: "GET FRAMES STATUS",
    0x60: "RETRIEVE MULTIMEDIA MESSAGE",
    0x61: "SUBMIT MULTIMEDIA MESSAGE",
    0x62: "DISPLAY MULTIMEDIA MESSAGE",
    0x70: "ACTIVATE",
    0x71: "CONTACTLESS STATE CHANGED",
    0x72: "COMMAND CONTAINER",
    0x73: "ENCAPSULATED SESSION CONTROL",
    0x79: "LSI COMMAND",
}

#: By BER-TLV tag (TS 101 220 7.2).
ENVELOPES = {
    0xD1: "SMS-PP download",
    0xD2: "cell broadcast download",
    0xD3: "menu selection",
    0xD4: "call control",
    0xD5: "MO short message control",
    0xD6: "event download",
    0xD7: "timer expiration",
    0xD9: "USSD download",
    0xDA: "MMS transfer status",
    0xDB: "MMS notification download",
    0xDC: "terminal application",
    0xDD: "geographical location report",
    0xDE: "envelope container",
    0xDF: "ProSe report",
    0xE0: "5G ProSe report",
}

#: By code in an event list (TS 102 223 8.25).
EVENTS = {
    **numbered("MT call", "call connected", "call disconnected", "location status", "user activity"),
    **numbered("idle screen available", "card reader status", "language selection", "browser termination", first=5),
    **numbered("data available", "channel status", "access technology change", "display changed", first=9),
    **numbered("local connection", "network search mode change", "browsing status", "frames changed", first=0x0D),
    **numbered("WLAN access status", "network rejection", "HCI connectivity", "access technologies change", first=0x11),
    **numbered("CSG cell selection", "contactless state request", "IMS registration", "incoming IMS data", first=0x15),
    0x19: "profile container",
    **numbered("secured profile container", "poll interval negotiation", "data connection status change", first=0x1B),
    **numbered("CAG cell selection", "slices status change", first=0x1E),
}

#: By qualifier (TS 102 223 8.6).
REFRESH_MODES = numbered(
    *("initialisation and full file change", "file change", "initialisation and file change", "initialisation"),
    *("UICC reset", "application reset", "session reset", "steering of roaming", "steering of roaming for I-WLAN"),
    *("eUICC profile change", "application update"),
)
INFORMATION = {
    **numbered("location", "IMEI", "network measurements", "date, time and zone", "language", "timing advance"),
    **numbered("access technology", "ESN", "IMEISV", "search mode", "battery", "MEID", "WSID", first=6),
    **numbered("broadcast network", "access technologies", "location in each technology", first=0x0D),
    **numbered("measurements in each technology", "CSG list", "home base station's address", first=0x10),
    **numbered(
        "home base station's macrocells", "WLAN identifier", "slices", "CAG list", "rejected slices", first=0x13
    ),
    0x1A: "supported access technologies",
}
