"""Values as CSV cells that a spreadsheet shows as they are."""

import re

# East Asian spreadsheets also take the full-width forms of = + - @.
_SIGNS = "=+\\-@\uff1d\uff0b\uff0d\uff20"
_FORMULA = re.compile(rf" *[\t\r]|\s*[{_SIGNS}]")
_FORMULA_AFTER_SEMICOLON = re.compile(rf';(?=[\s"]*[{_SIGNS}])')


def safe_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, str) and _FORMULA.match(value):
        return "'" + value
    return value


def safe_in_any_locale(text: str) -> object:
    """`safe_cell`, and the same after each semicolon, where a spreadsheet set to decimal commas starts a new cell."""
    return safe_cell(_FORMULA_AFTER_SEMICOLON.sub(";'", text))
