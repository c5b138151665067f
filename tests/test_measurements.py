"""The measurements behind the docs' figures still run. Their times are not tested."""

import runpy

import pytest
from commands import REPOSITORY, SAMPLE_DEV

SCRIPTS = REPOSITORY / "scripts"


@pytest.fixture
def measure(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.syspath_prepend(SCRIPTS)
        monkeypatch.setattr("sys.argv", ["measure", *map(str, arguments)])
        runpy.run_path(str(SCRIPTS / "measure"), run_name="__main__")
        return [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]

    return run


@pytest.mark.parametrize(
    ("name", "rows"),
    [("speed", 1), ("raw_text", 1), ("beam", 4), ("calibration", 2), ("gold_arcs", 1), ("typography", 7)],
)
def test_a_measurement_of_a_checkpoint_prints_its_table(name, rows, measure, checkpoint):
    _, *table = measure(name, SAMPLE_DEV, checkpoint)
    assert len(table) == rows


def test_the_help_lists_the_measurements(measure, capsys):
    with pytest.raises(SystemExit, match="0"):
        measure("--help")
    assert "30% of the gold arcs" in " ".join(capsys.readouterr().out.split())
