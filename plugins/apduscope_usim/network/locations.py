"""The location files, in which the terminal stores where it is registered and where it was turned away."""

from typing import NamedTuple

from apduscope.sdk import Exchange
from apduscope.sdk.card import Image, Replaced
from apduscope.sdk.rules import EventOutcome
from apduscope_uicc.codings.networks import network_in
from apduscope_usim.network.causes import Domain
from apduscope_usim.network.files import NetworkFiles, data_of, is_written, part_of
from apduscope_usim.network.operators import network_name
from apduscope_usim.network.standing import Sign, Standing
from apduscope_usim.network.subscriber import Subscriber
from apduscope_usim.network.words import DOMAIN_WORDS, on_network, registered_words

_UPDATED, _NOT_UPDATED = "updated", "not-updated"
_DELETED_AREAS = (b"\xff\xfe", b"\xff\xff", b"\0\0")


class LocationFile(NamedTuple):
    domain: Domain
    #: Where the network's code begins. The area's code follows it.
    area_at: int
    area_size: int
    status_at: int
    #: From status 2 on: the timeline's name, and the specification's.
    refusals: tuple[tuple[str, str], ...]

    def status(self, byte: int) -> tuple[str, str] | None:
        statuses = ((_UPDATED, "updated"), (_NOT_UPDATED, "not updated"), *self.refusals)
        return statuses[byte & 7] if byte & 7 < len(statuses) else None


_PLMN = ("plmn-not-allowed", "PLMN not allowed")
_ROAMING = (("roaming-not-allowed", "roaming not allowed"),)
_PACKET = LocationFile("ps", 7, 6, 13, (_PLMN, ("area-not-allowed", "routing area not allowed")))
_FIVE_GS = LocationFile("5gs", 13, 6, 19, _ROAMING)
# TS 31.102 4.2.17, 4.2.23, 4.2.91 and 4.4.11.2; TS 51.011 10.3.17 and 10.3.33.
_FILES = {
    "EF.LOCI": LocationFile("cs", 4, 5, 10, (_PLMN, ("area-not-allowed", "location area not allowed"))),
    "EF.PSLOCI": _PACKET,
    "EF.LOCIGPRS": _PACKET,
    "EF.EPSLOCI": LocationFile("eps", 12, 5, 17, _ROAMING),
    "EF.5GS3GPPLOCI": _FIVE_GS,
    "EF.5GSN3GPPLOCI": _FIVE_GS,
}


class Location(NamedTuple):
    status: str
    words: str
    plmn: str | None
    #: Empty where the terminal has deleted it, or the trace has not shown it.
    area: bytes
    shown_by: Exchange

    @property
    def is_refusal(self) -> bool:
        return self.status not in (_UPDATED, _NOT_UPDATED)


def _location_in(file: LocationFile, image: Image, exchange: Exchange) -> Location | None:
    byte = part_of(image, file.status_at, 1)
    status = file.status(byte[0]) if byte else None
    if status is None:
        return None
    plmn = network_in(part_of(image, file.area_at, 3) or b"")
    area = part_of(image, file.area_at + 3, file.area_size - 3) or b""
    code = area[1:] if file.domain == "5gs" else area[:2]
    is_deleted = plmn is None or (code in _DELETED_AREAS and (file.domain != "5gs" or area[0] == code[0]))
    if is_deleted and status[0] == _UPDATED and exchange.offset > file.area_at:
        # The status came first, and the area is still to come.
        plmn = None
    return Location(*status, plmn, b"" if is_deleted else area, exchange)


class Locations(NetworkFiles):
    files = tuple(_FILES)

    def start(self) -> None:
        super().start()
        self._subscriber, self._standing = self.uses(Subscriber), self.uses(Standing)
        #: By file, what it holds.
        self.stored: dict[str, Location] = {}
        #: By file, a new area whose status may follow in a write of its own.
        self._waiting: dict[str, Location] = {}

    def card_replaced(self, replaced: Replaced) -> None:
        self.end()
        super().card_replaced(replaced)
        self.stored.clear()

    def end(self) -> None:
        for name in list(self._waiting):
            self._tell_waiting(name)

    def shown(self, name: str, exchange: Exchange, image: Image) -> None:
        file, before = _FILES[name], self.stored.get(name)
        location = _location_in(file, image, exchange)
        if location is None:
            self.stored.pop(name, None)
            return
        is_news = before is None or before[:4] != location[:4]
        has_status = exchange.offset + len(data_of(exchange)) > file.status_at
        if not is_written(exchange):
            # What is only read is history.
            self._tell_waiting(name)
        elif has_status or (location.status == _UPDATED and location.area):
            waiting = self._waiting.pop(name, None)
            self._written(name, location, before)
            if is_news and self.keeps_timeline:
                self._tell(name, location, [waiting.shown_by, exchange] if waiting else [exchange], before)
        else:
            self._waiting.update({name: location} if is_news else {})
            return
        self.stored[name] = before if before and not is_news else location
        self._standing.holds_registration = any(each.status == _UPDATED for each in self.stored.values())

    def _written(self, name: str, location: Location, before: Location | None) -> None:
        domain, exchange = _FILES[name].domain, location.shown_by
        # Redaction keeps only that an area has changed, so the diagnosis rests on the status and the network alone.
        if before is None or before[:3] != location[:3]:
            if location.status == _UPDATED:
                self._standing.stored(exchange, domain, location.plmn)
            else:
                self._standing.unstored(domain)
            if location.is_refusal and (location.plmn or not (before and before.status == location.status)):
                is_sure = _names_refuser(location, before)
                self._standing.rejected(Sign(name, exchange, domain, location.plmn, location.words, is_sure))
        elif location.status == _UPDATED and exchange.changed:
            self._renewed(name, location, is_same_area=before.area == location.area)

    def _renewed(self, name: str, location: Location, *, is_same_area: bool) -> None:
        """Only the temporary identity or the area is new, which proves a registration. A mere rewrite does not."""
        domain, exchange, earlier = _FILES[name].domain, location.shown_by, self._standing.registration
        self._standing.stored(exchange, domain, location.plmn)
        if self.keeps_timeline and is_same_area and not (earlier and domain in earlier.domains):
            roaming = self._subscriber.is_roaming(location.plmn)
            state = registered_words(location.plmn, [domain], roaming)
            text = f"The terminal stored a new temporary identity: it is {state}."
            self.add_to_timeline("network.renewal", text, exchange, outcome="ok", fields=self._fields(name, location))

    def _tell(self, name: str, location: Location, evidence: list[Exchange], before: Location | None) -> None:
        domain, plmn = _FILES[name].domain, location.plmn
        access = ", over non-3GPP access" if name == "EF.5GSN3GPPLOCI" else ""
        use = DOMAIN_WORDS[domain]
        roaming = self._subscriber.is_roaming(plmn)
        outcome: EventOutcome = "failed" if location.is_refusal else "ok" if location.status == _UPDATED else "info"
        if location.status == _UPDATED:
            moved = ", in a new area" if before and before[:3] == location[:3] else ""
            text = f"The terminal stored that it is {registered_words(plmn, [domain], roaming)}{access}{moved}."
        elif location.is_refusal:
            is_doubtful = plmn and not _names_refuser(location, before)
            place = f", in a location that names {network_name(plmn)}" if plmn and is_doubtful else on_network(plmn)
            text = f'The terminal stored "{location.words}" for {use}{place}{access}.'
        else:
            text = f'The terminal stored that it is not registered for {use} ("not updated"){access}.'
        self.add_to_timeline("network.location", text, evidence, outcome=outcome, fields=self._fields(name, location))

    def _tell_waiting(self, name: str) -> None:
        if (location := self._waiting.pop(name, None)) and self.keeps_timeline:
            text = f'The terminal changed the area in {name}, and left its status at "{location.words}".'
            self.add_to_timeline("network.location", text, location.shown_by, fields=self._fields(name, location))

    def _fields(self, name: str, location: Location) -> dict[str, object]:
        plmn, roaming = location.plmn, self._subscriber.is_roaming(location.plmn)
        return {
            "domain": _FILES[name].domain,
            "plmn": plmn,
            "status": location.status,
            "roaming": roaming,
            "file": name,
        }


def _names_refuser(location: Location, before: Location | None) -> bool:
    """A terminal that is turned away may keep the network of its last registration in the file (TS 24.008 10.5.1.3)."""
    return before.plmn != location.plmn if before else bool(location.area)
