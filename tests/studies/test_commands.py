import json

import pandas as pd
import pytest

import techno
from techno.cli import main
from tests.stacks import CASES
from tests.studies.models import EQE, JSC, PCE, SUN

PRODUCT = str(CASES / "studies" / "product.toml")
GAP = "cells.main.bandgap_ev"
SEARCH = f"--vary {GAP}=1:2 --maximise {PCE} --population 8 --generations 2"
COMMANDS = {
    f"sobol -o {JSC} -o {PCE} --samples 8 --second-order --target {PCE}>0.2": "matters most",
    f"morris -o {JSC} --trajectories 4 --vary {EQE} --vary {GAP}=1:2": "over its range",
    f"tornado -o {JSC}": "13.1 mA/cm² at 500",
    f"sweep -o {JSC} --vary {SUN}=10:1000:3:log --vary light.spectrum=am0,moon --stderr": "over 6 points",
    f"optimise {SEARCH} --constraint cell.main.voc_v>=1.2": "The highest",
    f"pareto {SEARCH} --maximise cell.main.voc_v": "designs trade",
    f"breakeven -o {JSC} --vary {EQE} --target 17.51": "is 0.5, against 0.75 now",
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        command, *rest = line.split()
        with pytest.raises(SystemExit) as exited:
            main([command, PRODUCT, *rest])
        captured = capsys.readouterr()
        assert exited.value.code == status, captured.err
        return captured

    return run


@pytest.mark.parametrize("line", COMMANDS)
def test_each_command_prints_and_exports(run, line):
    assert COMMANDS[line] in run(f"{line} --export all.xlsx").out
    whole = json.loads(run(f"{line} --json --export main.csv").out)
    assert COMMANDS[line] in whole["summary"]
    assert whole["metrics"].keys() >= whole["stderr"].keys()
    assert whole["provenance"]["scenario_hash"] == techno.load(PRODUCT).digest
    name, records = next(iter(whole["tables"].items()))
    assert len(pd.read_csv("main.csv")) == len(pd.read_excel("all.xlsx", name)) == len(records) > 0


def test_the_saved_winner_gives_the_reported_figure(run):
    whole = json.loads(run(f"optimise {SEARCH} --save best.toml --json").out)
    assert techno.evaluate(techno.load("best.toml"), PCE)[PCE] == whole["metrics"][PCE]


def test_matching_a_scenario_that_set_does_not_change(run):
    """Closed form: half the EQE needs twice the light."""
    line = f"breakeven -o {JSC} --vary {SUN}=1:5000 --match {PRODUCT} --set {EQE}=0.375 --json"
    assert json.loads(run(line).out)["metrics"]["breakeven.value"] == pytest.approx(2000)


def test_no_design_no_file(run, tmp_path):
    assert "is not written" in run(f"optimise {SEARCH} --constraint {PCE}>0.9 --save best.toml").err
    assert not list(tmp_path.iterdir())


def test_resuming_is_said(run):
    run(f"tornado -o {JSC} --checkpoint run.jsonl")
    assert "5 of 5 runs came from run.jsonl" in run(f"tornado -o {JSC} --checkpoint run.jsonl").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"sobol -o {JSC} --vary {EQE}=1", "LOW:HIGH"),
        (f"sobol -o {JSC} --vary {EQE} --vary {EQE}", "given twice"),
        (f"sobol -o {JSC} --samples 99999999", "4 to 131,072"),
        (f"sobol -o {JSC} --set uncertain=", "uncertain: missing"),
        (f"sobol -o {JSC} --export kept.csv", "exists already"),
        (f"sobol -o {JSC} --export out.pdf", ".csv or .xlsx"),
        (f"sobol -o {JSC} --export a.csv --checkpoint a.csv", "two outputs"),
        (f"sweep -o {JSC} --vary {EQE}", "A,B,C"),
        (f"sweep -o {JSC} --vary {EQE}=0:1:1e9", "COUNT"),
        (f"sweep -o {JSC} --vary {EQE}=0:1:5:log", "above 0"),
        (f"sweep -o {JSC} --vary {EQE}=50,80", "allowed"),
        (f"optimise {SEARCH} --minimise {JSC}", "techno pareto"),
        (f"optimise --vary {GAP}=nan:2 --maximise {PCE}", "a range"),
        (f"breakeven -o {JSC} --vary {EQE}", "--target, --match"),
        (f"breakeven -o {JSC} --vary {EQE} --target inf", "a number or a Scenario"),
    ],
)
def test_bad_input_exits_with_2(run, tmp_path, line, words):
    (tmp_path / "kept.csv").write_text("mine")
    assert words in run(line, 2).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
