"""Every declaration with a layout has an example beside it, and decodes it."""

import pytest

from apduscope.decode.fields import parse, walk
from apduscope.plugin import resolve
from apduscope.present.records.traces import field_values
from apduscope.registry import installed
from support import trace_of

REGISTRY = installed()
FILES = {f"{directory}/{file.name}": file for directory, file in REGISTRY.all_files() if file.layout is not None}
COMMANDS = {
    f"{application.name if application else 'any'} {command.family.name} {command.ins:02X} {command.name}": (
        application,
        command,
    )
    for application in (None, *REGISTRY.applications)
    for command in (REGISTRY.commands_of(application) if application else REGISTRY.commands)
    if any(layout is not None for layout in (command.parameters, command.data, command.response))
}


def assert_has(fields, example):
    values = field_values(fields)
    assert example.fields
    assert {name: values.get(name) for name in example.fields} == dict(example.fields)


@pytest.mark.parametrize("file", FILES.values(), ids=FILES)
def test_file_example(file):
    assert file.example, "a file with a layout needs an example"
    data = bytes.fromhex(file.example.hex)
    parsed = parse(resolve(file.layout), data)
    assert parsed.problem is None
    assert_has(walk(parsed.fields), file.example)
    for field in walk(parsed.fields):
        assert 0 <= field.start <= field.end <= len(data)
        assert isinstance(field.text, str)


@pytest.mark.parametrize(("application", "command"), COMMANDS.values(), ids=COMMANDS)
def test_command_example(application, command):
    assert command.example, "a command with a layout needs an example"
    request, answer = command.example.hex.split(">")
    text = f"> {request}\n< {answer}\n"
    if application:
        aid = application.aid_prefix
        text = f"> 00a4040c {len(aid):02x} {aid.hex()}\n< 9000\n{text}"
    trace = trace_of(text, show_secrets=True, input_format="hex")
    *_, exchange = trace.events(judge=False)
    decoded = trace.decoder().decode(exchange)
    assert exchange.command is command
    assert exchange.wrong_lc is None
    assert [section.problem for section in decoded.sections if section.problem] == []
    assert_has(decoded.fields(), command.example)


@pytest.mark.parametrize("plugin", REGISTRY.plugins, ids=lambda plugin: plugin.name)
def test_no_directory_declares_an_id_a_name_or_an_sfi_twice(plugin):
    for directory, declared in plugin.files.items():
        files = resolve(declared)
        for values in ([f.fid for f in files], [f.name for f in files], [f.sfi for f in files if f.sfi]):
            assert len(values) == len(set(values)), directory
