"""A few plain sentences on a card: how far its ISIM got, what stopped it, and whose fault that is."""

from collections.abc import Iterator

from apduscope.sdk import Exchange, counted, listed
from apduscope.sdk.card import BY_NAME
from apduscope.sdk.rules import Checklist, ExchangeKey, Finding, Observer, Visibility
from apduscope_isim.rules.attempts import AuthAttempts, Challenges, is_unanswered, succeeded
from apduscope_isim.rules.blame import blame, remainder, root_of, suspects_among, suspicion
from apduscope_isim.rules.checklist import State, Steps, answer_to
from apduscope_isim.rules.listing import has_no_isim, lists_isim
from apduscope_isim.rules.progress import STEPS, Initialisation, InitProgress
from apduscope_isim.rules.session.selection import is_isim
from apduscope_uicc.rules.profiles import lacks_profile
from apduscope_uicc.rules.traffic import may_be_uicc

# Failures outside the ISIM that can keep a terminal from it.
_OBSTACLES = (
    "pin-blocked",
    "pin-failed",
    "channels-exhausted",
    "no-response",
    "isim-not-selected",
    "isim-unselectable",
)
_SKIPPED = ("init-step-missing", "init-status-missing")
_LIMITS = {
    Visibility.LATE: "The trace starts late, so what came before is unknown.",
    Visibility.LOST: "Frames are missing, so the account may be incomplete.",
    Visibility.CLIENT: "The trace shows one client's commands; what the modem did by itself is not in it.",
}


class FruitlessSelections(Observer):
    instructions = (0xA4,)
    any_card = True

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.p1 == BY_NAME or not outline.ok

    def start(self) -> None:
        self.refused: Exchange | None = None
        #: A SELECT that was accepted, with a partial AID that fits several ISIMs.
        self.unclear: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        if not exchange.ok:
            if is_isim(exchange.file) and exchange.sw is not None and may_be_uicc(self.card):
                self.refused = exchange
        elif exchange.file is None and exchange.data:
            fitting = self.card.tree.fitting(exchange.data)
            self.unclear = exchange if fitting and all(map(is_isim, fitting)) else self.unclear


class IsimAssessment(Observer):
    def start(self) -> None:
        self._initialisation = self.uses(Initialisation)
        self._attempts = self.uses(AuthAttempts)
        self._selections = self.uses(FruitlessSelections)

    def _steps(self, progress: InitProgress) -> Steps:
        sight = self._initialisation.history.sight
        was_due = progress.was_due and sight in (Visibility.FULL, Visibility.NO_RESET)
        absent: State = "not-needed" if self.talks_to_tool else "missing" if was_due else "unknown"
        return Steps(self.card, progress, self._attempts, absent)

    def checklists(self) -> list[Checklist]:
        return [self._steps(progress).checklist() for progress in self._initialisation.isims.values()]

    def diagnose(self, findings: list[Finding]) -> list[str]:
        if not self.card.is_uicc and not self._attempts.challenges and not self._selections.refused:
            return ["Nothing shows this card to be a SIM, so its commands are listed but not judged."]
        isims = list(self._initialisation.isims.values())
        if self.replaced and not isims and not self._attempts.challenges:
            return []
        said = [sentence for progress in isims for sentence in self._story(progress)] or list(self._without_isim())
        blamed: list[Finding] = []
        for last in self._last_challenges(isims) or [None]:
            if last is None or not succeeded(last):
                blamed += self._obstacles(findings, last)
        blamed = list(dict.fromkeys(blamed))
        said += [blame(blamed)] if blamed else []
        if not blamed and any(each.adf not in self._attempts.challenges for each in isims):
            said += suspicion(findings)
            findings = [each for each in findings if each not in suspects_among(findings)]
        said += remainder(findings, blamed)
        if self.replaced:
            return said
        if self.talks_to_tool:
            said.append("A card tool, not a modem, talks to the card, so a modem's procedures are not expected.")
        elif limit := _LIMITS.get(self._initialisation.history.final_sight()):
            said.append(limit)
        return said

    def _last_challenges(self, isims: list[InitProgress]) -> list[Exchange | None]:
        challenges = self._attempts.challenges
        if isims:
            return [challenges[each.adf].last if each.adf in challenges else None for each in isims]
        return [each.last for each in challenges.values()]

    def _obstacles(self, findings: list[Finding], failed_challenge: Exchange | None) -> list[Finding]:
        """The failures that explain a failed challenge or, where none was made, that stand in the way of one."""
        failures = [finding for finding in findings if finding.impact == "failure"]
        if failed_challenge:
            # A challenge makes initialisation due, but a step that was skipped does not make it fail.
            own = [each for each in failed_challenge.findings if each in findings and each.rule not in _SKIPPED]
            if is_unanswered(failed_challenge):
                own += [each for each in failures if failed_challenge.frames[0] in each.frames]
            return [root_of(finding) for finding in [each for each in own if each in failures] or own]
        if empty := [finding for finding in failures if finding.rule == "identity-empty"]:
            return empty
        pin_failed = any(not each.ok for key, each in self._attempts.presented.items() if not key & 0x80)
        standing = [
            finding
            for finding in failures
            if (finding.app == "ISIM" or finding.rule in _OBSTACLES)
            and (pin_failed or not root_of(finding).rule.startswith("pin-"))
            and not self._got_past(finding)
        ]
        return [root_of(finding) for finding in standing]

    def _got_past(self, finding: Finding) -> bool:
        """Whether initialisation made up for the failure, or did not depend on it."""
        isims = self._initialisation.isims.values()
        is_step = finding.subject in [step.name for step in STEPS]
        if finding.rule in ("identity-syntax", "identity-mismatch", "file-malformed", "file-missing"):
            return not is_step
        if finding.rule in ("access-denied", "wrong-file-access") and not is_step and not finding.cause:
            return finding.subject != "no current file" or any(each.has_identities for each in isims)
        # Shipping modems never read EF.AD or EF.IST, so only the identities and the file that failed count.
        read_all = all(
            each.has_identities and (not is_step or finding.subject in [step.name for step in each.done])
            for each in isims
        )
        later = (read for each in isims for read in each.done.values() if read.frames[0] > finding.frames[-1])
        return bool(isims) and (read_all or (finding.app != "ISIM" and any(later)))

    def _story(self, progress: InitProgress) -> Iterator[str]:
        name, steps = progress.adf.name[4:], self._steps(progress)
        listing = " is listed in EF.DIR and" if progress.listed or (progress.adf.listed and not self.replaced) else ""
        if selection := progress.selection:
            opening = f"The {name}{listing} was selected on channel {selection.channel} ({self.at(selection.frames)})"
        else:
            opening = f"The {name}{listing} was already selected when the trace first shows it"
        pin, pin_state, _ = steps.pin()
        shows_pin = pin_state != "unknown" and not pin.startswith("The card")
        yield f"{opening}; {pin}." if shows_pin else f"{opening}."
        yield self._initialisation_sentence(progress, steps)
        yield self._challenge_sentence(self._attempts.challenges.get(progress.adf), "IMS authentication")
        for (adf, purpose), challenges in self._attempts.others.items():
            if adf is progress.adf:
                yield self._challenge_sentence(challenges, purpose)

    def _initialisation_sentence(self, progress: InitProgress, steps: Steps) -> str:
        read = [step.name for step in STEPS if step in progress.done]
        refused = [step.name for step in STEPS if step not in progress.done and steps.read(step)[1] == "failed"]
        left = [step.name for step in progress.missing() if step.name not in refused]
        late = [step.name for step in progress.unread_at_ready if step in progress.done]
        if progress.ready and not left and not refused and not late:
            return f"It was fully initialised ({self.at(progress.ready.frames)})."
        if not read and not refused:
            return "The trace shows no read of its files."
        parts = [f"The terminal read {listed(read)}" if read else "The terminal read none of its files"]
        if progress.ready and late:
            parts.append(f"STATUS P1=01 came too early ({self.at(progress.ready.frames)}), before {listed(late)}")
        parts += [f"the card refused {listed(refused)}"] if refused else []
        unseen = [f"read of {listed(left, 'or')}"] * bool(left) + ["STATUS P1=01"] * (not progress.ready)
        parts += [f"the trace shows no {' and no '.join(unseen)}"] if unseen and not self.talks_to_tool else []
        return "; ".join(parts) + "."

    def _challenge_sentence(self, challenges: Challenges | None, what: str) -> str:
        if challenges is None:
            return f"No {what} was tried."
        last, count, successes = challenges.last, challenges.count, challenges.successes
        if successes == count:
            times = f" {counted(count, 'time')}, last" if count > 1 else ""
            return f"{what} succeeded{times} at {self.at(last.frames)}."
        if succeeded(last):
            return f"{what} succeeded at {self.at(last.frames)}; {count - successes} of {count} attempts failed."
        if is_unanswered(last):
            return f"{what} was tried at {self.at(last.frames)}, but the trace does not show the answer."
        earlier = f"; {successes} of {count} attempts succeeded" if count > 1 else ""
        return f"{what} failed at {self.at(last.frames)} with {answer_to(last)}{earlier}."

    def _without_isim(self) -> Iterator[str]:
        if self.replaced:
            yield "The trace shows no ISIM in use."
        else:
            yield self._why_no_isim()
        for adf, challenges in self._attempts.challenges.items():
            what = f"Authentication with the {adf.name[4:]}" if adf else "Authentication"
            yield self._challenge_sentence(challenges, what)

    def _why_no_isim(self) -> str:
        is_listed = lists_isim(self.card)
        if refused := self._selections.refused:
            listing = "EF.DIR lists an ISIM, but its" if is_listed else "The ISIM's"
            return f"{listing} selection was refused at {self.at(refused.frames)} with {answer_to(refused)}."
        if unclear := self._selections.unclear:
            return f"An ISIM was selected by a partial AID at {self.at(unclear.frames)}; the trace does not say which."
        if is_listed:
            return "EF.DIR lists an ISIM, but the trace does not show it being selected."
        if lacks_profile(self.card):
            return "The card is an eUICC with no profile enabled, so it has no USIM or ISIM to use."
        if has_no_isim(self.card):
            return "EF.DIR lists no ISIM, so IMS would run on the USIM, with identities derived from the IMSI."
        return "The trace shows no ISIM."
