"""The stories that the samples tell."""

from collections.abc import Callable

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import lv
from simulation.challenges import Challenge
from simulation.esim import failed_download
from simulation.refused_channel import refused_channel
from simulation.roaming import rejected_roamer


def conforming() -> Modem:
    return Modem().boot().open_isim().initialise_isim().wait(1.5).authenticate().wait(2).close_isim()


def missing_step() -> Modem:
    """The modem never reads the home domain."""
    return Modem().boot().open_isim().initialise_isim(without=["EF.DOMAIN"]).wait(1.5).authenticate()


def wrong_p2() -> Modem:
    """The modem sends the IMS challenge in the USIM's GSM context."""
    return Modem().boot().open_isim().initialise_isim().wait(1.5).authenticate(0x80, "9864")


def empty_identity() -> Modem:
    """The card has an ISIM that nobody provisioned with an IMPI."""
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = b"\x80\x00".ljust(64, b"\xff")
    return modem.boot().open_isim().initialise_isim()


def wrong_pin() -> Modem:
    """The modem goes on although the card refused the PIN."""
    modem = Modem().boot(verify=False).open_isim().verify("63c2", b"0000\xff\xff\xff\xff")
    return modem.read("EF.AD").read("EF.IMPI", status="6982")


def resync_loop() -> Modem:
    """The subscriber database was restored from a backup, and does not act on the card's AUTS."""
    modem = Modem().boot().open_isim().initialise_isim()
    for number in (1, 2, 3):
        challenge = Challenge(number)
        modem.wait(4).send(b"\x00\x88\x00\x81" + lv(challenge.challenge) + b"\0", challenge.auts(card_sqn=0x1A40))
    return modem


SCENARIOS: dict[str, Callable[[], Modem]] = {
    "conforming": conforming,
    "missing-step": missing_step,
    "wrong-p2": wrong_p2,
    "empty-identity": empty_identity,
    "wrong-pin": wrong_pin,
    "resync-loop": resync_loop,
    "refused-channel": refused_channel,
    "rejected-roamer": rejected_roamer,
    "failed-download": failed_download,
}
