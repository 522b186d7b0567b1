"""Values as CSV cells that a spreadsheet shows as they are."""

import re

# East Asian spreadsheets also take the full-width forms of = + - @.
_SIGNS = "=+\\-@\uff1d\uff0b\uff0d\uff20"
_FORMULA = re.compile(rf" *[\t\r]|\s*[{_SIGNS}]")
FORMULA_AFTER_SEMICOLON = re.compile(rf';(?=[\s"]*[{_SIGNS}])')


def safe_cell(value: object) -> object:
    """A list becomes words. Text that a spreadsheet would run as a formula gets an apostrophe in front.

    So does text after a semicolon, where a spreadsheet that is set to decimal commas starts a new cell.
    """
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if not isinstance(value, str):
        return value
    text = FORMULA_AFTER_SEMICOLON.sub(";'", value)
    return "'" + text if _FORMULA.match(text) else text
