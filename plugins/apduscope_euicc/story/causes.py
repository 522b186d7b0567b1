"""Why an ES10 function usually fails, and whose part that is. The network stands for the operator and its servers.

The causes come from the codes' meanings and from public bug reports. A trace does not prove them.
"""

from typing import NamedTuple

from apduscope.sdk.rules import Party


class Cause(NamedTuple):
    party: Party
    #: Whole sentences.
    explanation: str
    #: What to check next.
    step: str


_ASK_OPERATOR = "Give the operator this code and the eUICC's GetEuiccInfo2, and ask for the server's log."
_ASK_MAKER = "Reset the card and try again. If the error stays, give the eUICC's maker this trace."
_START_AGAIN = "Check that the LPA keeps to one session from GetEuiccChallenge on, with no reset and no second LPA."
_LIST_FIRST = "Read the profile list before the operation, and compare the request with it."
_CHECK_REQUEST = "Compare the request with the version of SGP.22 or SGP.32 that GetEuiccInfo2 names."
_CHECK_EIM = "Compare the eIM's data for this eUICC with what GetEimConfigurationData returns."
_FREE_MEMORY = "Delete a profile that is not needed, and download again. GetEuiccInfo2 shows the free memory."
_CHECK_BLOCKS = "Check that the modem and its driver pass each STORE DATA once and whole; try smaller blocks."
_CHECK_RULES = "Ask the profile's operator about its rules. GetProfilesInfo and GetRAT show them."
_CHECK_ISSUER = "Compare the issuer keys in GetEuiccInfo1 with the issuer of the server's certificate."
_CHECK_FALLBACK = "Check in the profile list which profile is enabled, and which is the fallback or emergency profile."

# The identifiers that share a cause, the party, the end of a sentence that begins with "Usually", and the next step.
_TABLE: tuple[tuple[str, Party, str, str], ...] = (
    # Profiles
    (
        "iccidOrAidNotFound iccidNotFound",
        "terminal",
        "the LPA works from an old list or codes the ICCID wrongly",
        _LIST_FIRST,
    ),
    (
        "profileNotInDisabledState",
        "terminal",
        "the LPA does not know that the profile is enabled; only a disabled one can be enabled or deleted",
        _LIST_FIRST,
    ),
    (
        "profileNotInEnabledState profileNotEnabled",
        "terminal",
        "the profile was disabled before, and the LPA works from an old list",
        _LIST_FIRST,
    ),
    (
        "catBusy",
        "terminal",
        "a toolkit session is still open, because the modem has not fetched or not answered a proactive command",
        "Let the modem finish the toolkit session, or reset the modem, and try again.",
    ),
    (
        "profileChangeOngoing",
        "terminal",
        "the LPA asked before the REFRESH or reset that completes a profile switch",
        "Wait until the profile switch is complete, and ask again.",
    ),
    (
        "disallowedByPolicy",
        "network",
        "an operator has set a policy rule that forbids disabling or deleting its profile",
        _CHECK_RULES,
    ),
    (
        "pprNotAllowed",
        "network",
        "the profile has a policy rule that the eUICC does not allow this operator, or does not allow beside other "
        "profiles",
        _CHECK_RULES,
    ),
    (
        "wrongProfileReenabling",
        "terminal",
        "a test profile is enabled, and only the profile that was enabled before it may follow",
        "Disable the test profile first.",
    ),
    (
        "disallowedInTestMode",
        "terminal",
        "a test profile is enabled, and the eUICC keeps the profile to which it will return",
        "Disable the test profile first.",
    ),
    (
        "noEsimPortAvailable",
        "terminal",
        "every eSIM port has an enabled profile",
        "Disable one of the enabled profiles first.",
    ),
    (
        "nothingToDelete noResultAvailable",
        "terminal",
        "the entry was removed before, by this LPA or by another one",
        "Read the list again before the operation.",
    ),
    (
        "incorrectInputValues commandError",
        "terminal",
        "the request is coded wrongly, or has a parameter that this eUICC does not take",
        _CHECK_REQUEST,
    ),
    (
        "notSupported eimResetNotSupported resetIECNotSupported",
        "terminal",
        "the terminal asks for an option that this eUICC does not have",
        _CHECK_REQUEST,
    ),
    (
        "disallowedByEnterpriseRule enterpriseProfilesOnly enterpriseOidMismatch",
        "network",
        "an enterprise has set a rule that limits the profiles of this eUICC",
        "Ask the enterprise that manages the device.",
    ),
    (
        "enterpriseProfilesNotSupported enterpriseRulesNotAllowed enterpriseProfileNotAllowed enterpriseRulesError "
        "enterpriseConfigurationNotAllowed",
        "network",
        "the operator made an enterprise profile or rule that this device does not accept",
        _ASK_OPERATOR,
    ),
    # The server's authentication
    (
        "ciPKUnknown unsupportedCiPKId invalidCiPKId verificationKeyNotFound",
        "network",
        "the server and the eUICC trust different certificate issuers, as when one has test certificates and the "
        "other live ones",
        _CHECK_ISSUER,
    ),
    (
        "invalidCertificate",
        "network",
        "the server's certificate is damaged, or comes from an issuer that the eUICC does not trust",
        _CHECK_ISSUER,
    ),
    (
        "invalidSignature",
        "network",
        "the server signed with another key or for another session, or the LPA changed the signed bytes",
        _ASK_OPERATOR,
    ),
    ("unsupportedCurve", "network", "the server uses an elliptic curve that the eUICC does not have", _CHECK_ISSUER),
    ("invalidOid", "network", "the server's certificate is for another role or another server", _ASK_OPERATOR),
    (
        "revokedCert invalidCertOrCrlTime invalidCertOrCrlConfiguration missingCrl invalidCrlSignature "
        "invalidCRLFormat baseCrlMissing fresherCrlAlreadyLoaded",
        "network",
        "the server's certificates or revocation lists are out of date or incomplete",
        _ASK_OPERATOR,
    ),
    ("noSessionContext", "terminal", "the LPA left out an earlier step, or a reset ended the session", _START_AGAIN),
    (
        "euiccChallengeMismatch",
        "terminal",
        "the LPA asked for a new challenge after it had sent the first one to the server",
        _START_AGAIN,
    ),
    (
        "invalidTransactionId transactionIdError",
        "terminal",
        "the LPA sent data that belongs to another session",
        _START_AGAIN,
    ),
    ("invalidIccid", "terminal", "the LPA names a profile that is not on the eUICC", _LIST_FIRST),
    # The installation
    (
        "unsupportedCrtValues unsupportedRemoteOperationType unsupportedProfileClass unknownTlvInMetadata "
        "lprNotSupported invalidData",
        "network",
        "the server built its data for an eUICC with other capabilities",
        _ASK_OPERATOR,
    ),
    (
        "scp03tStructureError",
        "terminal",
        "the LPA split the package wrongly, or a block was lost or cut on its way to the card",
        _CHECK_BLOCKS,
    ),
    ("scp03tSecurityError", "terminal", "a block was lost, repeated or damaged on its way to the card", _CHECK_BLOCKS),
    (
        "installFailedDueToIccidAlreadyExistsOnEuicc",
        "user",
        "the profile was installed before",
        "Enable the profile that is on the eUICC, or delete it before the download.",
    ),
    ("installFailedDueToInsufficientMemoryForProfile not-enough-memory", "card", "the eUICC is full", _FREE_MEMORY),
    (
        "insufficientMemory notEnoughMemorySpace",
        "card",
        "the eUICC is full",
        "Delete a profile or an eIM that is not needed, and try again.",
    ),
    (
        "installFailedDueToInterruption interruption",
        "terminal",
        "the card was reset or lost its power during the operation",
        "Keep the modem from resetting the card or powering it down, and try again.",
    ),
    (
        "installFailedDueToPEProcessingError",
        "network",
        "the profile needs a feature that this eUICC does not have",
        _ASK_OPERATOR,
    ),
    (
        "installFailedDueToDataMismatch",
        "network",
        "the server's metadata name another ICCID or operator than the profile does",
        _ASK_OPERATOR,
    ),
    (
        "testProfileInstallFailedDueToInvalidNaaKey",
        "network",
        "a profile of the test class holds other keys than those that test profiles must have",
        _ASK_OPERATOR,
    ),
    (
        "pe-not-supported runtime-not-supported lib-not-supported template-not-supported feature-not-supported "
        "unsupported-profile-version",
        "network",
        "the operator built the profile for an eUICC with other capabilities",
        _ASK_OPERATOR,
    ),
    (
        "bad-values invalid-request-format invalid-parameter pin-code-missing",
        "network",
        "the operator's profile has a mistake in that element",
        _ASK_OPERATOR,
    ),
    ("memory-failure", "card", "the eUICC's memory is worn or damaged", _ASK_MAKER),
    (
        "undefinedError installFailedDueToUnknownError",
        "card",
        "the eUICC met an internal error, or a case that has no code of its own",
        _ASK_MAKER,
    ),
    # Remote management
    ("invalidEid", "network", "the eIM has the wrong EID for this device, or the eUICC was exchanged", _CHECK_EIM),
    ("replayError", "network", "the eIM sent a package again, or its counter is behind the eUICC's", _CHECK_EIM),
    ("counterValueOutOfRange", "network", "the eIM's counter is larger than the eUICC can store", _CHECK_EIM),
    (
        "euiccPackageErrorUnsigned eimNotFound invalidAssociationToken",
        "network",
        "the eUICC does not know this eIM, or has another key or token for it",
        _CHECK_EIM,
    ),
    (
        "associatedEimAlreadyExists",
        "terminal",
        "the eUICC was set up before, and now only its eIM may change this",
        _CHECK_EIM,
    ),
    (
        "sizeOverflow resultSizeOverflow commandPackageTooLarge",
        "network",
        "the server put too many operations into one package",
        "Send the operations in several packages.",
    ),
    (
        "unknownOrDamagedCommand commandsWithRefreshExceeded commandAfterContactPcmp",
        "network",
        "the server built the package wrongly, or for another version",
        _ASK_OPERATOR,
    ),
    (
        "disallowedForRpm pprUpdateInvalidSetting invalidRpmConfiguration deleteNotAllowed noLprConfiguration",
        "network",
        "the profile's settings do not allow the server this operation",
        _ASK_OPERATOR,
    ),
    (
        "rollbackNotAvailable",
        "network",
        "the eIM relies on a rollback, and no other profile was enabled to go back to",
        _LIST_FIRST,
    ),
    (
        "rollbackNotAllowed",
        "terminal",
        "the eIM did not allow a rollback when it enabled the profile",
        "Check that the eIM sets the rollback flag when it enables a profile.",
    ),
    (
        "immediateEnableNotAvailable",
        "terminal",
        "immediate enabling is not set up, or the profile did not come from the default SM-DP+",
        "Check the setting of ConfigureImmediateProfileEnabling.",
    ),
    (
        "fallbackNotAvailable noFallbackAttribute",
        "network",
        "the eIM has not made any profile the fallback profile",
        _CHECK_FALLBACK,
    ),
    ("fallbackNotAllowed", "network", "the profile's operator does not allow its use as a fallback", _CHECK_FALLBACK),
    (
        "fallbackProfileEnabled returnFallbackProfile",
        "network",
        "the eIM does not know that the device has gone to its fallback profile",
        _CHECK_FALLBACK,
    ),
    ("ecallActive", "terminal", "the device has not yet left its emergency profile", _CHECK_FALLBACK),
    ("ecallNotAvailable", "terminal", "no profile on the eUICC is marked as the emergency profile", _CHECK_FALLBACK),
    (
        "parametersNotAvailable",
        "network",
        "the operator put no connectivity parameters into the enabled profile",
        _ASK_OPERATOR,
    ),
)
CAUSES = {
    identifier: Cause(party, f"Usually {usual}.", step)
    for identifiers, party, usual, step in _TABLE
    for identifier in identifiers.split()
}
_UNKNOWN = Cause("card", "No version of SGP.22 or SGP.32 that apduscope knows defines this code.", _ASK_MAKER)
# In a package, the server made the request that the terminal only passes on.
_OF_THE_REQUEST = (_LIST_FIRST, _CHECK_REQUEST)

_NO_SUCH_FUNCTION = Cause(
    "terminal",
    "Usually the card does not have this function: it may be of an older version, or an M2M eUICC (SGP.02).",
    "Check that the ISD-R is selected on this channel, and that the card is a consumer or IoT eUICC.",
)
_BAD_REQUEST = Cause("terminal", "Usually a tag or a length in the request is wrong.", _CHECK_REQUEST)
_OUT_OF_ORDER = Cause("terminal", "Usually a block or a segment was lost, repeated or out of order.", _CHECK_BLOCKS)
#: The status words that have a meaning of their own at the ISD-R.
REFUSALS = {
    0x6A88: _NO_SUCH_FUNCTION,
    0x6A81: _NO_SUCH_FUNCTION,
    0x6D00: _NO_SUCH_FUNCTION,
    0x6A80: _BAD_REQUEST,
    0x6700: _BAD_REQUEST,
    0x6A86: _OUT_OF_ORDER,
    0x6A84: CAUSES["not-enough-memory"],
    0x6985: Cause(
        "terminal",
        "Usually the eUICC waits for the reset after a profile switch, is in another session, or was not told in "
        "TERMINAL CAPABILITY that the device has an LPA.",
        "Reset the card, and check that TERMINAL CAPABILITY announces an LPA.",
    ),
}


def cause_of(identifier: str, *, in_package: bool = False) -> Cause:
    cause = CAUSES.get(identifier, _UNKNOWN)
    if in_package and cause.step in _OF_THE_REQUEST and cause.party == "terminal":
        return Cause("network", cause.explanation.replace("the LPA", "the server"), cause.step)
    return cause


def cause_of_refusal(sw: int | None, *, of_segment: bool = False) -> Cause | None:
    return _OUT_OF_ORDER if of_segment and sw in (0x6A88, 0x6985) else REFUSALS.get(sw or 0)
