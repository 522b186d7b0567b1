"""Whether the terminal has service now, and on which network."""

from typing import Literal, NamedTuple

from apduscope.sdk import Exchange, Gap, Reset
from apduscope.sdk.card import Replaced
from apduscope.sdk.rules import Observer
from apduscope_usim.network.operators import network_name

ServiceStatus = Literal["normal", "limited", "none"]
STATUS_WORDS: dict[ServiceStatus, str] = {
    "normal": "normal service",
    "limited": "limited service",
    "none": "no service",
}


class Service(NamedTuple):
    status: ServiceStatus
    #: As "MCC-MNC", where the terminal has named it.
    plmn: str | None
    #: The exchange that first showed this state.
    since: Exchange

    @property
    def words(self) -> str:
        """Such as "normal service on 262-01 (Telekom, Germany)", or "no service"."""
        return STATUS_WORDS[self.status] + (f" on {network_name(self.plmn)}" if self.plmn else "")


class ServiceState(Observer):
    """Ask for it with `uses`, and read `now`. The observers that read the terminal's reports call `report`."""

    scope = "slot"
    area = "network"
    #: None while the trace has not shown it since the last reset, gap or profile switch.
    now: Service | None = None
    #: The latest report's, whatever came after it.
    last_status: ServiceStatus | None = None

    def report(self, exchange: Exchange, status: ServiceStatus, plmn: str | None = None) -> None:
        now, self.last_status = self.now, status
        if now is None or now.status != status or plmn not in (None, now.plmn):
            self.now = Service(status, plmn, exchange)

    def reset(self, reset: Reset) -> None:
        if self.card.suspended is None:
            self.now = None

    def gap(self, gap: Gap) -> None:
        if gap.hides_commands:
            self.now = None

    def card_replaced(self, replaced: Replaced) -> None:
        self.now = None
