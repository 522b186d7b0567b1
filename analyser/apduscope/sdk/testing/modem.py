"""A modem that a script drives, and the talk that results."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, Self

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.profile import lv

ISIM_FILES = ("EF.AD", "EF.IMPI", "EF.IMPU", "EF.DOMAIN", "EF.IST", "EF.P-CSCF")
OK = b"\x90\x00"
Way = Literal["id", "path", "sfi"]


class Step(NamedTuple):
    """A command and its answer. Without a command it is a reset, and the answer is the ATR."""

    command: bytes | None
    answer: bytes
    time: float


def as_t0(steps: Iterable[Step]) -> Iterator[Step]:
    """The talk as T=0 carries it: five header bytes, no Le after data, and GET RESPONSE to collect an answer."""
    for command, answer, time in steps:
        if command is None or len(command) <= 5:
            yield Step(command and command.ljust(5, b"\0"), answer, time)
        elif len(answer) == 2:
            yield Step(command[: 5 + command[4]], answer, time)
        else:
            size = bytes([len(answer) - 2 & 0xFF])
            yield Step(command[: 5 + command[4]], b"\x61" + size, time)
            yield Step(bytes([command[0] & 0x7F, 0xC0, 0, 0]) + size, answer, time + 0.01)


class Modem:
    """Methods return the modem, so that a script reads as a chain. `on` sets the channel for what follows."""

    def __init__(self, pin_enabled: bool = True) -> None:
        self.files = profile.card_files()
        self.steps: list[Step] = []
        self.pin_enabled = pin_enabled
        self.channel = 0
        self._applications: dict[int, str] = {}
        self._time = 0.0

    def wait(self, seconds: float) -> Self:
        self._time += seconds
        return self

    def on(self, channel: int) -> Self:
        self.channel = channel
        return self

    def reset(self, atr: bytes = profile.ATR) -> Self:
        self.steps.append(Step(None, atr, self._time))
        self._applications.clear()
        return self.on(0).wait(0.05)

    def send(self, command: str | bytes, answer: str | bytes = OK) -> Self:
        """Write the class byte for channel 0; it is moved to the present channel."""
        data = bytes.fromhex(command) if isinstance(command, str) else command
        if self.channel:
            data = bytes([data[0] | (self.channel if self.channel < 4 else 0x40 | self.channel - 4)]) + data[1:]
        self.steps.append(Step(data, bytes.fromhex(answer) if isinstance(answer, str) else answer, self._time))
        return self.wait(0.025)

    def open_channel(self, channel: int) -> Self:
        return self.on(0).send("0070000001", bytes([channel]) + OK).on(channel)

    def close_channel(self, channel: int) -> Self:
        self._applications.pop(channel, None)
        return self.on(0).send(f"007080{channel:02x}")

    def select_mf(self) -> Self:
        return self.send("00a40004023f0000", profile.directory_fcp(None, self.pin_enabled) + OK)

    def select_application(self, name: str) -> Self:
        self._applications[self.channel] = name
        command = b"\x00\xa4\x04\x04" + lv(profile.AIDS[name]) + b"\0"
        return self.send(command, profile.directory_fcp(name, self.pin_enabled) + OK)

    def _file(self, name: str) -> tuple[bool, profile.CardFile]:
        in_application = name not in self.files["MF"]
        return in_application, self.files[self._applications[self.channel] if in_application else "MF"][name]

    def select(self, name: str, way: Way = "id", status: str | None = None) -> Self:
        in_application, file = self._file(name)
        path = (b"\x7f\xff" if in_application and way == "path" else b"") + file.fid.to_bytes(2)
        command = bytes([0, 0xA4, 8 if way == "path" else 0, 4]) + lv(path) + b"\0"
        return self.send(command, status or file.fcp(in_application) + OK)

    def read(self, name: str, way: Way = "id", status: str | None = None, chunk: int = 255) -> Self:
        """Selects the file and reads all of it, in pieces of `chunk` bytes. With `status` the card refuses."""
        _, file = self._file(name)
        sfi = file.sfi or 0 if way == "sfi" else 0
        if not sfi:
            self.select(name, "id" if way == "sfi" else way)
        if isinstance(file.content, bytes):
            pieces = [(offset, file.content[offset : offset + chunk]) for offset in range(0, len(file.content), chunk)]
            reads = [(bytes([0xB0, sfi | 0x80 if sfi and not at else at >> 8, at & 0xFF]), data) for at, data in pieces]
        else:
            reads = [(bytes([0xB2, number, sfi << 3 | 4]), data) for number, data in enumerate(file.content, 1)]
        for header, data in reads[:1] if status else reads:
            self.send(b"\0" + header + bytes([len(data)]), status or data + OK)
        return self

    def update(self, name: str, data: str | bytes, *, offset: int = 0, record: int = 0, status: str = "9000") -> Self:
        """Selects the file and writes to it, at `offset` or into `record`. Later reads show what was written."""
        _, file = self._file(name)
        data = bytes.fromhex(data) if isinstance(data, str) else data
        header = bytes([0, 0xDC, record, 4]) if record else b"\x00\xd6" + offset.to_bytes(2)
        self.select(name).send(header + lv(data), status)
        if status[:2] in ("90", "91"):
            if isinstance(file.content, bytes):
                file.content = file.content[:offset] + data + file.content[offset + len(data) :]
            else:
                file.content[record - 1] = data
        return self

    def verify(self, status: str = "9000", pin: bytes = profile.PIN, key: int = 1) -> Self:
        return self.send(bytes([0, 0x20, 0, key]) + lv(pin), status)

    def status(self, indication: int = 0) -> Self:
        return self.send(f"80f2{indication:02x}0c")

    def authenticate(self, p2: int = 0x81, answer: str | bytes | None = None, rand: bytes = profile.RAND) -> Self:
        success = b"\xdb" + lv(profile.RES) + lv(profile.CK) + lv(profile.IK) + OK
        return self.send(bytes([0, 0x88, 0, p2]) + lv(lv(rand) + lv(profile.AUTN)) + b"\0", answer or success)

    def boot(self, verify: bool = True) -> Self:
        """From the reset to an initialised USIM on channel 0."""
        self.reset().select_mf().read("EF.ICCID").read("EF.DIR").send("8010000004 ffffff1f").select_application("USIM")
        if verify and self.pin_enabled:
            self.verify()
        return self.read("EF.AD").read("EF.UST").read("EF.IMSI").status(1) if verify else self

    def open_isim(self, channel: int = 1) -> Self:
        return self.open_channel(channel).select_application("ISIM")

    def initialise_isim(self, *, without: Iterable[str] = (), way: Way = "id") -> Self:
        """`without` names files, or "STATUS", to leave out."""
        for name in ISIM_FILES:
            if name not in without:
                self.read(name, way)
        return self if "STATUS" in without else self.status(1)

    def close_isim(self) -> Self:
        return self.status(2).close_channel(self.channel)
