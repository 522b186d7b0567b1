"""The bytes of a transparent file, joined from partial reads and updates."""


class Image:
    __slots__ = ("_data", "_known")

    def __init__(self) -> None:
        self._data = b""
        # Bit n is set when byte n has been seen.
        self._known = 0

    @property
    def start(self) -> bytes:
        """The bytes from offset 0 up to the first that has not been seen."""
        return self._data[: (~self._known & (self._known + 1)).bit_length() - 1]

    def pieces(self) -> list[tuple[int, bytes]]:
        """Each run of known bytes, with its offset."""
        found, offset = [], 0
        for run in f"{self._known:b}"[::-1].split("0"):
            if run:
                found.append((offset, self._data[offset : offset + len(run)]))
            offset += len(run) + 1
        return found

    def put(self, offset: int, data: bytes, *, written: bool) -> tuple[bytes, bool]:
        """Adds bytes. Returns the start of the file as this access completes it, and whether known bytes changed."""
        end = offset + len(data)
        if not offset and data == self._data and self._known + 1 == 1 << end:
            return data, False
        if not (offset or self._known):
            self._data, self._known = data, (1 << end) - 1
            return data, False
        span = (1 << len(data)) - 1 << offset
        overlap = self._known & span
        old = self._data[offset:end]
        if overlap == span:
            changed = old != data
        else:
            changed = bool(overlap) and any(old[n] != data[n] for n in range(len(old)) if overlap >> offset + n & 1)
        self._data = self._data[:offset].ljust(offset, b"\xff") + data + self._data[end:]
        self._known |= span
        if changed and not written:
            # The file changed unseen, so what earlier reads showed beyond this one is stale.
            self._data, self._known = self._data[:end], self._known & (1 << end) - 1
        start = self.start
        return start[:end] if overlap == span and not written else start, changed
