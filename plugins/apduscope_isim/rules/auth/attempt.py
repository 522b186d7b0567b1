"""One AUTHENTICATE as the rules see it. They share this reading, so that one fault gives one finding."""

from apduscope.sdk import Exchange, View
from apduscope.sdk.card import (
    ACCESS_DENIED,
    AUTHENTICATE,
    AUTHENTICATE_ODD,
    UNIVERSAL_PIN,
    WRONG_LE,
    Card,
    Pin,
    simple_objects,
)
from apduscope.sdk.layouts import Parsed, Value, parse
from apduscope_isim.contexts import CONTEXTS as ISIM_CONTEXTS
from apduscope_isim.contexts import HTTP_DIGEST
from apduscope_isim.rules.auth.shapes import shape_of
from apduscope_uicc.auth_blocks import BLOCK_NAMES, BLOCK_STATUS, FROM_CARD, chain_of
from apduscope_uicc.auth_layouts import NAF_DERIVATION, SYNC_FAILURE
from apduscope_uicc.auth_runs import run_of
from apduscope_uicc.authenticate import AKA, GBA, GSM, SHARED_CONTEXTS, context_of, response_layout
from apduscope_usim.contexts import CONTEXTS as USIM_CONTEXTS

CONTEXTS = {"ISIM": ISIM_CONTEXTS, "USIM": USIM_CONTEXTS}
UNSUPPORTED = 0x9864
_LOCAL_KEY_TEMPLATE, _LOCAL_KEY_CONTROL = 0x73, 0x80
_FINISHED = (0x90, 0x91, 0x92)


def _is_blanked(data: bytes) -> bool:
    """Some logs keep the first byte of a secret, and put FF for all the rest, lengths included."""
    return len(data) > 4 and not data.strip(b"\xff")


def _hides_challenge(data: bytes) -> bool:
    """The log has FF in place of the data, or of RAND and AUTN."""
    return _is_blanked(data[1:]) or (len(data) == 34 and _is_blanked(data[1:17] + data[18:]))


class Attempt:
    """True only while its exchange is the present one, since it reads the card's live state."""

    def __init__(self, card: Card, exchange: Exchange) -> None:
        self.card = card
        self.exchange = exchange
        #: "ISIM", "USIM", or None where there is neither or the trace does not show which.
        self.app = exchange.app if exchange.app in CONTEXTS else None
        self.context = context_of(CONTEXTS[self.app] if self.app else SHARED_CONTEXTS, exchange)
        #: The P2 that the data looks made for.
        self.shape = shape_of(exchange.data) if exchange.ins == AUTHENTICATE else None
        self.chain = chain_of(card, exchange.channel) if exchange.ins == AUTHENTICATE_ODD else None
        self.accepted = exchange.ok or exchange.sw in BLOCK_STATUS
        self.refused = not self.accepted and exchange.sw is not None and exchange.sw >> 8 != WRONG_LE
        self.finished = (exchange.sw or 0) >> 8 in _FINISHED
        #: The command's fields; for a chain, on the block that completes it.
        self.request = self._request()
        #: The answer's fields, once the terminal has collected all of it.
        self.answer = self._answer()
        self.run = run_of(self.context, self.request, self.answer) if self.context else None
        self.succeeded = self.answer is not None and self.answer.value("auth.result") == "success"
        self.wrong_context = self._is_wrong_context()
        #: The part of the command that is wrong, and how.
        self.malformation = self._malformation()
        #: Why the channel is not in an application that can authenticate.
        self.displacement = self._displacement()

    @property
    def is_ours(self) -> bool:
        """Whether TS 31.103 or TS 31.102 binds it. Other cards and applets give INS 88 meanings of their own."""
        exchange = self.exchange
        if self.app or exchange.adf is None:
            return bool(self.app or self.card.is_uicc or self.shape in (AKA, GBA))
        application = exchange.adf.application
        return bool(application and not application.file_system and self.shape == AKA and self.refused)

    def _request(self) -> Parsed | None:
        exchange = self.exchange
        data = exchange.joined_data if exchange.ins == AUTHENTICATE_ODD else exchange.data
        if not self.context or not data or exchange.wrong_lc is not None or _hides_challenge(data):
            return None
        return parse(self.context.data, data)

    def _answer(self) -> Parsed | None:
        exchange = self.exchange
        data = exchange.joined_response if exchange.ins == AUTHENTICATE_ODD else exchange.response
        if not self.context or not data or not self.finished or exchange.response_withheld:
            return None
        answer = parse(response_layout(self.context, exchange), data)
        return None if answer.problem and _is_blanked(data[1:]) else answer

    @property
    def is_stale(self) -> bool:
        """The card answered with AUTS, which the log may have blanked."""
        is_sound = self.finished and not (self.answer and self.answer.problem)
        return is_sound and self.exchange.response[:1] == bytes([SYNC_FAILURE])

    def is_coding_sure(self, joined: bytes | None) -> bool:
        """Tag 80 of the local key's control object has no second source, so no error rests on its absence."""
        if self.context is None or not self.context.strict:
            return False
        template = dict(simple_objects(joined or b"")).get(_LOCAL_KEY_TEMPLATE)
        return template is None or _LOCAL_KEY_CONTROL in dict(simple_objects(template))

    @property
    def mode(self) -> Value:
        """The mode of a GBA, MBMS or local key command, also on the later blocks of a chain."""
        if self.context and self.chain and self.chain.request:
            return parse(self.context.data, self.chain.request.joined).value("auth.mode")
        return self.request.value("auth.mode") if self.request else None

    @property
    def derives_naf_key(self) -> bool:
        exchange = self.exchange
        return exchange.p2 == GBA and exchange.ins == AUTHENTICATE and exchange.data[:1] == bytes([NAF_DERIVATION])

    def _is_wrong_context(self) -> bool:
        exchange = self.exchange
        if self.app is None:
            # A card that accepts it has some other application there.
            known = any(context_of(contexts, exchange) for contexts in CONTEXTS.values())
            return not known and not self.accepted
        if self.context is None:
            return True
        # A challenge with or without its AUTN, under a P2 for the other, is malformed rather than misdirected.
        fits = self.shape in (None, exchange.p2) or {self.shape, exchange.p2} == {GSM, AKA}
        fits = fits and not (self.app == "USIM" and self.shape == HTTP_DIGEST)
        return not fits and self.request is not None and self.request.problem is not None

    def _malformation(self) -> tuple[str, str] | None:
        exchange, p1 = self.exchange, self.exchange.p1
        if self.context is None or self.wrong_context or (self.app is None and not self.refused):
            return None
        if exchange.ins == AUTHENTICATE and p1:
            return "P1", f"P1 is {p1:02X}, not 00"
        if exchange.ins == AUTHENTICATE_ODD and (p1 & 0x1F or p1 >> 5 not in BLOCK_NAMES):
            return "P1", f"P1 is {p1:02X}, not 80, 00 or 40 for a block of data, or A0, 20 or 60 for one of the answer"
        if exchange.ins == AUTHENTICATE_ODD and p1 & FROM_CARD and exchange.data:
            return "chaining", f"P1={p1:02X} asks for the answer, but the command carries data"
        if self.chain and self.chain.fault and self._shows_whole_chain(self.chain.headless):
            return "chaining", self.chain.fault
        if self.request and self.request.problem and not (self.chain and self.card.lost_frames):
            return "data", self.request.problem
        return None

    def _shows_whole_chain(self, headless: bool) -> bool:
        session = self.card.sessions.get(self.exchange.adf) if self.exchange.adf else None
        return not self.card.lost_frames and (not headless or bool(session and session.selection_seen))

    def _displacement(self) -> str | None:
        exchange, card = self.exchange, self.card
        if exchange.on_closed_channel or exchange.target is not None:
            return None
        if card.view is View.CLIENT and not (exchange.channel and self.refused):
            # The modem selects files unseen.
            return None
        if exchange.adf is None:
            return "no application is active there" if card.channels[exchange.channel].application_known else None
        if self.app is None:
            return f"the application there is the {exchange.app}"
        directory = exchange.directory
        if directory and directory.placed and not directory.is_within(exchange.adf):
            return f"the current directory is {directory.path}, outside the {self.app}'s"
        return None

    @property
    def missing_pin(self) -> Pin | None:
        """The PIN that should have been verified first."""
        exchange, card = self.exchange, self.card
        pin = card.application_pin(exchange.adf)
        universal = card.pins.get((None, UNIVERSAL_PIN))
        if pin.satisfied or (universal and universal.verified) or exchange.on_closed_channel:
            return None
        # Only the application's own FCP says which PIN guards it.
        if self.app and exchange.adf and exchange.adf.fcp and exchange.adf.fcp.pins and pin.satisfied is False:
            return pin
        return pin if exchange.sw == ACCESS_DENIED and not self.displacement else None

    @property
    def terminal_at_fault(self) -> bool:
        """The command itself gives the card reason to refuse it."""
        exchange = self.exchange
        broken = self.wrong_context or self.malformation or exchange.wrong_lc is not None
        return bool(broken or self.displacement or self.missing_pin or exchange.on_closed_channel)

    @property
    def offered(self) -> bool | None:
        """Whether the application has the context, by its service table. None while that is unknown."""
        adf = self.exchange.adf
        if self.context is None or adf is None:
            return None
        if (services := self.context.services) is None:
            return True
        known = {number: adf.has_service(number) for number in (*services.all_of, *services.any_of)}
        if services.met_by(frozenset(number for number, available in known.items() if available)):
            return True
        possible = frozenset(number for number, available in known.items() if available is not False)
        return None if services.met_by(possible) else False

    @property
    def lacks_key_material(self) -> bool:
        """The refusals of TS 31.103 7.1.1.3 and 7.1.1.5."""
        sw = self.exchange.sw
        fits = (self.derives_naf_key and sw == 0x6985) or (sw == 0x6A88 and self.mode == "key derivation")
        return fits and not self.terminal_at_fault and self.offered is not False
