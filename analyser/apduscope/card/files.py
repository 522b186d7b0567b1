"""A card's file tree as far as the trace has revealed it."""

from __future__ import annotations

from collections.abc import Iterator

from apduscope import limits
from apduscope.card.content import Image
from apduscope.card.fcp import Fcp
from apduscope.iso7816 import CURRENT_ADF as CURRENT_ADF
from apduscope.iso7816 import MF as MF
from apduscope.plugin import Application, File, Structure
from apduscope.registry import Registry

_DIRECTORY_PREFIXES = (0x3F, 0x5F, 0x7F)
_DIRECTORY = Structure.DIRECTORY


class Node:
    """A file or directory that a command addressed. It may not exist: see `exists`."""

    def __init__(self, tree: Tree, parent: Node | None, name: str, fid: int | None, spec: File | None = None) -> None:
        self.tree = tree
        self.parent = parent
        self.fid = fid
        self.children: dict[int, Node] = {}
        self.records: dict[int, bytes] = {}
        self._by_sfi: dict[int, Node] = {}
        #: False under a directory that the trace has not revealed.
        self.placed: bool = parent.placed if parent else fid == MF
        #: The directory of the application that it belongs to.
        self.adf: Node | None = parent.adf if parent else None
        self.spec = spec
        self.fcp: Fcp | None = None
        #: None until the card has accepted or refused it.
        self.exists: bool | None = None
        self.aid: bytes | None = None
        self.application: Application | None = None
        #: Set for a file that is known only by its short identifier.
        self.sfi: int | None = None
        self.image: Image | None = None
        #: The size of a transparent file, where a read showed it and no FCP did.
        self.seen_size: int | None = None
        #: The services that its service table makes available, for an ADF whose table was read.
        self.services: frozenset[int] | None = None
        #: How many services that table covers; None when it was read to its end.
        self.services_covered: int | None = None
        #: EF.DIR lists it.
        self.listed = False
        #: It is the unknown directory that 7FFF stood for, and so some application's.
        self.is_current_adf = False
        self.rename(name)

    def rename(self, name: str, declared_name: str | None = None) -> None:
        self.name = name
        self.path: str = f"{self.parent.path}/{name}" if self.parent else name
        #: The path under which plugins declare it, which is the same for two applications of one kind.
        self.declared_path: str = f"{self.parent.declared_path}/{declared_name or name}" if self.parent else name

    def __repr__(self) -> str:
        return f"<Node {self.path}>"

    @property
    def application_name(self) -> str:
        """Such as "ISIM", "ISIM#2" for a second one, or the AID of an unknown one. Empty outside any application."""
        return self.adf.name.removeprefix("ADF.") if self.adf else ""

    @property
    def structure(self) -> Structure | None:
        if self.fcp and self.fcp.structure:
            return self.fcp.structure
        return self.spec.structure if self.spec else None

    @property
    def is_directory(self) -> bool:
        if self.aid is not None or self.parent is None:
            return True
        if structure := self.structure:
            return structure is _DIRECTORY
        return (self.fid or 0) >> 8 in _DIRECTORY_PREFIXES

    @property
    def size(self) -> int | None:
        return self.fcp.size if self.fcp and self.fcp.size is not None else self.seen_size

    def declared(self) -> dict[int, File]:
        return self.tree.registry.files_in(self.declared_path)

    def knows(self, fid: int) -> bool:
        """Whether a child with this id has been seen to exist, or is declared."""
        child = self.children.get(fid)
        return bool(child and child.exists) or fid in self.declared()

    def child(self, fid: int) -> Node:
        node = self.children.get(fid)
        if node is None:
            if self.path.count("/") >= limits.DIRECTORY_DEPTH:
                return self.tree.unknown_directory().child(fid)
            spec = self.declared().get(fid)
            node = Node(self.tree, self, spec.name if spec else f"{fid:04X}", fid, spec)
            if self.tree.has_room(node):
                self.children[fid] = node
        return node

    def adopt(self, spec: File) -> Node:
        """Declares a child that the card itself has described, as EF.PBR does for a phonebook."""
        node = self.child(spec.fid)
        node.spec = spec
        node.rename(spec.name)
        if spec.sfi:
            self._by_sfi[spec.sfi] = node
        return node

    def describe(self, fcp: Fcp) -> None:
        self.fcp = fcp
        if fcp.sfi and self.parent:
            self.parent._by_sfi[fcp.sfi] = self

    def by_sfi(self, sfi: int) -> Node:
        """The card's own word comes first, then the specification's, then the default of the id's low five bits."""
        if node := self._by_sfi.get(sfi):
            return node
        for spec in self.declared().values():
            if spec.sfi == sfi:
                node = self.child(spec.fid)
                if node.fcp is None or node.fcp.sfi is None:
                    return node
        for fid, node in self.children.items():
            if node.fcp and node.fcp.sfi is None and fid & 0x1F == sfi and not node.is_directory:
                return node
        node = self._by_sfi[sfi] = Node(self.tree, self, f"SFI-{sfi:02X}", None)
        node.sfi = sfi
        return node

    def is_within(self, directory: Node) -> bool:
        node: Node | None = self
        while node and node is not directory:
            node = node.parent
        return node is directory

    def lineage(self) -> list[Node]:
        """Itself and the directories above it."""
        nodes = [self]
        while parent := nodes[-1].parent:
            nodes.append(parent)
        return nodes

    def entries(self) -> list[Node]:
        """Its children, also those known only by SFI and, for the MF, the applications."""
        applications = self.tree.applications if self is self.tree.mf else []
        return [*self.children.values(), *(node for node in self._by_sfi.values() if node.fid is None), *applications]

    def walk(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            if node.children or node._by_sfi or node.parent is None:
                waiting += reversed(node.entries())

    def forget_content(self) -> None:
        self.image, self.records, self.seen_size = None, {}, None
        parent = self.parent
        if parent and parent.application and parent.application.service_table == self.fid:
            parent.services = None

    def has_service(self, number: int) -> bool | None:
        """For an ADF. None while its service table is unknown; an absent table offers nothing."""
        if self.services is not None:
            return number in self.services if number <= (self.services_covered or number) else None
        table = self.children.get(self.application.service_table or 0) if self.application else None
        return False if table and table.exists is False else None


class Tree:
    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self._size = 0
        self.mf = Node(self, None, "MF", MF)
        self.mf.exists = True
        self.applications: list[Node] = []
        #: Where every channel stands that no command has used. It gets an unknown directory of its own with the first.
        self.unused = self.unknown_directory()

    def has_room(self, node: Node) -> bool:
        """Counts a node. Past the limit, files are still named but nothing is remembered of them."""
        if not node.placed:
            # It goes when its channel moves on.
            return node.parent is None or len(node.parent.children) < limits.FILES_PER_CARD // 32
        self._size += 1
        return self._size <= limits.FILES_PER_CARD

    def unknown_directory(self) -> Node:
        return Node(self, None, "?", None)

    def unknown_application(self) -> Node:
        node = self.unknown_directory()
        node.is_current_adf = True
        return node

    def fitting(self, aid: bytes) -> list[Node]:
        """The applications known to exist that a full or partial AID fits, in the order first seen."""
        return [node for node in self.applications if node.exists and node.aid and node.aid.startswith(aid)]

    def application(self, aid: bytes) -> Node:
        """The ADF with this AID. One known by a shorter AID so far takes on the longer one."""
        for node in self.applications:
            if node.aid == aid:
                return node
        kind = self.registry.application(aid)
        for node in self.applications:
            partial = not node.listed and not (node.fcp and node.fcp.aid) and node.application is kind
            if partial and kind and node.aid and aid.startswith(node.aid):
                node.aid = aid
                return node
        name = f"ADF.{kind.name if kind else aid.hex()}"
        twins = sum(1 for node in self.applications if kind and node.application is kind and node.exists)
        node = Node(self, self.mf, name, None)
        node.rename(f"{name}#{twins + 1}" if twins else name, name)
        node.aid, node.application, node.adf = aid, kind, node
        if self.has_room(node) and len(self.applications) < limits.CARDS:
            self.applications.append(node)
        return node
