"""Finds the installed plugins and answers questions about what they declare."""

from __future__ import annotations

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from types import ModuleType
from typing import TYPE_CHECKING, TypeVar

from apduscope.entry_points import entry_points
from apduscope.errors import UsageError, warn_failed
from apduscope.plugin import CARD_AREA, Application, Area, Command, Family, File, Plugin, Scope, TextFormat, resolve

if TYPE_CHECKING:
    from apduscope.card.files import Node
    from apduscope.check.rule import Observer

T = TypeVar("T")
ENTRY_POINT_GROUP = "apduscope.plugins"


def family_of(cla: int) -> Family:
    if cla < 0x20 or 0x40 <= cla < 0x80:
        return Family.ISO
    if cla & 0xF0 == 0xA0:
        return Family.GSM
    return Family.UICC if cla & 0xF0 in (0x80, 0xC0, 0xE0) else Family.OTHER


def _instance_of(kind: type) -> Callable[[object], None]:
    def vet(declaration: object) -> None:
        if not isinstance(declaration, kind):
            raise TypeError(f"a {type(declaration).__name__} stands where a {kind.__name__} must be")

    return vet


def _a_class(declaration: object) -> None:
    if not isinstance(declaration, type):
        raise TypeError(f"{getattr(declaration, '__name__', type(declaration).__name__)} is not a subclass of Rule")


def _not_loaded(what: str, error: Exception, load_errors: list[str]) -> None:
    warn_failed(what, error)
    if (text := f"{what} did not load: {type(error).__name__}: {error}") not in load_errors:
        load_errors.append(text)


def _fill_flags(commands: Sequence[Command], shared: Sequence[Command]) -> None:
    """So an application's own AUTHENTICATE forms runs as the UICC's does, without saying so."""
    for flag in ("starts_run", "interleaved", "needs_adf"):
        flagged = {each.ins for each in shared if getattr(each, flag)}
        for command in commands:
            if getattr(command, flag) is None:
                setattr(command, flag, command.ins in flagged)


class Registry:
    """The declarations of some plugins. Where two declare the same thing, the later plugin wins."""

    def __init__(self, plugins: Iterable[Plugin], load_errors: Iterable[str] = ()) -> None:
        self.plugins = list(plugins)
        #: What did not load, and why. It grows as declarations are first needed. A check without them cannot pass.
        self.load_errors = list(load_errors)
        self.applications = [
            each
            for plugin in self.plugins
            for each in self.declared_by(plugin.name, plugin.applications, _instance_of(Application))
        ]
        self.formats: list[TextFormat] = [
            each
            for plugin in self.plugins
            for each in self.declared_by(plugin.name, plugin.formats, _instance_of(TextFormat))
        ]
        self.secret_shapes: list[Callable[[bytes], bool]] = [
            shape for plugin in self.plugins for shape in plugin.secret_shapes
        ]
        self._directories: dict[str, dict[int, File]] = {}
        self._data_shapes: dict[int, Callable[[bytes], Hashable] | None] = {}
        self._areas = {
            plugin: self.declared_by(plugin.name, plugin.areas, _instance_of(Area)) for plugin in self.plugins
        }
        latest = {area.id: area for areas in ((CARD_AREA,), *self._areas.values()) for area in areas}
        #: By rank.
        self.areas = sorted(latest.values(), key=lambda area: area.rank)

    def declared_by(self, owner: str, declarations: Sequence[T] | str, vet: Callable[[object], None]) -> Sequence[T]:
        """Those that load and are of the right kind: a slip is named here, not where the engine would trip on it."""
        sound = []
        try:
            loaded = list(resolve(declarations))
        except Exception as error:
            _not_loaded(f"plugin {owner}", error, self.load_errors)
            return ()
        for declaration in loaded:
            try:
                vet(declaration)
            except TypeError as error:
                _not_loaded(f"a declaration of plugin {owner}", error, self.load_errors)
            else:
                sound.append(declaration)
        return sound

    @cached_property
    def focus(self) -> str | None:
        """The application that stands out in `show` and `diff`."""
        return next((area.application for area in self.areas if area.focus), None)

    def first_area(self, plugin: Plugin) -> Area:
        return next(iter(self._areas[plugin]), CARD_AREA)

    def application(self, aid: bytes) -> Application | None:
        fitting = [each for each in reversed(self.applications) if aid.startswith(each.aid_prefix)]
        return max(fitting, key=lambda each: len(each.aid_prefix), default=None)

    def files_in(self, directory: str) -> dict[int, File]:
        files = self._directories.get(directory)
        if files is None:
            owners = [plugin for plugin in self.plugins if directory in plugin.files]
            declared = (self.declared_by(plugin.name, plugin.files[directory], _instance_of(File)) for plugin in owners)
            files = {file.fid: file for each in declared for file in each}
            if owners:
                self._directories[directory] = files
        return files

    def all_files(self) -> Iterator[tuple[str, File]]:
        for directory in dict.fromkeys(directory for plugin in self.plugins for directory in plugin.files):
            for file in self.files_in(directory).values():
                yield directory, file

    @cached_property
    def secret_files(self) -> list[File]:
        return [file for _, file in self.all_files() if file.secret]

    @cached_property
    def commands(self) -> list[Command]:
        commands = [
            command
            for plugin in self.plugins
            for command in self.declared_by(plugin.name, plugin.commands, _instance_of(Command))
        ]
        _fill_flags(commands, commands)
        return commands

    @cached_property
    def observers(self) -> list[type[Observer]]:
        """The classes that plugins give as rules. `check.catalogue` has those that are fit to run."""
        return [rule for plugin in self.plugins for rule in self.declared_by(plugin.name, plugin.rules, _a_class)]

    def data_shape(self, ins: int) -> Callable[[bytes], Hashable] | None:
        if ins not in self._data_shapes:
            declared = (resolve(each.data_shapes[ins]) for each in self.plugins[::-1] if ins in each.data_shapes)
            self._data_shapes[ins] = next(declared, None)
        return self._data_shapes[ins]

    def probable_file(self, node: Node, size: int) -> File | None:
        paths = (resolve(each.probable_file)(node, size) for each in self.plugins[::-1] if each.probable_file)
        directory, _, name = next(filter(None, paths), "").rpartition("/")
        return next((file for file in self.files_in(directory).values() if file.name == name), None)

    def commands_of(self, application: Application) -> Sequence[Command]:
        commands = self.declared_by(application.name, application.commands, _instance_of(Command))
        _fill_flags(commands, self.commands)
        return commands

    def command(
        self, cla: int, ins: int, application: Application | None, *, applet: bool, uicc: bool
    ) -> Command | None:
        """The meaning of an instruction, given whether a foreign applet is selected and whether the card is a UICC."""
        family = family_of(cla)

        def fitting(commands: Sequence[Command]) -> list[Command]:
            return [
                each
                for each in reversed(commands)
                if each.ins == ins and each.family is family and each.cla in (None, cla)
            ]

        if application and (own := fitting(self.commands_of(application))):
            return own[0]
        scopes = [] if applet else [Scope.FILE_SYSTEM]
        scopes += [Scope.UICC, Scope.ANY] if uicc or not applet else [Scope.ANY]
        shared = fitting(self.commands)
        return next((each for scope in scopes for each in shared if each.scope is scope), None)


def _loaded(name: str, load: Callable[[], object], load_errors: list[str]) -> Iterator[Plugin]:
    try:
        plugin = load()
        if not isinstance(plugin, Plugin):
            raise TypeError("it sets no PLUGIN = Plugin(...)")
        if not isinstance(plugin.files, Mapping):
            raise TypeError('its files must be given by directory, as in {"MF/ADF.ISIM": [...]}')
    except SystemExit as error:
        _not_loaded(f"plugin {name}", ImportError(f"it tried to end the program ({error.code})"), load_errors)
    except Exception as error:
        _not_loaded(f"plugin {name}", error, load_errors)
    else:
        yield plugin


def _installed_plugins(load_errors: list[str]) -> Iterator[Plugin]:
    # The built-in ones come first, so that anyone else's declaration replaces theirs.
    for entry in sorted(entry_points(ENTRY_POINT_GROUP), key=lambda e: e.value != f"apduscope_{e.name}:PLUGIN"):
        yield from _loaded(entry.name, entry.load, load_errors)


def plugin_source(path: str) -> bytes:
    from pathlib import Path

    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise UsageError(f"{path}: the plugin cannot be read: {error.strerror}") from None


def _plugin_in(path: str, source: bytes) -> object:
    """Runs the file as a module that stays in `sys.modules`, where dataclasses, pickle and references look for it."""
    from importlib.util import find_spec
    from pathlib import Path

    code = compile(source, path, "exec", dont_inherit=True)
    name = Path(path).stem.replace(".", "_")
    while name in sys.modules or find_spec(name):
        # It must not take the place of another module.
        name += "_"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = path
    exec(code, vars(module))
    return getattr(module, "PLUGIN", None)


@cache
def installed(files: tuple[str, ...] = ()) -> Registry:
    """The installed plugins, and those in some Python files."""
    if not files:
        load_errors: list[str] = []
        return Registry(list(_installed_plugins(load_errors)), load_errors)
    loaders = {path: partial(_plugin_in, path, plugin_source(path)) for path in files}
    load_errors = list(installed().load_errors)
    given = [plugin for path, load in loaders.items() for plugin in _loaded(path, load, load_errors)]
    return Registry([*installed().plugins, *given], load_errors)


def application_of(aid: bytes) -> Application | None:
    """The application that an installed plugin declares for this AID."""
    return installed().application(aid)
