"""The add-in as files: one .xlam, or modules to import into a firm's own add-in."""

import io
import re
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from pyopenvba import ExcelFile, VBAModuleKind

FILE_NAME = "xlrisk_addin.xlam"

_RIBBON_PART = "customUI/customUI14.xml"
_RIBBON_RELATIONSHIP = (
    f'<Relationship Id="xlriskRibbon" Target="{_RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"/>'
)
_ON_OPENING = "Option Explicit\n\nPrivate Sub Workbook_Open()\n    XlriskStart\nEnd Sub\n"
_CLASS_HEADER = "VERSION 1.0 CLASS\nBEGIN\n  MultiUse = -1  'True\nEND\n"


@dataclass(frozen=True)
class Addin:
    modules: dict[str, str]
    """Each module's code by its file name."""
    ribbon: bytes

    def xlam(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, FILE_NAME)
            with ExcelFile.create_new(path) as file:
                project = file.vba_project()
                project.delete_module("Module1")
                # The class goes last: pyOpenVBA's interpreter stops loading at its WithEvents.
                for name, code in sorted(self.modules.items(), key=lambda module: Path(module[0]).suffix):
                    kind = VBAModuleKind.other if name.endswith(".cls") else VBAModuleKind.standard
                    project.add_module(Path(name).stem, _crlf(code), kind=kind)
                file.set_module("ThisWorkbook", _crlf(_ON_OPENING))
                file.save()
            return self._with_ribbon(path)

    def exported(self) -> dict[str, bytes]:
        """Files for the VBA editor's Import, and the ribbon."""
        files = {}
        for name, code in self.modules.items():
            header = _CLASS_HEADER if name.endswith(".cls") else ""
            files[name] = _crlf(f'{header}Attribute VB_Name = "{Path(name).stem}"\n{code}').encode("ascii")
        return files | {Path(_RIBBON_PART).name: self.ribbon}

    def differences(self, path: Path) -> set[str]:
        """The modules, and the ribbon, that the file lacks or holds in another form."""
        with ExcelFile(path) as file:
            held = file.vba_modules()
        different = {
            name for name, code in self.modules.items() if _code(held.get(Path(name).stem, "")) != _code(code)
        }
        with zipfile.ZipFile(path) as package:
            same_ribbon = _RIBBON_PART in package.namelist() and package.read(_RIBBON_PART) == self.ribbon
        return different if same_ribbon else different | {_RIBBON_PART}

    def _with_ribbon(self, path: Path) -> bytes:
        built = io.BytesIO()
        with zipfile.ZipFile(path) as plain, zipfile.ZipFile(built, "w", zipfile.ZIP_DEFLATED) as package:
            for name in plain.namelist():
                content = plain.read(name)
                if name == "_rels/.rels":
                    content = content.replace(
                        b"</Relationships>", f"{_RIBBON_RELATIONSHIP}</Relationships>".encode()
                    )
                elif name == "docProps/core.xml":  # The blank add-in names its maker.
                    content = re.sub(rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1xlrisk", content)
                package.writestr(name, content)
            package.writestr(_RIBBON_PART, self.ribbon)
        return built.getvalue()


def _crlf(code: str) -> str:
    return code.replace("\n", "\r\n")


def _code(source: str) -> list[str]:
    return [line for line in source.splitlines() if line and not line.startswith("Attribute ")]
