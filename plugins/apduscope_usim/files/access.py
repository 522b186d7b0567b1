"""DF.GSM-ACCESS and DF.5GS (TS 31.102 4.4.3, 4.4.11)."""

from apduscope.sdk import Services
from apduscope_uicc.tables import ANYONE_ISSUER, USER_ISSUER, USER_USER, Table
from apduscope_usim import contents as c
from apduscope_usim import procedures as p

_ef = Table("TS 31.102").file

# fmt: off
GSM_ACCESS = (
    _ef(0x4F20, "Kc", "GSM ciphering key", "4.4.3.1", c.GSM_KEY, USER_USER, p.GSM_KEYS, sfi=0x01, service=27),
    _ef(0x4F52, "KcGPRS", "GPRS ciphering key", "4.4.3.2", c.GSM_KEY, USER_USER, p.GSM_KEYS, sfi=0x02, service=27),
    _ef(0x4F63, "CPBCCH", "carriers of GSM COMPACT", "4.4.3.4", c.COMPACT_CARRIERS, USER_USER, p.COMPACT_CARRIERS,
        service=39),
    _ef(0x4F64, "InvScan", "investigation scan", "4.4.3.5", c.INVESTIGATION_SCAN, USER_ISSUER, p.INVESTIGATION_SCAN,
        service=40),
)
FIVE_GS = (
    _ef(0x4F01, "5GS3GPPLOCI", "5GS location, 3GPP access", "4.4.11.2", c.LOCATION_5GS, USER_USER, p.LOCATION_5GS,
        sfi=0x01, service=122, strict=True),
    _ef(0x4F02, "5GSN3GPPLOCI", "5GS location, other access", "4.4.11.3", c.LOCATION_5GS, USER_USER, p.LOCATION_5GS,
        sfi=0x02, service=122),
    _ef(0x4F03, "5GS3GPPNSC", "5GS security context, 3GPP access", "4.4.11.4", c.CONTEXT_5GS, USER_USER,
        p.SECURITY_CONTEXT, sfi=0x03, service=122),
    _ef(0x4F04, "5GSN3GPPNSC", "5GS security context, other access", "4.4.11.5", c.CONTEXT_5GS, USER_USER,
        p.SECURITY_CONTEXT, sfi=0x04, service=122),
    _ef(0x4F05, "5GAUTHKEYS", "5G anchor keys", "4.4.11.6", c.ANCHOR_KEYS, USER_USER, p.KEYS, sfi=0x05, service=123),
    _ef(0x4F06, "UAC_AIC", "access identities", "4.4.11.7", c.ACCESS_IDENTITIES, USER_ISSUER, p.ACCESS_CLASSES,
        sfi=0x06, service=126, strict=True),
    _ef(0x4F07, "SUCI_Calc_Info", "how to conceal the SUPI", "4.4.11.8", c.SUCI_CALCULATION, USER_ISSUER, p.SUCI,
        sfi=0x07, service=Services((124,), none_of=(125,))),
    _ef(0x4F08, "OPL5G", "operator list for 5GS", "4.4.11.9", c.OPERATOR_5G, ANYONE_ISSUER, p.OPERATOR_LIST,
        sfi=0x08, service=129),
    _ef(0x4F09, "SUPI_NAI", "subscriber identity as a NAI", "4.4.11.10", c.SUPI, USER_ISSUER, p.SUCI,
        sfi=0x09, service=130),
    _ef(0x4F0A, "Routing_Indicator", "routing indicator", "4.4.11.11", c.ROUTING_INDICATOR, USER_ISSUER, p.SUCI,
        sfi=0x0A, service=124),
    _ef(0x4F0B, "URSP", "route selection policies", "4.4.11.12", c.ROUTE_SELECTION, USER_ISSUER, p.CONFIGURATION,
        service=132),
    _ef(0x4F0C, "TN3GPPSNN", "trusted non-3GPP networks", "4.4.11.13", c.SERVING_NETWORK_NAMES, USER_ISSUER,
        p.CONFIGURATION, sfi=0x0C, service=135),
    _ef(0x4F0D, "CAG", "closed access groups", "4.4.11.14", c.CLOSED_ACCESS_GROUPS, USER_ISSUER, p.CONFIGURATION,
        sfi=0x0D, service=137),
    _ef(0x4F0E, "SOR-CMCI", "steering of roaming in connected mode", "4.4.11.15", c.STEERING, USER_ISSUER,
        p.CONFIGURATION, sfi=0x0E, service=138),
    _ef(0x4F0F, "DRI", "disaster roaming", "4.4.11.17", c.DISASTER_ROAMING, USER_ISSUER, p.CONFIGURATION,
        sfi=0x0F, service=140),
    _ef(0x4F10, "5GSEDRX", "extended DRX parameters", "4.4.11.18", c.EXTENDED_DRX, None, p.CONFIGURATION,
        sfi=0x10, service=141),
    _ef(0x4F11, "5GNSWO_CONF", "WLAN offload", "4.4.11.19", c.WLAN_OFFLOAD, USER_ISSUER, p.CONFIGURATION,
        sfi=0x11, service=142),
    _ef(0x4F15, "MCHPPLMN", "search period over satellites", "4.4.11.20", c.SEARCH_MULTIPLIER, USER_ISSUER,
        p.SEARCH_PERIOD, sfi=0x15, service=144),
    _ef(0x4F16, "KAUSF_DERIVATION", "source of KAUSF", "4.4.11.21", c.ANCHOR_DERIVATION, USER_ISSUER, p.CONFIGURATION,
        sfi=0x16, service=145),
)
# fmt: on
