"""The procedures of TS 102 221 that belong to no application."""

from apduscope.sdk import Procedure

APPLICATION_DISCOVERY = Procedure("uicc.application-discovery", "application discovery", "TS 102 221 13.1")
IDENTIFICATION = Procedure("uicc.identification", "card identification", "TS 102 221 13.2")
LANGUAGE = Procedure("uicc.language-preference", "language preference", "TS 102 221 13.3")
ACCESS_RULE_LOOK_UP = Procedure("access-rule-look-up", "access rule look-up")
POWER = Procedure("uicc.power-consumption", "power consumption request", "TS 102 221 13.6")
PRESENCE = Procedure("uicc.presence-detection", "presence detection", "TS 102 221 11.1.2")
STATUS_INDICATION = Procedure("uicc.status-indication", "application status indication", "TS 102 221 11.1.2")
CHANNELS = Procedure("uicc.channel-management", "channel management", "TS 102 221 11.1.17")
PIN_QUERY = Procedure("uicc.pin-query", "PIN status query", "TS 102 221 11.1.9")
VERIFICATION = Procedure("uicc.user-verification", "user verification", "TS 102 221 11.1.9")
PIN_MANAGEMENT = Procedure("uicc.pin-management", "PIN management", "TS 102 221 11.1")
AUTHENTICATION = Procedure("uicc.authentication", "authentication", "TS 102 221 11.1.16")
CAPABILITY = Procedure("uicc.terminal-capability", "terminal capability", "TS 102 221 11.1.19")
SUSPENSION = Procedure("uicc.suspension", "suspension and resumption", "TS 102 221 11.1.22")
SECURE_CHANNEL = Procedure("uicc.secure-channel", "secure channel", "TS 102 221 11.1.20")
INTERFACES = Procedure("uicc.logical-interfaces", "logical interface management", "TS 102 221 11.1")
ADMINISTRATION = Procedure("uicc.administration", "file administration", "TS 102 222 6")
