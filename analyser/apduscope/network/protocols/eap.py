"""EAP-AKA and EAP-AKA' (RFC 4187, RFC 9048), in whatever carries them."""

from collections.abc import Iterator

from apduscope.capture.tshark.pdml import Layer
from apduscope.network.messages import RAND_SIZE, Message

FIELDS = (
    *("eap.code", "eap.id", "eap.type", "eap.identity"),
    *("eap.aka.subtype", "eap.aka.subtype.type", "eap.aka.subtype.value", "eap.aka.notification_type"),
)
_REQUEST, _RESPONSE, _SUCCESS, _FAILURE = 1, 2, 3, 4
_IDENTITY = 1
METHODS = {23: "EAP-AKA", 50: "EAP-AKA'"}
_CHALLENGE, _REJECT, _SYNCHRONISATION_FAILURE, _CLIENT_ERROR = 1, 2, 4, 14
_RAND, _AUTN, _RES, _AUTS = 1, 2, 3, 4
# A notification with this bit is good news.
_SUCCESS_BIT = 0x8000
_ANSWERS = {
    _CHALLENGE: "response",
    _REJECT: "authentication reject",
    _SYNCHRONISATION_FAILURE: "synchronisation failure",
    _CLIENT_ERROR: "client error",
}


def _res(value: bytes) -> bytes:
    """Its length comes first, in bits. Some terminals write it in bytes."""
    size = int.from_bytes(value[:2])
    return value[2 : 2 + (size if size < 32 else (size + 7) // 8)]


def _aka(message: Message, packet: Layer, method: str) -> Iterator[Message]:
    parts = packet.parts("eap.aka.subtype.type")
    values = {part["eap.aka.subtype.type"].number: part["eap.aka.subtype.value"].data for part in parts}
    subtype, notice = packet["eap.aka.subtype"].number or 0, packet["eap.aka.notification_type"].number
    if packet["eap.code"].number == _RESPONSE:
        if subtype in _ANSWERS:
            name, res = f"{method} {_ANSWERS[subtype]}", _res(values.get(_RES, b""))
            yield message._replace(kind="answer", name=name, res=res, auts=values.get(_AUTS, b""))
    elif subtype == _CHALLENGE and len(rand := values.get(_RAND, b"")[2:]) == RAND_SIZE:
        yield message._replace(kind="challenge", name=f"{method} challenge", rand=rand, autn=values.get(_AUTN, b"")[2:])
    elif notice is not None and not notice & _SUCCESS_BIT:
        yield message._replace(kind="reject", name=f"{method} notification", code=notice)


def messages(layer: Layer, carrier: Message) -> Iterator[Message]:
    """`carrier` gives the flow."""
    for packet in layer.parts("eap.code"):
        message = carrier._replace(protocol="eap", transaction=packet["eap.id"].number)
        code, method = packet["eap.code"].number, packet["eap.type"].number
        if code == _SUCCESS:
            yield message._replace(kind="accept", name="EAP success")
        elif code == _FAILURE:
            yield message._replace(kind="reject", name="EAP failure")
        elif (code, method) == (_RESPONSE, _IDENTITY):
            yield message._replace(kind="request", name="EAP identity", subscriber=packet["eap.identity"].text)
        elif method in METHODS and code in (_REQUEST, _RESPONSE):
            yield from _aka(message, packet, METHODS[method])
