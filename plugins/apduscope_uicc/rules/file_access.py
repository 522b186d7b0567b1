"""Access conditions that differ from the specified ones in the card's rules (TS 31.103 6.1)."""

from collections.abc import Iterator

from apduscope.sdk import Exchange, listed
from apduscope.sdk.card import (
    BY_NAME,
    READ_RECORD,
    SELECT,
    UNIVERSAL_PIN,
    Fcp,
    Node,
    key_name,
)
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_uicc import procedures
from apduscope_uicc.conditions import (
    USER_VERIFICATION,
    CardRule,
    Condition,
    is_application_pin,
    rule_of,
    specified_levels,
)
from apduscope_uicc.rules.file_attributes import has_sure_attributes
from apduscope_uicc.rules.phrases import file_name

_WORDS = {
    "ALW": "always allowed",
    "NEV": "never allowed",
    "PIN": "under PIN1",
    "PIN2": "under PIN2",
    "ADM": "under ADM",
}


def _describe(condition: Condition) -> str:
    if condition.key is None:
        return _WORDS[condition.level]
    return f"under {key_name(condition.key)} (key {condition.key:02X})"


def _differences(file: Node, rule: CardRule) -> Iterator[str]:
    for operation, condition in rule.conditions.items():
        allowed = specified_levels(file, operation)
        if condition.level not in allowed:
            wanted = listed((_WORDS.get(level, level) for level in allowed), "or")
            yield f"{operation.upper()} is {_describe(condition)}, but must be {wanted}"
    keys = (each for each in rule.conditions.values() if each.level in ("PIN", "PIN2"))
    if odd := next((each for each in keys if each.usage not in (None, USER_VERIFICATION)), None):
        yield f"key {odd.key:02X} has the usage qualifier {odd.usage:02X}, but only 08 is valid"


def _template_faults(fcp: Fcp) -> Iterator[str]:
    references = [entry.reference for entry in fcp.pins]
    if any(0x81 <= each <= 0x88 for each in references) and not any(map(is_application_pin, references)):
        yield "its only PIN has a local key reference, but PIN1 must have a global one (01 to 08)"
    for entry in fcp.pins:
        # On the universal PIN, 00 says that it does not replace the application's own.
        valid = (None, USER_VERIFICATION, 0x00) if entry.reference == UNIVERSAL_PIN else (None, USER_VERIFICATION)
        if entry.usage not in valid and (is_application_pin(entry.reference) or 0x81 <= entry.reference <= 0x88):
            yield f"{key_name(entry.reference)} has the usage qualifier {entry.usage:02X}, but only 08 is valid"


class FileAccess(Rule):
    id = "file-access"
    level = "warning"
    party = "card"
    clause = "TS 31.103 6.1"
    instructions = (SELECT, READ_RECORD)
    outcome = "accepted"
    finds = (
        "A file's access rule in EF.ARR differs from the specified rule; the ISIM's PIN1 is not a global key "
        "reference; or a PIN's usage qualifier is not 08. apduscope does not judge an access rule if the trace never "
        "shows its record of EF.ARR."
    )
    matters = (
        "A stricter rule locks the terminal out of a file that it needs. A weaker one lets anyone who holds the card "
        "read or change the subscriber's identities."
    )
    remedy = "Make the file's FCP refer to the right record of EF.ARR, or correct that record."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        spec = outline.file
        if outline.ins == READ_RECORD:
            return spec is not None and spec.procedure == procedures.ACCESS_RULE_LOOK_UP
        return has_sure_attributes(spec) if spec else outline.p1 == BY_NAME or outline.app == "ISIM"

    def start(self) -> None:
        self._seen: dict[str, Fcp] = {}
        #: The SELECT of each file whose record of EF.ARR has not been read yet.
        self._waiting: dict[str, Exchange] = {}

    def exchange(self, exchange: Exchange) -> None:
        file, fcp = exchange.file, exchange.fcp
        if file is None:
            return
        if exchange.ins == READ_RECORD:
            if self._waiting and file.spec and file.spec.procedure == procedures.ACCESS_RULE_LOOK_UP:
                self._waiting = {path: at for path, at in self._waiting.items() if not self._judge(at, exchange)}
        elif fcp and self._seen.get(file.path) is not fcp and fcp is file.fcp:
            if file.application and file.application.name == "ISIM":
                self._seen[file.path] = fcp
                self._judge_pins(file, fcp, exchange)
            elif file.spec and has_sure_attributes(file.spec) and file.spec.access:
                self._seen[file.path] = fcp
                if not self._judge(exchange, exchange):
                    self._waiting[file.path] = exchange

    def _judge_pins(self, adf: Node, fcp: Fcp, select: Exchange) -> None:
        if faults := list(_template_faults(fcp)):
            message = f"The ISIM's FCP at {self.at(select.frames)} says that {'; '.join(faults)}."
            self.report(adf.name, message, select.frames)

    def _judge(self, select: Exchange, latest: Exchange) -> bool:
        """False while the file's rule is unknown."""
        file = select.file
        rule = rule_of(file) if file else None
        if rule and file and file.spec and (differences := list(_differences(file, rule))):
            message = (
                f"The access rule of {file_name(file)}, selected at {self.at(select.frames)}, is in {rule.source} and "
                f"says that {'; '.join(differences)}."
            )
            self.report(file.name, message, [*select.frames, *latest.frames], clause=file.spec.clause)
        return rule is not None
