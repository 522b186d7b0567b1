"""docs/reference/ts-31103.md keeps up with the rules, files and procedures."""

import re

from apduscope.check.catalogue import all_rules
from apduscope.plugin import Procedure
from apduscope.registry import installed
from apduscope_isim import procedures
from apduscope_isim.files import FILES
from apduscope_uicc import isim_procedures
from apduscope_uicc.tables import Use
from support import ROOT

PREFIX = "TS 31.103 "
PAGE = (ROOT / "docs/reference/ts-31103.md").read_text(encoding="utf-8")
ROWS = dict(re.findall(r"^\| ([\d.]+|Annex \w)(?: \*)? \|(.*)$", PAGE, re.MULTILINE))
RULES = list(all_rules(installed()).values())


def clause_of(declaration):
    clause = declaration.clause or ""
    return clause.removeprefix(PREFIX) if clause.startswith(PREFIX) else None


def test_every_rule_that_it_names_exists():
    named = set(re.findall(r"`([a-z-]+)`", PAGE))
    assert named
    assert named <= {rule.id for rule in RULES}


def test_every_rule_that_cites_a_clause_is_listed_there_or_below_it():
    for rule in filter(clause_of, RULES):
        rows = [text for clause, text in ROWS.items() if f"{clause}.".startswith(f"{clause_of(rule)}.")]
        if clause_of(rule) == "4.2":
            rows.append(PAGE.partition("| Clause")[0])
        assert any(f"`{rule.id}`" in text for text in rows), rule.id


def test_every_file_and_procedure_has_its_row():
    assert all(file.name in ROWS[clause_of(file)] for file in FILES)
    declared = [
        each.read if isinstance(each, Use) else each for each in (vars(procedures) | vars(isim_procedures)).values()
    ]
    assert {clause_of(each) for each in declared if isinstance(each, Procedure)} - {None} <= ROWS.keys()
