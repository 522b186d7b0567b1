"""For a plugin's own tests: script a modem and an invented card, and read the result with your plugin loaded."""

from apduscope.sdk.testing.modem import OK, Modem, Step
from apduscope.sdk.testing.profile import CardFile, lv, tlv
from apduscope.sdk.testing.texts import plain_hex
from apduscope.sdk.testing.traces import trace_of

__all__ = ["OK", "CardFile", "Modem", "Step", "lv", "plain_hex", "tlv", "trace_of"]
