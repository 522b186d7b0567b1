"""One message of the network's side, with the little that the join needs of it."""

from typing import Literal, NamedTuple

from apduscope.aka.answers import Digest

Protocol = Literal["sip", "nas", "eap"]
#: MM, GMM, EMM and 5GMM.
Domain = Literal["cs", "ps", "eps", "5gs"]
Kind = Literal[
    "request",  # the terminal begins a procedure
    "identity",
    "vector",  # the subscriber database hands out a challenge with its expected answer
    "challenge",
    "answer",  # with neither RES, AUTS nor a digest, the terminal refuses the challenge
    "secured",  # a security mode command, which only a right answer earns
    "accept",
    "reject",
    "database-error",
    "enciphered",
]
#: MCC and MNC.
Plmn = tuple[int, int]
RAND_SIZE = 16


class Message(NamedTuple):
    """It holds secrets and identities, which no output may show."""

    #: Of a Diameter message, the protocol that its challenge is meant for.
    protocol: Protocol
    kind: Kind
    #: Such as "attach reject".
    name: str
    flow: str = ""
    #: The place of its file among the captures, from 1.
    capture: int = 1
    frame: int = 0
    time: float = 0.0
    #: Its place among all messages.
    n: int = 0
    domain: Domain | None = None
    #: Nothing tells this terminal's messages from those of another in the same flow, as in a dual-SIM phone's log.
    is_flow_shared: bool = False
    #: SIP's CSeq, or EAP's identifier.
    transaction: int | None = None
    #: The IMSI, or else a private or public identity. Under redaction it is the stand-in.
    subscriber: str = ""
    #: A SIP status, a NAS cause, an EAP notification or a Diameter result.
    code: int | None = None
    rand: bytes = b""
    autn: bytes = b""
    #: In a vector, the expected one.
    res: bytes = b""
    ck: bytes = b""
    ik: bytes = b""
    auts: bytes = b""
    digest: Digest | None = None
    #: The user name and realm of a SIP digest. Under redaction they are the stand-ins.
    username: str = ""
    realm: str = ""
    #: A 401 only says that the nonce is too old.
    is_stale: bool = False
    #: A 401 agrees on IPsec with encryption.
    starts_ciphering: bool = False
    #: The networks that a 5G message names, and those of them that serve the terminal.
    plmns: tuple[Plmn, ...] = ()
    serving: tuple[Plmn, ...] = ()

    def __repr__(self) -> str:
        return f"<{self.name} in network frame {self.frame}>"
