"""Every type of proactive command, and the terminal's response to it (TS 102 223 6.6, 6.8, 8.6; TS 31.111)."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from construct import Pass

from apduscope.sdk import Example, Layout
from apduscope.sdk.layouts import Bit, Bits, ByTag, F
from apduscope_toolkit import names
from apduscope_toolkit.layouts.declaration import Meanings, coded, example, numbered
from apduscope_toolkit.layouts.objects import USUAL, calls, channels, general, network, screen
from apduscope_toolkit.layouts.sequence import DataObjects, template
from apduscope_toolkit.messages import DETAILS, PROACTIVE_COMMAND, objects_in
from apduscope_uicc.codings.dependent import Dependent


class CommandType(NamedTuple):
    """The example is "qualifier, the command's objects > the response's", without details, devices or result."""

    example: Example
    qualifier: Layout = general.QUALIFIER
    in_command: Meanings = ()
    in_response: Meanings = ()


def _modes(values: Mapping[int, str]) -> Layout:
    return coded("toolkit.qualifier", "Qualifier", values, summary=True)


def _options(*bits: Bit) -> Layout:
    return F("toolkit.qualifier", Bits(*bits), "Qualifier", digits=2)


_HELP = Bit("toolkit.help_available", 0x80, "Help is available")
_ANY_CHARACTERS = Bit("toolkit.any_characters", 0x01, "Any characters, not only digits")
_UCS2 = Bit("toolkit.ucs2", 0x02, "In UCS2")
_PRIORITY = Bit("toolkit.high_priority", 0x01, "High priority")
_WAIT = Bit("toolkit.wait_for_user", 0x80, "Stays until the user clears it")
_CALL_MODES = numbered(
    *(f"{when}{redial}" for when in ("if not busy", "holding others", "ending others") for redial in ("", ", redial"))
)
# The answers to PROVIDE LOCAL INFORMATION use some tags anew, by its qualifier.
LOCAL_INFORMATION: dict[int, Meanings] = {
    0x05: (network.E_UTRAN_TIMING_ADVANCE,),
    0x11: (network.NETWORK_IDENTITY,),
    0x12: network.HOME_BASE_STATION,
    0x13: network.HOME_BASE_STATION,
    0x14: network.WLAN,
    0x15: network.SLICES,
    0x16: network.CLOSED_ACCESS_GROUPS,
    0x17: network.SLICES,
    0x1A: (network.SUPPORTED_TECHNOLOGIES,),
}
_NUMBER = "8607 915155550521f3"

#: By code; `names.COMMANDS` has the names.
TYPES = {
    0x01: CommandType(
        example("01 9207 013f007fff6f02 3a0104 >", qualifier=1, file="3F00/7FFF/6F02", even_in_voice_call=True),
        _modes(names.REFRESH_MODES),
        (general.ENFORCEMENT_POLICY, network.ROAMING_CONTROL),
    ),
    0x02: CommandType(example("00 >", type=2)),
    0x03: CommandType(example("00 84020002 > 8402013c", duration=[120, 60])),
    0x04: CommandType(example("00 >", type=4)),
    0x05: CommandType(example("00 99021718 >", event=[0x17, 0x18])),
    0x10: CommandType(
        example("02 3107 7369703a614062 7e0101 >", qualifier=2, uri="sip:a@b", voice=True),
        _modes(_CALL_MODES),
        calls.IMS_CALL,
    ),
    0x11: CommandType(example("00 8904 ffba12fb >", ss_string="*#21#"), in_response=(screen.TEXT,)),
    0x12: CommandType(
        example("00 8a06 0faa180c3602 > 8d03 044869", ussd="*100#", text="Hi"), in_response=(screen.TEXT,)
    ),
    0x13: CommandType(
        example(f"00 {_NUMBER} 8b0b 0100048121430000 02c834 >", {"sms.text": "Hi"}, service_centre="+15555550123"),
        _options(Bit("toolkit.packing", 0x01, "The terminal packs the text")),
        (calls.SERVICE_CENTRE, calls.OUTGOING_MESSAGE, calls.URI),
    ),
    0x14: CommandType(example("00 ac02 c1f2 >", dtmf="1p2")),
    0x15: CommandType(
        example("00 3103 612e62 0d03 047077 >", url="a.b", browser_setting="pw"),
        _modes({0: "if not running", 2: "in the running browser", 3: "in a new session"}),
        (screen.BROWSER_SETTING,),
    ),
    0x16: CommandType(example("00 7606 818000010104 >", response_time=4)),
    0x20: CommandType(
        example("01 8e0110 84020205 >", tone=0x10, duration=0.5, vibrate=True),
        _options(Bit("toolkit.vibrate", 0x01, "Vibrate too")),
    ),
    0x21: CommandType(example("80 8d03 044869 >", text="Hi", wait_for_user=True), _options(_PRIORITY, _WAIT)),
    0x22: CommandType(
        example("04 8d03 044f4b > 8d02 0431", text="OK", input="1", yes_or_no=True),
        _options(
            _ANY_CHARACTERS,
            _UCS2,
            Bit("toolkit.yes_or_no", 0x04, "Yes or no"),
            Bit("toolkit.immediate_digit", 0x08, "Respond at the first digit"),
            _HELP,
        ),
    ),
    0x23: CommandType(
        example("04 8d04 0450494e 91020404 > 8d05 0431323334", text="PIN", input="1234", hidden=True),
        _options(
            _ANY_CHARACTERS,
            _UCS2,
            Bit("toolkit.hidden", 0x04, "The input is hidden"),
            Bit("toolkit.packed", 0x08, "The input is packed"),
            _HELP,
        ),
    ),
    0x24: CommandType(
        example("00 8f02 0141 8f02 0242 > 900102", item_text=["A", "B"], item_id=[1, 2, 2]),
        _options(
            Bit("toolkit.presentation", 0x03, "Presentation", values={0: "any", 1: "data", 2: "any", 3: "navigation"}),
            Bit("toolkit.soft_keys_preferred", 0x04, "Soft keys preferred"),
            _HELP,
        ),
    ),
    0x25: CommandType(
        example("80 8503 53494d 8f02 0141 >", alpha="SIM", item_text="A", help_available=True),
        _options(Bit("toolkit.soft_keys_preferred", 0x01, "Soft keys preferred"), _HELP),
    ),
    names.PROVIDE_LOCAL_INFORMATION: CommandType(
        example("1a > b4020801", qualifier=0x1A, technology=8), _modes(names.INFORMATION)
    ),
    0x27: CommandType(
        example("00 a40101 a503001000 > a40101", timer=[1, 1], timer_value=60),
        _modes(numbered("start", "stop", "read")),
    ),
    0x28: CommandType(example("00 8d03 044869 >", text="Hi")),
    0x30: CommandType(example("00 a205 00b0000002 > a304 01029000", apdu_header="00b00000", apdu_status="9000")),
    0x31: CommandType(example("00 > a102 3b00", atr="3b00")),
    0x32: CommandType(example("00 >", type=0x32)),
    0x33: CommandType(example("00 > a00151", card_present=True), _modes(numbered("status", "identifier"))),
    0x34: CommandType(example("00 a803 415449 > a902 4f4b", at_command="ATI", at_response="OK")),
    0x35: CommandType(example("01 ad02 6465 >", language="de"), _modes(numbered("no language", "this language"))),
    0x40: CommandType(
        example(
            "01 350103 39020578 0d03046d65 0d03047077 3c030201bb 3e0521c0000201 > 38028100 400521c0000235",
            login="me",
            password="pw",
            server="192.0.2.1",
            dns_server="192.0.2.53",
            link=2,
        ),
        _options(
            Bit("toolkit.immediate_link", 0x01, "Establish the link at once"),
            Bit("toolkit.reconnect", 0x02, "Reconnect by itself"),
            Bit("toolkit.in_background", 0x04, "In the background"),
            Bit("toolkit.dns_requested", 0x08, "DNS servers requested"),
        ),
        (channels.CREDENTIALS, channels.ADDRESSES, calls.IARI),
        (channels.DNS_SERVER,),
    ),
    0x41: CommandType(
        example("01 >", keep_ready=True),
        _options(Bit("toolkit.keep_ready", 0x01, "Keep the access name for reuse, or go on listening")),
    ),
    0x42: CommandType(example("00 b70102 > b6020102 b70100", channel_data="0102", channel_length=[2, 0])),
    0x43: CommandType(
        example("01 b6020102 > b701ff", channel_data="0102", send_now=True),
        _options(Bit("toolkit.send_now", 0x01, "Send at once, not only store")),
    ),
    0x44: CommandType(example("00 > b8020105", channel=1, link=0)),
    0x45: CommandType(example("00 c303 013503 > c50101", service_search="3503", services="01")),
    0x46: CommandType(example("00 c403 013503 > c103 010736", attributes="3503", service_id=7)),
    0x47: CommandType(example("00 c103 010736 >", service_id=7), _modes(numbered("add", "delete"))),
    0x50: CommandType(
        example("01 e80100 e603020103 > e703010514", frame_size=[1, 3], screen_rows=5),
        _options(Bit("toolkit.no_separator", 0x01, "No separator between frames")),
    ),
    0x51: CommandType(example("00 > e703010514", screen_columns=20)),
    0x60: CommandType(example("00 ea05 013f004f47 ee0181 >", file="3F00/4F47", mms_content="81")),
    0x61: CommandType(example("00 9205 013f004f48 eb0101 >", file="3F00/4F48", mms_id="01")),
    0x62: CommandType(example("01 9205 013f004f48 eb0101 >", high_priority=True), _options(_PRIORITY, _WAIT)),
    0x70: CommandType(example("00 fb0101 >", activate=1)),
    0x71: CommandType(example("00 d40101 >", contactless=1)),
    0x72: CommandType(
        example("00 a103 000001 >", sequence_number="000001"),
        in_command=general.ENCAPSULATED,
        in_response=general.ENCAPSULATED,
    ),
    0x73: CommandType(
        example("00 >", qualifier=0),
        _modes(numbered("end the session", "set up a master association", "set up a connection association")),
        general.ENCAPSULATED,
        general.ENCAPSULATED,
    ),
    0x79: CommandType(
        example("00 9202 0001 >", lsi=[0, 1]),
        _modes(numbered("proactive session request", "UICC platform reset")),
        (general.LSI_NUMBERS,),
    ),
}
# Without knowing the command, a text string may be a password.
_UNKNOWN = CommandType(example("00 >"), in_command=(channels.CREDENTIALS,))


@cache
def _objects(code: int | None, information: int | None, is_response: bool) -> Layout:
    kind = _UNKNOWN if code is None else TYPES[code]
    own = kind.in_command
    if is_response:
        own = (screen.USER_INPUT, *kind.in_response, *LOCAL_INFORMATION.get(information or 0, ()))
    return DataObjects((*USUAL, general.details(kind.qualifier, named=code is not None), *own))


def _by_details(is_response: bool) -> Layout:
    def choose(values: Any, rest: bytes) -> Layout:
        details = objects_in(rest).get(DETAILS, b"")
        code = details[1] if len(details) >= 3 and details[1] in TYPES else None
        return _objects(code, details[2] if code == names.PROVIDE_LOCAL_INFORMATION else None, is_response)

    return Dependent(choose)


COMMAND = template(_by_details(is_response=False), ByTag("tag of a proactive command", {PROACTIVE_COMMAND: Pass}))
RESPONSE = _by_details(is_response=True)
