"""Verifies an authentication against the keys that the user gave."""

from apduscope.aka.credentials import Credentials
from apduscope.aka.verify import Comparison, Run, compare, naf_key_agrees
from apduscope.aka.xor import made_by_xor
from apduscope.blanks import is_blanked_secret

__all__ = ["Comparison", "Credentials", "Run", "compare", "is_blanked_secret", "made_by_xor", "naf_key_agrees"]
