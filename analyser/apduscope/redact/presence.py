"""Keeps a blanked value from reading as no value, where one of its own bits says that the file is in use."""

from functools import lru_cache

from apduscope.decode.fields import parse, walk
from apduscope.events import Exchange
from apduscope.plugin import File, resolve

# Each bit costs a parse, and only short files are built that way.
_LONGEST = 32


def _personal_fields(file: File, data: bytes) -> set[str]:
    return {field.name for field in walk(parse(resolve(file.layout), data).fields) if field.spec.personal}


@lru_cache(maxsize=1024)
def _with_flag(file: File, original: bytes, blanked: bytes) -> bytes:
    """The blanks, with the one bit of the original that brings its fields back, if they are gone and there is one."""
    try:
        wanted = _personal_fields(file, original)
        if wanted <= _personal_fields(file, blanked):
            return blanked
        blanks, differing = int.from_bytes(blanked), int.from_bytes(blanked) ^ int.from_bytes(original)
        bits = (1 << place for place in range(differing.bit_length()) if differing >> place & 1)
        trials = ((blanks ^ bit).to_bytes(len(blanked)) for bit in bits)
        return next((trial for trial in trials if _personal_fields(file, trial) == wanted), blanked)
    except Exception:
        return blanked  # The decoder reports a layout that fails.


def keep_in_use(original: Exchange, redacted: Exchange) -> None:
    """`original` has been through the card stage."""
    content, file = original.content, original.file and original.file.spec
    if not content or len(content) > _LONGEST or not file or file.layout is None or file.secret:
        return
    if original.response == content != redacted.response:
        redacted.response = _with_flag(file, content, redacted.response)
    elif original.data == content != redacted.data:
        redacted.data = _with_flag(file, content, redacted.data)
