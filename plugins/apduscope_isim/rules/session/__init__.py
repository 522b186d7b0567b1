"""The rules of an ISIM session and of what the card holds for it, other than initialisation and AUTHENTICATE."""

from apduscope_isim.rules.session.access import AccessNotEnforced
from apduscope_isim.rules.session.deactivated_files import FileDeactivated
from apduscope_isim.rules.session.epdg import EpdgConfiguredEmpty
from apduscope_isim.rules.session.identities import DefaultImpuNotSip, IdentityEmpty, IdentitySyntax
from apduscope_isim.rules.session.identity_mismatch import IdentityMismatch
from apduscope_isim.rules.session.selection import IsimNotSelected, IsimPartialAid, IsimSelectedById, IsimUnselectable
from apduscope_isim.rules.session.services import ServiceDependency, ServiceNotAvailable
from apduscope_isim.rules.session.sms import SmsReferencePreset
from apduscope_isim.rules.session.telecom import TelecomBeforePin
from apduscope_isim.rules.session.termination import TerminationMissing, UsedAfterTermination
from apduscope_isim.rules.session.unexpected_files import FileUnexpected

RULES = (
    IsimNotSelected,
    IsimUnselectable,
    IsimSelectedById,
    IsimPartialAid,
    TerminationMissing,
    UsedAfterTermination,
    ServiceNotAvailable,
    TelecomBeforePin,
    SmsReferencePreset,
    FileUnexpected,
    FileDeactivated,
    IdentityEmpty,
    IdentitySyntax,
    DefaultImpuNotSip,
    IdentityMismatch,
    ServiceDependency,
    EpdgConfiguredEmpty,
    AccessNotEnforced,
)
