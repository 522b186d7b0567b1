"""EAP-AKA, and the RADIUS and Diameter messages that carry it or hand out vectors."""

from struct import pack

from apduscope.sdk.testing import profile
from simulation.network.capture import Capture, padded

AKA, AKA_PRIME = 23, 50
_NODES = ("198.51.100.1", "198.51.100.2")
_APPLICATIONS = {"Cx": 16777216, "S6a": 16777251, "SWx": 16777265, "SWm": 16777264}


def eap(code: int, body: bytes = b"", identifier: int = 7) -> bytes:
    return pack(">BBH", code, identifier, 4 + len(body)) + body


def eap_aka(code: int, subtype: int, attributes: dict[int, bytes], method: int = AKA) -> bytes:
    parts = (padded(bytes([kind, (len(value) + 5) // 4]) + value) for kind, value in attributes.items())
    return eap(code, bytes([method, subtype, 0, 0]) + b"".join(parts))


def eap_challenge(method: int = AKA) -> bytes:
    return eap_aka(1, 1, {1: b"\0\0" + profile.RAND, 2: b"\0\0" + profile.AUTN, 11: bytes(18)}, method)


def eap_answer(res: bytes = profile.RES, method: int = AKA) -> bytes:
    return eap_aka(2, 1, {3: pack(">H", 8 * len(res)) + res, 11: bytes(18)}, method)


def radius(capture: Capture, code: int, identifier: int, packet: bytes, station: bytes = b"02-00-00-00-00-01") -> None:
    attributes = {31: station, 79: packet} if code == 1 else {79: packet}
    body = b"".join(bytes([kind, 2 + len(value)]) + value for kind, value in attributes.items())
    ends = _NODES if code == 1 else (_NODES[1], _NODES[0])
    capture.udp(ends, 1812, pack(">BBH16x", code, identifier, 20 + len(body)) + body)


def avp(code: int, *values: bytes) -> bytes:
    """Codes from 600 are those of 3GPP."""
    value, vendor = b"".join(values), pack(">I", 10415) if code >= 600 else b""
    return padded(pack(">II", code, (0xC0 if vendor else 0x40) << 24 | 8 + len(vendor) + len(value)) + vendor + value)


def diameter(capture: Capture, interface: str, command: int, is_request: bool, *avps: bytes) -> None:
    body = avp(263, f"node;{interface};{command}".encode()) + b"".join(avps)
    header = pack(">5I", 1 << 24 | 20 + len(body), is_request << 31 | command, _APPLICATIONS[interface], 1, 1)
    capture.tcp(_NODES if is_request else (_NODES[1], _NODES[0]), 3868, header + body)


def s6a_vectors(capture: Capture, *vectors: tuple[bytes, bytes, bytes]) -> None:
    """Each is RAND, XRES and AUTN."""
    items = (avp(1414, avp(1447, rand), avp(1448, xres), avp(1449, autn)) for rand, xres, autn in vectors)
    diameter(capture, "S6a", 318, True, avp(1, profile.IMSI.encode()))
    diameter(capture, "S6a", 318, False, avp(1413, *items))


def auth_item(capture: Capture, interface: str, scheme: bytes, xres: bytes, ck: bytes, ik: bytes) -> None:
    parts = {608: scheme, 609: profile.RAND + profile.AUTN, 610: xres, 625: ck, 626: ik}
    diameter(capture, interface, 303, True, avp(1, profile.IMPI.encode()))
    diameter(capture, interface, 303, False, avp(612, *(avp(*part) for part in parts.items())))


def database_error(capture: Capture, command: int, result: int) -> None:
    diameter(capture, "S6a", command, True, avp(1, profile.IMSI.encode()))
    diameter(capture, "S6a", command, False, avp(297, avp(266, pack(">I", 10415)), avp(298, pack(">I", result))))
