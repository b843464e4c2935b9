"""Finds LibreOffice, and runs its extension manager."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xlrisk.errors import XlriskError
from xlrisk.hosts.calc.proxy.child import NO_WINDOW, own_environment

OLDEST = (25, 2)
FOLDER_VARIABLE = "XLRISK_LIBREOFFICE"
_PATIENCE_SECONDS = 120


class CalcError(XlriskError):
    """LibreOffice is missing or too old, or refused something."""


class NoCalcError(CalcError):
    """There is no LibreOffice on this computer."""


@dataclass(frozen=True)
class Office:
    folder: Path
    """The one that holds soffice and unopkg."""
    version: tuple[int, ...]

    def __str__(self) -> str:
        return f"LibreOffice {'.'.join(map(str, self.version))}"

    def unopkg(self, *arguments: str, profile: Path | None) -> subprocess.CompletedProcess[str]:
        command = [str(program(self.folder, "unopkg")), *arguments]
        if not is_root():
            return _run(command, profile)
        # unopkg lets root manage only the extensions that all users share.
        if profile is None:
            return _run([*command, "--shared"], None)
        if not profile.exists() or profile.stat().st_uid == 0:
            raise CalcError(
                f"LibreOffice does not let root install into {profile}: do it as an ordinary user"
            )
        owner = profile.stat()
        return _run(command, profile, user=owner.st_uid, group=owner.st_gid, extra_groups=[], cwd=profile)


def find() -> Office:
    """The first LibreOffice that is new enough."""
    folders = [folder for folder in _likely_folders() if program(folder, "unopkg").is_file()]
    too_old = None
    for folder in dict.fromkeys(folders):
        answer = _run([str(program(folder, "soffice")), "--version"], None).stdout
        if number := re.search(r" (\d+)\.(\d+)\.(\d+)", answer):
            office = Office(folder, tuple(map(int, number.groups())))
            if office.version >= OLDEST:
                return office
            too_old = office
    needed = f"xlrisk needs {OLDEST[0]}.{OLDEST[1]} or later"
    if too_old:
        raise CalcError(f"{too_old} is too old: {needed}")
    raise NoCalcError(
        f"LibreOffice was not found: {needed}. If you have it, set {FOLDER_VARIABLE} to the folder that "
        "holds soffice and unopkg"
    )


def program(folder: Path, name: str) -> Path:
    # On Windows the .com is the one that writes to a console and waits.
    return folder / (f"{name}.com" if sys.platform == "win32" else name)


def environment(profile: Path | None) -> dict[str, str]:
    """For starting LibreOffice and its tools."""
    variables = own_environment()
    if profile is not None:
        # Not as an option: unopkg would not pass that on when it calls a LibreOffice that is open.
        variables["UserInstallation"] = profile.resolve().as_uri()
    if sys.platform == "linux":
        # A distribution's build takes the library of the first python3 on the PATH.
        variables["PATH"] = os.pathsep.join(filter(None, ("/usr/bin", variables.get("PATH"))))
    return variables


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _likely_folders() -> list[Path]:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return [Path(chosen) / inner for inner in ("", "program", "Contents/MacOS")]
    on_path = filter(None, map(shutil.which, ("soffice", "libreoffice")))
    folders = [Path(found).resolve().parent for found in on_path]
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                folders.append(Path(winreg.QueryValue(hive, r"SOFTWARE\LibreOffice\UNO\InstallPath")))
            except OSError:
                continue
        roots = filter(None, map(os.environ.get, ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)")))
        folders += [Path(root, "LibreOffice", "program") for root in roots]
    elif sys.platform == "darwin":
        folders += [root / "Applications/LibreOffice.app/Contents/MacOS" for root in (Path("/"), Path.home())]
    else:
        folders += sorted(Path("/opt").glob("libreoffice*/program"), reverse=True)
    return folders


def _run(command: list[str], profile: Path | None, **options: Any) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env=environment(profile),
            timeout=_PATIENCE_SECONDS,
            creationflags=NO_WINDOW,
            **options,
        )
    except subprocess.TimeoutExpired:
        raise CalcError(f"{command[0]} did not answer: close LibreOffice and try again") from None
    except OSError as failure:
        raise CalcError(f"{command[0]} could not be started: {failure.strerror}") from None
