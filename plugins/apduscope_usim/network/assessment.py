"""The area `network`: whether the terminal registered, where, and what kept it from doing so."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator

from apduscope.sdk import Event, View, capitalised, counted, duration, listed, times
from apduscope.sdk.rules import Assessment, Finding, Observer, Status, phrase_for, worst
from apduscope_uicc.rules.attempts import succeeded
from apduscope_uicc.story.challenges import assess_challenges
from apduscope_usim.network.authentications import Authentications, authentication_name
from apduscope_usim.network.causes import OF_SUBSCRIPTION
from apduscope_usim.network.concealment import Concealments, concealment_words
from apduscope_usim.network.files import is_written
from apduscope_usim.network.forbidden import Forbidden
from apduscope_usim.network.locations import Locations
from apduscope_usim.network.operators import network_name
from apduscope_usim.network.service import STATUS_WORDS
from apduscope_usim.network.standing import NO_SERVICE, Outage, Registration, Standing, seconds_apart
from apduscope_usim.network.subscriber import Subscriber, Switches
from apduscope_usim.network.words import (
    camping,
    for_how_long,
    named,
    on_network,
    outage_reports,
    quoted,
    registered_words,
    rejection_story,
)

_REJECTED = "network-rejected"
# What can keep a terminal from registering, though the trace need not show it trying.
_OBSTACLES = ("imsi-invalid", "home-network-forbidden", "suci-misconfigured", "suci-refused")
# Intervals count as regular while the longest is within this factor of the shortest.
_REGULAR = 1.5


class _Story:
    """Parts are told in the order of their frames. One without a frame is the headline."""

    def __init__(self, findings: list[Finding]) -> None:
        self.findings = findings
        self.parts: list[tuple[int, list[str]]] = []
        self.statuses: list[Status] = []
        self.frames: list[int] = []
        self.blamed: list[Finding] = []
        self.told: list[Finding] = []

    def add(self, place: Event | None, sentences: Iterable[str], status: Status | None = None) -> None:
        self.parts.append((place.frames[0] if place else 0, list(sentences)))
        if status:
            self.statuses.append(status)
            self.frames += place.frames[:1] if place else ()

    def account_for(self, *rules: str, blame: bool = False) -> None:
        own = [each for each in self.findings if each.rule in rules]
        self.told += own
        self.blamed += [each.root for each in own if blame and each.impact == "failure" and each.recovered is None]

    @property
    def sentences(self) -> list[str]:
        return [each for _, part in sorted(self.parts, key=lambda part: part[0]) for each in part]


class NetworkAssessment(Observer):
    scope = "slot"
    order = 2

    def start(self) -> None:
        self._subscriber, self._standing = self.uses(Subscriber), self.uses(Standing)
        self._locations, self._forbidden = self.uses(Locations), self.uses(Forbidden)
        self._authentications, self._concealments = self.uses(Authentications), self.uses(Concealments)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        story, standing = _Story(findings), self._standing
        self._challenges(story)
        self._rejection(story)
        self._outages(story)
        if standing.registration:
            story.add(standing.registration.first, self._registered(standing.registration), "ok")
            self._withdrawal(story, standing.registration)
        self._obstacles(story)
        if switches := self._subscriber.switches:
            story.add(switches.first, self._switching(switches), None if story.statuses else "unfinished")
        if (flaw := self._subscriber.flaws.get("EF.IMSI")) and self._subscriber.seems_empty_euicc:
            said = "EF.IMSI holds no IMSI and the card is an eUICC, so it seems to have no profile enabled."
            story.add(flaw.shown_by, [said], "unfinished")
        if not story.statuses:
            return self._without_attempt()
        self._context(story)
        statuses = story.statuses
        # What came right earlier does not settle how the trace ends.
        status = "unfinished" if "unfinished" in statuses and "failed" not in statuses else worst(statuses)
        blamed = list(dict.fromkeys(story.blamed))
        return Assessment(status, story.sentences, story.frames, blamed, story.told, next_step=self._next_step(blamed))

    def _next_step(self, blamed: list[Finding]) -> str | None:
        outage, rejection, rules = self._standing.outage, self._standing.rejection, {each.rule for each in blamed}
        if rejection and rules == {_REJECTED}:
            causes = {each.reason for each in rejection.signs.values() if isinstance(each.reason, int)}
            if causes and causes.isdisjoint(OF_SUBSCRIPTION):
                return "Follow the reject cause in the modem's own log, or give it to the operator with the time."
        if outage and outage.networks and rules == {NO_SERVICE}:
            return (
                f"Check that the subscription may use {named(outage.networks)}, and whether the terminal can reach "
                "another network. The modem's own log shows whether it tried to register, and the reject cause."
            )
        return None

    def _challenges(self, story: _Story) -> None:
        for challenges in filter(None, (self._authentications.earlier, self._authentications.challenges)):
            last = challenges.last
            part = assess_challenges(self, challenges, authentication_name(last), story.findings)
            story.told += part.told
            if not succeeded(last) and self._standing.worked_after(last):
                story.add(last, part.sentences[:1], "recovered" if part.status == "failed" else "ok")
                story.told += part.blamed
            elif not succeeded(last) and self._subscriber.is_replaced(last):
                # It is told, but not blamed: it does not stop the profile that followed.
                reason = [f"{capitalised(phrase_for(part.blamed))}."] if part.blamed else []
                story.add(last, [part.sentences[0], *reason], part.status)
                story.told += part.blamed
            else:
                story.add(last, part.sentences, part.status)
                story.blamed += part.blamed

    def _rejection(self, story: _Story) -> None:
        if (rejection := self._standing.rejection) is None:
            return
        sentences, first = list(rejection_story(self, rejection)), rejection.first.exchange
        status: Status = "recovered" if rejection.ended_by else "ok" if rejection.is_partial else "failed"
        if status == "ok":
            sentences.append("It kept its other registration, so the subscription may simply lack that service.")
        elif status == "failed" and not self._standing.open_outage:
            sentences.append("Nothing shows a registration after that.")
        story.add(first, sentences, status)
        story.account_for(
            _REJECTED, blame=status == "failed" and not self._subscriber.is_replaced(rejection.last.exchange)
        )

    def _outages(self, story: _Story) -> None:
        standing, outage = self._standing, self._standing.open_outage
        if past := standing.longest_past:
            others = (
                f" That was the longest of {standing.past_outages} such times." if standing.past_outages > 1 else ""
            )
            said = f"Without service{for_how_long(past.seconds)}: {outage_reports(self, past)}.{others}"
            story.add(past.first, [said], "recovered")
        if outage and standing.is_without_service(outage):
            self._without_service(story, outage)
        elif outage:
            ending = "The trace shows no registration after that."
            story.add(outage.first, [f"{capitalised(outage_reports(self, outage))}.", ending], "unfinished")
        story.account_for(NO_SERVICE, blame=True)

    def _without_service(self, story: _Story, outage: Outage) -> None:
        standing, start = self._standing, self._subscriber.first_shown_by
        reports = [f"{capitalised(outage_reports(self, outage))}.", *camping(outage)]
        has_seen_start = start is not None and start.n < outage.first.n and not self.card.lost_frames
        was_refused = standing.rejection is not None and standing.registration is None
        if start and has_seen_start and (standing.first_contact is None or was_refused):
            story.add(None, [f"Never registered{for_how_long(seconds_apart(start, outage.until), 'in')}."])
        else:
            reports.insert(0, f"Without service{for_how_long(outage.seconds)}, and nothing shows a registration again.")
        if self._authentications.challenges is None and self.card.view is View.WIRE and standing.registration is None:
            reports.append("The trace shows no authentication.")
        story.add(outage.first, reports, "failed")

    def _registered(self, registration: Registration) -> Iterator[str]:
        standing, plmn, place = self._standing, registration.plmn, self.at(registration.first.frames)
        if registration.domains:
            yield f"{capitalised(registered_words(plmn, registration.domains, registration.roaming))} ({place})."
        else:
            roaming = ", roaming" if registration.roaming else ""
            yield f"At {place} the terminal reported normal service{on_network(plmn)}{roaming}."
        if plmn and (others := [each for each in standing.networks if each != plmn]):
            yield f"Before that it had service on {named(others)}."
        if not standing.open_rejection and (left := self._refusals(written=True)):
            yield f"The card still holds {listed(left)}."

    def _withdrawal(self, story: _Story, registration: Registration) -> None:
        standing, stored = self._standing, self._locations.stored.values()
        later = [
            each.shown_by for each in stored if is_written(each.shown_by) and each.shown_by.n > registration.last.n
        ]
        if later and not (standing.open_rejection or standing.open_outage or standing.still_stores(registration)):
            last = max(later, key=lambda each: each.n)
            said = f'At {self.at(last.frames)} the terminal stored "not updated", and no registration after that.'
            story.add(last, [said])

    def _refusals(self, *, written: bool) -> list[str]:
        stored = self._locations.stored.items()
        refused = ((name, each) for name, each in stored if each.is_refusal and is_written(each.shown_by) == written)
        return [f"{quoted(each.words)} in {name}" for name, each in refused]

    def _obstacles(self, story: _Story) -> None:
        """The engine tells of those that stopped nothing."""
        is_stopped = "failed" in story.statuses or not (self._standing.registration or self._standing.authenticated)
        for finding in story.findings:
            if is_stopped and finding.rule in _OBSTACLES and finding.impact == "failure" and finding.recovered is None:
                story.parts.append((finding.frames[0], [finding.message]))
                story.statuses.append("failed")
                story.account_for(finding.rule, blame=True)
                story.told += [
                    each for each in story.findings if each.area == "network" and each.cited == finding.cited
                ]

    def _switching(self, switches: Switches) -> list[str]:
        homes = [self._subscriber.homes[imsi] for imsi in self._subscriber.switched]
        reports = [quoted(words) for each, words in STATUS_WORDS.items() if each in switches.after and each != "normal"]
        after = f"after {listed(reports, 'or')}" if len(reports) == len(switches.after) else ""
        if switches.count == 1:
            which = f"to one of {named(homes[1:])}" if len(set(homes)) > 1 else "within its home network"
            return [f"At {self.at(switches.first.frames)}{after and ', '}{after}, the card switched its IMSI {which}."]
        parts = [f"This multi-IMSI card switched its IMSI {times(switches.count)}"]
        if len(set(homes)) > 1:
            parts[0] += f" among {counted(len(set(homes)), 'network')}"
        seconds = seconds_apart(switches.first, switches.last)
        if seconds and switches.count > 2:
            usual = duration(seconds / (switches.count - 1))
            is_regular = switches.longest <= _REGULAR * switches.shortest
            parts.append(f"about every {usual}" if is_regular else f"every {usual} on average")
        parts += [f"each time {after}"] if after else []
        return [f"{', '.join(parts)}.", f"Its {counted(len(homes), 'IMSI')} belong to {named(homes)}."]

    def _context(self, story: _Story) -> None:
        concealment = self._concealments.latest_one
        if concealment and concealment.problem is None:
            story.add(concealment.exchange, [f"{concealment_words(concealment)}."])
        # One sentence between two parts of the story is enough, however many profiles came and went there.
        places = sorted(place for place, _ in story.parts if place)
        arrivals = {bisect_left(places, each.frames[0]): each for each in self._subscriber.arrivals}
        for arrival in (each for parts_before, each in arrivals.items() if parts_before):
            story.add(arrival, [f"From {self.at(arrival.frames)}, another card or profile is in the slot."])
        if "failed" in story.statuses and self._standing.registration is None:
            story.parts.append((1 << 62, self._history(story.told)))

    def _history(self, told: Iterable[Finding] = ()) -> list[str]:
        sentences = []
        if old := self._refusals(written=False):
            sentences.append(f"The card already held {listed(old)}; the trace does not show that being stored.")
        at_fault = {each.subject for each in told}
        held = (
            plmn
            for plmn, entry in self._forbidden.entries.items()
            if not (entry.is_added or is_written(entry.shown_by))
        )
        if forbidden := [plmn for plmn in held if plmn not in at_fault]:
            sentences.append(f"EF.FPLMN already listed {named(forbidden)} as forbidden.")
        return sentences

    def _without_attempt(self) -> Assessment | None:
        subscriber = self._subscriber
        sentences = [f"The IMSI's home network is {network_name(subscriber.home)}."] if subscriber.home else []
        if concealment := self._concealments.latest_one:
            sentences += [] if concealment.problem else [f"{concealment_words(concealment)}."]
        if not sentences:
            return None
        if not self.talks_to_tool:
            sentences += ["The trace shows no authentication with the USIM and no registration.", *self._history()]
        frames = subscriber.shown_by.frames[:1] if subscriber.shown_by else ()
        return Assessment("unfinished", sentences, frames, background=True)
