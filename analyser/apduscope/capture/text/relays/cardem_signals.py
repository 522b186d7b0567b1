"""What a cardem log's status lines show of the modem's contacts, for a log in which the modem sent no command."""

from apduscope.wording import counted

VCC, CLOCK, RESET = 0x01, 0x02, 0x10


class Signals:
    def __init__(self) -> None:
        self._last = self._seen = 0
        self._resets = self._starts = 0

    def add(self, flags: int) -> None:
        self._resets += bool(flags & ~self._last & RESET)
        self._starts += _is_running(flags) and not _is_running(self._last)
        self._seen |= flags
        self._last = flags

    def described(self) -> str:
        """Goes on from "it holds"."""
        return f"a simtrace2-cardem log without any command. {self._meaning()}"

    def _meaning(self) -> str:
        resets = f"The modem asserted reset {counted(self._resets, 'time')}"
        if self._starts:
            return (
                f"The modem powered and clocked the card and released reset {counted(self._starts, 'time')}, but sent "
                "nothing after the ATR: it did not receive the ATR, or refused it. Check the I/O contact, the voltage "
                "class and the ATR, and that the log level is info or debug"
            )
        if not self._seen & (VCC | CLOCK | RESET):
            return "SIMtrace saw no power (VCC), no clock and no reset from the modem: check the cable, and restart it"
        missing = [name for name, flag in (("power (VCC)", VCC), ("a clock", CLOCK)) if not self._seen & flag]
        if not missing:
            return f"{resets}, but never released it while it gave power (VCC) and a clock, so no ATR was sent"
        start = f"{resets}, but SIMtrace" if self._resets else "SIMtrace"
        return (
            f"{start} never saw {' or '.join(missing)}, so the emulated card never started. Check the cable's "
            "contacts, and whether the board can sense the modem's card voltage"
        )


def _is_running(flags: int) -> bool:
    return flags & (VCC | CLOCK | RESET) == VCC | CLOCK
