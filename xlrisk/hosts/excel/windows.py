"""What the doctor needs from Windows: the registry, and an Excel of its own."""

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from xlrisk.errors import XlriskError

_USER = "HKEY_CURRENT_USER"
_OFFICE = (r"Software\Policies\Microsoft\Office\16.0", r"Software\Microsoft\Office\16.0")
_DEFENDER_RULES = r"Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_SIGNED = "Have your IT department sign the modules of `xlrisk install --bas FOLDER`"

# The key under Office's, the value's name, and what it means if it is set.
_OFFICE_SETTINGS = (
    ("Common", "VBAOff", "VBA is turned off for Office. Ask your IT department to allow it"),
    (r"Excel\Security", "DisableAllAddins", "Excel's Trust Center disables all add-ins. Allow them there"),
    (r"Excel\Security", "RequireAddinSig", f"Excel loads only signed add-ins. {_SIGNED}"),
    (
        r"Excel\Security\Trusted Locations",
        "AllLocationsDisabled",
        f"Trusted locations are disabled, so Excel may block the add-in's macros. {_SIGNED}",
    ),
)
# Attack surface reduction rules, by Microsoft's identifiers.
_DEFENDER_BLOCKS = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "starting other programs, such as Python",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "calling Windows from macros",
}


def has_excel() -> bool:
    return _registry_value("HKEY_CLASSES_ROOT", r"Excel.Application\CLSID", "") is not None


def obstacles() -> Iterator[str]:
    """Settings that are known to stop an add-in, each with what to do."""
    for key, name, meaning in _OFFICE_SETTINGS:
        values = (_registry_value(_USER, rf"{office}\{key}", name) for office in _OFFICE)
        if next((value for value in values if value is not None), 0):  # A policy overrides the user's own.
            yield meaning
    rules = rf"Software\Policies\Microsoft\{_DEFENDER_RULES}"
    for rule, action in _DEFENDER_BLOCKS.items():
        if str(_registry_value("HKEY_LOCAL_MACHINE", rules, rule)) == "1":
            yield f"Defender stops Office from {action}. Ask your IT department for an exclusion from rule {rule}"


@contextlib.contextmanager
def new_excel() -> Iterator[Any]:
    """Apart from any that the user has open, and visible, so that no message of its own can wait unseen."""
    try:
        excel = importlib.import_module("win32com.client").DispatchEx("Excel.Application")
        try:
            excel.Visible = True
            excel.DisplayAlerts = False
            yield excel
        finally:
            excel.Quit()
    except importlib.import_module("pywintypes").com_error as error:
        raise XlriskError(
            f"Excel refused: {error}. Start it once, and check its Trust Center's macro settings"
        ) from None


def _registry_value(hive: str, key: str, name: str) -> Any:
    try:
        registry = importlib.import_module("winreg")
        with registry.OpenKey(getattr(registry, hive), key) as opened:
            return registry.QueryValueEx(opened, name)[0]
    except (ImportError, OSError):
        return None
