"""The area `ims`: how far each ISIM got, and which findings stopped it."""

import re
from collections.abc import Iterator

from apduscope.sdk import Exchange, listed
from apduscope.sdk.card import BY_NAME, SELECT
from apduscope.sdk.layouts import parse_content
from apduscope.sdk.rules import Assessment, Checklist, ExchangeKey, Finding, Observer, Visibility, phrase_for, worst
from apduscope_isim.files import DOMAIN
from apduscope_isim.rules.blame import got_past, obstacles, suspects_among
from apduscope_isim.rules.checklist import State, Steps
from apduscope_isim.rules.listing import has_no_isim, lists_isim
from apduscope_isim.rules.progress import STEPS, Initialisation, InitProgress
from apduscope_isim.rules.session.selection import is_isim
from apduscope_uicc.rules.attempts import AuthAttempts
from apduscope_uicc.rules.traffic import may_be_uicc
from apduscope_uicc.story.challenges import answer_to, assess_challenges

# A diagnosis holds no identity, and a wrongly programmed EF.DOMAIN may hold one.
_IMPERSONAL_DOMAIN = re.compile(r"(?!.*\d{7})[\w.-]{1,253}", re.ASCII)


class FruitlessSelections(Observer):
    instructions = (SELECT,)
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

    def assess(self, findings: list[Finding]) -> Assessment | None:
        isims = list(self._initialisation.isims.values())
        if not isims:
            return None if self.replaced else self._without_isim(findings)
        parts = [part for progress in isims for part in self._parts(progress, findings)]
        blamed = list(dict.fromkeys(finding for part in parts for finding in part.blamed))
        is_challenged = all(each.adf in self._attempts.challenges for each in isims)
        return Assessment(
            worst(part.status for part in parts),
            [sentence for part in parts for sentence in part.sentences],
            [frame for part in parts for frame in part.frames],
            blamed,
            told=[finding for part in parts for finding in part.told],
            overcome=[each for each in findings if each.area == "ims" and (is_challenged or got_past(each, isims))],
            next_step=next((part.next_step for part in parts if part.next_step), None),
            visibility=Visibility.FULL if self.replaced else self._initialisation.history.final_sight(),
        )

    def _parts(self, progress: InitProgress, findings: list[Finding]) -> Iterator[Assessment]:
        first = progress.selection
        yield Assessment("ok", list(self._story(progress)), first.frames[:1] if first else ())
        if challenges := self._attempts.challenges.get(progress.adf):
            yield assess_challenges(self, challenges, "IMS authentication", findings)
        else:
            yield self._without_challenge(progress, findings)
        for (adf, purpose), challenges in self._attempts.others.items():
            if adf is progress.adf:
                yield assess_challenges(self, challenges, purpose, findings)

    def _without_challenge(self, progress: InitProgress, findings: list[Finding]) -> Assessment:
        said = ["No IMS authentication was tried."]
        if blamed := obstacles(findings, [progress]):
            return Assessment("failed", said, blamed=blamed)
        if suspects := suspects_among(findings):
            # A network refuses a bad identity without a challenge, so the card never sees that.
            said.append(f"If the phone does not register, suspect this first: {phrase_for(suspects)}.")
            has_failed = any(each.impact == "failure" for each in suspects)
            return Assessment("failed" if has_failed else "unfinished", said, told=suspects)
        return Assessment("ok" if progress.has_identities or self.talks_to_tool else "unfinished", said)

    def _story(self, progress: InitProgress) -> Iterator[str]:
        name, steps = progress.adf.application_name, self._steps(progress)
        listing = " is listed in EF.DIR and" if progress.listed or (progress.adf.listed and not self.replaced) else ""
        if selection := progress.selection:
            opening = f"The {name}{listing} was selected on channel {selection.channel} ({self.at(selection.frames)})"
        else:
            opening = f"The {name}{listing} was already selected when the trace first shows it"
        pin, pin_state, _ = steps.pin()
        shows_pin = pin_state != "unknown" and not pin.startswith("The card")
        yield f"{opening}; {pin}." if shows_pin else f"{opening}."
        yield self._initialisation_sentence(progress, steps)
        read = progress.done.get(DOMAIN)
        content = parse_content(read) if read else None
        domain = content.value("isim.domain") if content else None
        if isinstance(domain, str) and _IMPERSONAL_DOMAIN.fullmatch(domain):
            yield f"The home domain that the terminal read is {domain}."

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
        unseen = [f"read of {listed(left, 'or')}"] if left else []
        if not progress.ready:
            unseen.append("STATUS P1=01")
        parts += [f"the trace shows no {' and no '.join(unseen)}"] if unseen and not self.talks_to_tool else []
        return "; ".join(parts) + "."

    def _without_isim(self, findings: list[Finding]) -> Assessment:
        is_listed = lists_isim(self.card)
        if refused := self._selections.refused:
            listing = "EF.DIR lists an ISIM, but its" if is_listed else "The ISIM's"
            said = f"{listing} selection was refused at {self.at(refused.frames)} with {answer_to(refused)}."
            # A terminal may ask for an ISIM without looking at EF.DIR, and does without one.
            blamed = obstacles(findings, [])
            return Assessment("failed" if blamed or is_listed else "unseen", said, refused.frames[:1], blamed)
        if unclear := self._selections.unclear:
            said = f"An ISIM was selected by a partial AID at {self.at(unclear.frames)}; the trace does not say which."
            return Assessment("unfinished", said, unclear.frames[:1])
        if is_listed:
            said = "EF.DIR lists an ISIM, but the trace does not show it being selected."
            return Assessment("unfinished", said, background=True)
        if has_no_isim(self.card):
            said = "EF.DIR lists no ISIM, so IMS would run on the USIM, with identities derived from the IMSI."
            return Assessment("unseen", said)
        return Assessment("unseen", "The trace shows no ISIM." if self.card.is_uicc else ())
