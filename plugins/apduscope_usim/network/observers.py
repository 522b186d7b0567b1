"""All that follows a card for the area `network`."""

from apduscope_usim.network.assessment import NetworkAssessment
from apduscope_usim.network.authentications import Authentications
from apduscope_usim.network.concealment import Concealments
from apduscope_usim.network.forbidden import Forbidden
from apduscope_usim.network.locations import Locations
from apduscope_usim.network.rules.registration import NetworkRejected, NoService
from apduscope_usim.network.rules.subscription import HomeNetworkForbidden, ImsiInvalid
from apduscope_usim.network.rules.suci import SuciMisconfigured, SuciNullScheme, SuciRefused

OBSERVERS = (
    *(Locations, Forbidden, Concealments, Authentications, NetworkAssessment),
    *(NetworkRejected, NoService, HomeNetworkForbidden, ImsiInvalid, SuciMisconfigured, SuciNullScheme, SuciRefused),
)
