"""Which bytes of a value are blanked, and with what."""

import re

from apduscope.blanks import SECRET_FILLS
from apduscope.blanks import is_blanked_secret as is_blanked_secret

_PADDING = re.compile(rb"\xff{4,}|\xff{2,}\Z")


def is_unset(value: bytes) -> bool:
    """Zeros, FF, or the FFFE of a deleted area code: such a value tells nothing of anybody."""
    return not value.strip(b"\0\xfe\xff")


def used_positions(value: bytes, start: int = 0) -> list[int]:
    """Where a value, which begins at `start`, holds something other than padding."""
    if is_unset(value):
        return []
    padding = {at for run in _PADDING.finditer(value) for at in range(*run.span())}
    return [start + at for at in range(len(value)) if at not in padding]


def secret_fills(secrets: list[bytes]) -> list[int]:
    """The byte that blanks each secret of one message.

    Only rearrangements of each other get the same. That is how the XOR test algorithm's CK and IK are recognised.
    """
    kinds: dict[bytes, int] = {}
    numbers = [kinds.setdefault(bytes(sorted(secret)), len(kinds)) for secret in secrets]
    return [SECRET_FILLS[number % len(SECRET_FILLS)] for number in numbers]
