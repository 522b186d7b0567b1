"""The card application toolkit (TS 102 223, TS 31.111)."""

from apduscope.sdk import Plugin

PLUGIN = Plugin("toolkit", commands="apduscope_toolkit.commands:COMMANDS", rules="apduscope_toolkit.rules:RULES")
