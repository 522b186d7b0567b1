"""Events as the text of `show` and `live`, coloured on request. Colour repeats what the words already say."""

from typing import Any

from click import style

from apduscope.check.failure import has_failed
from apduscope.check.procedures import DIRECTORY_CHANGE, FILE_PROBE
from apduscope.decode.section import Decoded
from apduscope.events import Event, Exchange, Gap
from apduscope.present.text import listing
from apduscope.wording import printable


def _style_of(event: Event) -> dict[str, Any]:
    if has_failed(event):
        return {"fg": "red"} if isinstance(event, Exchange) else {"fg": "red", "bold": True}
    if not isinstance(event, Exchange):
        return {"fg": "yellow", "bold": True} if isinstance(event, Gap) else {"fg": "blue", "bold": True}
    if event.procedure in (FILE_PROBE, DIRECTORY_CHANGE):
        return {"dim": True}
    return {"fg": "cyan"} if event.app and event.state and event.app == event.state.tree.registry.focus else {}


class EventText:
    """Starts with the heading, and names the card wherever it changes. With `whole`, no text is cut."""

    def __init__(
        self, *, verbose: bool = False, with_hex: bool = False, colour: bool = False, whole: bool = False
    ) -> None:
        self._whole = whole
        self._has_named_a_card = False
        self._verbose = verbose
        self._with_hex = with_hex
        self._colour = colour
        self._end = "\n\n" if verbose or with_hex else "\n"
        self._card: str | None = None

    def _bold(self, text: str) -> str:
        return style(text, bold=True) if self._colour else text

    def of(self, event: Event, decoded: Decoded) -> str:
        line = listing.line(event, decoded, self._whole)
        lines = [style(line, **styles) if self._colour and (styles := _style_of(event)) else line]
        if event.card != self._card:
            if self._card is None:
                lines.insert(0, self._bold(listing.HEADING))
            elif self._card and event.card:
                above = "" if self._has_named_a_card else f" (the rows above are from {self._card})"
                lines.insert(0, self._bold(printable(f"-- card {event.card}{above}")))
                self._has_named_a_card = True
            self._card = event.card or self._card or ""
        if self._verbose:
            lines += listing.tree(event, decoded)
        if self._with_hex:
            lines += listing.hex_dump(event, decoded)
        return "\n".join(lines) + self._end
