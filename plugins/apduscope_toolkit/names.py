"""The names of proactive commands and envelopes. Procedures and rules need them without the layouts."""

REFRESH, POLL_INTERVAL, POLLING_OFF, LSI_COMMAND = 0x01, 0x03, 0x04, 0x79
EVENT_DOWNLOAD = 0xD6
#: SET UP CALL, LAUNCH BROWSER, DISPLAY TEXT, GET INKEY, GET INPUT and SELECT ITEM are answered when the user pleases.
WAIT_FOR_THE_USER = (0x10, 0x15, 0x21, 0x22, 0x23, 0x24)
#: A phone's modem leaves the menu to an operating system that is still starting.
SET_UP_MENU = 0x25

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
