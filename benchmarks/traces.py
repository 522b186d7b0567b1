"""Long traces for the speed benchmark. Every session has another card, other identities and other challenges."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from random import Random

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem, Step, as_t0
from apduscope.sdk.testing.profile import lv, swapped, text_object
from simulation import captures
from simulation.ccid import transfers
from simulation.logs.modems import qxdm_rows


def _session(random: Random, start: float) -> Modem:
    modem = Modem().wait(start)
    imsi = f"00101{random.randrange(10**10):010d}"
    impi = f"{imsi}@{profile.DOMAIN}"
    modem.files["MF"]["EF.ICCID"].content = swapped(f"890010{random.randrange(10**13):013d}")
    modem.files["USIM"]["EF.IMSI"].content = lv(swapped("9" + imsi))
    isim = modem.files["ISIM"]
    isim["EF.IMPI"].content = text_object(impi)
    isim["EF.IMPU"].content = [text_object(f"sip:{impi}"), text_object(f"tel:+1555{random.randrange(10**7):07d}")]
    modem.boot().open_isim().initialise_isim()
    for _ in range(2):
        challenge = lv(lv(random.randbytes(16)) + lv(random.randbytes(16)))
        keys = b"".join(lv(random.randbytes(size)) for size in (8, 16, 16))
        modem.wait(5).send(b"\x00\x88\x00\x81" + challenge + b"\0", b"\xdb" + keys + b"\x90\x00")
        for _ in range(3):
            modem.wait(20).status()
    return modem.close_isim()


def long_talk(apdus: int) -> Iterator[Step]:
    """Conforming sessions, until T=0 has carried this many commands."""
    random, start = Random(1), 0.0
    while apdus > 0:
        steps = _session(random, start).steps
        apdus -= sum(step.command is not None for step in as_t0(steps))
        start = steps[-1].time + 60
        yield from steps


def _write_pcap(path: Path, packets: Iterable[captures.Packet], link_type: int) -> None:
    header, rest = captures.pcap([], link_type), iter(packets)
    with path.open("wb") as file:
        file.write(header)
        while batch := list(islice(rest, 10_000)):
            file.write(captures.pcap(batch, link_type).removeprefix(header))


def write_ccid(path: Path, apdus: int) -> None:
    packets = chain(captures.enumeration(), captures.usb_packets(transfers(long_talk(apdus))))
    _write_pcap(path, packets, captures.USBMON)


def write_gsmtap(path: Path, apdus: int) -> None:
    _write_pcap(path, captures.gsmtap_packets(long_talk(apdus)), captures.ETHERNET)


def write_qxdm(path: Path, apdus: int) -> None:
    with path.open("w") as file:
        file.writelines(row + "\n" for row in qxdm_rows(long_talk(apdus)))
