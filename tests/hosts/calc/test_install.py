import os

import pytest

from tests.hosts.calc.headless import libreoffice, new_profile
from xlrisk.hosts.calc import extension, office
from xlrisk.hosts.calc.install import install, status, uninstall


@pytest.mark.calc
def test_install_upgrade_and_uninstall(monkeypatch):
    libreoffice()
    profile = new_profile()
    assert "not installed" in uninstall(profile)
    with monkeypatch.context() as patch:
        patch.setattr(extension, "__version__", "99.0.0")
        install(profile)
    stale = status(profile)
    assert stale.installed and not stale.ok and "xlrisk install --calc" in stale.message
    assert install(profile).startswith("Installed")
    assert status(profile).ok
    assert uninstall(profile).startswith("Removed")
    assert not status(profile).installed


def test_without_libreoffice_the_message_says_what_to_do(monkeypatch, tmp_path):
    monkeypatch.setenv(office.FOLDER_VARIABLE, str(tmp_path))
    assert not status().found
    with pytest.raises(office.CalcError, match=office.FOLDER_VARIABLE):
        install()


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for LibreOffice is a shell script")
def test_an_old_libreoffice_is_refused(monkeypatch, tmp_path):
    for name in ("soffice", "unopkg"):
        (tmp_path / name).write_text("#!/bin/sh\necho 'LibreOffice 7.4.7.2 40(Build:2)'\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv(office.FOLDER_VARIABLE, str(tmp_path))
    with pytest.raises(office.CalcError, match=r"7\.4\.7 is too old"):
        install()
