"""Reads a log format of your own."""

from apduscope.capture.text.pairing import Pairer
from apduscope.capture.text.reading import CERTAIN, LineReader

__all__ = ["CERTAIN", "LineReader", "Pairer"]
