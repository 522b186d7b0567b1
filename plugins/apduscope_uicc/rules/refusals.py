"""Refusals that tell what was wrong: the command for the file, an access condition, or the card itself."""

from apduscope.sdk import Exchange, Structure, View, listed
from apduscope.sdk.card import (
    ACCESS_DENIED,
    AUTHENTICATE_INSTRUCTIONS,
    GET_RESPONSE,
    GSM_CLASS,
    GSM_MEMORY_FAULT,
    INCREASE,
    PIN_INSTRUCTIONS,
    READ_BINARY,
    READ_RECORD,
    RETRIEVE_DATA,
    SEARCH_RECORD,
    SELECT,
    SET_DATA,
    UPDATE_BINARY,
    UPDATE_RECORD,
    Node,
    is_adm,
    key_name,
)
from apduscope.sdk.rules import Finding, Impact, Party, Rule
from apduscope_uicc.conditions import Condition, condition_of, specified_levels
from apduscope_uicc.rules import traffic
from apduscope_uicc.rules.phrases import command_name, file_name, status_of
from apduscope_uicc.rules.pins import RefusedKeys
from apduscope_uicc.rules.probing import by_sfi, is_about_dispensable_file
from apduscope_uicc.rules.tally import Tally
from apduscope_uicc.rules.traffic import finding_on

_NO_FILE, _WRONG_STRUCTURE, DENIED = (0x6986, 0x9400), (0x6981, 0x9408), (ACCESS_DENIED, 0x9804)
# What cards answer in the first two cases. Any other refusal may mean that the file is not the one that was followed.
_UNUSABLE = (*_NO_FILE, *_WRONG_STRUCTURE, 0x6900, 0x6985, 0x6A81, 0x6A82, 0x6A86, 0x6B00)
_RECORDS = (Structure.LINEAR, Structure.CYCLIC)
_STRUCTURES = {
    **dict.fromkeys((READ_BINARY, UPDATE_BINARY), (Structure.TRANSPARENT,)),
    **dict.fromkeys((READ_RECORD, UPDATE_RECORD, SEARCH_RECORD), _RECORDS),
    **dict.fromkeys((RETRIEVE_DATA, SET_DATA), (Structure.BER_TLV,)),
    INCREASE: (Structure.CYCLIC,),
}


class WrongFileAccess(Rule):
    id = "wrong-file-access"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 221 8.4"
    instructions = (*traffic.FILE_ACCESSES, SELECT)
    outcome = "not accepted"
    summary = "the terminal read or updated with no file selected, or with the wrong command for the file"
    finds = (
        "The card refuses a read, an update or a search because no file is selected, or because the command does not "
        "fit the file's structure. A read by the SFI of a file that the card has not described is a probe, and only "
        "a deviation."
    )
    matters = "The terminal does not get the file's contents. Often it has ignored a SELECT that failed just before."
    remedy = (
        "Check the answer to SELECT before going on. Use the BINARY commands on a transparent file, the RECORD "
        "commands on a linear or cyclic one, and RETRIEVE DATA on a BER-TLV file."
    )

    def start(self) -> None:
        self._tally = self.uses(Tally)
        self._refused_select: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        if not traffic.was_refused(exchange) or exchange.on_closed_channel:
            return
        file = exchange.file
        if exchange.ins == SELECT:
            self._refused_select = exchange
        elif not exchange.access or finding_on(exchange, "command-malformed"):
            return
        elif file is None and (exchange.sw in _NO_FILE or (exchange.without_file and exchange.sw in _UNUSABLE)):
            self._report(exchange, "no current file", "was sent with no file selected")
        elif exchange.sw in _WRONG_STRUCTURE or (file and file.fcp and exchange.sw in _UNUSABLE):
            self._structure(exchange, file)

    def _structure(self, exchange: Exchange, file: Node | None) -> None:
        fitting, structure = _STRUCTURES[exchange.ins], file.structure if file else None
        subject = file.name if file else "unknown file"
        specified = file.spec.structure if file and file.spec else None
        if structure and structure not in fitting and specified in fitting:
            fault = self.latest("file-attributes")
            problem = f"fits the specification, but the card's file is {structure.value}"
            self._report(exchange, subject, problem, "card", fault if fault and fault.subject == subject else None)
        elif structure and structure not in fitting:
            self._report(exchange, subject, f"does not fit the file, which is {structure.value}")
        elif exchange.sw in _WRONG_STRUCTURE and structure is None:
            self._report(exchange, subject, "does not fit the structure of the current file")
        elif exchange.sw in _WRONG_STRUCTURE and file and not file.fcp and exchange.ins != UPDATE_RECORD:
            other = "the card must give that SFI to a file" if by_sfi(exchange) else "the card's file must be"
            self._report(exchange, subject, f"fits the specification, so {other} of another kind", "card")

    def _report(
        self, exchange: Exchange, subject: str, problem: str, party: Party = "terminal", cause: Finding | None = None
    ) -> None:
        message = (
            f"{command_name(exchange)} at {self.at(exchange.frames)} {problem}. The card answered "
            f"{status_of(exchange)}."
        )
        select = self._refused_select
        if select and select.channel == exchange.channel and exchange.n - select.n == 1:
            message += f" It follows a {command_name(select)} that got {status_of(select)}."
            cause = finding_on(select, "file-missing", "command-malformed")
        probes = exchange.access == "read" and by_sfi(exchange) and exchange.file is not None and not exchange.file.fcp
        impact: Impact | None = "deviation" if probes else None
        self._tally.add(
            self.report(subject, message, exchange.frames, impact=impact, party=party, cause=cause), exchange
        )


class AccessDenied(Rule):
    id = "access-denied"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 221 9.2"
    outcome = "not accepted"
    summary = "access to {subjects} was denied"
    finds = (
        "The card answers 6982. The finding names the access condition that was not met. It takes the condition from "
        "the card's own access rule if the trace shows that rule, and otherwise from the specification. If the "
        "condition was met, the party is the card. All refusals that need the same key are one finding, named after "
        "the first file. If a modem is refused an optional file or a language file that does not need PIN1, the "
        "finding is only a deviation."
    )
    matters = "The terminal cannot read or write the file, or it gets no answer to the challenge."
    remedy = "Verify the PIN or key that the finding names before this command. After a reset, verify it again."

    def start(self) -> None:
        self._refused_keys, self._tally = self.uses(RefusedKeys), self.uses(Tally)
        #: All that one key keeps locked is one finding, named after the first refusal.
        self._subjects: dict[int, str] = {}
        self._recent = self.uses(traffic.Recent)

    def end(self) -> None:
        """An excerpt that ends at a refusal was cut to show it, and nothing says that the terminal did without."""
        finding = finding_on(self._recent.current, self.id)
        if finding and not self.card.from_reset and not self.replaced:
            finding.impact = "failure"

    def exchange(self, exchange: Exchange) -> None:
        if exchange.sw not in DENIED or exchange.ins in PIN_INSTRUCTIONS or exchange.response:
            return
        if finding_on(exchange, "auth-before-pin", "auth-outside-application", "auth-wrong-context"):
            return
        condition, file = self._condition(exchange), exchange.file
        subject = file.name if file else exchange.name
        party: Party = "terminal"
        impact: Impact | None = "deviation" if is_about_dispensable_file(exchange) and not self.talks_to_tool else None
        cause = None
        if condition is None:
            reason = "the trace does not show which condition guards it"
            if file and exchange.access == "update" and (choices := specified_levels(file, "update")):
                reason = f"the issuer may guard it with {listed(choices, 'or')}, and the trace does not show which"
        elif condition.level == "NEV":
            reason = "that is never allowed"
        elif self._is_met(condition, exchange):
            party = "card"
            needs = "needs no key" if condition.level == "ALW" else f"needs {self._key(condition, exchange)[0]}"
            met = "" if condition.level == "ALW" else ", which is verified or disabled"
            reason = f"it {needs}{met}, so it must be allowed"
        else:
            key, reference = self._key(condition, exchange)
            reason = f"it needs {key}, which {self._standing(reference, exchange)}"
            subject = self._subjects.setdefault(reference, subject)
            impact = None if condition.level == "PIN" else impact
            cause = self._refused_keys.finding(reference)
            cause = cause or finding_on(exchange, "init-out-of-order", "telecom-before-pin")
        if file and cause is None and (rule := self.latest("file-access")) and rule.subject == file.name:
            party, cause = "card", rule
        message = f"{command_name(exchange)} at {self.at(exchange.frames)} got {status_of(exchange)}: {reason}."
        finding = self.report(subject, message, exchange.frames, impact=impact, party=party, cause=cause)
        self._tally.add(finding, exchange, command_name(exchange))

    @staticmethod
    def _condition(exchange: Exchange) -> Condition | None:
        if exchange.ins in AUTHENTICATE_INSTRUCTIONS:
            return Condition("PIN") if exchange.adf or exchange.cla == GSM_CLASS else None
        if exchange.file is None or exchange.access is None or exchange.ins == INCREASE:
            return None
        return condition_of(exchange.file, "update" if exchange.access == "update" else "read")

    def _key(self, condition: Condition, exchange: Exchange) -> tuple[str, int]:
        if condition.level == "ADM" and condition.key is None:
            return "an ADM key", 0x0A
        default = self.card.application_pin(exchange.adf).reference if condition.level == "PIN" else 0x81
        return key_name(condition.key or default), condition.key or default

    def _is_met(self, condition: Condition, exchange: Exchange) -> bool:
        """Only where that is beyond doubt: beside one client, the modem may have reset the card."""
        if condition.level != "PIN" or self.card.view is View.CLIENT:
            return condition.level == "ALW"
        # Outside its application's directory, AUTHENTICATE is refused whatever the PIN.
        is_astray = exchange.ins in AUTHENTICATE_INSTRUCTIONS and not (exchange.directory and exchange.directory.adf)
        return not is_astray and self.card.pin(self._key(condition, exchange)[1]).satisfied is True

    def _standing(self, reference: int, exchange: Exchange) -> str:
        pin = self.card.pin(reference, exchange.adf)
        if pin.tries == 0:
            return "is blocked"
        if self._refused_keys.finding(reference):
            return "the card refused when it was presented"
        if pin.verified is False and not (is_adm(reference) and self.card.saw_adm):
            return "has not been verified since the reset"
        return "the card does not treat as verified"


def is_card_fault(exchange: Exchange) -> bool:
    sw = exchange.sw or 0
    if (sw >> 8 not in (0x64, 0x65, 0x6F) and sw != GSM_MEMORY_FAULT) or exchange.response:
        return False
    # A GET RESPONSE that has nothing to collect earns 6F00.
    return exchange.ins != GET_RESPONSE and (exchange.first_sw or 0x6100) >> 8 in (0x61, 0x6C, 0x9F)


class CardError(Rule):
    id = "card-error"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 102 221 10.2.1"
    outcome = "not accepted"
    scope = "slot"
    summary = "the card reported an internal error, {subjects}"
    area = "card"
    finds = "The card reports a fault of its own: 6Fxx, 65xx or 64xx."
    matters = (
        "The command had no effect, or only a part of its effect. 6581 suggests worn memory, and 6F00 often means "
        "that an applet crashed. Many terminals then reset the card."
    )
    remedy = "Send the same command to another card of the batch. If only this one fails, replace it."

    def start(self) -> None:
        self._tally = self.uses(Tally)

    def exchange(self, exchange: Exchange) -> None:
        if not is_card_fault(exchange):
            return
        sw = exchange.sw or 0
        message = f"{command_name(exchange)} at {self.at(exchange.frames)} got {status_of(exchange)}"
        if sw in (0x6581, GSM_MEMORY_FAULT) and exchange.file and exchange.access == "update":
            message += f"; the memory that holds {file_name(exchange.file)} may be worn out"
        terminal_faults = (each for each in exchange.findings if each.party == "terminal" and each.impact == "failure")
        finding = self.report(f"{sw:04X}", f"{message}.", exchange.frames, cause=next(terminal_faults, None))
        self._tally.add(finding, exchange)
