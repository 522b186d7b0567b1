"""Findings that gather the same fault of several commands, and so must not claim one command for all."""

from apduscope.sdk import Exchange, listed, times
from apduscope.sdk.rules import Finding, Observer

_MOST_COMMANDS = 5
_OTHERS = "other commands"


class Tally(Observer):
    scope = "slot"

    def start(self) -> None:
        #: For each finding and command: how often, and the first frame.
        self._commands: dict[Finding, dict[str, tuple[int, int]]] = {}

    def add(self, finding: Finding, exchange: Exchange, name: str | None = None) -> Finding:
        commands, name = self._commands.setdefault(finding, {}), name or exchange.name
        if name not in commands and len(commands) >= _MOST_COMMANDS:
            name = _OTHERS
        count, frame = commands.get(name, (0, exchange.frames[0]))
        commands[name] = count + 1, frame
        return finding

    def end(self) -> None:
        for finding, commands in self._commands.items():
            if len(commands) > 1:
                shares = (
                    f"{times(count)} to {name} ({'from ' if count > 1 else ''}{self.at([frame])})"
                    for name, (count, frame) in sorted(commands.items(), key=lambda each: -each[1][0])
                )
                finding.message += f" In all, this happened {listed(shares)}."
