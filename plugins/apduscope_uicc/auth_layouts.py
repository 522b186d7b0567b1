"""The data of AUTHENTICATE in the contexts that applications share (TS 31.103 7.1.2, TS 31.102 7.1.2)."""

from collections.abc import Mapping
from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Pass, Peek

from apduscope.sdk import Exchange, Layout
from apduscope.sdk.layouts import (
    AnyObjects,
    ByTag,
    F,
    FieldSpec,
    FirstOf,
    InOrder,
    LayoutError,
    Lv,
    Mapped,
    Maybe,
    Objects,
    Sized,
    Tlv,
    Utf8,
)

SUCCESS, SYNC_FAILURE, BOOTSTRAP, NAF_DERIVATION = 0xDB, 0xDC, 0xDD, 0xDE
KEY_DERIVATION, KEY_CHECK = 1, 2


def show_sqn(sqn: int) -> str:
    """Subscriber databases take it in either form."""
    return f"0x{sqn:012x} ({sqn})"


# These three come from the keys, not from the bytes alone.
SQN = FieldSpec("auth.sqn", "The network's sequence number", show=lambda n: f"SQN {show_sqn(n)}", summary=True)
CARD_SQN = FieldSpec(
    "auth.card_sqn", "The card's sequence number", show=lambda n: f"card's SQN {show_sqn(n)}", summary=True
)
VERIFICATION = FieldSpec("auth.verification", "Against the keys", summary=True)


def secret(name: str, label: str, sizes: range | tuple[int, ...] | None = None) -> Layout:
    return Lv(F(name, GreedyBytes, label, secret=True), label, sizes)


def _word(name: str, label: str, text: str) -> Layout:
    """A tag byte that stands for a word."""
    return F(name, Int8ub, label, value=lambda _: text, summary=True)


def _whole(name: str, parts: Layout, label: str) -> Layout:
    """A field whose value is all of its bytes, with its parts as children."""
    return F(name, InOrder(Peek(GreedyBytes), parts), label, value=lambda parsed: parsed[0])


RAND = Lv(F("auth.rand", GreedyBytes, "RAND"), "RAND", (16,))
_AUTN_PARTS = InOrder(
    F("auth.sqn_xor_ak", Bytes(6), "SQN xor AK"),
    F("auth.amf", Int16ub, "AMF", digits=4),
    F("auth.mac", GreedyBytes, "MAC"),
)
_AUTS_PARTS = InOrder(
    F("auth.card_sqn_xor_ak", Bytes(6), "The card's SQN xor AK*"), F("auth.mac_s", GreedyBytes, "MAC-S")
)
# TUAK allows a MAC of 16 or 32 bytes, and a RES and keys of 32.
CHALLENGE = InOrder(RAND, Lv(_whole("auth.autn", _AUTN_PARTS, "AUTN"), "AUTN", (16, 24, 40)))
_AUTS = Lv(_whole("auth.auts", _AUTS_PARTS, "AUTS"), "AUTS", (14, 22, 38))
_RES = secret("auth.res", "RES", range(4, 33))
_KC = secret("auth.kc", "Kc", (8,))
_SUCCEEDED = _word("auth.result", "Result", "success")


def answer(success: Layout, may_resynchronise: bool = False) -> Layout:
    choices = {SUCCESS: InOrder(_SUCCEEDED, success)}
    if may_resynchronise:
        choices[SYNC_FAILURE] = InOrder(_word("auth.result", "Result", "synchronisation failure"), _AUTS)
    return ByTag("answer's tag", choices, keep=True)


GSM_ANSWER = InOrder(secret("auth.sres", "SRES", (4,)), _KC)
# Only a USIM may add Kc. From an ISIM it is decoded all the same, and a rule objects.
AKA_ANSWER = answer(
    InOrder(_RES, secret("auth.ck", "CK", (16, 32)), secret("auth.ik", "IK", (16, 32)), Maybe(_KC)),
    may_resynchronise=True,
)

_NAF_PARTS = InOrder(
    Sized(-5, F("auth.naf_name", Utf8, "NAF", summary=True)), F("auth.naf_protocol", Bytes(5), "Ua security protocol")
)
_NAF_ID = _whole("auth.naf_id", FirstOf(_NAF_PARTS, GreedyBytes), "NAF_ID")
IMPI = Lv(F("auth.impi", Utf8, "IMPI", personal="impi"), "the IMPI")
_BOOTSTRAP_ANSWER = answer(_RES, may_resynchronise=True)
_NAF_ANSWER = answer(secret("auth.ks_ext_naf", "Ks_ext_NAF", (32,)))


def gba_request(after_naf_id: Layout = Pass) -> Layout:
    derivation = InOrder(
        _word("auth.mode", "Mode", "NAF derivation"), Lv(_NAF_ID, "NAF_ID", range(1, 256)), after_naf_id
    )
    bootstrap = InOrder(_word("auth.mode", "Mode", "bootstrapping"), CHALLENGE)
    return ByTag("GBA mode tag", {BOOTSTRAP: bootstrap, NAF_DERIVATION: derivation}, keep=True)


def gba_answer(exchange: Exchange) -> Layout:
    return _NAF_ANSWER if exchange.data[:1] == bytes([NAF_DERIVATION]) else _BOOTSTRAP_ANSWER


def _require(parsed: Mapping[int, Any], names: Mapping[int, str]) -> None:
    if missing := next((tag for tag in names if tag not in parsed), None):
        raise LayoutError(f"object {missing:02X} ({names[missing]}) is missing")


_KEY_IDENTIFIER_PARTS = {
    0x83: "NAF_ID",
    0x84: "Terminal_ID",
    0x85: "Terminal_appli_ID",
    0x86: "UICC_appli_ID",
    0x87: "RANDx",
}
_KEY_IDENTIFIER = Objects(
    {
        0x83: _NAF_ID,
        0x84: F("auth.terminal_id", GreedyBytes, "Terminal_ID", personal="unknown"),
        0x85: F("auth.terminal_application", GreedyBytes, "Terminal_appli_ID"),
        0x86: F("auth.uicc_application", GreedyBytes, "UICC_appli_ID"),
        0x87: F("auth.randx", GreedyBytes, "RANDx"),
    }
)
_LOCAL_KEY_MODES = {
    KEY_DERIVATION: _word("auth.mode", "Mode", "key derivation"),
    KEY_CHECK: _word("auth.mode", "Mode", "key availability check"),
}


def _complete_request(parsed: Mapping[int, Any]) -> None:
    _require(parsed, {0x80: "the mode", 0xA0: "the key identifier"})
    _require(parsed[0xA0], _KEY_IDENTIFIER_PARTS)
    if parsed[0x80] == KEY_DERIVATION:
        _require(parsed, {0x81: "the counter limit", 0x82: "the request MAC"})


_LOCAL_KEY_OBJECTS = Objects(
    {
        0x80: ByTag("local key mode", _LOCAL_KEY_MODES, keep=True),
        0x81: F("auth.counter_limit", GreedyBytes, "Counter limit"),
        0x82: F("auth.request_mac", GreedyBytes, "Request MAC"),
        0xA0: F("auth.key_identifier", _KEY_IDENTIFIER, "Key identifier"),
    }
)
LOCAL_KEY_REQUEST = Tlv(0x73, Mapped(_LOCAL_KEY_OBJECTS, _complete_request))
_LOCAL_KEY_RESULT = Objects(
    {0x80: answer(Pass), 0x82: F("auth.response_mac", GreedyBytes, "Response MAC")}, closed=True
)
LOCAL_KEY_ANSWER = Tlv(0x73, Mapped(_LOCAL_KEY_RESULT, lambda parsed: _require(parsed, {0x80: "the result"})))

_MBMS_INPUT = F("auth.mbms_input", GreedyBytes, "MIKEY message or key identity", personal="unknown")
_MBMS_MODES = {
    mode: InOrder(_word("auth.mode", "Mode", name), _MBMS_INPUT)
    for mode, name in enumerate(("MSK update", "MTK generation", "MSK deletion", "MUK deletion"), 1)
}
_MBMS_OUTPUT = F("auth.mbms_output", GreedyBytes, "Key or verification message", secret=True)
# OMA BCAST uses the same context, with objects of its own under tag 73.
MBMS_REQUEST = ByTag(
    "object's tag", {0x53: Tlv(0x53, ByTag("MBMS mode", _MBMS_MODES, keep=True)), 0x73: AnyObjects}, keep=True
)
MBMS_ANSWER = ByTag(
    "object's tag", {0x53: Tlv(0x53, answer(Maybe(_MBMS_OUTPUT))), 0x73: Tlv(0x73, _MBMS_OUTPUT)}, keep=True
)
