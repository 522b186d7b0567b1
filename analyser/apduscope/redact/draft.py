"""A payload while it is being blanked, and the search for the few bytes that must stay for it to read as before."""

from collections.abc import Callable, Hashable, Iterable
from itertools import islice

from apduscope.blanks import BLANK
from apduscope.decode.fields import Field
from apduscope.redact.blanks import secret_fills

# A fault shows in a few bytes. A layout that needs more of a value, as a checksum would, does not get them.
_MOST_SPARED_IN_VALUES, _MOST_TRIALS = 4, 400


class Draft:
    def __init__(self, original: bytes, data: bytes) -> None:
        self.original = original
        self.data = bytearray(data)
        self.blanked: set[int] = set()
        self._doubtful: set[int] = set()
        self._in_values: set[int] = set()

    def blank(self, positions: Iterable[int], fill: int = BLANK) -> None:
        for at in positions:
            self.data[at] = fill
            self.blanked.add(at)

    def blank_secrets(self, fields: list[Field]) -> None:
        """All of each, since the padding of a PIN tells its length. All FF means that there is none."""
        values = [self.original[field.start : field.end] for field in fields]
        for field, value, fill in zip(fields, values, secret_fills(values), strict=True):
            if value.strip(b"\xff"):
                self.blank(range(field.start, field.end), fill)

    def restore_types(self, starts: Iterable[int], problem_in: Callable[[bytes], str | None]) -> None:
        """A value may begin with a byte that says how it is coded, without which the payload would be malformed."""
        problem = problem_in(bytes(self.data)) if self.blanked else None
        for at in islice(filter(self.blanked.__contains__, starts), _MOST_TRIALS):
            if problem is None:
                return
            self.data[at] = self.original[at]
            if (remaining := problem_in(bytes(self.data))) == problem:
                self.data[at] = BLANK
            else:
                problem = remaining
                self.blanked.remove(at)

    def doubt(self, positions: Iterable[int], in_value: bool = False) -> None:
        """Bytes of unknown meaning, among which may be a tag or a length."""
        (self._in_values if in_value else self._doubtful).update(positions)

    def blank_doubtful(self, outline: Callable[[bytes], Hashable]) -> None:
        """Blanks them all but the few without which the payload would be read otherwise, found by halving."""
        doubtful = sorted((self._doubtful | self._in_values) - self.blanked)
        if not doubtful:
            return
        wanted, waiting, spared = outline(bytes(self.data)), [doubtful], set[int]()
        for _ in range(_MOST_TRIALS):
            if not waiting:
                break
            positions, trial = waiting.pop(), self.data.copy()
            for at in positions:
                trial[at] = BLANK
            if outline(bytes(trial)) == wanted:
                self.data = trial
            elif len(positions) == 1:
                spared.update(positions)
            else:
                waiting += [positions[len(positions) // 2 :], positions[: len(positions) // 2]]
        if len(spared & self._in_values) > _MOST_SPARED_IN_VALUES:
            spared -= self._in_values
        self.blank(at for at in doubtful if at not in spared)
