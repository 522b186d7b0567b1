"""The bytes that stand for redacted ones: ASCII asterisks, so that text stays text and no file looks unused."""

BLANK = 0x2A
#: Every byte that may stand for a blanked one. Those beside the asterisk keep different values apart.
BLANKS = range(0x20, 0x30)
SECRET_FILLS = range(BLANK, BLANKS.stop)


def is_blanked_secret(secret: bytes) -> bool:
    return len(set(secret)) == 1 and secret[0] in SECRET_FILLS
