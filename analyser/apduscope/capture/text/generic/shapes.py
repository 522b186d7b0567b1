"""What bytes look like when nothing says which way they went."""

from apduscope.transport.apdu import KNOWN_INSTRUCTIONS, data_comes_from_card, ends_with_status, tpdu_is_whole

_CLASSES = frozenset((*range(0x10), *range(0x40, 0x50), *range(0x80, 0x90), *range(0xC0, 0xD0), 0xA0, 0xFF))
#: A length that is wrong by this much may be the very fault that the user is after.
LENGTH_SLIP = 3


def starts_command(data: bytes) -> bool:
    return len(data) >= 4 and data[0] in _CLASSES and data[1] in KNOWN_INSTRUCTIONS


def lengths_agree(data: bytes) -> bool:
    """Whether the bytes are as long as a command with their Lc would be."""
    if len(data) <= 5:
        return len(data) >= 4
    if data[4] == 0 and len(data) >= 7:
        return len(data) == 7 or len(data) - int.from_bytes(data[5:7]) in (7, 9)
    return len(data) - data[4] in (5, 6)


def is_command(data: bytes) -> bool:
    return starts_command(data) and lengths_agree(data)


def may_be_command(data: bytes) -> bool:
    """Also with an instruction that no specification here defines."""
    return len(data) >= 4 and data[0] in _CLASSES and data[1] >> 4 not in (6, 9) and lengths_agree(data)


def overruns(command: bytes) -> bool:
    """Whether far more bytes follow than the header announces, so that it is probably none."""
    return len(command) > 5 and len(command) - 6 - command[4] > LENGTH_SLIP and not lengths_agree(command)


def missing_data(command: bytes) -> int:
    """How many bytes the command lacks, going by its Lc."""
    if len(command) < 5:
        return 0
    return 0 if data_comes_from_card(command) else max(5 + command[4] - len(command), 0)


def is_transfer(data: bytes) -> bool:
    """A header, its data and the status word on one line, as sniffers print them."""
    if not (starts_command(data) and tpdu_is_whole(data)):
        return False
    return len(data) != 5 + data[4] or data_comes_from_card(data)


def is_status(data: bytes) -> bool:
    return len(data) == 2 and ends_with_status(data)


def is_finished(answer: bytes) -> bool:
    """Whether it ends in a status word that data seldom ends in."""
    return is_status(answer) or answer[-2:] == b"\x90\x00" or answer[-2:-1] == b"\x91"
