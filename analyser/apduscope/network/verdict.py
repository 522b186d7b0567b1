"""Whether what the terminal sent follows from what the card answered, and which slip explains it if not."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, NamedTuple

from apduscope.aka.algorithm import sres_of
from apduscope.aka.answers import Digest, akav2_password, digest_response, res_star_block, serving_network_name
from apduscope.aka.verify import Run
from apduscope.blanks import is_blanked_secret
from apduscope.network.messages import Message

if TYPE_CHECKING:
    from apduscope.network.rounds import Round

CardResult = Literal["success", "sync-failure", "mac-failure", "refused", "unknown"]
Answer = Literal["verified", "mismatch", "none", "unchecked"]
#: The two causes with which a terminal passes on the card's refusal. With any other, it refuses by itself.
_MAC_FAILURE, _SYNCH_FAILURE = 20, 21
_CARD_SAID = {
    "success": "the card had accepted the challenge",
    "sync-failure": "the card had asked for resynchronisation",
    "mac-failure": "the card had refused the challenge",
}
_BLANKED = "the trace does not show the card's answer"
#: A classic mistake, and the value that it gives.
Slips = Iterator[tuple[str, bytes]]


class Verdict(NamedTuple):
    answer: Answer
    #: What the terminal sent: "digest", "RES", "SRES", "RES*", "AUTS" or "refusal".
    sent: str = ""
    #: A clause: the slip that explains a mismatch, or why the answer is unchecked. It holds no secret.
    reason: str | None = None
    message: Message | None = None
    #: Secret: what the terminal sent, and what follows from the card's answer. A digest is in hex already.
    values: tuple[bytes, bytes] | None = None

    def __repr__(self) -> str:
        return f"<{self.sent} {self.answer}>"


def _shown(secret: bytes) -> bytes:
    """Logs and converted traces keep a secret's length, and fill it."""
    return b"" if is_blanked_secret(secret) or not secret.strip(b"\xff") or not any(secret) else secret


def _compared(sent: str, value: bytes, right: bytes, slips: Slips) -> Verdict:
    if value == right:
        return Verdict("verified", sent, values=(value, right))
    slip = next((slip for slip, mistaken in slips if mistaken == value), None)
    return Verdict("mismatch", sent, slip, values=(value, right))


def _mangled(name: str, right: bytes, use: str = "sent") -> Slips:
    for text in (right.hex(), right.hex().upper()):
        yield f"the terminal {use} {name} as hex text, not as raw bytes", text.encode()
    yield f"the terminal {use} {name} as base64 text, not as raw bytes", b64encode(right)
    yield f"the terminal {use} {name} with its length byte in front", bytes([len(right)]) + right
    yield f"the terminal {use} {name} with its bytes in reverse order", right[::-1]
    yield f"the terminal {use} {name} only up to its first zero byte", right.partition(b"\0")[0]
    for size in (4, 8, 16):
        change = "cut" if size < len(right) else "padded"
        yield f"the terminal {use} {name} {change} to {size} bytes", right[:size].ljust(size, b"\0")


def _digest_slips(digest: Digest, card: Run, password: bytes) -> Slips:
    passwords = [
        ("the terminal used an empty password", b""),
        ("the terminal used the password of AKAv1, which is RES itself", card.res),
        ("the terminal used the password of AKAv2", akav2_password(card.res, card.ik, card.ck)),
        ("the terminal swapped CK and IK in the password", akav2_password(card.res, card.ck, card.ik)),
        *_mangled("RES", card.res, "used"),
    ]
    yield from ((slip, digest_response(digest, mistaken)) for slip, mistaken in passwords)
    other_qop = b"auth" if digest.qop != b"auth" else b"auth-int"
    for slip, mistaken in (
        ("the terminal left qop, nc and cnonce out of the digest", digest._replace(qop=b"")),
        (f"the terminal computed it for qop={other_qop.decode()}", digest._replace(qop=other_qop)),
        ("the terminal left the domain out of the user name", digest._replace(username=digest.username.split(b"@")[0])),
    ):
        yield slip, digest_response(mistaken, password)


def _of_digest(found: Round, digest: Digest, card: Run) -> Verdict:
    offered = [each.digest.algorithm for each in found.challenges if each.digest]
    # A terminal that leaves the algorithm out, or calls it MD5, is held to the challenge's.
    named = (each.lower() for each in (digest.algorithm, *offered, b"AKAv1-MD5"))
    algorithm = next(each for each in named if each not in (b"", b"md5"))
    if algorithm not in (b"akav1-md5", b"akav2-md5"):
        return Verdict("unchecked", "digest", "its algorithm is neither AKAv1-MD5 nor AKAv2-MD5")
    if digest.body is None and digest.qop.lower() == b"auth-int":
        return Verdict("unchecked", "digest", "the capture does not show the body that it covers")
    if algorithm == b"akav2-md5" and not (card.ck and card.ik):
        return Verdict("unchecked", "digest", _BLANKED)
    password = card.res if algorithm == b"akav1-md5" else akav2_password(card.res, card.ik, card.ck)
    right = digest_response(digest, password)
    return _compared("digest", digest.response.lower(), right, _digest_slips(digest, card, password))


def _of_res_star(found: Round, sent: bytes, card: Run) -> Verdict:
    if not (card.ck and card.ik):
        return Verdict("unchecked", "RES*", _BLANKED)

    def block(name: str, key: bytes = card.ck + card.ik) -> bytes:
        return res_star_block(key, name, card.rand, card.res)

    def slips() -> Slips:
        yield "the terminal sent the plain RES", card.res
        yield "the terminal sent the plain RES", card.res.ljust(16, b"\0")
        for mcc, mnc in found.serving or found.plmns:
            name = serving_network_name(mcc, mnc)
            yield "the terminal took the first half of the derived bytes, not the last", block(name)[:16]
            yield "the terminal swapped CK and IK", block(name, card.ik + card.ck)[16:]
            yield "the terminal did not pad the MNC to three digits", block(name.replace("mnc0", "mnc"))[16:]
        for mcc, mnc in found.plmns:
            name = serving_network_name(mcc, mnc)
            yield f"the terminal derived it for {name}, which is not the serving network", block(name)[16:]

    # Where base stations are shared or the network is private, only the network's consent tells which name is right.
    is_accepted = found.outcome is not None and found.outcome.kind in ("accept", "secured")
    names = found.serving if found.serving and not is_accepted else found.plmns
    if any(block(serving_network_name(*plmn))[16:] == sent for plmn in names):
        return Verdict("verified", "RES*", values=(sent, sent))
    slip = next((slip for slip, mistaken in slips() if mistaken == sent), None)
    if slip or found.serving:
        right = [block(serving_network_name(*plmn))[16:] for plmn in found.serving]
        return Verdict("mismatch", "RES*", slip, values=(sent, right[0]) if right else None)
    return Verdict("unchecked", "RES*", "the capture does not name the serving network, on which RES* depends")


def _sent_in(answer: Message) -> str:
    if answer.auts:
        return "AUTS"
    if answer.digest:
        # With an empty password a terminal shows that it has no RES.
        is_empty = answer.digest.response.lower() in (b"", digest_response(answer.digest, b""))
        return "refusal" if is_empty else "digest"
    if not answer.res:
        return "refusal"
    return "RES*" if (answer.protocol, answer.domain) == ("nas", "5gs") else "RES"


def is_own_refusal(answer: Message) -> bool:
    """EAP-AKA' has the terminal check the network's name and the AMF, and refuse as for a wrong MAC."""
    if answer.res or answer.auts:
        return False
    if answer.protocol == "eap":
        return answer.name != "EAP-AKA authentication reject"
    return answer.protocol == "nas" and answer.code not in (_MAC_FAILURE, _SYNCH_FAILURE)


def _of_success(found: Round, answer: Message, sent: str, card: Run) -> Verdict:
    if card.sres and not card.res:
        if answer.domain not in ("cs", "ps"):
            return Verdict("unchecked", sent, "the card was asked in its GSM context")
        return _compared("SRES", answer.res, card.sres, _mangled("SRES", card.sres))
    if not card.res:
        return Verdict("unchecked", sent, _BLANKED)
    if answer.digest:
        return _of_digest(found, answer.digest, card)
    if sent == "RES*":
        return _of_res_star(found, answer.res, card)
    if answer.domain in ("cs", "ps") and answer.res == sres_of(card.res):
        return Verdict("verified", "SRES")
    return _compared(sent, answer.res, card.res, _mangled("RES", card.res))


def _of_answer(found: Round, answer: Message, card: Run, result: CardResult) -> Verdict:
    sent = _sent_in(answer)
    if result not in _CARD_SAID:
        return Verdict("unchecked", sent, _BLANKED if result == "unknown" else "the card did not take the command")
    if sent == "refusal" and result == "mac-failure" and answer.code != _SYNCH_FAILURE:
        return Verdict("verified", sent)
    if sent == "refusal" and is_own_refusal(answer):
        return Verdict("unchecked", sent, "the terminal refused the challenge for a reason of its own")
    if sent == "AUTS" and result == "sync-failure":
        if not card.auts:
            return Verdict("unchecked", sent, _BLANKED)
        return _compared(sent, answer.auts, card.auts, _mangled("AUTS", card.auts))
    if sent not in ("AUTS", "refusal") and result == "success":
        return _of_success(found, answer, sent, card)
    if sent == "refusal" and result == "success" and answer.digest and answer.digest.response:
        return Verdict("mismatch", "digest", "the terminal used an empty password")
    return Verdict("mismatch", sent, _CARD_SAID[result])


def _without_blanks(card: Run) -> Run:
    return Run(card.rand, card.autn, card.bootstrapping, *map(_shown, card[3:]))


def of_answers(found: Round, card: Run, result: CardResult) -> Verdict:
    """One hop that verifies is enough: a node on the way may have changed the message."""
    card = _without_blanks(card)
    verdicts = [_of_answer(found, each, card, result)._replace(message=each) for each in found.answers]
    if not verdicts:
        return Verdict("unchecked", reason="it is enciphered") if found.is_enciphered else Verdict("none")
    best = next((each for each in verdicts if each.answer == "verified"), verdicts[0])
    if best.answer == "mismatch" and found.is_answer_doubtful:
        return best._replace(answer="unchecked", reason="it may belong to another challenge or an earlier request")
    return best


def differing_keys(found: Round, card: Run) -> tuple[Message, list[str]] | None:
    card = _without_blanks(card)
    for message in (*found.vectors, *found.challenges):
        # A vector without AUTN is a GSM triplet.
        res = card.res if message.autn else card.sres or (card.res and sres_of(card.res))
        pairs = (("XRES", message.res, res), ("CK", message.ck, card.ck), ("IK", message.ik, card.ik))
        if names := [name for name, theirs, ours in pairs if _shown(theirs) and ours and theirs != ours]:
            return message, names
    return None
