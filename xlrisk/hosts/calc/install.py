"""Installs, removes and checks the extension. `profile` is a LibreOffice profile other than the usual one."""

import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from xlrisk.hosts.calc import extension
from xlrisk.hosts.calc.office import CalcError, NoCalcError, Office, find, is_root
from xlrisk.hosts.calc.proxy.child import Child, ChildError

_INSTALL = "run xlrisk install --calc"


@dataclass(frozen=True)
class Status:
    ok: bool
    message: str
    """What was found and, unless it is ok, what to do."""
    installed: bool = False
    found: bool = True
    """Whether there is a LibreOffice at all."""


def install(profile: Path | str | None = None) -> str:
    """Installs or upgrades. A failure is a CalcError."""
    office = find()
    _check_python()
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "xlrisk.oxt")
        extension.build(package)
        if is_root():  # unopkg may run as the profile's owner.
            Path(folder).chmod(0o755)
            package.chmod(0o644)
        _manage(office, profile, "add", "--force", str(package))
    users = " for all users" if is_root() and profile is None else ""
    message = f"Installed xlrisk in {office}{users}. If LibreOffice is open, close it and start it again."
    if sys.platform == "linux":
        message += " Start it from the menu: an active Python environment can break LibreOffice's own Python."
    return message


def uninstall(profile: Path | str | None = None) -> str:
    office = find()
    if _installed_version(office, profile) is None:
        return f"xlrisk is not installed in {office}."
    _manage(office, profile, "remove", extension.IDENTIFIER)
    return f"Removed xlrisk from {office}."


def status(profile: Path | str | None = None) -> Status:
    """Checks each link from Calc to this Python, and changes nothing."""
    installed = None
    try:
        office = find()
        installed = _installed_version(office, profile)
        if installed is None:
            return Status(False, f"xlrisk is not installed in {office}: {_INSTALL}")
        if installed != extension.version():
            raise CalcError(f"{office} has xlrisk from another version or another Python: {_INSTALL}")
        _check_python()
    except CalcError as failure:
        return Status(False, str(failure), installed is not None, not isinstance(failure, NoCalcError))
    return Status(True, f"xlrisk is installed in {office}, and calculates in {sys.executable}", True)


def _check_python() -> None:
    child = Child(sys.executable)
    try:
        child.call("XLRISK_VERSION", [])
    except ChildError as failure:
        raise CalcError(str(failure)) from None
    finally:
        child.close()


def _installed_version(office: Office, profile: Path | str | None) -> str | None:
    listing = re.search(
        rf"Identifier: {re.escape(extension.IDENTIFIER)}\s+Version: (\S+)", _manage(office, profile, "list")
    )
    return listing[1] if listing else None


def _manage(office: Office, profile: Path | str | None, *arguments: str) -> str:
    done = office.unopkg(*arguments, profile=None if profile is None else Path(profile))
    # On Windows unopkg may write UTF-16.
    said = done.stdout.replace("\0", "")
    if done.returncode:
        advice = "Close LibreOffice and try again."
        if sys.platform == "linux":
            advice += " It needs its Python support too: python3-uno or libreoffice-pyuno."
        raise CalcError(f"LibreOffice's extension manager failed. {advice} It said: {' '.join(said.split())}")
    return said
