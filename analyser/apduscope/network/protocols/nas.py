"""Mobility management in 2G and 3G (TS 24.008), LTE (TS 24.301) and 5G (TS 24.501)."""

from collections.abc import Iterator
from typing import NamedTuple

from apduscope.capture.tshark.pdml import Layer
from apduscope.network.messages import RAND_SIZE, Domain, Kind, Message, Plmn
from apduscope.network.protocols import eap
from apduscope.network.protocols.flows import Recent


class System(NamedTuple):
    domain: Domain
    type_field: str
    cause_field: str
    #: The types of the authentication request, response, failure and reject.
    authentication: tuple[int, int, int, int]
    #: By name, the types of a procedure's request, accept and reject.
    procedures: dict[str, tuple[int, int | None, int | None]]
    identity_response: int
    security_mode_command: int | None = None
    header_field: str = ""
    cipher_field: str = ""

    def types(self) -> dict[int, tuple[Kind, str]]:
        steps: tuple[tuple[Kind, str], ...] = (
            ("challenge", "request"),
            ("answer", "response"),
            ("answer", "failure"),
            ("reject", "reject"),
        )
        found: dict[int | None, tuple[Kind, str]] = {
            number: (kind, f"authentication {step}")
            for number, (kind, step) in zip(self.authentication, steps, strict=True)
        }
        kinds: tuple[Kind, ...] = ("request", "accept", "reject")
        for name, numbers in self.procedures.items():
            found |= {number: (kind, f"{name} {kind}") for number, kind in zip(numbers, kinds, strict=True)}
        found[self.identity_response] = ("identity", "identity response")
        found[self.security_mode_command] = ("secured", "security mode command")
        return {number: meaning for number, meaning in found.items() if number is not None}


SYSTEMS = (
    System(
        *("cs", "gsm_a.dtap.msg_mm_type", "gsm_a.dtap.rej_cause", (0x12, 0x14, 0x1C, 0x11)),
        {"location updating": (0x08, 0x02, 0x04), "CM service": (0x24, 0x21, 0x22), "detach": (0x01, None, None)},
        identity_response=0x19,
    ),
    System(
        *("ps", "gsm_a.dtap.msg_gmm_type", "gsm_a.gm.gmm.cause", (0x12, 0x13, 0x1C, 0x14)),
        {
            "attach": (0x01, 0x02, 0x04),
            "routing area update": (0x08, 0x09, 0x0B),
            "service": (0x0C, 0x0D, 0x0E),
            "detach": (0x05, None, None),
        },
        identity_response=0x16,
    ),
    System(
        *("eps", "nas-eps.nas_msg_emm_type", "nas-eps.emm.cause", (0x52, 0x53, 0x5C, 0x54)),
        {
            "attach": (0x41, 0x42, 0x44),
            "tracking area update": (0x48, 0x49, 0x4B),
            "service": (0x4C, 0x4F, 0x4E),
            "control plane service": (0x4D, None, None),
            "detach": (0x45, None, None),
        },
        identity_response=0x56,
        security_mode_command=0x5D,
        header_field="nas-eps.security_header_type",
        cipher_field="nas-eps.emm.toc",
    ),
    System(
        *("5gs", "nas-5gs.mm.message_type", "nas-5gs.mm.5gmm_cause", (0x56, 0x57, 0x59, 0x58)),
        {
            "registration": (0x41, 0x42, 0x44),
            "service": (0x4C, 0x4E, 0x4D),
            "control plane service": (0x4F, None, None),
            "deregistration": (0x45, None, None),
        },
        identity_response=0x5C,
        security_mode_command=0x5D,
        header_field="nas-5gs.security_header_type",
        cipher_field="nas-5gs.mm.nas_sec_algo_enc",
    ),
)
#: Security header types.
ENCIPHERED, SERVICE_REQUEST = (2, 4), 12
_TYPES = {system.domain: system.types() for system in SYSTEMS}
_OWNERS = {name: system for system in SYSTEMS for name in (system.type_field, system.header_field) if name}
_SESSION_MESSAGE = "nas-eps.nas_msg_esm_type"
_AREA, _PLACES = "e212.5gstai", ("e212.5gstai", "e212.nrcgi", "e212.guami", "e212")
FIELDS = (
    *_OWNERS,
    *(name for system in SYSTEMS for name in (system.cause_field, system.cipher_field) if name),
    *(f"gsm_a.dtap.{name}" for name in ("rand", "autn", "auts", "sres", "xres")),
    *(f"{place}.{part}" for place in _PLACES for part in ("mcc", "mnc")),
    *("nas-eps.emm.res", "e212.imsi", "nas-5gs.mm.suci.msin", "ngap.nID", _SESSION_MESSAGE),
)


def _plmns(layer: Layer, *places: str) -> tuple[Plmn, ...]:
    pairs = (pair for at in places for pair in zip(layer.every(f"{at}.mcc"), layer.every(f"{at}.mnc"), strict=False))
    return tuple(dict.fromkeys((mcc.number or 0, mnc.number or 0) for mcc, mnc in pairs))


def _imsi(layer: Layer) -> str:
    """Also that in a SUCI of the null scheme. The MNC's length is whatever makes 15 digits."""
    msin, home = layer["nas-5gs.mm.suci.msin"].text, _plmns(layer, "e212")
    if not (msin and home):
        return layer["e212.imsi"].text
    mcc, mnc = home[0]
    return f"{mcc:03}{mnc:0{3 if len(msin) == 9 else 2}}{msin}"


def _with_networks(message: Message, layer: Layer) -> Message:
    """NGAP ends an uplink message with the terminal's tracking area. A private network's name has a further part."""
    areas = _plmns(layer, _AREA)
    is_located = layer.name == "ngap" and message.kind in ("request", "identity", "answer")
    is_accept = message.name == "registration accept" and len(areas) == 1
    serving = areas[-1:] if (is_located or is_accept) and "ngap.nID" not in layer else ()
    return message._replace(plmns=_plmns(layer, *_PLACES), serving=serving)


class NasReader:
    def __init__(self) -> None:
        self._is_ciphering: Recent[bool] = Recent()

    def messages(self, layer: Layer, flow: str, is_shared: bool) -> Iterator[Message]:
        """Only the outermost message counts: a security mode complete, for one, repeats the request inside."""
        system = next((_OWNERS[field.name] for field in layer.fields if field.name in _OWNERS), None)
        if system is None:
            return
        flow = f"{flow} {system.domain}"
        blank = Message("nas", "enciphered", "enciphered message", flow, domain=system.domain, is_flow_shared=is_shared)
        header, number = layer[system.header_field].number or 0, layer[system.type_field].number
        # tshark tries every enciphered message as plain text, and now and then takes noise for a message.
        is_read = number is not None or _SESSION_MESSAGE in layer
        if header in ENCIPHERED and (not is_read or self._is_ciphering.get(flow)):
            yield blank
            return
        if header >= SERVICE_REQUEST and system.domain == "eps":
            yield blank._replace(kind="request", name="service request")
        inner = list(eap.messages(layer, blank)) if system.domain == "5gs" else []
        yield from inner
        kind, name = _TYPES[system.domain].get(number or 0, (None, ""))
        if kind == "secured" and not is_shared:
            self._is_ciphering[flow] = bool(layer[system.cipher_field].number)
        if kind and not (inner and kind in ("challenge", "answer")):
            message = self._filled(blank._replace(kind=kind, name=name), layer, system)
            if kind != "challenge" or len(message.rand) == RAND_SIZE:
                yield _with_networks(message, layer) if system.domain == "5gs" else message

    def _filled(self, message: Message, layer: Layer, system: System) -> Message:
        if message.kind == "challenge":
            return message._replace(rand=layer["gsm_a.dtap.rand"].data, autn=layer["gsm_a.dtap.autn"].data)
        if message.kind in ("request", "identity"):
            return message._replace(subscriber=_imsi(layer))
        if message.kind in ("answer", "reject"):
            res = layer["nas-eps.emm.res"].data or layer["gsm_a.dtap.sres"].data + layer["gsm_a.dtap.xres"].data
            return message._replace(res=res, auts=layer["gsm_a.dtap.auts"].data, code=layer[system.cause_field].number)
        return message
