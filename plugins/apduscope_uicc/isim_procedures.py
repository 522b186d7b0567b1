"""The procedures of TS 31.103 that run outside the ISIM: on the files of DF.TELECOM, or through the toolkit."""

from apduscope.sdk import Procedure
from apduscope_uicc.tables import use

SMS_OVER_IP = use("isim.sms-over-ip", "SM-over-IP", "TS 31.103 5.3.1")
#: The toolkit's ENVELOPE carries it; no file does.
COMMUNICATION_CONTROL = Procedure("isim.communication-control", "IMS communication control", "TS 31.103 5.3.2")
MISSION_CRITICAL = use("isim.mcs", "MCS configuration", "TS 31.103 5.4")
