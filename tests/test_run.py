"""What run.py does about missing system packages. Nothing is installed here."""

import sys

import pytest

import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system packages")


@pytest.fixture
def calls(monkeypatch):
    made = []
    monkeypatch.setattr(run, "loads", lambda library: library != "libxcb-cursor.so.0")
    monkeypatch.setattr(run.shutil, "which", lambda program: f"/usr/bin/{program}")
    monkeypatch.setattr(run.subprocess, "call", lambda command, **_: made.append(" ".join(command)))
    return made


def test_root_installs_what_is_missing(calls, monkeypatch):
    monkeypatch.setattr(run.os, "geteuid", lambda: 0)
    run.install_packages(run.missing_packages(window=True, virtual_screen=True))
    assert calls[-1] == "apt-get install -y --no-install-recommends libxcb-cursor0 -qq"


def test_anyone_else_is_given_the_exact_command(calls, monkeypatch, capsys):
    monkeypatch.setattr(run.os, "geteuid", lambda: 1000)
    run.install_packages(run.missing_packages(window=True, virtual_screen=False))
    assert "sudo apt-get install -y --no-install-recommends libxcb-cursor0\n" in capsys.readouterr().err
    assert not calls


def test_a_command_without_a_window_needs_no_libraries(calls):
    assert run.missing_packages(window=False, virtual_screen=True) == []
