"""The identities that the ISIM holds (TS 31.103 4.2.2 to 4.2.4)."""

from functools import lru_cache
from typing import NamedTuple

from apduscope.sdk import Exchange, File
from apduscope.sdk.card import READ_BINARY, READ_RECORD, UPDATE_BINARY, UPDATE_RECORD
from apduscope.sdk.layouts import parse_content
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_isim.files import DOMAIN, IMPI, IMPU
from apduscope_isim.rules.session.identity_forms import domain_problem, nai_problem, scheme_of, uri_problem

IDENTITY_ACCESSES = (READ_BINARY, READ_RECORD, UPDATE_BINARY, UPDATE_RECORD)
_FIELDS = {IMPI: "isim.impi", IMPU: "isim.impu", DOMAIN: "isim.domain"}
_FORMS = {
    IMPI: ("a NAI (user@realm)", nai_problem),
    IMPU: ("a SIP or tel URI", uri_problem),
    DOMAIN: ("a domain name", domain_problem),
}


class Identity(NamedTuple):
    file: File
    text: str
    exchange: Exchange

    @property
    def place(self) -> str:
        record = self.exchange.record
        return f"Record {record} of {self.file.name}" if record else self.file.name


@lru_cache(maxsize=1)  # Three rules ask in turn.
def identity_in(exchange: Exchange) -> Identity | None:
    """The identity that an access showed whole. A write in pieces shows none: it is joined to the old one."""
    file = exchange.file.spec if exchange.file else None
    if file is None or file not in _FIELDS or (exchange.access == "update" and exchange.content != exchange.data):
        return None
    parsed = parse_content(exchange)
    text = parsed.value(_FIELDS[file]) if parsed else None
    return Identity(file, text, exchange) if text and isinstance(text, str) else None


def _emptiness(content: bytes, is_whole: bool) -> str | None:
    if content.startswith((b"\x80\x00", b"\x80\x81\x00")):
        return "an empty object (80 00)"
    if not content.strip(b"\xff"):
        return "only FF"
    return "only 00" if not content.strip(b"\0") and (is_whole or len(content) > 1) else None


class IdentityEmpty(Rule):
    id = "identity-empty"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 31.103 4.2"
    applications = ("ISIM",)
    instructions = (READ_BINARY, READ_RECORD)
    scope = "slot"
    summary = "the ISIM has nothing in {subjects}"
    finds = (
        "EF.IMPI, EF.DOMAIN or the first record of EF.IMPU is unprovisioned: all FF, all 00, or an empty object. "
        "Later records of EF.IMPU may be empty."
    )
    matters = (
        "A terminal that finds an ISIM registers with its identities. If one identity is missing, some terminals do "
        "not register for IMS, and others derive the identities from the IMSI."
    )
    remedy = "Write the IMPI, the IMPU and the home domain to the card, or take the ISIM out of EF.DIR."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file in _FIELDS

    def exchange(self, exchange: Exchange) -> None:
        file, content = exchange.file.spec if exchange.file else None, exchange.content
        if file is None or file not in _FIELDS or not content or (file is IMPU and exchange.record != 1):
            return
        if emptiness := _emptiness(content, exchange.complete):
            place = f"The first record of {file.name}" if file is IMPU else file.name
            wanted = "default public user identity" if file is IMPU else file.title
            message = (
                f"{place} holds {emptiness} at {self.at(exchange.frames)}; it must hold the {wanted}, without which "
                "the terminal cannot register with this ISIM."
            )
            self.report(file.name, message, exchange.frames, clause=file.clause)


class IdentitySyntax(Rule):
    id = "identity-syntax"
    level = "error"
    party = "card"
    clause = "TS 31.103 4.2"
    applications = ("ISIM",)
    instructions = IDENTITY_ACCESSES
    summary = "the ISIM has no valid identity in {subjects}"
    finds = (
        "EF.IMPI does not hold a NAI of the form user@realm, a record of EF.IMPU does not hold a SIP or tel URI, or "
        "EF.DOMAIN does not hold a domain name. If a card tool writes such a value, the party is the terminal."
    )
    matters = (
        "The terminal copies the value into its REGISTER, which the network then rejects; or it discards the ISIM's "
        "identities. The trace shows neither, so suspect this first if no challenge ever reaches the card."
    )
    remedy = 'Write the identity again: the IMPI without "sip:", the IMPU with it, and the domain as a bare name.'

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file in _FIELDS

    def start(self) -> None:
        self._sound: dict[tuple[File, int | None], str] = {}

    def exchange(self, exchange: Exchange) -> None:
        identity = identity_in(exchange)
        if identity is None or self._sound.get((identity.file, exchange.record)) == identity.text:
            return
        form, problem_in = _FORMS[identity.file]
        if (problem := problem_in(identity.text)) is None:
            self._sound[identity.file, exchange.record] = identity.text
        else:
            is_written = exchange.access == "update"
            message = (
                f"{identity.place}, {'written' if is_written else 'read'} at {self.at(exchange.frames)}, is not "
                f"{form}: {problem}."
            )
            party = "terminal" if is_written else self.party
            self.report(identity.file.name, message, exchange.frames, party=party, clause=identity.file.clause)


class DefaultImpuNotSip(Rule):
    id = "default-impu-not-sip"
    level = "warning"
    party = "card"
    clause = "TS 31.103 4.2.4"
    applications = ("ISIM",)
    instructions = (READ_RECORD,)
    scope = "slot"
    summary = "the first record of {subjects} is not a SIP URI"
    finds = "The first record of EF.IMPU holds a tel URI. A tel URI is allowed only in the later records."
    matters = (
        "The first record is the default identity, and the one for emergency registration. REGISTER takes only a SIP "
        "URI, so a terminal that does not look further cannot register."
    )
    remedy = "Put the SIP URI in the first record, and the tel URI after it."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file in _FIELDS

    def exchange(self, exchange: Exchange) -> None:
        identity = identity_in(exchange) if exchange.record == 1 else None
        if identity and scheme_of(identity.text) == "tel" and not uri_problem(identity.text):
            message = (
                f"The first record of EF.IMPU holds a tel URI at {self.at(exchange.frames)}; as the default identity "
                "it must be a SIP URI."
            )
            self.report(IMPU.name, message, exchange.frames)
