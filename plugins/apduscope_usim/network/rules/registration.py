"""The terminal is turned away, or finds no service."""

from apduscope.sdk import Exchange, capitalised, counted, limits
from apduscope.sdk.card import ENVELOPE, READ_BINARY, UPDATE_BINARY
from apduscope.sdk.rules import ExchangeKey, Finding, Impact, Level
from apduscope_uicc.rules.attempts import succeeded
from apduscope_usim.network.authentications import Authentications
from apduscope_usim.network.forbidden import Forbidden
from apduscope_usim.network.rules.base import NetworkRule
from apduscope_usim.network.standing import NO_SERVICE, PATIENCE, Outage, Rejection, Standing
from apduscope_usim.network.subscriber import Subscriber
from apduscope_usim.network.words import camping, for_how_long, named, outage_reports, rejection_story


class NetworkRejected(NetworkRule):
    id = "network-rejected"
    party = "network"
    clause = "TS 23.122 3.1"
    instructions = (READ_BINARY, UPDATE_BINARY, ENVELOPE)
    summary = "the network rejected the registration"
    finds = (
        'The terminal stores "PLMN not allowed", "area not allowed" or "roaming not allowed" in a location file, adds '
        "a network to EF.FPLMN, or sends the network rejection event. What the card held before the trace does not "
        "count. It is a note where the terminal registers later, or loses only circuit-switched service or 5G and "
        "keeps its data service."
    )
    matters = (
        "The terminal has no service on that network, and does not try a forbidden network again by itself. Only the "
        "event shows the network's cause: the stored status does not."
    )
    remedy = (
        "Ask the home operator whether the subscription is active and may use that network. If EF.FPLMN lists "
        "the network, then take it out, or select the network by hand."
    )

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.ins != READ_BINARY or Forbidden.watches(outline)

    def start(self) -> None:
        self._standing, self._authentications = self.uses(Standing), self.uses(Authentications)
        self._forbidden, self._subscriber = self.uses(Forbidden), self.uses(Subscriber)
        self._finding: Finding | None = None
        #: The rejection that the finding tells of, and how often it had happened when it was last reported.
        self._reported: tuple[Rejection, int] | None = None

    def exchange(self, exchange: Exchange) -> None:
        rejection, finding = self._standing.rejection, self._finding
        if rejection is None or rejection.last.exchange is not exchange:
            return
        message = " ".join(rejection_story(self, rejection))
        is_graver = finding is not None and finding.impact != "failure" and not rejection.is_partial
        if finding and self._reported == (rejection, rejection.count) and not is_graver:
            finding.frames = sorted({*finding.frames, *exchange.frames})[: limits.FRAMES_PER_FINDING]
        elif rejection.is_partial and finding and finding.impact == "failure":
            return
        else:
            level: Level = "note" if rejection.is_partial else self.level
            impact: Impact = "deviation" if rejection.is_partial else self.impact
            finding = self._finding = self.report(
                "registration", message, exchange.frames, level=level, impact=impact, cause=self._cause()
            )
        finding.message, finding.cited = message, rejection.first.exchange.frames[0]
        self._reported = rejection, rejection.count

    def _cause(self) -> Finding | None:
        challenges = self._authentications.challenges
        if challenges is None or succeeded(challenges.last):
            return None
        return next((each for each in challenges.last.findings if each.impact == "failure"), None)

    def end(self) -> None:
        finding, rejection = self._finding, self._reported[0] if self._reported else None
        if rejection and rejection.ended_by:
            self.recovered(finding, rejection.ended_by)
        elif finding and finding.cause and rejection and self._subscriber.is_replaced(rejection.last.exchange):
            # Its cause remains as the one failure of a profile that has gone.
            finding.impact = "deviation"
            finding.level = finding.level if self.id in self.settings.levels else "note"
        if self._finding is None and self._forbidden.unclear:
            self.undecided("the terminal wrote EF.FPLMN, and the trace does not show what it held before")


class NoService(NetworkRule):
    id = NO_SERVICE
    party = "network"
    clause = "TS 102 223 7.5.4"
    thresholds = PATIENCE
    summary = "no network gave the terminal service"
    doubt = "unless the terminal's antenna, bands or settings keep it from the right one"
    finds = (
        "The terminal reports limited service or no service, in the location status event or in its answer to PROVIDE "
        "LOCAL INFORMATION, and nothing shows a registration for `seconds` after that. A trace without times must "
        "show `reports` reports and polls instead. It is a note where the terminal registers in the end."
    )
    matters = (
        'With "no service" the terminal finds no cell. With "limited service" it finds one, but may use it only for '
        "emergency calls: the network is forbidden, has rejected it, or has not accepted it yet."
    )
    remedy = (
        "Check the antenna, the bands and the coverage, and that the subscription may use the networks in reach. The "
        "modem's own log has the reject causes."
    )
    # After the rules that may have found its cause.
    order = 3

    def start(self) -> None:
        self._standing, self._subscriber = self.uses(Standing), self.uses(Subscriber)

    def end(self) -> None:
        standing = self._standing
        if standing.outage and standing.is_without_service(standing.outage):
            causes = ("imsi-invalid", "network-rejected", "home-network-forbidden", "auth-mac-failure")
            cause = self.standing_failure("pin-blocked", "reset-loop", *causes)
            self._report(standing.outage, ", and nothing shows a registration{} after that.", cause)
        elif (past := standing.longest_past) and past.ended_by:
            self.recovered(self._report(past, ", and nothing shows a registration{}.", None), past.ended_by)

    def _report(self, outage: Outage, ending: str, cause: Finding | None) -> Finding:
        sentences = [capitalised(outage_reports(self, outage)) + ending.format(for_how_long(outage.seconds))]
        sentences += camping(outage)
        if homes := [self._subscriber.homes[imsi] for imsi in outage.imsis if imsi in self._subscriber.homes]:
            tried = "The IMSI belongs" if len(homes) == 1 else f"It tried {counted(len(homes), 'IMSI')}, which belong"
            sentences.append(f"{tried} to {named(homes)}.")
        return self.report("service", " ".join(sentences), [outage.first.frames[0], outage.last.frames[0]], cause=cause)
