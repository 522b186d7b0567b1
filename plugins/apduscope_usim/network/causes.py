"""Why a network rejects a terminal: TS 24.008 10.5.3.6 and 10.5.5.14, TS 24.301 9.9.3.9, TS 24.501 9.11.3.2."""

from typing import Literal, NamedTuple

#: The names of MM, GMM, EMM and 5GMM on the timeline.
Domain = Literal["cs", "ps", "eps", "5gs"]


class Cause(NamedTuple):
    #: As in EPS, where that has the cause.
    name: str
    #: What it usually comes down to, as a clause.
    meaning: str | None = None
    #: The names in other domains, where they differ.
    names: tuple[tuple[Domain, str], ...] = ()


_BARRED = "the subscription is barred or not active"
_RETRIES = "the terminal should simply register again"
_PASSING = "the trouble is in the network, and usually passes"
_UNREADABLE = "the network could not use the terminal's message"

CAUSES = {
    2: Cause(
        "IMSI unknown in HSS",
        "the home network has no subscription for this IMSI, or none for calls",
        (("cs", "IMSI unknown in HLR"), ("ps", "IMSI unknown in HLR")),
    ),
    3: Cause(
        "Illegal UE",
        "the network does not accept the identity or the authentication, and the terminal stops using the card",
        (("cs", "Illegal MS"), ("ps", "Illegal MS")),
    ),
    4: Cause("IMSI unknown in VLR", _RETRIES),
    5: Cause("IMEI not accepted", "the network takes no emergency call without a card", (("5gs", "PEI not accepted"),)),
    6: Cause("Illegal ME", "the network has barred the device, not the card"),
    7: Cause(
        "EPS services not allowed",
        "the subscription has no packet service",
        (("ps", "GPRS services not allowed"), ("5gs", "5GS services not allowed")),
    ),
    8: Cause(
        "EPS services and non-EPS services not allowed",
        _BARRED,
        (("ps", "GPRS services and non-GPRS services not allowed"),),
    ),
    9: Cause(
        "UE identity cannot be derived by the network",
        _RETRIES,
        (("ps", "MS identity cannot be derived by the network"),),
    ),
    10: Cause("Implicitly detached", _RETRIES, (("5gs", "Implicitly deregistered"),)),
    11: Cause(
        "PLMN not allowed", "the subscription may not use this network, often because there is no roaming agreement"
    ),
    12: Cause(
        "Tracking area not allowed",
        "the subscription does not cover this area",
        (("cs", "Location area not allowed"), ("ps", "Location area not allowed")),
    ),
    13: Cause(
        "Roaming not allowed in this tracking area",
        "the subscription may not roam in this part of the network",
        (("cs", "Roaming not allowed in this location area"), ("ps", "Roaming not allowed in this location area")),
    ),
    14: Cause(
        "EPS services not allowed in this PLMN",
        "the subscription has no data roaming on this network",
        (("ps", "GPRS services not allowed in this PLMN"),),
    ),
    15: Cause(
        "No suitable cells in tracking area",
        "the subscription may not use this area or this radio technology",
        (("cs", "No suitable cells in location area"), ("ps", "No suitable cells in location area")),
    ),
    16: Cause("MSC temporarily not reachable", _PASSING),
    17: Cause("Network failure", "the serving network has a fault, or gets no answer from the home network"),
    18: Cause("CS domain not available", "the network offers no circuit-switched calls"),
    19: Cause("ESM failure", "the network refused the first data connection, often for a wrong APN"),
    20: Cause("MAC failure", "the card and the network differ in K, OP/OPc or the algorithm"),
    21: Cause("Synch failure", "the card found the sequence number out of range"),
    22: Cause("Congestion", _PASSING),
    23: Cause(
        "UE security capabilities mismatch",
        names=(("cs", "GSM authentication unacceptable"), ("ps", "GSM authentication unacceptable")),
    ),
    24: Cause("Security mode rejected, unspecified"),
    25: Cause("Not authorized for this CSG", "the cell is for a closed group of subscribers"),
    26: Cause(
        "Non-EPS authentication unacceptable",
        "the separation bit in the challenge's AMF is not set",
        (("5gs", "Non-5G authentication unacceptable"),),
    ),
    27: Cause("N1 mode not allowed", "the subscription does not include the 5G core network"),
    28: Cause("Restricted service area", names=(("ps", "SMS provided via GPRS in this routing area"),)),
    31: Cause(
        "Redirection to 5GCN required",
        "the terminal should register with the other core network",
        (("5gs", "Redirection to EPC required"),),
    ),
    32: Cause("Service option not supported"),
    33: Cause("Requested service option not subscribed"),
    34: Cause("Service option temporarily out of order", _PASSING),
    35: Cause("Requested service option not authorized in this PLMN"),
    39: Cause("CS service temporarily not available", _PASSING),
    40: Cause("No EPS bearer context activated", _RETRIES, (("ps", "No PDP context activated"),)),
    42: Cause("Severe network failure", "the terminal should leave this network for a while"),
    62: Cause("No network slices available", "the subscription has none of the slices that this network offers"),
    71: Cause("ngKSI already in use"),
    72: Cause("Non-3GPP access to 5GCN not allowed"),
    73: Cause("Serving network not authorized", "the home network does not let this network serve its subscribers"),
    74: Cause("Temporarily not authorized for this SNPN"),
    75: Cause("Permanently not authorized for this SNPN"),
    76: Cause("Not authorized for this CAG or authorized for CAG cells only"),
    77: Cause("Wireline access area not allowed"),
    95: Cause("Semantically incorrect message", _UNREADABLE),
    96: Cause("Invalid mandatory information", _UNREADABLE),
    97: Cause("Message type non-existent or not implemented", _UNREADABLE),
    98: Cause("Message type not compatible with the protocol state", _UNREADABLE),
    99: Cause("Information element non-existent or not implemented", _UNREADABLE),
    100: Cause("Conditional IE error", _UNREADABLE),
    101: Cause("Message not compatible with the protocol state", _UNREADABLE),
    111: Cause("Protocol error, unspecified"),
}

#: Those that the home operator can mend by changing the subscription or a roaming agreement.
OF_SUBSCRIPTION = frozenset((2, 3, 7, 8, 11, 12, 13, 14, 15, 27, 33, 35, 62, 73))


def cause_name(number: int, domain: Domain | None = None) -> str | None:
    cause = CAUSES.get(number)
    return next((name for own, name in cause.names if own == domain), cause.name) if cause else None


def cause_text(number: int, domain: Domain | None = None) -> str:
    """Such as "cause 11 (PLMN not allowed)"."""
    name = cause_name(number, domain)
    return f"cause {number} ({name})" if name else f"cause {number}"


def cause_meaning(number: int) -> str | None:
    return CAUSES[number].meaning if number in CAUSES else None
