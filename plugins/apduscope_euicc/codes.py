"""The codes of the ES10 functions (the ASN.1 modules of GSMA SGP.22 versions 2 and 3, and of SGP.32).

There is one table for each type of code. Where versions name a code differently, it has version 2's identifier.
This module imports no layouts, so that rules can use it at no cost.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias


class Code(NamedTuple):
    #: The specification's own name, such as catBusy.
    identifier: str
    words: str


Codes: TypeAlias = Mapping[int, Code]

OK = Code("ok", "ok")
#: The identifiers of the results that are no failure.
SUCCESSES = frozenset({OK.identifier, "lastEimDeleted"})


def look_up(codes: Codes, number: object) -> Code:
    """A number that no version defines is still an error."""
    found = codes.get(number) if isinstance(number, int) else None
    shown = number.hex() if isinstance(number, bytes) else number
    return found or Code(f"unknown-{shown}", f"error {shown}")


def words_of(codes: Codes) -> dict[int, str]:
    return {number: code.words for number, code in codes.items()}


_UNDEFINED = {127: Code("undefinedError", "undefined error")}
#: For the functions that have no error of their own, and the base of those that answer 0 for success.
PLAIN_RESULT: Codes = {0: OK, **_UNDEFINED}

# Codes that have the same number wherever they occur.
_INCORRECT_INPUT = {1: Code("incorrectInputValues", "incorrect input")}
_NOT_FOUND = {1: Code("iccidOrAidNotFound", "no such profile")}
_NOTHING_TO_DELETE = {1: Code("nothingToDelete", "nothing to delete")}
_NO_MEMORY = {1: Code("insufficientMemory", "not enough memory")}
_NO_SUCH_EIM = {1: Code("eimNotFound", "no such eIM")}
_BAD_SIGNATURE = {2: Code("invalidSignature", "invalid signature")}
_NOT_DISABLED = {2: Code("profileNotInDisabledState", "the profile is not disabled")}
_NOT_ENABLED = {2: Code("profileNotInEnabledState", "the profile is not enabled")}
_EIM_EXISTS = {2: Code("associatedEimAlreadyExists", "the eUICC already has an eIM")}
_POLICY = {3: Code("disallowedByPolicy", "forbidden by a policy rule")}
_FALLBACK_ENABLED = {3: Code("fallbackProfileEnabled", "the fallback profile is enabled")}
_NO_SESSION = {4: Code("noSessionContext", "no session")}
_BUSY = {5: Code("catBusy", "the toolkit is busy")}
_ENTERPRISE_RULE = {6: Code("disallowedByEnterpriseRule", "forbidden by an enterprise rule")}
_COUNTER = {6: Code("counterValueOutOfRange", "the counter is out of range")}
_NO_FALLBACK = {6: Code("fallbackNotAvailable", "no fallback profile is set")}
_COMMAND_ERROR = {7: Code("commandError", "the command is not valid here")}
_NO_EMERGENCY_PROFILE = {8: Code("ecallNotAvailable", "there is no emergency profile")}
_NOT_REMOTELY = {9: Code("disallowedForRpm", "forbidden for remote management")}
_NO_ROLLBACK = {20: Code("rollbackNotAvailable", "a rollback would not be possible")}
_EMERGENCY = {104: Code("ecallActive", "the emergency profile is enabled")}
_ENTERPRISE_AND_PROXY = {
    17: Code("enterpriseProfilesNotSupported", "enterprise profiles are not supported"),
    18: Code("enterpriseRulesNotAllowed", "enterprise rules are not allowed"),
    19: Code("enterpriseProfileNotAllowed", "this enterprise profile is not allowed"),
    20: Code("enterpriseOidMismatch", "the profile belongs to another enterprise"),
    21: Code("enterpriseRulesError", "the enterprise rules are not valid"),
    22: Code("enterpriseProfilesOnly", "only enterprise profiles are allowed"),
    23: Code("lprNotSupported", "the LPA proxy is not supported"),
}
# Codes whose number depends on the function.
_WRONG_TRANSACTION = Code("invalidTransactionId", "wrong transaction id")
_UNKNOWN_ISSUER = Code("ciPKUnknown", "unknown issuer key")
_RULE_NOT_ALLOWED = Code("pprNotAllowed", "a policy rule is not allowed")
_KEY_PARAMETERS = Code("unsupportedCrtValues", "unsupported key parameters")

# Profiles

PROFILE_LIST_ERROR: Codes = {
    **_INCORRECT_INPUT,
    11: Code("profileChangeOngoing", "a profile switch is under way"),
    **_UNDEFINED,
}
_SWITCH_RESULT = {**PLAIN_RESULT, **_NOT_FOUND, **_POLICY, **_BUSY, **_ENTERPRISE_RULE, **_COMMAND_ERROR}
ENABLE_RESULT: Codes = {
    **_SWITCH_RESULT,
    **_NOT_DISABLED,
    4: Code("wrongProfileReenabling", "the wrong profile is enabled again"),
    **_NOT_REMOTELY,
    10: Code("noEsimPortAvailable", "no eSIM port is free"),
    **_NO_ROLLBACK,
}
DISABLE_RESULT: Codes = {**_SWITCH_RESULT, **_NOT_ENABLED, **_NOT_REMOTELY}
DELETE_RESULT: Codes = {
    **PLAIN_RESULT,
    **_NOT_FOUND,
    **_NOT_DISABLED,
    **_POLICY,
    4: Code("disallowedInTestMode", "forbidden in test mode"),
    **_COMMAND_ERROR,
    **_NO_ROLLBACK,
    21: Code("returnFallbackProfile", "the eUICC needs the profile to return from the fallback profile"),
}
MEMORY_RESET_RESULT: Codes = {**PLAIN_RESULT, **_NOTHING_TO_DELETE, **_BUSY, **_EMERGENCY}
NICKNAME_RESULT: Codes = {**PLAIN_RESULT, 1: Code("iccidNotFound", "no such profile")}

# Settings and notifications

DEFAULT_ADDRESS_RESULT: Codes = {**PLAIN_RESULT, 8: Code("unsupportedCiPKId", "unsupported issuer key")}
ACTIVATION_RESULT: Codes = {0: OK, 1: Code("notSupported", "not supported")}
REVOCATION_LIST_ERROR: Codes = {
    1: _BAD_SIGNATURE[2],
    2: Code("invalidCRLFormat", "malformed revocation list"),
    3: Code("notEnoughMemorySpace", "not enough memory"),
    4: Code("verificationKeyNotFound", "unknown issuer key"),
    5: Code("fresherCrlAlreadyLoaded", "the eUICC has a newer revocation list"),
    6: Code("baseCrlMissing", "the base revocation list is missing"),
    **_UNDEFINED,
}
NOTIFICATION_LIST_ERROR: Codes = {1: Code("noResultAvailable", "no such notification"), **_UNDEFINED}
NOTIFICATION_REMOVAL_RESULT: Codes = {**PLAIN_RESULT, **_NOTHING_TO_DELETE}

# Download

_CERTIFICATE_ERROR = {
    1: Code("invalidCertificate", "invalid certificate"),
    **_BAD_SIGNATURE,
    3: Code("unsupportedCurve", "unsupported curve"),
    **_NO_SESSION,
    **_UNDEFINED,
}
AUTHENTICATE_ERROR: Codes = {
    **_CERTIFICATE_ERROR,
    5: Code("invalidOid", "invalid OID"),
    6: Code("euiccChallengeMismatch", "wrong challenge"),
    7: _UNKNOWN_ISSUER,
    8: Code("transactionIdError", "wrong transaction id"),
    9: Code("missingCrl", "a revocation list is missing"),
    10: Code("invalidCrlSignature", "a revocation list has an invalid signature"),
    11: Code("revokedCert", "a certificate is revoked"),
    12: Code("invalidCertOrCrlTime", "a certificate or a revocation list is not valid at this time"),
    13: Code("invalidCertOrCrlConfiguration", "the certificates and revocation lists do not fit together"),
    14: Code("invalidIccid", "invalid ICCID"),
}
DOWNLOAD_ERROR: Codes = {**_CERTIFICATE_ERROR, 5: _WRONG_TRANSACTION}
PACKAGE_STEP: Codes = {
    0: Code("initialiseSecureChannel", "initialise the secure channel"),
    1: Code("configureISDP", "configure the ISD-P"),
    2: Code("storeMetadata", "store the metadata"),
    3: Code("storeMetadata2", "store more metadata"),
    4: Code("replaceSessionKeys", "replace the session keys"),
    5: Code("loadProfileElements", "load profile elements"),
}
INSTALLATION_ERROR: Codes = {
    **_INCORRECT_INPUT,
    **_BAD_SIGNATURE,
    3: _WRONG_TRANSACTION,
    4: _KEY_PARAMETERS,
    5: Code("unsupportedRemoteOperationType", "unsupported operation"),
    6: Code("unsupportedProfileClass", "unsupported profile class"),
    7: Code("scp03tStructureError", "malformed secure channel data"),
    8: Code("scp03tSecurityError", "secure channel check failed"),
    9: Code("installFailedDueToIccidAlreadyExistsOnEuicc", "the ICCID is already on the eUICC"),
    10: Code("installFailedDueToInsufficientMemoryForProfile", "not enough memory"),
    11: Code("installFailedDueToInterruption", "interrupted"),
    12: Code("installFailedDueToPEProcessingError", "a profile element could not be processed"),
    13: Code("installFailedDueToDataMismatch", "the profile and its metadata differ"),
    14: Code("testProfileInstallFailedDueToInvalidNaaKey", "a test profile has an invalid key"),
    15: _RULE_NOT_ALLOWED,
    **_ENTERPRISE_AND_PROXY,
    26: Code("unknownTlvInMetadata", "the metadata hold an unknown object"),
    127: Code("installFailedDueToUnknownError", "undefined error"),
}
#: PEStatus, of the Trusted Connectivity Alliance's profile package format.
ELEMENT_STATUS: Codes = {
    0: OK,
    1: Code("pe-not-supported", "the element is not supported"),
    2: Code("memory-failure", "memory failure"),
    3: Code("bad-values", "a value is out of range"),
    4: Code("not-enough-memory", "not enough memory"),
    5: Code("invalid-request-format", "the element is malformed or out of order"),
    6: Code("invalid-parameter", "invalid parameter"),
    7: Code("runtime-not-supported", "the runtime environment is not supported"),
    8: Code("lib-not-supported", "a library is missing"),
    9: Code("template-not-supported", "the file system template is not supported"),
    10: Code("feature-not-supported", "a feature is not supported"),
    11: Code("pin-code-missing", "a PIN is missing"),
    31: Code("unsupported-profile-version", "the profile package's version is not supported"),
}
CANCEL_REASON: Codes = {
    0: Code("endUserRejection", "the user declined"),
    1: Code("postponed", "postponed"),
    2: Code("timeout", "timeout"),
    3: _RULE_NOT_ALLOWED,
    4: Code("metadataMismatch", "the metadata differ"),
    5: Code("loadBppExecutionError", "loading the package failed"),
    16: Code("sessionAborted", "the session was aborted"),
    **_ENTERPRISE_AND_PROXY,
    24: Code("lprNetworkDataNotAllowed", "the LPA proxy may not use mobile data"),
    25: Code("emptyProfileOrSpName", "the name of the profile or of its provider is empty"),
    27: Code("rpmDisabled", "remote management is switched off"),
    28: Code("invalidRpmPackage", "invalid remote management package"),
    29: Code("loadRpmPackageError", "loading the remote management package failed"),
    30: Code("operationAbandoned", "the operation was abandoned"),
    127: Code("undefinedReason", "undefined reason"),
}
CANCEL_ERROR: Codes = {5: _WRONG_TRANSACTION, **_UNDEFINED}

# SGP.22 version 3: signed answers of servers, device change and remote management

VERIFICATION_ERROR: Codes = {**_BAD_SIGNATURE, **_NO_SESSION, 5: _WRONG_TRANSACTION, **_UNDEFINED}
DEVICE_CHANGE_ERROR: Codes = {
    **VERIFICATION_ERROR,
    **_POLICY,
    6: _KEY_PARAMETERS,
    7: Code("invalidData", "invalid data"),
    8: _NOT_DISABLED[2],
}
METADATA_UPDATE_RESULT: Codes = {
    **PLAIN_RESULT,
    6: Code("enterpriseConfigurationNotAllowed", "the enterprise configuration is not allowed"),
    **_COMMAND_ERROR,
    12: Code("pprUpdateInvalidSetting", "the policy rules cannot be changed in this way"),
    14: Code("invalidRpmConfiguration", "invalid remote management configuration"),
    15: Code("deleteNotAllowed", "the object may not be deleted"),
}
CONTENT_PLATFORM_ERROR: Codes = {
    2: Code("profileNotEnabled", "the profile is not enabled"),
    **_COMMAND_ERROR,
    13: Code("noLprConfiguration", "the profile has no LPA proxy configuration"),
    **_UNDEFINED,
}
PROCESSING_TERMINATED: Codes = {
    1: Code("resultSizeOverflow", "the result is too large"),
    2: Code("unknownOrDamagedCommand", "an operation is unknown or damaged"),
    3: Code("interruption", "interrupted"),
    4: Code("commandsWithRefreshExceeded", "too many operations need a REFRESH"),
    5: Code("commandAfterContactPcmp", "an operation follows the one that must be last"),
    6: Code("commandPackageTooLarge", "the package is too large"),
    **_UNDEFINED,
}

# SGP.32

PACKAGE_ERROR: Codes = {
    3: Code("invalidEid", "the package is for another eUICC"),
    4: Code("replayError", "the package's counter was used before"),
    **_COUNTER,
    15: Code("sizeOverflow", "the package or its result is too large"),
    **_EMERGENCY,
    **_UNDEFINED,
}
#: An answer without a code or a signature: the eUICC could not tell that the package came from one of its eIMs.
PACKAGE_UNVERIFIED = Code("euiccPackageErrorUnsigned", "the eUICC could not verify the package")
EIM_UPDATE_RESULT: Codes = {**PLAIN_RESULT, **_NO_SUCH_EIM, 3: _UNKNOWN_ISSUER, **_COUNTER, **_COMMAND_ERROR}
EIM_ADDITION_RESULT: Codes = {
    **EIM_UPDATE_RESULT,
    **_NO_MEMORY,
    **_EIM_EXISTS,
    5: Code("invalidAssociationToken", "invalid association token"),
}
EIM_DELETION_RESULT: Codes = {
    **PLAIN_RESULT,
    **_NO_SUCH_EIM,
    2: Code("lastEimDeleted", "ok, and no eIM is left"),
    **_COMMAND_ERROR,
}
EIM_LIST_ERROR: Codes = {**_COMMAND_ERROR, **_UNDEFINED}
EIM_RESET_RESULT: Codes = {**PLAIN_RESULT, **_NOTHING_TO_DELETE, 2: Code("eimResetNotSupported", "not supported")}
IMMEDIATE_ENABLE_RESET_RESULT: Codes = {**PLAIN_RESULT, 1: Code("resetIECNotSupported", "not supported")}
IMMEDIATE_ENABLE_CONFIGURATION_RESULT: Codes = {**PLAIN_RESULT, **_NO_MEMORY, **_EIM_EXISTS, **_COMMAND_ERROR}
IMMEDIATE_ENABLE_RESULT: Codes = {
    **PLAIN_RESULT,
    1: Code("immediateEnableNotAvailable", "immediate enabling is not available"),
    **_NO_SESSION,
    **_BUSY,
}
ROLLBACK_RESULT: Codes = {
    **PLAIN_RESULT,
    1: Code("rollbackNotAllowed", "rollback not allowed"),
    **_BUSY,
    **_COMMAND_ERROR,
}
FALLBACK_SETTING_RESULT: Codes = {
    **PLAIN_RESULT,
    **_NOT_FOUND,
    2: Code("fallbackNotAllowed", "the profile may not be the fallback profile"),
    **_FALLBACK_ENABLED,
}
FALLBACK_UNSETTING_RESULT: Codes = {
    **PLAIN_RESULT,
    2: Code("noFallbackAttribute", "no fallback profile is set"),
    **_FALLBACK_ENABLED,
    **_COMMAND_ERROR,
}
FALLBACK_RETURN_RESULT: Codes = {**PLAIN_RESULT, **_BUSY, **_NO_FALLBACK, **_COMMAND_ERROR}
FALLBACK_RESULT: Codes = {**FALLBACK_RETURN_RESULT, **_NOT_DISABLED, **_EMERGENCY}
EMERGENCY_ENABLE_RESULT: Codes = {**PLAIN_RESULT, **_NOT_DISABLED, **_BUSY, **_NO_EMERGENCY_PROFILE}
EMERGENCY_DISABLE_RESULT: Codes = {**PLAIN_RESULT, **_NOT_ENABLED, **_BUSY, **_NO_EMERGENCY_PROFILE}
CERTIFICATES_ERROR: Codes = {1: Code("invalidCiPKId", "unknown issuer key"), **_UNDEFINED}
CONNECTIVITY_ERROR: Codes = {1: Code("parametersNotAvailable", "the profile has no such parameters"), **_UNDEFINED}
