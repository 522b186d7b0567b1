"""REGISTER and its final responses, with Digest AKA (RFC 3310)."""

import re
from base64 import b64decode
from collections.abc import Iterator

from apduscope.aka.answers import Digest
from apduscope.capture.tshark.pdml import Field, Layer
from apduscope.network.messages import RAND_SIZE, Message

_PARAMETERS = ("username", "realm", "nonce", "uri", "digest.response", "algorithm", "qop", "nc", "cnonce")
FIELDS = (
    *(f"sip.auth.{name}" for name in ("scheme", *_PARAMETERS, "auts", "ck", "ik", "stale")),
    *("sip.Status-Code", "sip.CSeq.method", "sip.CSeq.seq", "sip.Call-ID", "sip.to.user", "sip.to.host"),
    *("sip.Content-Length", "sip.msg_body", "sip.sec_mechanism.ealg", "udp.payload", "tcp.payload"),
)
_CHALLENGES = (401, 407)


def _parameter(header: Layer, name: str) -> bytes:
    value = header[f"sip.auth.{name}"].data.strip()
    is_quoted = len(value) > 1 and value[:1] == value[-1:] == b'"'
    return re.sub(rb"\\(.)", rb"\1", value[1:-1]) if is_quoted else value


def _from_base64(text: bytes) -> bytes:
    try:
        return b64decode(text + b"==")
    except ValueError:
        return b""


def _key(header: Layer, name: str) -> bytes:
    text = _parameter(header, name)
    return bytes.fromhex(text.decode()) if re.fullmatch(rb"[0-9a-fA-F]{32}", text) else b""


def _with_nonce(message: Message, header: Layer) -> Message:
    """The nonce holds RAND and AUTN, and then whatever the server likes."""
    nonce = _from_base64(_parameter(header, "nonce"))
    if len(nonce) < 2 * RAND_SIZE:
        return message
    return message._replace(rand=nonce[:RAND_SIZE], autn=nonce[RAND_SIZE : 2 * RAND_SIZE])


def _is_aka(header: Layer) -> bool:
    return _parameter(header, "algorithm").lower().startswith(b"aka")


def _body(layer: Layer, payload: Field | None) -> bytes | None:
    """Wireshark 4.0 gives only the body's place. That is one in the UDP or TCP payload, unless it was reassembled."""
    size, field = layer["sip.Content-Length"].number, layer["sip.msg_body"]
    if not size or field.data:
        return field.data
    start, data = (field.position - payload.position, payload.data) if payload else (0, b"")
    return (
        data[start : start + size] if 0 < start <= len(data) - size and data.endswith(b"\r\n\r\n", 0, start) else None
    )


def _register(message: Message, header: Layer, body: bytes | None) -> Message:
    digest = Digest._make((*(_parameter(header, name) for name in _PARAMETERS), body, b"REGISTER"))
    username, realm = digest.username.decode(errors="replace"), digest.realm.decode(errors="replace")
    message = _with_nonce(message, header)._replace(
        subscriber=username or message.subscriber, username=username, realm=realm
    )
    if not message.rand:
        return message
    return message._replace(kind="answer", digest=digest, auts=_from_base64(_parameter(header, "auts")))


def _challenge(message: Message, layer: Layer, header: Layer) -> Message:
    ciphers = layer.every("sip.sec_mechanism.ealg")
    return _with_nonce(message, header)._replace(
        kind="challenge",
        realm=_parameter(header, "realm").decode(errors="replace"),
        digest=Digest(b"", b"", b"", b"", algorithm=_parameter(header, "algorithm")),
        ck=_key(header, "ck"),
        ik=_key(header, "ik"),
        is_stale=_parameter(header, "stale").lower() == b"true",
        starts_ciphering=any(each.text.lower() != "null" for each in ciphers),
    )


def messages(layer: Layer, payload: Field | None) -> Iterator[Message]:
    status = layer["sip.Status-Code"].number
    if layer["sip.CSeq.method"].text != "REGISTER" or (status is not None and status < 200):
        return
    flow, transaction = f"sip {layer['sip.Call-ID'].text}", layer["sip.CSeq.seq"].number
    message = Message("sip", "request", "REGISTER", flow, transaction=transaction, code=status)
    headers = list(layer.parts("sip.auth.scheme"))
    if status is None:
        user = layer["sip.to.user"].text
        message = message._replace(subscriber=user and f"{user}@{layer['sip.to.host'].text}")
        readings = [_register(message, header, _body(layer, payload)) for header in headers]
        yield from [each for each in readings if each.rand] or readings[:1] or [message]
        return
    message = message._replace(kind="accept" if status < 300 else "reject", name=str(status))
    offers = [_challenge(message, layer, header) for header in headers if status in _CHALLENGES and _is_aka(header)]
    yield from [each for each in offers if each.rand] or [message]
