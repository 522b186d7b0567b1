"""What the network's capture proves about the terminal and the network."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from apduscope.sdk import capitalised, listed
from apduscope.sdk.rules import Finding, Rule
from apduscope_isim.network.join import NetworkJoin
from apduscope_isim.network.joined import Joined, area_of
from apduscope_isim.network.words import named

if TYPE_CHECKING:
    from apduscope.sdk.network import Message


class JoinRule(Rule):
    """It judges at the end, when it is known what came of each challenge."""

    needs_network = True
    note_once_recovered = True
    order = 2
    impact = "failure"

    def start(self) -> None:
        self.join = self.uses(NetworkJoin)
        self.words = self.join.words

    def end(self) -> None:
        standing: dict[Finding, str] = {}
        for joined in self.join.joined:
            if findings := list(self.judge(joined)):
                standing |= dict.fromkeys(findings, joined.area)
            elif self.clears(joined):
                for finding in [each for each, area in standing.items() if area == joined.area]:
                    self.recovered(finding, joined.exchange)
                    del standing[finding]

    def judge(self, joined: Joined) -> Iterator[Finding]:
        return iter(())

    def clears(self, joined: Joined) -> bool:
        """Whether this later challenge shows that the trouble is over."""
        return joined.is_accepted

    def accuse(self, joined: Joined, subject: str, message: str, **more: object) -> Finding:
        report: Callable[..., Finding] = self.report
        finding = report(subject, message, joined.exchange.frames, area=joined.area, **more)
        joined.findings.append(finding)
        return finding


class AuthAnswerMismatch(JoinRule):
    id = "auth-answer-mismatch"
    level = "error"
    party = "terminal"
    clause = "TS 33.102 6.3.3"
    summary = "the terminal did not pass on the card's answer correctly"
    finds = (
        "With --network: the digest, RES, RES* or AUTS that the terminal sent does not follow from the card's answer "
        "to the same RAND, or the terminal reports a refusal that is not the card's. If a common mistake explains "
        "the value, such as RES used as hex text, the message names that mistake."
    )
    matters = "The network refuses the subscriber although the card and its keys are right."
    remedy = "Check how the terminal's software turns the card's answer into its response to the network."

    def judge(self, joined: Joined) -> Iterator[Finding]:
        verdict = joined.verdict
        if verdict.answer == "mismatch":
            message = f"{self.words.arrival(joined)} {self.words.answer(joined)}"
            if joined.is_accepted:
                message += " The network accepted it all the same, so the trace may not show what the terminal got."
            clause = "RFC 3310 3" if joined.area == "ims" else "TS 33.501 A.4" if verdict.sent == "RES*" else None
            yield self.accuse(joined, f"{joined.round.protocol.upper()} {verdict.sent}", message, clause=clause)
        elif verdict.answer == "unchecked":
            self.undecided(f"an answer of the terminal was not checked: {verdict.reason}")

    def clears(self, joined: Joined) -> bool:
        return joined.has_right_answer or joined.is_accepted


class NetworkKeysDiffer(JoinRule):
    id = "network-keys-differ"
    level = "warning"
    party = "network"
    clause = "TS 33.102 6.3.2"
    summary = "the card's answer differs from the one that the network expects"
    doubt = "unless the card was set up wrongly"
    finds = "With --network: the XRES, CK or IK in a vector of Cx, SWx or S6a, or in a 401, differs from the card's."
    matters = "With another XRES the network refuses a right answer. With another CK or IK, the secured link fails."
    remedy = "Compare the subscriber's K, OP/OPc, algorithm and length of RES in the database with the card's."

    def judge(self, joined: Joined) -> Iterator[Finding]:
        if joined.differing_keys:
            source, names = joined.differing_keys
            message = (
                f"The {listed(names)} in the {source.name} ({self.words.at(source)}) "
                f"{'differs' if len(names) == 1 else 'differ'} from the answer of {self.words.card(joined)} to the "
                "same RAND."
            )
            if "XRES" in names and joined.run.res and len(source.res) != len(joined.run.res):
                message += f" XRES has {len(source.res)} bytes, and the card's RES has {len(joined.run.res)}."
            yield self.accuse(joined, f"{joined.round.protocol.upper()} {listed(names)}", message)


class ChallengeNotForwarded(JoinRule):
    id = "challenge-not-forwarded"
    level = "warning"
    party = "terminal"
    clause = "TS 33.102 6.3.3"
    summary = "a challenge of the network never reached the card"
    doubt = "unless the challenge was lost on its way there"
    finds = (
        "With --network: the network sent a challenge to this subscriber during the trace, and no AUTHENTICATE has "
        "its RAND. The challenge must lie between two that reached the card, or inside the trace by the aligned "
        "clocks. The rule is silent if the terminal itself refuses the challenge. It is undecided in one client's "
        "view and after lost frames."
    )
    matters = "Only the card can answer a challenge, so the network waits in vain and then gives up."
    remedy = "Check in the terminal's log whether the challenge arrived, and why it was not sent to the card."

    def end(self) -> None:
        if self.join.missed and self.join.blind_spot:
            self.undecided(self.join.blind_spot)
            return
        for found, place in self.join.missed:
            area = area_of(found.protocol)
            message = (
                f"{capitalised(self.words.challenge(found.first))} is for this subscriber, and should follow "
                f"{self.at(place.frames)} of the trace, but no AUTHENTICATE has its RAND."
            )
            if answer := next((each for each in found.answers if each.kind == "answer"), None):
                message += f" The terminal replied to it all the same ({self.words.at(answer)})."
            finding = self.report(found.protocol.upper(), message, place.frames, area=area)
            later = (
                each for each in self.join.joined if each.area == area and each.exchange.frames[0] > place.frames[0]
            )
            if proof := next((each for each in later if each.has_right_answer or each.is_accepted), None):
                self.recovered(finding, proof.exchange)


def _difference(sent: str, read: str) -> str | None:
    (user, _, domain), (own_user, _, own_domain) = sent.partition("@"), read.partition("@")
    if user == own_user and domain.lower() == own_domain.lower():
        return None
    if user == own_user:
        return "its domain differs" if domain else "it lacks the domain"
    return "its user part differs" if domain.lower() == own_domain.lower() else "its user part and domain differ"


class SipIdentityMismatch(JoinRule):
    id = "sip-identity-mismatch"
    level = "warning"
    party = "terminal"
    clause = "TS 24.229 5.1.1.2"
    summary = "the terminal registers with a different {subjects} from the one in the ISIM"
    finds = (
        "With --network: the user name in the REGISTER's Authorization header is not the EF.IMPI of the ISIM that "
        "answered the challenge, or the realm is not its EF.DOMAIN. A realm that repeats the realm of the 401 is "
        "correct. The finding is a deviation unless the network then refuses."
    )
    matters = "The network looks up the subscriber's keys and services by this identity."
    remedy = "Check whether the terminal uses a configured or cached identity, or derives one from the IMSI."

    def judge(self, joined: Joined) -> Iterator[Finding]:
        found, offered = joined.round, {each.realm.lower() for each in joined.round.challenges}
        registers = [each for each in (found.request, *found.answers[:1]) if each and each.protocol == "sip"]
        if read := joined.identities.get("EF.IMPI"):
            differing = ((each, _difference(each.username, read[0])) for each in registers if each.username)
            if wrong := next(((each, how) for each, how in differing if how), None):
                yield self._differs(joined, "user name", wrong[0], f"EF.IMPI ({self.at(read[1].frames)}): {wrong[1]}")
        if read := joined.identities.get("EF.DOMAIN"):
            # Only the first REGISTER chooses its realm.
            chosen = (
                each for each in registers if each is found.request or (offered and each.realm.lower() not in offered)
            )
            if register := next((each for each in chosen if each.realm.lower() not in ("", read[0].lower())), None):
                yield self._differs(joined, "realm", register, f"EF.DOMAIN ({self.at(read[1].frames)})")

    def _differs(self, joined: Joined, what: str, register: Message, file: str) -> Finding:
        message = f"The {what} in the REGISTER ({self.words.at(register)}) is not what the terminal read from {file}."
        impact = "failure" if joined.is_refused else "deviation"
        return self.accuse(joined, what, message, impact=impact)


class RegistrationRefused(JoinRule):
    id = "registration-refused"
    level = "warning"
    party = "network"
    clause = None
    summary = "the network refused a right answer"
    finds = (
        "With --network: the terminal's digest, RES, RES* or AUTS follows from the card's answer, and the network "
        "then sends a SIP error, a NAS reject or an EAP failure. A further 401 counts too, unless it follows AUTS or "
        "calls the nonce stale. A redirection, 421, 423 or 494 only asks the terminal to try again, and does not count."
    )
    matters = "The card and the terminal's arithmetic are right, so the reason lies in the subscription or the network."
    remedy = "Give the network's operator the status or cause, and check the subscription in its database."

    def judge(self, joined: Joined) -> Iterator[Finding]:
        outcome = joined.outcome
        if (
            not (outcome and joined.is_refused and joined.verdict.answer == "verified")
            or joined.result == "mac-failure"
        ):
            return
        reason = self.words.reason(outcome, joined.round.subscribers)
        message = (
            f"{capitalised(self.words.sent(joined))} follows from the answer of {self.words.card(joined)}, but the "
            f"network answered {self.words.said(outcome)}.{f' {reason}' if reason else ''}"
        )
        cause = next((each for each in reversed(joined.findings) if each.impact == "failure"), None)
        finding = self.accuse(joined, named(outcome), message, cause=cause)
        if accept := self.join.network.accept_after(outcome, joined.round.subscribers):
            self.recovered(finding, self.join.clock.event_at(self.join.time_of(accept), joined.exchange))
        yield finding
