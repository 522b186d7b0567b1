"""Short declarations for directories with many files. Layouts are references, so a table is cheap to import."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from apduscope.sdk import AccessRule, Example, File, Procedure, Services, Size, Structure

#: Named by who reads, then who updates.
ANYONE_ISSUER = AccessRule("ALW", "ADM")
ANYONE_USER = AccessRule("ALW", "PIN")
USER_ISSUER = AccessRule("PIN", "ADM")
USER_USER = AccessRule("PIN", "PIN")
USER_PIN2 = AccessRule("PIN", "PIN2")
USER_EITHER = AccessRule("PIN", "PIN/ADM")
USER_EITHER_PIN = AccessRule("PIN", "PIN/PIN2")


class Content(NamedTuple):
    """What a file holds, which files of several names and directories may share."""

    structure: Structure
    layout: str | None = None
    example: Example | None = None
    size: Size | None = None
    secret: bool = False
    full_is_value: bool = False


class Layouts(NamedTuple):
    """Makes a `Content` for a layout in one module. `hex` and `fields` are its example; `marks` its flags."""

    module: str

    def __call__(
        self,
        name: str,
        structure: Structure,
        hex: str,
        fields: Mapping[str, object],
        size: int | Size | None = None,
        **marks: bool,
    ) -> Content:
        sizes = Size(size, size) if isinstance(size, int) else size
        return Content(structure, f"{self.module}:{name}", Example(hex, fields), sizes, **marks)


class Use(NamedTuple):
    """The procedures that reading and updating a file serve."""

    read: Procedure
    update: Procedure


def use(key: str, name: str, clause: str | None) -> Use:
    return Use(
        Procedure(f"{key}-request", f"{name} request", clause), Procedure(f"{key}-update", f"{name} update", clause)
    )


class Table(NamedTuple):
    """Declares the files of one document. Outside an ADF, `application` says whose services are meant."""

    document: str
    application: str | None = None

    def file(
        self,
        fid: int,
        name: str,
        title: str,
        clause: str | None,
        content: Content,
        access: AccessRule | None = None,
        serves: Use | Procedure | None = None,
        *,
        service: int | Services | None = None,
        **more: Any,
    ) -> File:
        """`more` are further arguments of `File`."""
        read, update = serves if isinstance(serves, Use) else (serves, None)
        return File(
            f"EF.{name}",
            fid,
            content.structure,
            title,
            content.layout,
            content.example,
            clause=self._cite(clause),
            size=content.size,
            access=access,
            services=self._services(service),
            procedure=read,
            update_procedure=update,
            secret=content.secret,
            full_is_value=content.full_is_value,
            **more,
        )

    def directory(
        self, fid: int, name: str, title: str, clause: str | None = None, service: int | Services | None = None
    ) -> File:
        return File(
            f"DF.{name}", fid, Structure.DIRECTORY, title, clause=self._cite(clause), services=self._services(service)
        )

    def _cite(self, clause: str | None) -> str:
        return f"{self.document} {clause}" if clause else self.document

    def _services(self, service: int | Services | None) -> Services | None:
        return Services((service,), application=self.application) if isinstance(service, int) else service
