"""Tells a second recording of a packet from a packet that its sender really sent again.

docs/reference/captures.md gives the rules, under "Merged captures".
"""

from bisect import bisect_left
from math import inf

from apduscope.capture.container import Interface

# All in seconds. Two interfaces may stamp one packet this far apart.
_LAG = 0.5
# No card finishes a transfer this fast.
_INSTANT = 0.0005
# One interface may record a packet twice within this time.
_ECHO, _ECHO_OF_A_PIECE = 0.005, 0.00005
# A recording that starts again goes back further than this.
_STEP_BACK = 0.02
# An IP identification is not used again this soon.
_NUMBER_LIFE = 10
_MOST_NUMBERS = 4096


class Copies:
    """For one sender. It remembers between `depth` and twice that many packets.

    With `in_pieces`, a packet may be a piece of a message, and so follow an equal one at once.
    """

    def __init__(self, depth: int, *, in_pieces: bool = False, has_fine_clock: bool = True) -> None:
        self.depth = depth
        self._in_pieces = in_pieces
        self._has_fine_clock = has_fine_clock
        self._start(None)

    def _start(self, interface: Interface | None) -> None:
        self._times: list[float] = []
        self._keys: list[int] = []
        self._recorders: list[Interface] = []
        self._forgotten = 0
        self._first, self._last, self._last_key = (-inf, 0), -inf, 0
        self._latest = interface
        #: Each interface that has recorded a packet, and how far its copies have come if it is a twin of another.
        self._interfaces: dict[Interface, int | None] = {interface: None} if interface else {}
        self._alone = interface
        #: The number of packets that had been read when the file last began to repeat them.
        self._repeated_at = 0
        self._shortest_pause = inf
        self._pause = inf
        #: How many packets in a row, up to this one, came twice; and how late the last copy was.
        self._doubled_until = self._doubled_in_a_row = 0
        self._last_echo = -inf
        self._numbers: dict[int, float] = {}
        self._last_number, self._is_numbered = 0, False

    def is_copy(
        self, interface: Interface, time: float | None, content: object, number: int = 0, is_slow: bool = False
    ) -> bool:
        """`number` is the packet's IP identification. `is_slow` says that it takes milliseconds to send."""
        if time is None:
            return False
        key = hash(content) + number
        if interface is not self._alone or time < self._last or key == self._last_key:
            if self._latest is None or self._latest.section != interface.section:
                self._start(interface)
            elif self._is_known(interface, time, key, is_slow):
                return True
            elif time < self._last - _LAG:
                if interface is not self._latest:
                    return False
                # The recorder's clock was set back.
                self._start(interface)
        if number and self._has_known_number(time, key, number):
            return True
        if time > self._last:
            self._pause, self._last = time - self._last, time
        else:
            self._pause = 0
        if self._pause < self._shortest_pause and key != self._last_key:
            self._shortest_pause = self._pause
        self._last_key, self._latest = key, interface
        self._times.append(self._last)
        self._keys.append(key)
        self._recorders.append(interface)
        if len(self._keys) > 2 * self.depth:
            self._forget()
        return False

    def _forget(self) -> None:
        if not self._forgotten:
            self._first = self._times[0], self._keys[0]
        self._forgotten += self.depth
        del self._times[: self.depth], self._keys[: self.depth], self._recorders[: self.depth]

    def _has_known_number(self, time: float, key: int, number: int) -> bool:
        """Some programs give every datagram the same number, which then proves nothing."""
        if self._is_numbered and abs(time - self._numbers.get(key, inf)) < _NUMBER_LIFE:
            return True
        self._is_numbered, self._last_number = self._last_number not in (0, number), number
        if len(self._numbers) >= _MOST_NUMBERS:
            self._numbers.clear()
        self._numbers[key] = time
        return False

    def _is_known(self, interface: Interface, time: float, key: int, is_slow: bool) -> bool:
        if interface is not self._alone and self._is_from_a_twin(interface, time, key):
            return True
        if time < self._last or (time == self._last and self._repeated_at == self._forgotten + len(self._keys)):
            return self._is_played_again(time, key)
        is_repeat = key == self._last_key and (interface is self._latest or time == self._last)
        return is_repeat and self._is_echo(time - self._last, is_slow)

    def _find(self, key: int, start: float, end: float, after: int = -1) -> list[int]:
        """The positions of the first few packets with this key in that time."""
        found: list[int] = []
        position = max(bisect_left(self._times, start), after + 1)
        while len(found) < 8:
            try:
                position = self._keys.index(key, position)
            except ValueError:
                break
            if self._times[position] > end:
                break
            found.append(position)
            position += 1
        return found

    def _is_from_a_twin(self, interface: Interface, time: float, key: int) -> bool:
        """An interface that only continues another may start with a real repeat, so it must match almost exactly."""
        latest, interfaces = self._latest or interface, self._interfaces
        takes_turns = interface is not latest and interface in interfaces
        self._alone, reached = None, interfaces.setdefault(interface, None)
        overlaps = takes_turns or reached is not None or time < self._last
        for position in self._find(key, time - _LAG, time + _LAG, (reached or 0) - self._forgotten - 1):
            recorder, count = self._recorders[position], self._forgotten + position + 1
            is_close = abs(time - self._times[position]) <= _INSTANT
            if recorder is not interface and (overlaps or is_close or count == 1):
                interfaces[interface], interfaces[recorder] = count, interfaces.get(recorder) or count
                return True
        if interface is latest or not self._times:
            return False
        # One recording follows the other in the file, and this time has been read already.
        if self._forgotten and self._first[0] - _LAG <= time < self._times[0] + _LAG and time < self._last - _LAG:
            return True
        return reached is not None and self._times[0] - _LAG <= time < self._last - _LAG

    def _is_played_again(self, time: float, key: int) -> bool:
        """The file holds the same recording twice, one after the other."""
        count = self._forgotten + len(self._keys)
        goes_on = self._repeated_at == count
        if self._forgotten and time <= self._times[0]:
            is_copy = (time, key) == self._first or (goes_on and time >= self._first[0])
        else:
            may_start = not self._in_pieces or time < self._last - _STEP_BACK
            is_copy = (goes_on or may_start) and bool(self._find(key, time, time))
        if is_copy:
            self._repeated_at = count
        return is_copy

    def _is_echo(self, delay: float, is_slow: bool) -> bool:
        """A fast repeat proves nothing by itself: the recorder's clock may be coarse, or the sender a replay script."""
        if delay > (_ECHO_OF_A_PIECE if self._in_pieces else _ECHO) or (
            delay >= self._pause and self._doubled_in_a_row < 3
        ):
            return False
        count = self._forgotten + len(self._keys)
        if count != self._doubled_until:
            goes_on = count == self._doubled_until + 1
            self._doubled_in_a_row, self._doubled_until = self._doubled_in_a_row + 1 if goes_on else 1, count
            self._last_echo = self._last_echo if goes_on else -inf
        if count == 1:
            is_copy = is_slow or (not delay and self._has_fine_clock)
        elif delay <= _INSTANT and 4 * delay < self._shortest_pause < inf and not self._in_pieces:
            is_copy = True
        else:
            is_habit = self._doubled_in_a_row >= 3 and (self._last_echo < 0 or delay <= _INSTANT)
            is_copy = is_habit or delay <= 2 * self._last_echo
        if is_copy:
            self._last_echo = delay
        else:
            self._doubled_until += 1
        return is_copy
