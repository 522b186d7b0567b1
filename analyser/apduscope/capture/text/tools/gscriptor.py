"""The result pane of gscriptor: rows of 16 bytes, the first beside a title that the user's language decides."""

import re
from collections.abc import Sequence

from apduscope.capture.text.reading import holds
from apduscope.capture.text.tools.titled_rows import Kind, TitledRows
from apduscope.transport.modem_errors import own_words

# English, French, Russian and Georgian are all that pcsc-tools has.
_TITLES: dict[Kind, str] = {
    "command": "Sending|Envoyé ?|Отправлено|იგზავნება",
    "answer": "Received|Reçu ?|Получено|მიღებულია",
    "atr": "ATR",
}
_TITLE = re.compile(
    rf"^\s*+(?:{'|'.join(f'(?P<{kind}>{words})' for kind, words in _TITLES.items())}):(?P<row>.*)", re.IGNORECASE
)
_FAILED = re.compile(
    r"(?:Errors During Script Execution|Ошибки в ходе выполнения скрипта|შეცდომები სკრიპტის შესრულებისას):(.*)",
    re.IGNORECASE,
)
_OWN_LINE = re.compile(
    r"Beginning script execution|Script was executed without|exécution du script|Script exécuté"
    r"|выполнение скрипта|Скрипт выполнен|სკრიპტის? შესრულ",
    re.IGNORECASE,
)


def score(lines: Sequence[str]) -> int:
    """Without its own sentences, such a log is home-made."""
    return 97 if holds(lines, _TITLE, _OWN_LINE) or holds(lines, _TITLE, _FAILED) else 0


class _Gscriptor(TitledRows):
    def line(self, number: int, text: str) -> None:
        if title := _TITLE.match(text):
            self.title(self.pairer(), next(kind for kind in _TITLES if title[kind]), number, None, title["row"])
        elif text.strip() and not self.row(number, text):
            self.flush()
            if (failure := _FAILED.search(text)) and not self.other_line(self.pairer(), number, f"error {failure[1]}"):
                self.pairer().failed(f"gscriptor could not reach the card: {own_words(failure[1])}", number, None)


read = _Gscriptor.read
