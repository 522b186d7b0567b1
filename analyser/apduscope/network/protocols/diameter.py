"""The subscriber database's vectors and refusals: Cx (TS 29.229), SWx (TS 29.273) and S6a (TS 29.272)."""

from collections.abc import Iterator

from apduscope.capture.tshark.pdml import Layer
from apduscope.network.messages import RAND_SIZE, Message, Protocol

#: By command code.
COMMANDS: dict[int, Protocol] = {300: "sip", 301: "sip", 303: "sip", 316: "nas", 318: "nas"}
_SWX = 16777265
_VECTORS = tuple(f"diameter.{name}" for name in ("E-UTRAN-Vector", "UTRAN-Vector", "GERAN-Vector"))
_ITEM = "diameter.3GPP-SIP-Auth-Data-Item"
_NAMES = (
    *("cmd.code", "flags.request", "applicationId", "User-Name", "Result-Code", "Experimental-Result-Code"),
    *("RAND", "AUTN", "XRES", "SRES", "Confidentiality-Key", "Integrity-Key", "Re-Synchronization-Info"),
    *("3GPP-SIP-Authentication-Scheme", "3GPP-SIP-Authenticate", "3GPP-SIP-Authorization"),
)
FIELDS = (*_VECTORS, _ITEM, *(f"diameter.{name}" for name in _NAMES))
_FIRST_ERROR = 3000


def _vector(message: Message, part: Layer) -> Message:
    challenge = part["diameter.3GPP-SIP-Authenticate"].data or part["diameter.RAND"].data + part["diameter.AUTN"].data
    res = next(
        filter(None, (part[f"diameter.{name}"].data for name in ("XRES", "SRES", "3GPP-SIP-Authorization"))), b""
    )
    message = message._replace(kind="vector", rand=challenge[:RAND_SIZE], autn=challenge[RAND_SIZE:], res=res)
    # For EAP-AKA', the database hands out keys that it has derived from CK and IK.
    if part["diameter.3GPP-SIP-Authentication-Scheme"].data.endswith(b"'"):
        return message
    return message._replace(ck=part["diameter.Confidentiality-Key"].data, ik=part["diameter.Integrity-Key"].data)


def messages(layer: Layer, flow: str) -> Iterator[Message]:
    protocol = COMMANDS.get(layer["diameter.cmd.code"].number or 0)
    if protocol is None:
        return
    protocol = "eap" if layer["diameter.applicationId"].number == _SWX else protocol
    interface = {"sip": "Cx", "nas": "S6a", "eap": "SWx"}[protocol]
    message = Message(protocol, "identity", f"{interface} request", flow, subscriber=layer["diameter.User-Name"].text)
    if layer["diameter.flags.request"].number:
        yield message
        token = layer["diameter.Re-Synchronization-Info"].data or layer["diameter.3GPP-SIP-Authorization"].data
        if len(token) > RAND_SIZE:
            yield message._replace(kind="answer", rand=token[:RAND_SIZE], auts=token[RAND_SIZE:])
        return
    message = message._replace(name=f"{interface} answer")
    result = layer["diameter.Experimental-Result-Code"].number or layer["diameter.Result-Code"].number or 0
    if result >= _FIRST_ERROR:
        yield message._replace(kind="database-error", code=result)
    vectors = (_vector(message, part) for part in layer.parts(*_VECTORS, _ITEM))
    yield from (each for each in vectors if len(each.rand) == RAND_SIZE)
