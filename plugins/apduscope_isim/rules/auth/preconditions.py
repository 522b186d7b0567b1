"""AUTHENTICATE needs its application's directory and the PIN (TS 31.103 7.1.1)."""

from apduscope.sdk import listed
from apduscope.sdk.card import UNIVERSAL_PIN, Pin, key_name
from apduscope.sdk.rules import Level
from apduscope_isim.rules.auth.attempt import CONTEXTS, Attempt
from apduscope_isim.rules.auth.base import AuthRule, card_answer, found_on, impact_of, subject_of


def _level_of_displacement(attempt: Attempt) -> Level | None:
    """Only the ISIM's clause is confirmed, and a card may have a default application on a new channel."""
    return None if attempt.app == "ISIM" or attempt.refused else "warning"


def _level_of_missing(pin: Pin, attempt: Attempt) -> Level | None:
    """How an FCP puts the universal PIN in the place of the application's is not confirmed."""
    return None if pin.reference != UNIVERSAL_PIN or attempt.refused else "warning"


class AuthOutsideApplication(AuthRule):
    id = "auth-outside-application"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 7.1.1"
    usim_clause = "TS 31.102 7.1.1"
    scope = "slot"
    summary = "AUTHENTICATE was sent outside the application's directory"
    finds = (
        "The terminal sends AUTHENTICATE on a channel that has no active ISIM or USIM, or whose current directory is "
        "outside the application's ADF. If the application is not the ISIM and the card does not refuse, the finding "
        "is only a warning."
    )
    matters = (
        "The card must refuse the challenge. This happens when the terminal has selected a file in the MF or "
        "DF.TELECOM on that channel, or when the class byte names the wrong channel."
    )
    remedy = "Select 7FFF before AUTHENTICATE, and send it on the channel where the application was selected."

    def judge(self, attempt: Attempt) -> None:
        if not attempt.displacement:
            return
        advice = " SELECT 7FFF would have returned to it." if attempt.app else self._elsewhere()
        self.accuse(
            attempt,
            f"{self.named(attempt)} is out of place: {attempt.displacement}.{advice}{card_answer(attempt)}",
            subject=attempt.app or f"channel {attempt.exchange.channel}",
            level=_level_of_displacement(attempt),
            impact=impact_of(attempt),
        )

    def _elsewhere(self) -> str:
        places = ((name, self.card.channels_of(name)) for name in CONTEXTS)
        found = "".join(f" The {name} is on channel {listed(channels)}." for name, channels in places if channels)
        return found or " The ISIM or USIM must be selected first."


class AuthBeforePin(AuthRule):
    id = "auth-before-pin"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 7.1.1"
    usim_clause = "TS 31.102 7.1.1"
    scope = "slot"
    summary = "AUTHENTICATE was sent before the PIN was verified"
    rests_on_absence = True
    finds = (
        "The terminal sends AUTHENTICATE while the application's PIN is enabled and not verified. If the trace does "
        "not show the state of the PIN, the card's answer 6982 is the evidence."
    )
    matters = "The card must refuse, so the network's challenge gets no answer."
    remedy = "Verify the PIN after every reset, on any channel, before the first AUTHENTICATE."

    def judge(self, attempt: Attempt) -> None:
        pin = attempt.missing_pin
        if pin is None:
            return
        name = key_name(pin.reference)
        if pin.satisfied is False:
            reason = f"comes while {name} is enabled and has not been verified since the reset"
        else:
            reason = f"needs {name}, and the trace shows no successful VERIFY PIN before it"
        self.accuse(
            attempt,
            f"{self.named(attempt)} {reason}.{card_answer(attempt)}",
            subject=attempt.app or "unknown application",
            # Without an application, 6982 may as well mean that none is selected.
            level=_level_of_missing(pin, attempt) if attempt.app else "warning",
            impact=impact_of(attempt),
            cause=None if pin.tries is None else self.latest("pin-blocked", "pin-failed"),
        )


class AuthNotRefused(AuthRule):
    id = "auth-not-refused"
    level = "error"
    party = "card"
    clause = "TS 31.103 7.1.1"
    usim_clause = "TS 31.102 7.1.1"
    rests_on_absence = True
    scope = "slot"
    finds = (
        "The card accepts an AUTHENTICATE that came before the PIN was verified, or outside the application's "
        "directory. The finding is only a warning if that PIN is the universal PIN, or if the application whose "
        "directory was left is not the ISIM."
    )
    matters = (
        "If the card authenticates without its PIN, anyone who holds the card can use the subscription. If it "
        "ignores the directory, it hides a fault of the terminal, which then fails with another card."
    )
    remedy = (
        "Report it to the card's maker. If the trace was filtered, check that no SELECT or VERIFY PIN was left out."
    )

    def judge(self, attempt: Attempt) -> None:
        if not attempt.exchange.ok:
            return
        if pin := attempt.missing_pin:
            subject, reason, rule = "PIN", f"{key_name(pin.reference)} is enabled and not verified", AuthBeforePin.id
            level = _level_of_missing(pin, attempt)
        elif attempt.displacement:
            subject, reason, rule = "directory", attempt.displacement, AuthOutsideApplication.id
            level = _level_of_displacement(attempt)
        else:
            return
        self.accuse(
            attempt,
            f"The card ran {self.named(attempt)} although {reason}. It must refuse.",
            subject=f"{subject_of(attempt)} {subject}",
            level=level,
            cause=found_on(attempt.exchange, rule),
        )
