"""The benchmark's child processes."""

from commands import REPOSITORY

import nparse


def test_a_package_in_the_working_folder_does_not_hide_the_installed_one(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "scripts")
    from benchmarks.peers.processes import run_python

    (tmp_path / "nparse.py").write_text("raise SystemExit('the wrong one')")
    monkeypatch.chdir(tmp_path)
    run_python(["-c", "import nparse; print(nparse.__version__)"], 1, tmp_path / "log")
    assert (tmp_path / "log").read_text().strip() == nparse.__version__
