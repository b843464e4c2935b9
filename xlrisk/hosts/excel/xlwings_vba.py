"""The part of the installed xlwings' VBA that starts its Python server."""

import importlib.metadata
import re
from pathlib import Path

from xlrisk.errors import XlriskError

_PROCEDURE = re.compile(r"^(?:Public |Private )?(Sub|Function) (\w+)\(.*?^End \1$", re.MULTILINE | re.DOTALL)
_ENTRY = "XLPy"

# xlwings' own read the settings of its own add-in, and miss the DLL of a `pip install --user`.
_OURS = {
    "GetConfig": """\
Private Function GetConfig(ByVal configKey As String, Optional ByVal fallback As Variant = "") As Variant
    GetConfig = fallback
    If configKey = "INTERPRETER_WIN" Then GetConfig = XlriskInterpreter()
    If configKey = "ADD_WORKBOOK_TO_PYTHONPATH" Then GetConfig = "false"
End Function""",
    "XLPyLoadDLL": """\
Private Sub XLPyLoadDLL()
    If LoadLibrary(XlriskDllFolder() & "\\" & XLPyDLLName) = 0 Then
        Err.Raise 1000, Description:="Could not load " & XLPyDLLName & " from " & XlriskDllFolder() & "."
    End If
End Sub""",
}


def server_module() -> str:
    """Its licence, its declarations, and XLPy with all that it calls, hidden from cells and other add-ins."""
    distribution = importlib.metadata.distribution("xlwings")
    source = Path(str(distribution.locate_file("xlwings/xlwings.bas"))).read_text("utf-8")
    found = list(_PROCEDURE.finditer(source))
    procedures = {match[2]: match[0] for match in found} | _OURS
    if _ENTRY not in procedures or source.count(" -B -c ") == 0:
        raise XlriskError(
            f"xlwings {distribution.version} starts Python in a new way: install xlwings 0.37.8"
        )
    # Without -P, a numpy.py or xlrisk.py in Excel's current folder would be imported in place of the real one.
    body = "\n\n".join(_needed(procedures)).replace(" -B -c ", " -B -P -c ")
    declarations = source[: found[0].start()].partition("\n")[2]
    declarations = re.sub(
        r"(?m)^(#Const .*?) '.*", r"\1", declarations
    )  # Not every VBA tool reads a comment there.
    return f"Option Private Module\n{declarations}{body}\n"


def dll_folder() -> Path | None:
    """Where pip put the DLLs that the VBA loads. Only xlwings' wheels for Windows have them."""
    for file in importlib.metadata.files("xlwings") or ():
        if re.fullmatch(r"xlwings\d\d-.*\.dll", file.name) and (path := Path(file.locate())).exists():
            return path.resolve().parent
    return None


def _needed(procedures: dict[str, str]) -> list[str]:
    names = [_ENTRY]
    for name in names:
        code = re.sub(r'"[^"\n]*"|\'.*', "", procedures[name])
        names += [
            word for word in dict.fromkeys(re.findall(r"\w+", code)) if word in procedures.keys() - names
        ]
    return [procedures[name] for name in names]
