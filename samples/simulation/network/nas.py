"""NAS messages, and what carries them: S1AP, NGAP, the A interface, and a phone's own GSMTAP."""

import hmac
from struct import pack
from typing import Self

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.profile import lv, swapped
from simulation.network.capture import DOWN, UP, Capture, padded

#: 001-01.
HOME = bytes.fromhex("00f110")
_HEADS = {"cs": b"\x05", "ps": b"\x08", "eps": b"\x07", "5gs": b"\x7e\x00"}


def res_star(name: str, rand: bytes = profile.RAND, res: bytes = profile.RES) -> bytes:
    text = b"\x6b" + name.encode() + pack(">H", len(name)) + rand + b"\0\x10" + res + pack(">H", len(res))
    return hmac.new(profile.CK + profile.IK, text, "sha256").digest()[16:]


def _pdu(kind: int, procedure: int, elements: dict[int, bytes]) -> bytes:
    """S1AP and NGAP, in aligned PER."""
    fields = b"".join(pack(">HB", number, 0) + lv(value) for number, value in elements.items())
    body = pack(">BH", 0, len(elements)) + fields
    return bytes([kind, procedure, 0x40]) + (lv(body) if len(body) < 128 else pack(">H", 0x8000 | len(body)) + body)


class Connection:
    """One terminal in one domain: "cs", "ps", "eps" or "5gs". Without a `number`, it is the phone's own log."""

    def __init__(self, domain: str, capture: Capture | None = None, number: int | None = 1, plmn: bytes = HOME) -> None:
        self.domain, self.capture, self.number, self.plmn = domain, capture or Capture(), number, plmn
        self._is_open = False

    def __bytes__(self) -> bytes:
        return bytes(self.capture)

    def wait(self, seconds: float) -> Self:
        self.capture.wait(seconds)
        return self

    def carried(self, is_uplink: bool, nas: bytes) -> bytes:
        own, core = bytes([0, self.number or 0]), bytes([0, 100 + (self.number or 0)])
        is_first, self._is_open = is_uplink and not self._is_open, True
        if self.domain == "eps":
            ids = {8: own} if is_first else {0: core, 8: own}
            return _pdu(0, 12 if is_first else 13 if is_uplink else 11, ids | {26: lv(nas)})
        place = {121: b"\x40" + self.plmn + bytes(5) + self.plmn + b"\0\0\1"} if is_uplink else {}
        ids = {85: own} if is_first else {10: core, 85: own}
        return _pdu(0, 15 if is_first else 46 if is_uplink else 4, ids | {38: lv(nas)} | place)

    def send(self, is_uplink: bool, nas: bytes) -> Self:
        ends = UP if is_uplink else DOWN
        if self.number is None:
            kind = 0x12 if self.domain == "eps" else 2
            self.capture.udp(UP, 4729, pack(">BBBBHHI4x", 2, 4, kind, 0, 0x4000 * is_uplink, 0, 0) + nas)
        elif self.domain == "cs":
            self._over_sccp(is_uplink, nas)
        else:
            port, protocol = (36412, 18) if self.domain == "eps" else (38412, 60)
            self.capture.sctp(ends, port, protocol, self.carried(is_uplink, nas))
        return self

    def _over_sccp(self, is_uplink: bool, nas: bytes) -> None:
        own, core = (bytes([self.number or 0, side, 0]) for side in (1, 2))
        if not self._is_open:
            self._is_open = True
            self._over_m3ua(True, b"\x01" + own + b"\x02\x02\x00\x02\x42\xfe")
            self._over_m3ua(False, b"\x02" + own + core + b"\x02\x00")
        self._over_m3ua(is_uplink, b"\x06" + (core if is_uplink else own) + b"\0\1" + lv(b"\1\0" + lv(nas)))

    def _over_m3ua(self, is_uplink: bool, sccp: bytes) -> None:
        data = padded(pack(">HHIIBBBB", 0x210, 16 + len(sccp), 2 - is_uplink, 1 + is_uplink, 3, 0, 0, 0) + sccp)
        self.capture.sctp(UP if is_uplink else DOWN, 2905, 3, pack(">BBBBI", 1, 0, 1, 1, 8 + len(data)) + data)

    def _message(self, is_uplink: bool, **by_domain: bytes) -> Self:
        return self.send(is_uplink, _HEADS[self.domain] + by_domain[self.domain.replace("5gs", "five")])

    def request(self, imsi: str = profile.IMSI) -> Self:
        identity, suci = lv(swapped("9" + imsi)), b"\x01" + HOME + b"\xf0\xff\0\0" + swapped(imsi[5:])
        return self._message(
            True,
            cs=b"\x08\x70" + HOME + b"\0\1\x33" + identity,
            ps=b"\x01" + lv(b"\xe5\xe0") + b"\x71\0\0" + identity + HOME + b"\0\1\1" + lv(bytes(5)),
            eps=b"\x41\x71" + identity + lv(b"\xe0\xe0") + b"\0\4\x02\x01\xd0\x11",
            five=b"\x41\x79" + pack(">H", len(suci)) + suci,
        )

    def challenge(self, rand: bytes = profile.RAND, autn: bytes = profile.AUTN) -> Self:
        return self._message(
            False,
            cs=b"\x12\0" + rand + (autn and b"\x20" + lv(autn)),
            ps=b"\x12\0\0\x21" + rand + b"\x80" + (autn and b"\x28" + lv(autn)),
            eps=b"\x52\0" + rand + lv(autn),
            five=b"\x56\0\2\0\0\x21" + rand + b"\x20" + lv(autn),
        )

    def answer(self, res: bytes = profile.RES) -> Self:
        return self._message(
            True,
            cs=b"\x14" + res[:4] + (res[4:] and b"\x21" + lv(res[4:])),
            ps=b"\x13\0\x22" + res[:4] + (res[4:] and b"\x29" + lv(res[4:])),
            eps=b"\x53" + lv(res),
            five=b"\x57\x2d" + lv(res),
        )

    def failure(self, cause: int, auts: bytes = b"") -> Self:
        rest = bytes([cause]) + (auts and (b"\x22" if self.domain == "cs" else b"\x30") + lv(auts))
        return self._message(True, cs=b"\x1c" + rest, ps=b"\x1c" + rest, eps=b"\x5c" + rest, five=b"\x59" + rest)

    def secure(self, cipher: int = 0) -> Self:
        command = bytes([0x5D, cipher << 4 | 2, 0]) + lv(b"\xe0\xe0")
        return self._message(False, eps=command, five=command)

    def accept(self) -> Self:
        return self._message(
            False,
            cs=b"\x02" + HOME + b"\0\1",
            ps=b"\x02\x01\x49\x44" + HOME + b"\0\1\1",
            eps=b"\x42\x01\x49" + lv(b"\0" + HOME + b"\0\1") + b"\0\3\x52\x01\xc2",
            five=b"\x42\x01\x01",
        )

    def reject(self, cause: int) -> Self:
        own = bytes([cause])
        return self._message(False, cs=b"\x04" + own, ps=b"\x04" + own + b"\0", eps=b"\x44" + own, five=b"\x44" + own)

    def enciphered(self, is_uplink: bool, noise: bytes = b"\xc9\x31\x5a\x88") -> Self:
        return self.send(is_uplink, (b"\x27" if self.domain == "eps" else b"\x7e\x02") + b"\1\2\3\4\5" + noise)

    def eap(self, is_uplink: bool, packet: bytes) -> Self:
        """In a 5G authentication request or response."""
        head = b"\x57" if is_uplink else b"\x56\0\2\0\0"
        return self._message(is_uplink, five=head + b"\x78" + pack(">H", len(packet)) + packet)
