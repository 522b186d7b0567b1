"""A modem's errors, as the text for `Exchange.error`: the modem's own words or code, and what that means."""

import re

# TS 27.007 9.2.1: the general errors that a command to the card can meet.
_CME = {
    0: "phone failure",
    1: "no connection to the phone",
    3: "operation not allowed",
    4: "operation not supported",
    5: "PH-SIM PIN required",
    10: "SIM not inserted",
    11: "SIM PIN required",
    12: "SIM PUK required",
    13: "SIM failure",
    14: "SIM busy",
    15: "SIM wrong",
    16: "incorrect password",
    17: "SIM PIN2 required",
    18: "SIM PUK2 required",
    20: "memory full",
    21: "invalid index",
    22: "not found",
    23: "memory failure",
    24: "text string too long",
    25: "invalid characters in the text string",
    50: "incorrect parameters",
    100: "unknown error",
}
# Android's RIL_Errno, with the name that the framework prints.
_RIL = {
    1: ("RADIO_NOT_AVAILABLE", "the modem is off or is restarting"),
    2: ("GENERIC_FAILURE", "the modem gives no reason"),
    3: ("PASSWORD_INCORRECT", "the PIN is wrong"),
    4: ("SIM_PIN2", "the request needs PIN2"),
    5: ("SIM_PUK2", "the request needs PUK2"),
    6: ("REQUEST_NOT_SUPPORTED", "the modem does not support the request"),
    7: ("CANCELLED", "the request was cancelled"),
    11: ("SIM_ABSENT", "the modem sees no card"),
    16: ("MISSING_RESOURCE", "no logical channel is free"),
    17: ("NO_SUCH_ELEMENT", "the application is not on the card"),
    37: ("NO_MEMORY", "the modem lacks the memory"),
    38: ("INTERNAL_ERR", "an internal error of the vendor's RIL"),
    39: ("SYSTEM_ERR", "an error of the platform"),
    40: ("MODEM_ERR", "an unexpected error of the modem"),
    41: ("INVALID_STATE", "the request does not fit the modem's state"),
    42: ("NO_RESOURCES", "the modem lacks the resources"),
    43: ("SIM_ERR", "the modem got an error from the card"),
    44: ("INVALID_ARGUMENTS", "an argument is wrong"),
    45: ("INVALID_SIM_STATE", "the request does not fit the card's state"),
    46: ("INVALID_MODEM_STATE", "the request does not fit the modem's state"),
    51: ("SIM_BUSY", "the card is busy"),
    52: ("SIM_FULL", "the file is full"),
    54: ("OPERATION_NOT_ALLOWED", "the modem does not allow the request now"),
    64: ("DEVICE_IN_USE", "the modem is in use"),
    65: ("ABORTED", "the request was aborted"),
}
_RIL_MEANINGS = dict(_RIL.values())
#: The codes of QMI's result, as libqmi has them.
QMI_MEANINGS = {
    1: "the message is malformed",
    2: "it lacks the memory",
    3: "internal error",
    5: "it has no client id left",
    9: "the handle is not valid",
    17: "an argument is missing",
    19: "an argument is too long",
    26: "the request has no effect",
    34: "authentication failed",
    37: "the card is not initialised",
    48: "an argument is wrong",
    52: "it is not ready",
    68: "it lacks the resources",
    71: "it does not know the request",
    80: "the file or application was not found",
    82: "access is denied",
    90: "the request does not fit its state",
    94: "it does not support the request",
}
#: MBIM's status codes.
MBIM_MEANINGS = {
    1: "it is busy",
    3: "no card is inserted",
    4: "the card is faulty",
    5: "the PIN is required",
    9: "it does not support the request",
    14: "it is not initialised",
    21: "a parameter is wrong",
    0x87430001: "no logical channel is free",
    0x87430002: "the selection failed",
    0x87430003: "the host has not opened that channel",
}
# A log may put anything after an error. Its words end where bytes or a long number could start.
_WORDS = re.compile(r"(?:(?![0-9A-Fa-f]{6}|[0-9A-Fa-f]{2}[ :][0-9A-Fa-f]{2}\b)[\w .,:'()+-]){0,100}")
_CODE = re.compile(r"\d{1,5}\b")
_MBIM_CODE = re.compile(r"Unknown status 0x([0-9a-f]{8})\b", re.IGNORECASE)
_QMI_CODE = re.compile(r"QMI protocol error \((\d{1,5})\)(?:: '(\w{1,60})')?", re.IGNORECASE)


def own_words(text: str) -> str:
    """The start of an error's text, without any bytes that may follow it."""
    words = _WORDS.match(text.strip().lstrip("\"'"))
    return words[0].rstrip(" .,:'(") if words else ""


def at_error(result: str, detail: str = "") -> str:
    """`result` is a final result code such as ERROR or +CME ERROR, and `detail` what follows its colon."""
    if code := _CODE.match(detail):
        meaning = _CME.get(int(code[0])) if result == "+CME ERROR" else None
        return f"the modem answered with {result}: {code[0]}" + (f" ({meaning})" if meaning else "")
    if words := own_words(detail):
        return f"the modem answered with {result}: {words}"
    return f"the modem answered with {result}" + (" (AT+CMEE=2 makes it name the cause)" if result == "ERROR" else "")


def ril_error(code: str) -> str:
    """Android prints the number or the name."""
    name = _RIL[int(code)][0] if code.isdecimal() and int(code) in _RIL else code.upper()
    said = f"{code}, {name}" if name != code.upper() else name
    meaning = _RIL_MEANINGS.get(name)
    return f"the modem answered with RIL error {said}".strip() + (f" ({meaning})" if meaning else "")


def request_error(text: str) -> str:
    """From the message of a program that uses libqmi or libmbim."""
    if status := _MBIM_CODE.search(text):
        meaning = MBIM_MEANINGS.get(int(status[1], 16))
        return f"the modem refused with MBIM status 0x{status[1]}" + (f" ({meaning})" if meaning else "")
    code = _QMI_CODE.search(text)
    if code is None:
        return f"the request to the modem failed: {own_words(text)}"
    said = f"QMI error {code[1]}" + (f", {code[2]}" if code[2] else "")
    meaning = QMI_MEANINGS.get(int(code[1]))
    return f"the modem refused with {said}" + (f" ({meaning})" if meaning else "")
