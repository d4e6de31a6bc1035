"""run, list, new and compare, as a user meets them."""

import json
import subprocess
import sys

import pytest

import techno
from techno.cli import main
from tests.stacks import CASES

QUICK = ["--set", "trace.photons=5000"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code, *capsys.readouterr()

    return run


def test_run_opens_with_the_verdict_and_keeps_the_rest_behind_a_flag(command):
    status, short, _ = command("run", "window", *QUICK)
    assert status == 0 and short.index("Do not specify it") < short.index("Its electricity costs") < short.index("LCOE")
    assert len(short.splitlines()) < 45 and "Leaves the front" not in short
    whole = command("run", "window", *QUICK, "--details")[1]
    for words in ("±", "visible", "Factory cost", "USD/W", "CO2e", "silicon PV", "triple-low-e", "screening"):
        assert words in whole
    assert whole.index("LCOE") < whole.index("Leaves the front")


def test_json_is_what_python_gives(command):
    status, shown, _ = command("run", "lab-plate", *QUICK, "--set", "trace.seed=7", "--json")
    printed = json.loads(shown)
    result = techno.evaluate(techno.load("lab-plate").replace({"trace.photons": 5000, "trace.seed": 7}))
    assert status == 0 and printed["metrics"] == result.metrics and printed["stderr"] == result.stderr
    assert printed["stderr"].keys() == printed["metrics"].keys()
    assert {"version", "scenario_hash", "seed", "photons"} <= printed["provenance"].keys()


def test_bad_input_exits_with_2_and_lists_every_problem(command):
    settings = ["--set", "luminophores.dots.plqy=95", "--set", "device.widht_m=1", "--set", "nonsense"]
    status, shown, errors = command("run", "window", *settings)
    assert (status, shown) == (2, "")
    assert all(words in errors for words in ("3 problems", "luminophores.dots.plqy", "width_m", "path=value"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "windw"], "did you mean window"),
        (["run", "missing.toml"], "no such file"),
        (["run", "."], "folder"),
        (["run", "x" * 5000], "neither"),
        (["run", "window", "--output", "electrical.pec"], "electrical.pce"),
        (["run", CASES / "core/lab-plate.toml", "--output", "cost.usd_per_w"], "[factory]"),
        (["run", "window", "--export", "results.pdf"], ".xlsx"),
        (["run", "window", *QUICK, "--table", "cashflow"], "cash_flow"),
        (["compare", "window"], "second"),
        (["new", "--from", "windo"], "window"),
        (["new", "no/folder.toml"], "no folder"),
    ],
)
def test_mistakes_are_named(command, arguments, words):
    status, _, errors = command(*arguments)
    assert status == 2 and words in errors


PLQY, LCOE = "luminophores.dots.plqy", "finance.lcoe_usd_per_kwh"


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        ("run window --set plqy=", PLQY),
        ("run window --set dots.PLQY=0.9", PLQY),
        ("run window --set luminophores.plqy=0.9", PLQY),
        ("run window --set tilt=30", "site.tilt_deg"),
        ("run window --output lcoe", LCOE),
        ("run window --output efficiency", "electrical.pce or optics.efficiency"),
        ("compare window window --set plqy=0.9", PLQY),
        ("sobol window -o lcoe", LCOE),
        (f"sobol window -o {LCOE} --target lcoe<=3", LCOE),
        (f"tornado window -o {LCOE} --vary plqy", PLQY),
        (f"sweep window -o {LCOE} --vary dots.plqy=0.5,0.9", PLQY),
        (f"breakeven window -o {LCOE} --vary plqy --target 3", PLQY),
        (f"optimise window --minimise lcoe --vary {PLQY}=0.5:1", LCOE),
        (f"roadmap window -o {LCOE} --to better:plqy=1", PLQY),
        (f"roadmap window -o {LCOE} --optimise geometric_gain=5:50", "cells.main.geometric_gain"),
    ],
)
def test_a_short_name_is_answered_with_the_full_one(command, arguments, meant):
    status, _, errors = command(*arguments.split())
    assert status == 2 and f"did you mean {meant}?" in errors


@pytest.mark.parametrize("arguments", [[], ["run"], ["weather"], ["roadmap"]])
def test_h_is_help(command, arguments):
    status, shown, _ = command(*arguments, "-h")
    assert status == 0 and shown == command(*arguments, "--help")[1]


def test_known_figures_skip_their_models(command):
    known = ["--set", "known.pce=0.05", "--set", "known.price_usd_per_unit=150"]
    printed = json.loads(command("run", "window", *known, "--json")[1])
    assert printed["metrics"]["cost.usd_per_w"] == pytest.approx(150 / 75, rel=1e-3)
    assert printed["provenance"]["photons"] == 0 and "fate.cell" not in printed["metrics"]


@pytest.mark.parametrize("name", ["mine.toml", "mine.xlsx"])
def test_the_starter_runs_and_is_not_overwritten_unasked(command, tmp_path, name):
    assert command("new", name)[0] == 0
    printed = json.loads(command("run", name, *QUICK, "--json")[1])
    assert printed["provenance"]["scenario"] == "mine" and printed["metrics"]["finance.lcoe_usd_per_kwh"] > 0
    (tmp_path / name).write_text("my edits")
    assert command("new", name)[0] == 2 and (tmp_path / name).read_text() == "my edits"
    assert command("new", name, "--from", "window", "--force")[0] == 0
    assert techno.load(name) == techno.load("window").replace({"name": "mine"})


def test_compare_shows_what_differs_and_names_stay_text(command):
    techno.save(techno.load("lab-plate").replace({"name": "[bold]b[/]", "device.width_m": 0.07}), "b.toml")
    status, shown, _ = command("compare", "lab-plate", "b.toml", *QUICK)
    assert status == 0 and "device.width_m" in shown and "[bold]b[/]" in shown and "%)" in shown
    metrics = json.loads(command("compare", "lab-plate", "lab-plate", *QUICK, "--json")[1])["metrics"]
    assert metrics["lab-plate.electrical.pce"] == metrics["lab-plate (2).electrical.pce"] > 0


def test_results_go_to_a_workbook_or_a_table(command, tmp_path):
    assert command("run", "window", *QUICK, "--export", "all.xlsx")[0] == 0
    assert command("run", "window", *QUICK, "--table", "jv", "--export", "jv.csv")[0] == 0
    assert (tmp_path / "all.xlsx").read_bytes().startswith(b"PK")
    assert "voltage_v" in (tmp_path / "jv.csv").read_text(encoding="utf-8-sig")


def test_list_shows_what_is_built_in_and_a_scenarios_paths(command):
    assert all(name in command("list")[1] for name in ("ideal-window", "double-low-e", "cuins2-zns", "greensboro"))
    assert "luminophores.dots.plqy" in command("list", "window")[1]
    assert "electrical.pce" in [
        row["metric"] for row in json.loads(command("list", "metrics", "--json")[1])["listed"]["metrics"]
    ]


def test_help_imports_no_heavy_library():
    script = "import sys, atexit, techno.cli as c; atexit.register(lambda: print(*sys.modules)); c.main(['--help'])"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "sobol" in loaded
    assert not {"numba", "pandas", "pvlib", "scipy", "streamlit", "colour", "openpyxl"} & set(loaded)
