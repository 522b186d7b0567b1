"""Joins the card's authentications to the network's capture, by RAND. All of it runs only with `--network`."""

from apduscope_isim.network.join import NetworkJoin
from apduscope_isim.network.rules import (
    AuthAnswerMismatch,
    ChallengeNotForwarded,
    NetworkKeysDiffer,
    RegistrationRefused,
    SipIdentityMismatch,
)
from apduscope_isim.network.story import ImsSequel, NetworkSequel

RULES = (
    NetworkJoin,
    ImsSequel,
    NetworkSequel,
    SipIdentityMismatch,
    NetworkKeysDiffer,
    AuthAnswerMismatch,
    ChallengeNotForwarded,
    RegistrationRefused,
)
