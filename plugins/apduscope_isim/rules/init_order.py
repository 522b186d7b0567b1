"""An ISIM initialisation that runs in the wrong order, or past a failure (TS 31.103 5.1.1.2)."""

from apduscope.sdk import Exchange, Gap, Reset, View
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    SELECT,
    STATUS,
    UNBLOCK,
    VERIFY,
    WRONG_LE,
    Node,
    describe_status,
    key_name,
    key_reference,
    key_was_wrong,
    presents_key,
)
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_isim.files import AD
from apduscope_isim.rules.progress import READS, STEPS, Initialisation, announces_ready, step_of, was_read
from apduscope_uicc.rules.pins import is_uicc_key
from apduscope_uicc.rules.traffic import SessionObserver


class FailedPins(SessionObserver):
    """The keys whose latest presentation in this session was wrong."""

    instructions = (VERIFY, UNBLOCK, 0x24, 0x26, 0x28)
    any_card = True

    def start(self) -> None:
        self.by_reference: dict[int, Exchange] = {}
        self.accepted: set[int] = set()

    def exchange(self, exchange: Exchange) -> None:
        if not is_uicc_key(self.card, exchange):
            return
        if exchange.ins == VERIFY and key_was_wrong(exchange):
            self.by_reference[key_reference(exchange)] = exchange
        elif (exchange.ok or exchange.sw is None) and (presents_key(exchange) or exchange.ins == VERIFY):
            self.by_reference.pop(key_reference(exchange), None)
            self.accepted.add(key_reference(exchange))


class InitOutOfOrder(Rule):
    id = "init-out-of-order"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 5.1.1.2"
    modem_only = True
    applications = ("ISIM",)
    instructions = (*READS, VERIFY)
    summary = "{subjects} was tried before the PIN was verified"
    finds = (
        "The terminal reads an identity before it first reads EF.AD, or it tries a protected file before it verifies "
        "the PIN. It may read the identities, EF.IST and EF.P-CSCF in any order."
    )
    matters = (
        "The PIN and EF.AD decide whether the ISIM session may start at all. A terminal that is refused a file and "
        "does not try again registers without it."
    )
    remedy = "The terminal should verify the PIN, then read EF.AD, then the other files."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file in STEPS or outline.ins == VERIFY

    def start(self) -> None:
        self._initialisation = self.uses(Initialisation)
        self._failed_pins = self.uses(FailedPins)
        #: The first protected file that each ISIM gave with no PIN verified, as far as the trace shows.
        self._early: dict[Node, Exchange] = {}

    def reset(self, reset: Reset) -> None:
        self._early.clear()

    def gap(self, gap: Gap) -> None:
        self._early.clear()

    def exchange(self, exchange: Exchange) -> None:
        step = step_of(exchange)
        if exchange.adf is None:
            return
        if step is None:
            self._verification(exchange, exchange.adf)
            return
        progress = self._initialisation.of(exchange.adf)
        if step is AD:
            if progress.done.get(AD) is exchange and (identity := progress.first_identity) and identity.file:
                self._late_ad(exchange, identity, identity.file)
        elif exchange.sw == 0x6982:
            pin = self.card.application_pin(exchange.adf)
            if not pin.satisfied and pin.reference not in self._failed_pins.by_reference:
                message = (
                    f"The ISIM's {step.name} was tried at {self.at(exchange.frames)} and refused with 6982 (access "
                    f"condition not met); {key_name(pin.reference)} must be verified before it is read."
                )
                self.report(step.name, message, exchange.frames, impact="failure")
        elif progress.done.get(step) is exchange and not any(pin.verified for pin in self.card.pins.values()):
            self._early.setdefault(exchange.adf, exchange)

    def _verification(self, verify: Exchange, adf: Node) -> None:
        """A read that the card allowed is out of order only once the terminal shows that it had a PIN to present."""
        pin = self.card.application_pin(adf)
        if not (verify.ok and presents_key(verify) and key_reference(verify) == pin.reference):
            return
        read, sight = self._early.pop(adf, None), self._initialisation.history.sight
        if read is None or read.file is None or pin.enabled is False or self._initialisation.of(adf).was_due:
            return
        message = (
            f"The ISIM's {read.file.name} was read at {self.at(read.frames)}, before {key_name(pin.reference)} was "
            f"verified at {self.at(verify.frames)}; the PIN must come first."
        )
        self.report_absence(sight, read.file.name, message, [read.frames[0], verify.frames[0]])

    def _late_ad(self, exchange: Exchange, identity: Exchange, file: Node) -> None:
        sight = self._initialisation.history.sight
        message = (
            f"The ISIM's EF.AD was first read at {self.at(exchange.frames)}, after {file.name} at "
            f"{self.at(identity.frames)}; it must be read before any identity."
        )
        self.report_absence(sight, AD.name, message, [identity.frames[0], exchange.frames[0]])


class InitAfterFailure(Rule):
    id = "init-after-failure"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 5.1.1.2"
    modem_only = True
    applications = ("ISIM",)
    instructions = (*READS, *AUTHENTICATE_INSTRUCTIONS, SELECT, STATUS)
    summary = "initialisation went on after the failure of {subjects}"
    finds = (
        "The terminal goes on with the ISIM's initialisation after the card refused the PIN or the read of EF.AD, "
        "and no retry succeeded."
    )
    matters = (
        "The ISIM session must not start after such a failure. The card refuses the next commands, or the terminal "
        "uses a card whose operation mode it does not know."
    )
    remedy = "Correct the first failure: the PIN, or the card's EF.AD. The terminal should stop at such a failure."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        if outline.ins == STATUS:
            return outline.p1 == 1
        return outline.ins != SELECT or outline.file is AD

    def start(self) -> None:
        self._initialisation = self.uses(Initialisation)
        self._failed_pins = self.uses(FailedPins)
        self._failed_ad: dict[Node, Exchange] = {}
        self._reported: dict[str, Exchange] = {}

    def exchange(self, exchange: Exchange) -> None:
        adf, step = exchange.adf, step_of(exchange)
        if adf is None or not (step is AD or self._failed_ad or self._failed_pins.by_reference):
            return
        progress = self._initialisation.of(adf)
        if step is AD:
            probes_by_sfi = exchange.sw == 0x6A82 and exchange.ins != SELECT
            if was_read(exchange) or exchange.sw is None:
                self._failed_ad.pop(adf, None)
            elif not exchange.ok and exchange.sw >> 8 != WRONG_LE and not probes_by_sfi and AD not in progress.done:
                self._failed_ad[adf] = exchange
            return
        reads_on = step is not None and exchange.access == "read"
        if not (reads_on or announces_ready(exchange) or exchange.ins in AUTHENTICATE_INSTRUCTIONS):
            return
        pin = self.card.application_pin(adf)
        failed_pin = self._failed_pins.by_reference.get(pin.reference)
        if (
            failed_pin
            and pin.enabled is not False
            and pin.presumed_from is None
            and (pin.verified is False or not exchange.ok or self._began_with(failed_pin, adf))
        ):
            self._went_on("PIN", f"{key_name(pin.reference)} was refused", failed_pin, exchange)
        if failed_ad := self._failed_ad.get(adf):
            self._went_on(AD.name, "The ISIM's EF.AD was refused", failed_ad, exchange)

    def _began_with(self, failed_pin: Exchange, adf: Node) -> bool:
        """A wrong PIN after a right one is no part of initialisation."""
        protected = [read for step, read in self._initialisation.of(adf).done.items() if step is not AD]
        session = self.card.sessions.get(adf)
        return not protected or (
            session is not None
            and session.selection_seen
            and not self.card.lost_frames
            and key_reference(failed_pin) not in self._failed_pins.accepted
            and all(read.n > failed_pin.n for read in protected)
        )

    def _went_on(self, subject: str, what: str, failure: Exchange, exchange: Exchange) -> None:
        if self._reported.get(subject) is failure:
            return
        self._reported[subject] = failure
        if self.card.view is View.CLIENT:
            self.undecided(Visibility.CLIENT.value)
            return
        sw = failure.sw or 0
        onward = f"{exchange.name} of {exchange.file.name}" if exchange.file else exchange.name
        message = (
            f"{what} with {sw:04X} ({describe_status(sw, failure.ins)}) at {self.at(failure.frames)}, yet the terminal "
            f"went on with {onward} at {self.at(exchange.frames)}; initialisation must stop at that failure."
        )
        cause = next(iter(failure.findings), None)
        frames = [failure.frames[0], exchange.frames[0]]
        self.report(subject, message, frames, impact="deviation" if exchange.ok else "failure", cause=cause)

    def reset(self, reset: Reset) -> None:
        self._failed_ad.clear()

    def gap(self, gap: Gap) -> None:
        self._failed_ad.clear()
