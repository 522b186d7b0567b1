"""How the terminal stands with the network: registered, turned away, or without service."""

from collections import Counter
from typing import NamedTuple

from apduscope.sdk import Exchange, Gap, PowerOff, Reset, limits
from apduscope.sdk.card import STATUS, Replaced
from apduscope.sdk.rules import Observer
from apduscope_uicc.rules.traffic import Recent
from apduscope_usim.network.causes import Domain
from apduscope_usim.network.service import ServiceState, ServiceStatus
from apduscope_usim.network.subscriber import Subscriber

NO_SERVICE = "no-service"
#: A terminal that has just started needs some time to find a network. Without times, reports and polls are counted.
PATIENCE = {"seconds": 60.0, "reports": 4.0}


class Registration(NamedTuple):
    first: Exchange
    last: Exchange
    plmn: str | None
    roaming: bool | None
    #: Those whose location the terminal stored. None of them where it only reported normal service.
    domains: tuple[Domain, ...]


class Sign(NamedTuple):
    """One trace of a rejection. A terminal leaves several for each."""

    #: "event", "EF.FPLMN", or the name of a location file.
    source: str
    exchange: Exchange
    domain: Domain | None
    plmn: str | None
    #: The status of a location file, or the cause in an event.
    reason: str | int | None = None
    #: A terminal that deletes its location may leave the last network in the file, whichever one refused.
    is_plmn_sure: bool = True


class Rejection:
    """From the first sign until the terminal registers."""

    def __init__(self, first: Sign) -> None:
        self.first = self.last = first
        self.signs: dict[tuple[object, ...], Sign] = {}
        self._counts: Counter[tuple[str, Domain | None]] = Counter()
        #: The terminal keeps another registration, as one with a subscription for data only does.
        self.is_partial = True
        self.ended_by: Exchange | None = None

    @property
    def count(self) -> int:
        return max(self._counts.values())

    def add(self, sign: Sign) -> None:
        self.last = sign
        self._counts[sign.source, sign.domain] += 1
        if len(self.signs) < limits.FRAMES_PER_FINDING:
            self.signs.setdefault((sign.source, sign.plmn, sign.reason), sign)


class Outage:
    """From the first report of limited or no service until the terminal registers."""

    def __init__(self, first: Exchange) -> None:
        self.first = self.last = first
        #: The latest exchange up to which nothing shows, or could hide, a registration.
        self.until = first
        self.is_in_sight = True
        self.reports: Counter[ServiceStatus] = Counter()
        self.polls = 0
        #: The networks whose cells the terminal camped on, and the IMSIs that it had.
        self.networks: dict[str, None] = {}
        self.imsis: dict[str, None] = {}
        #: An authentication or a message showed a network at work after the last report.
        self.contact: Exchange | None = None
        self.ended_by: Exchange | None = None

    @property
    def seconds(self) -> float | None:
        return seconds_apart(self.first, self.until)


def seconds_apart(first: Exchange, last: Exchange) -> float | None:
    """From the start of one to the start of the other."""
    return None if first.time is None or last.time is None else max(last.time - first.time, 0)


class Standing(Observer):
    """The observers of files, challenges and the toolkit tell it what they see."""

    scope = "slot"
    area = "network"
    instructions = (STATUS,)

    def start(self) -> None:
        self._recent, self._service = self.uses(Recent), self.uses(ServiceState)
        self._subscriber = self.uses(Subscriber)
        self.registration: Registration | None = None
        #: The networks that the terminal was registered on.
        self.networks: dict[str, None] = {}
        #: The latest of each, which may have ended.
        self.rejection: Rejection | None = None
        self.outage: Outage | None = None
        #: Of the long outages that ended: the longest, and how many there were.
        self.longest_past: Outage | None = None
        self.past_outages = 0
        #: The latest authentication that succeeded, and the first sign of all that a network was at work.
        self.authenticated: Exchange | None = None
        self.first_contact: Exchange | None = None
        #: Some location file says "updated". None while the trace has shown none.
        self.holds_registration: bool | None = None
        self._stored: dict[Domain, None] = {}
        self._sends_events = False

    @property
    def open_rejection(self) -> Rejection | None:
        return self.rejection if self.rejection and self.rejection.ended_by is None else None

    @property
    def open_outage(self) -> Outage | None:
        return self.outage if self.outage and self.outage.ended_by is None else None

    def worked_after(self, exchange: Exchange) -> Exchange | None:
        """An authentication or a registration that came later."""
        proofs = (self.authenticated, self.registration and self.registration.last)
        return next((each for each in proofs if each and each.n > exchange.n), None)

    def is_long(self, outage: Outage) -> bool:
        patience = {**PATIENCE, **self.settings.thresholds.get(NO_SERVICE, {})}
        if outage.seconds is None:
            return outage.reports.total() + outage.polls >= patience["reports"]
        return outage.seconds >= patience["seconds"]

    def is_without_service(self, outage: Outage) -> bool:
        """It has lasted, and nothing suggests that it has ended unseen."""
        if outage.ended_by or not self.is_long(outage) or self._subscriber.seems_empty_euicc:
            return False
        if outage.contact is None:
            return True
        # A terminal that sends events would have reported normal service by now.
        return self._sends_events and (seconds_apart(outage.contact, outage.until) or 0) >= PATIENCE["seconds"]

    def reported(self, exchange: Exchange, status: ServiceStatus, plmn: str | None, *, is_event: bool) -> bool:
        """The terminal's own word on its service. Returns whether that changed what is known."""
        self._sends_events |= is_event
        if status == "normal" and not is_event and self._may_only_camp():
            return False
        before = self._service.now
        self._service.report(exchange, status, plmn)
        if status == "normal":
            self._registered(exchange, plmn, None)
        else:
            self._lost(exchange, status, plmn)
        return self._service.now is not before

    def _may_only_camp(self) -> bool:
        """Some modems answer PROVIDE LOCAL INFORMATION with "performed" from a cell that has not accepted them."""
        outage, rejection = self.open_outage, self.open_rejection
        if outage and self._sends_events:
            return True
        if rejection and not rejection.is_partial:
            return self.worked_after(rejection.last.exchange) is None
        return self.holds_registration is False and self.first_contact is None

    def _lost(self, exchange: Exchange, status: ServiceStatus, plmn: str | None) -> None:
        outage = self.outage = self.open_outage or Outage(exchange)
        outage.last = outage.until = exchange
        outage.contact, outage.is_in_sight = None, True
        outage.reports[status] += 1
        _keep(outage.networks, plmn)
        _keep(outage.imsis, self._subscriber.imsi)

    def stored(self, exchange: Exchange, domain: Domain, plmn: str | None) -> None:
        """The terminal stored a new registration."""
        self._stored[domain] = None
        self._service.report(exchange, "normal", plmn)
        self._registered(exchange, plmn, domain)

    def still_stores(self, registration: Registration) -> bool:
        return not registration.domains or not self._stored.keys().isdisjoint(registration.domains)

    def unstored(self, domain: Domain) -> None:
        self._stored.pop(domain, None)

    def _registered(self, exchange: Exchange, plmn: str | None, domain: Domain | None) -> None:
        earlier, outage, rejection = self.registration, self.open_outage, self.open_rejection
        if rejection and rejection.is_partial and domain != rejection.first.domain:
            rejection = None
        is_same = earlier and not (outage or rejection) and plmn in (None, earlier.plmn or plmn)
        first, domains = exchange, tuple(filter(None, [domain]))
        if earlier and is_same and not self._subscriber.is_replaced(earlier.last):
            first, plmn = earlier.first, plmn or earlier.plmn
            domains = tuple(dict.fromkeys(earlier.domains + domains))
        self.registration = Registration(first, exchange, plmn, self._subscriber.is_roaming(plmn), domains)
        self.first_contact = self.first_contact or exchange
        _keep(self.networks, plmn)
        self._end(exchange, outage, rejection)

    def _end(self, exchange: Exchange, outage: Outage | None, rejection: Rejection | None) -> None:
        if rejection:
            rejection.ended_by = exchange
        if outage:
            outage.ended_by = exchange
            outage.until = exchange if outage.is_in_sight else outage.until
            if self.is_long(outage):
                self.past_outages += 1
                self.longest_past = max(self.longest_past or outage, outage, key=lambda each: each.seconds or 0)

    def rejected(self, sign: Sign) -> None:
        if self.talks_to_tool and sign.source != "event":
            # A card tool writes what its user wants, and talks to no network.
            return
        rejection = self.rejection = self.open_rejection or Rejection(sign)
        rejection.add(sign)
        if sign.domain:
            self.unstored(sign.domain)
        others = self._stored.keys() - {"cs"}
        kept = self.registration.plmn if self.registration else None
        has_moved = sign.is_plmn_sure and None not in (kept, sign.plmn) and kept != sign.plmn
        rejection.is_partial &= sign.domain in ("cs", "5gs") and bool(others) and not (self.open_outage or has_moved)
        now = self._service.now
        if not rejection.is_partial and now and now.status == "normal":
            self._service.now = None

    def contacted(self, exchange: Exchange, *, authenticated: bool = False) -> None:
        """A network has reached the card. It may still reject the terminal after that."""
        self.first_contact = self.first_contact or exchange
        outage, rejection = self.open_outage, self.open_rejection
        if outage:
            outage.contact = exchange
        if authenticated:
            self.authenticated = exchange
            # The trouble of a profile that was replaced is over once the network accepts the next one.
            outage = outage if outage and self._subscriber.is_replaced(outage.last) else None
            rejection = rejection if rejection and self._subscriber.is_replaced(rejection.last.exchange) else None
            self._end(exchange, outage, rejection)

    def exchange(self, exchange: Exchange) -> None:
        if (outage := self.outage) and outage.ended_by is None and outage.is_in_sight:
            outage.polls += 1
            outage.until = exchange

    def _lasted_until(self, last: Exchange | None) -> None:
        if (outage := self.open_outage) and last and outage.is_in_sight:
            outage.until = last

    def reset(self, reset: Reset) -> None:
        self._lasted_until(self._recent.previous)

    def power_off(self, event: PowerOff) -> None:
        self._lasted_until(self._recent.previous)

    def gap(self, gap: Gap) -> None:
        if (outage := self.open_outage) and gap.hides_commands:
            outage.is_in_sight = False

    def card_replaced(self, replaced: Replaced) -> None:
        self._stored.clear()
        self.holds_registration = None

    def end(self) -> None:
        self._lasted_until(self._recent.current)


def _keep(items: dict[str, None], item: str | None) -> None:
    if item and len(items) < limits.SUBJECTS_PER_RULE:
        items[item] = None
