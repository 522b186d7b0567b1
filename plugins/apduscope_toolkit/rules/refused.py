"""The terminal refuses what the card asks it to do, or the card what the network sends it."""

from apduscope.sdk import Reset
from apduscope.sdk.rules import Finding, Rule
from apduscope_toolkit import names
from apduscope_toolkit.destination import Destination
from apduscope_toolkit.dialogue import Listener, Proactive
from apduscope_toolkit.story import actions, ota
from apduscope_toolkit.story.actions import ACTIONS, Actions, lacks_service, needs_network, service_words
from apduscope_toolkit.story.ota import OtaMessages, Packet
from apduscope_toolkit.wait import TOOLKIT_BUSY
from apduscope_uicc.rules.refusals import is_card_fault
from apduscope_usim.network.service import ServiceState

_NO_SERVICE = (0x20, 0x04)
# The terminal cannot do it now, or a BIP error: what a terminal without service answers.
_MAY_BE_THE_NETWORK = (0x20, 0x3A)


class ProactiveFailed(Listener, Rule):
    id = actions.RULE
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 223 8.12"
    summary = "the card's {subjects} was refused"
    finds = (
        "The terminal answers REFRESH, OPEN CHANNEL, SEND DATA, RECEIVE DATA, SEND SHORT MESSAGE or a similar action "
        "with a result of 20 or higher. The result names the party: the network for its own errors and for missing "
        "service, the card for a faulty command or its own call control, else the terminal. The rule does not report "
        "a refusal to give information or to show text, or a choice of the user."
    )
    matters = (
        "The applet cannot finish its work. An update over the air does not reach its server, or the terminal goes "
        "on with the old contents of files that have changed."
    )
    remedy = "Look up the result and its cause, and check what the terminal was doing at that time."
    note_once_recovered = True
    # After the rules of the network, which report a lack of service only at the end of the trace.
    order = 10

    def start(self) -> None:
        self._actions, self._service = self.uses(Actions), self.uses(ServiceState)
        super().start()
        self._standing: dict[str, Finding] = {}
        self._without_service: dict[Finding, None] = {}

    def closed(self, proactive: Proactive) -> None:
        name, refusal = proactive.name, proactive.refusal
        if refusal is None or proactive.type not in ACTIONS:
            self._see_if_it_worked(name)
            return
        service = self._service.now if needs_network(proactive) else None
        target = Destination.of(proactive).words if proactive.type == names.OPEN_CHANNEL else ""
        message = f"The terminal refused {name}{target} at {self.at(proactive.last.frames)} ({refusal})"
        message += f", while {service_words(service)}." if service else "."
        may_be_network = refusal.code in _MAY_BE_THE_NETWORK or refusal.party == "network"
        is_offline = refusal == _NO_SERVICE or (lacks_service(service) and may_be_network)
        frames = [each.frames[0] for each in proactive.evidence]
        finding = self.report(name, message, frames, party="network" if is_offline else refusal.party)
        self._standing[name] = finding
        if is_offline:
            self._without_service[finding] = None

    def _see_if_it_worked(self, name: str) -> None:
        if name in self._standing and (proof := self._actions.worked_again(name)):
            self.recovered(self._standing.pop(name), proof)

    def reset(self, reset: Reset) -> None:
        self._see_if_it_worked(names.COMMANDS[names.REFRESH])

    def end(self) -> None:
        for finding in self._without_service:
            causes = filter(None, map(self.latest, ("no-service", "network-rejected")))
            finding.cause = next((each for each in causes if each.frames[0] <= finding.frames[-1]), None)


class OtaFailed(Rule):
    id = ota.RULE
    level = "warning"
    party = "network"
    impact = "failure"
    clause = "TS 102 225 5.2"
    summary = "the card did not carry out the OTA message for {subjects}"
    finds = (
        "The proof of receipt of a secured packet reports an error or a remote command that failed, in the answer to "
        "the envelope or in a SEND SHORT MESSAGE; or the card refuses the envelope. A card may also refuse a good "
        "packet because it is busy (9300) or has an internal error. A ciphered proof of receipt cannot be judged."
    )
    matters = "The update over the air did not take place, or only in part."
    remedy = "Compare the packet's TAR, SPI, keys and counter with what the card's issuer has set for this card."
    note_once_recovered = True
    scope = "slot"

    def start(self) -> None:
        messages = self.uses(OtaMessages)
        messages.on_failure.append(self._failed)
        messages.on_success.append(self._worked)
        #: By subject, with the number of the exchange that failed last.
        self._standing: dict[str, tuple[Finding, int]] = {}

    @staticmethod
    def _subject(packet: Packet) -> str:
        return f"TAR {packet.tar.upper()}" if packet.tar else "an unknown TAR"

    def _failed(self, packet: Packet) -> None:
        last = packet.last
        is_the_cards = packet.refused is last and (last.sw == TOOLKIT_BUSY or is_card_fault(last))
        message = f"The OTA message{packet.target} at {self.at(packet.first.frames)} failed: {packet.fate}."
        cause = self.latest("proactive-unanswered", "refresh-ignored") if last.sw == TOOLKIT_BUSY else None
        cause = cause if cause and cause.recovered is None else None
        frames = [packet.first.frames[0], last.frames[0]]
        finding = self.report(self._subject(packet), message, frames, cause=cause)
        if is_the_cards:
            finding.doubt = "if the packet or its timing caused this answer; otherwise it lies with the card"
        self._standing[finding.subject] = finding, last.n

    def _worked(self, packet: Packet) -> None:
        finding, failed_at = self._standing.get(self._subject(packet), (None, 0))
        if packet.last.n > failed_at:
            self.recovered(finding, packet.last)
