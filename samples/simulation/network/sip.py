"""An IMS registration with Digest AKA."""

from base64 import b64encode
from hashlib import md5
from typing import Self

from apduscope.sdk.testing import profile
from simulation.network.capture import DOWN, TERMINAL, UP, Capture

PORT = 5060
_PHRASES = {200: "OK", 401: "Unauthorized", 403: "Forbidden"}


def _hash(text: bytes) -> str:
    return md5(text).hexdigest()


class Registration:
    """One Call-ID. Each method adds a message to the capture, over `transport`: "udp", "tcp" or "esp"."""

    def __init__(self, capture: Capture | None = None, user: str = profile.IMPI, realm: str = profile.DOMAIN) -> None:
        self.capture = capture or Capture()
        self.user, self.realm, self.transport = user, realm, "udp"
        self._call, self._sequence = f"{round(self.capture.time * 1000):x}@{TERMINAL}", 0
        self._nonce, self._algorithm = "", "AKAv1-MD5"

    def __bytes__(self) -> bytes:
        return bytes(self.capture)

    def wait(self, seconds: float) -> Self:
        self.capture.wait(seconds)
        return self

    def _send(self, first_line: str, *headers: str, body: str = "") -> Self:
        lines = (
            first_line,
            f"Via: SIP/2.0/UDP {TERMINAL}:{PORT};branch=z9hG4bK{self._sequence}",
            f"From: <sip:{self.user}>;tag=1",
            f"To: <sip:{self.user}>",
            f"Call-ID: {self._call}",
            f"CSeq: {self._sequence} REGISTER",
            *headers,
            f"Content-Length: {len(body)}\r\n\r\n{body}",
        )
        send = getattr(self.capture, self.transport)
        send(UP if first_line.startswith("REGISTER") else DOWN, PORT, "\r\n".join(lines).encode())
        return self

    def register(self, parameters: str = 'response=""', body: str = "") -> Self:
        self._sequence += 1
        identity = f'username="{self.user}", realm="{self.realm}", uri="sip:{self.realm}", nonce="{self._nonce}"'
        headers = [f"Authorization: Digest {identity}, {parameters}"]
        if body:
            headers.append("Content-Type: text/plain")
        return self._send(f"REGISTER sip:{self.realm} SIP/2.0", *headers, body=body)

    def status(self, code: int, *headers: str) -> Self:
        return self._send(f"SIP/2.0 {code} {_PHRASES.get(code, 'Other')}", *headers)

    def challenge(
        self, vector: bytes = profile.RAND + profile.AUTN, algorithm: str = "AKAv1-MD5", more: str = "", *headers: str
    ) -> Self:
        self._nonce, self._algorithm = b64encode(vector).decode(), algorithm
        offer = f'realm="{self.realm}", nonce="{self._nonce}", algorithm={algorithm}, qop="auth,auth-int"{more}'
        return self.status(401, f"WWW-Authenticate: Digest {offer}", *headers)

    def answer(self, password: bytes = profile.RES, qop: str = "auth", auts: bytes = b"", body: str = "") -> Self:
        secret = _hash(f"{self.user}:{self.realm}:".encode() + password)
        request = f"REGISTER:sip:{self.realm}" + (f":{_hash(body.encode())}" if qop == "auth-int" else "")
        counted = f"00000001:5eed:{qop}:" if qop else ""
        response = _hash(f"{secret}:{self._nonce}:{counted}{_hash(request.encode())}".encode())
        parameters = f'algorithm={self._algorithm}, response="{response}"'
        parameters += f', qop={qop}, nc=00000001, cnonce="5eed"' if qop else ""
        return self.register(parameters + (f', auts="{b64encode(auts).decode()}"' if auts else ""), body)


def hex_password() -> bytes:
    """The terminal takes the hex text of RES for its password."""
    return bytes(Registration().register().challenge().wait(0.1).answer(profile.RES.hex().encode()).status(403))
