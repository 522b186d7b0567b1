"""The whole output of `check`, stored, so that every change shows what it did to the words.

Renew the snapshots with `pytest tests/test_snapshots.py --snapshot-update`, and read their difference.
"""

from pathlib import Path

import pytest
from syrupy.extensions.single_file import SingleFileSnapshotExtension, WriteMode

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import text_object
from apduscope.sdk.testing.texts import plain_hex
from simulation import scenarios
from support import SAMPLES, corpus, run
from support.rules import OTHER_ATR, booted, with_lost_line, without_reset

SAMPLE_NAMES = sorted(path.name for path in SAMPLES.iterdir() if path.suffix in (".pcap", ".txt"))
CORPUS_NAMES = [
    *("recorded/phone-gsmtap.pcapng", "recorded/emv-usbpcap.pcapng", "recorded/acr122u-usbmon.pcapng"),
    *("recorded/no-card-usb2.pcap", "tools/pcscd-debug.log", "tools/scriptor.log", "tools/pcscd-colour.log"),
    *("tools/opensc-debug.log", "tools/opensc-tool.log", "tools/pysim-shell.log", "composed/phone-usbmon.pcapng"),
    *("composed/conforming-t1-usbmon.pcapng", "composed/shipping-modem-qxdm.txt", "composed/shipping-modem-qcat.txt"),
]


class Text(SingleFileSnapshotExtension):
    _write_mode = WriteMode.TEXT
    file_extension = "txt"


def without_isim():
    modem = Modem()
    modem.files["MF"]["EF.DIR"].content[1] = b"\xff" * 32
    return modem.boot()


def cards_in_turn(count):
    """The first card fails its challenge, and each later one passes."""
    modem = booted().initialise_isim().authenticate(answer="9862")
    for number in range(1, count):
        modem.files["MF"]["EF.ICCID"].content = bytes([0x98, number]) + bytes(8)
        modem.boot().open_isim().initialise_isim().authenticate(rand=bytes([number]) * 16)
    return modem


DIAGNOSES = {
    "retry-succeeds": lambda: scenarios.wrong_p2().authenticate(),
    "mac-failure": lambda: booted().initialise_isim().authenticate(answer="9862"),
    "one-resynchronisation": lambda: booted().initialise_isim().authenticate(answer="dc0e" + "11" * 14 + "9000"),
    "unusable-answer": lambda: booted().initialise_isim().authenticate(answer="db02abcd9000"),
    "answer-not-shown": lambda: booted().initialise_isim().authenticate(answer="612c"),
    "bad-identity": lambda: booted(IMPI=text_object("sip:a@b.c")).initialise_isim(),
    "status-too-early": lambda: booted().status(1).initialise_isim(without=["STATUS"]),
    "read-before-pin": lambda: Modem().boot(verify=False).open_isim().read("EF.IMPI", status="6982"),
    "pin-mends-refusal": lambda: (
        Modem().boot(verify=False).open_isim().read("EF.IMPI", status="6982").verify().initialise_isim()
    ),
    "pin-blocked": lambda: Modem().boot(verify=False).verify("63c1").verify("63c0"),
    "no-free-channel": lambda: Modem().boot().send("0070000001", "6a81"),
    "card-error": lambda: booted().initialise_isim().send("80f2000c", "6f00"),
    "isim-refused": lambda: Modem().boot().open_channel(1).send("00a4040c07a0000000871004", "6999"),
    "isim-not-selected": lambda: Modem().boot(),
    "no-isim": without_isim,
    "usim-mac-failure": lambda: without_isim().authenticate(answer="9862"),
    "late-start": lambda: Modem().on(1).status().authenticate(),
    "no-reset": lambda: without_reset(scenarios.missing_step()),
    "lost-line": lambda: with_lost_line(scenarios.conforming(), 4),
    "card-tool": lambda: booted().verify(key=0x0A).read("EF.IMPI"),
    "not-a-sim": lambda: Modem().reset(OTHER_ATR).send("00a4040007a0000000031010", "9000"),
    "two-cards": lambda: cards_in_turn(2),
    "eight-cards": lambda: cards_in_turn(8),
}


@pytest.fixture
def assert_same_words(snapshot, monkeypatch):
    def compare(path: Path):
        monkeypatch.chdir(path.parent)
        result = run("check", path.name)
        output = f"{result.stdout}{result.stderr}exit status {result.exit_code}\n"
        assert output == snapshot(extension_class=Text)

    return compare


@pytest.mark.parametrize("name", SAMPLE_NAMES)
def test_sample(name, assert_same_words):
    assert_same_words(SAMPLES / name)


@pytest.mark.parametrize("name", CORPUS_NAMES, ids=lambda name: name.partition("/")[2])
def test_corpus(name, assert_same_words):
    assert_same_words(corpus(name))


@pytest.mark.parametrize("kind", DIAGNOSES)
def test_diagnosis(kind, assert_same_words, tmp_path):
    talk = DIAGNOSES[kind]()
    (tmp_path / "trace.txt").write_text(talk if isinstance(talk, str) else plain_hex(talk.steps))
    assert_same_words(tmp_path / "trace.txt")
