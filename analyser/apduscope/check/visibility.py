"""How much of a card's traffic a trace shows."""

from enum import Enum


class Visibility(Enum):
    """Whether the trace would have shown something that it does not show. The value says why not."""

    FULL = ""
    NO_RESET = "the trace shows no reset before the application's selection, so it may have been done earlier"
    LATE = "the trace starts after the application was first selected"
    LOST = "frames are missing from the trace"
    CLIENT = "the trace shows one client's commands, not the modem's own"
