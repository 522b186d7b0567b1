"""What a network and a card with the same keys send each other."""

from pathlib import Path

from apduscope.aka.algorithm import xor
from apduscope.aka.credentials import Credentials
from apduscope.aka.keys import load_keys
from apduscope.sdk.testing.modem import OK
from apduscope.sdk.testing.profile import lv

KEYS = load_keys(Path(__file__).parent.parent / "keys.toml")
AMF = b"\x80\x00"


class Challenge:
    """Its RAND follows from `number`, and so does its sequence number unless one is given."""

    def __init__(self, number: int = 1, sqn: int | None = None, credentials: Credentials | None = KEYS.shared) -> None:
        if credentials is None:
            raise ValueError("the key file has no keys that all applications share")
        self.functions = credentials.functions()
        self.rand = bytes([number]) * 16
        self.res, self.ck, self.ik, ak = next(self.functions.outputs(self.rand))
        sequence = (32 * number if sqn is None else sqn).to_bytes(6)
        self.opening, self.mac = xor(sequence, ak) + AMF, self.functions.mac(self.rand, sequence, AMF, 8)
        self.challenge = lv(self.rand) + lv(self.opening + self.mac)
        self.success = b"\xdb" + lv(self.res) + lv(self.ck) + lv(self.ik) + OK

    def auts(self, card_sqn: int) -> bytes:
        sqn = card_sqn.to_bytes(6)
        mac = self.functions.mac(self.rand, sqn, bytes(2), 8, resynchronising=True)
        return b"\xdc" + lv(xor(sqn, self.functions.resynchronisation_key(self.rand)) + mac) + OK
