"""What a terminal makes of the card's answer before it sends it: a SIP digest, or the RES* of 5G."""

import hmac
from base64 import b64encode
from hashlib import md5
from typing import NamedTuple


class Digest(NamedTuple):
    """The parameters of one Authorization header, without their quotation marks."""

    username: bytes
    realm: bytes
    nonce: bytes
    uri: bytes
    response: bytes = b""
    algorithm: bytes = b""
    qop: bytes = b""
    nc: bytes = b""
    cnonce: bytes = b""
    #: None where the capture does not show it.
    body: bytes | None = b""
    method: bytes = b"REGISTER"


def _md5(*parts: bytes) -> bytes:
    return md5(b":".join(parts), usedforsecurity=False).hexdigest().encode()


def digest_response(digest: Digest, password: bytes) -> bytes:
    """RFC 2617 3.2.2.1, as lower-case hex."""
    secret = _md5(digest.username, digest.realm, password)
    body = [_md5(digest.body or b"")] if digest.qop.lower() == b"auth-int" else []
    counted = [digest.nc, digest.cnonce, digest.qop] if digest.qop else []
    return _md5(secret, digest.nonce, *counted, _md5(digest.method, digest.uri, *body))


def akav2_password(res: bytes, ik: bytes, ck: bytes) -> bytes:
    """RFC 4169 3. The password of AKAv1 is RES itself."""
    return b64encode(hmac.digest(res + ik + ck, b"http-digest-akav2-password", "md5"))


def serving_network_name(mcc: int, mnc: int) -> str:
    """TS 24.501 9.12.1."""
    return f"5G:mnc{mnc:03}.mcc{mcc:03}.3gppnetwork.org"


def res_star_block(key: bytes, name: str, rand: bytes, res: bytes) -> bytes:
    """TS 33.501 A.4, with CK and IK as the key. RES* is the last 16 of these 32 bytes."""
    parameters = b"".join(each + len(each).to_bytes(2) for each in (name.encode(), rand, res))
    return hmac.digest(key, b"\x6b" + parameters, "sha256")
