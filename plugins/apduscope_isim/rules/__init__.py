"""The rules of TS 31.103."""

from apduscope_isim.rules import auth, session, toolkit
from apduscope_isim.rules.diagnosis import IsimAssessment
from apduscope_isim.rules.init_missing import InitStatusMissing, InitStepMissing
from apduscope_isim.rules.init_order import InitAfterFailure, InitOutOfOrder
from apduscope_isim.rules.init_runs import InitialisationRuns

RULES = (
    IsimAssessment,
    InitialisationRuns,
    *session.RULES,
    InitOutOfOrder,
    InitAfterFailure,
    InitStepMissing,
    InitStatusMissing,
    *auth.RULES,
    *toolkit.RULES,
)
