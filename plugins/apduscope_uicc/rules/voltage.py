"""A card that works only at 5 V, in a terminal that stops as soon as it learns so."""

from apduscope.sdk import Exchange, PowerOff, Reset
from apduscope.sdk.card import GSM_CLASS, MF, SELECT, STATUS, parse_atr, simple_objects, value_at
from apduscope.sdk.rules import Rule

# Byte 14 of a classic SIM's directory has b5 for 3 V and b6 for 1.8 V (TS 51.011 9.2.1).
_CHARACTERISTICS, _TYPE, _DIRECTORIES, _BELOW_5_VOLTS = 13, 6, (1, 2), 0x30
# Classes A, B and C, as the ATR and the UICC characteristics list them (TS 102 221 6.3.2, 11.1.1.4.6.1).
_CLASSES, _ONLY_CLASS_A = 0x07, 0x01
# A terminal that sends this many commands more has accepted the card.
_ENOUGH = 2
# A terminal checks the voltage within its first commands.
_EARLY = 8


def _declares_5_volts(exchange: Exchange) -> bool:
    answer = exchange.response
    if exchange.ins not in (SELECT, STATUS) or not exchange.ok or exchange.fcp is None:
        return False
    if exchange.cla == GSM_CLASS:
        return answer[_TYPE] in _DIRECTORIES and not answer[_CHARACTERISTICS] & _BELOW_5_VOLTS
    proprietary = dict(simple_objects(value_at(answer, 1)[0])).get(0xA5, b"") if exchange.fcp.fid == MF else b""
    characteristics = dict(simple_objects(proprietary)).get(0x80)
    return bool(characteristics and characteristics[0] >> 4 & _CLASSES == _ONLY_CLASS_A)


class VoltageUnsupported(Rule):
    id = "voltage-unsupported"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 102 221 6.2"
    any_card = True
    blocks = True
    area = "card"
    summary = "the card says that it works only at 5 V, and the terminal went no further"
    doubt = "if the terminal cannot supply 5 V"
    finds = (
        "The ATR, the MF's FCP or a classic SIM's directory says that the card works only at 5 V, and in no session "
        "does the terminal go on after that. The trace must show the reset before or after that answer."
    )
    matters = "Phones and modems supply 3 V or 1.8 V, and switch off a card that asks for more."
    remedy = (
        "Use a card that works at 3 V or 1.8 V. In a classic SIM or its emulation, set bits 5 and 6 of the file "
        "characteristics (byte 14 of a directory's answer)."
    )

    def start(self) -> None:
        self._declaration: tuple[str, list[int]] | None = None
        self._commands_since: int | None = None
        self._commands = 0
        self._is_accepted = False
        #: The trace shows where a session begins or ends, so it is no mere excerpt.
        self._shows_bounds = False

    def power_off(self, event: PowerOff) -> None:
        self._shows_bounds = True

    def reset(self, reset: Reset) -> None:
        self._shows_bounds = True
        self._commands, self._commands_since = 0, None
        atr = parse_atr(reset.atr)
        classes = atr.first("A", 15) if atr else None
        if classes and classes.value & _CLASSES == _ONLY_CLASS_A:
            self._declaration, self._commands_since = self._declaration or ("The ATR", reset.frames), 0

    def exchange(self, exchange: Exchange) -> None:
        self._commands += 1
        if self._commands_since is not None:
            self._commands_since += 1
        elif _declares_5_volts(exchange):
            self._declaration = self._declaration or (f"The answer to {exchange.name}", exchange.frames)
            self._commands_since = 0
        if (self._commands_since or 0) >= _ENOUGH or (self._commands_since is None and self._commands > _EARLY):
            self._is_accepted = True
            self.stop_watching()

    def end(self) -> None:
        if self._declaration and self._shows_bounds and self.card.is_uicc and not self._is_accepted:
            source, frames = self._declaration
            message = (
                f"{source} at {self.at(frames)} says that the card works only at 5 V, and the terminal goes no "
                "further. That suggests that the terminal cannot supply this voltage; the trace does not prove it."
            )
            self.report("5 V only", message, frames)
