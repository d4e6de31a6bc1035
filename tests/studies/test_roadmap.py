"""The waterfall, against the Shapley values of functions whose shares have closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import techno
from techno import InputError, charts
from techno.cli import main
from techno.studies import read_checkpoint, roadmap
from techno.studies.roadmap_plan import read_plan, shipped
from techno.studies.roadmap_shapley import Shapley
from tests.stacks import CASES
from tests.studies.models import (
    DENSITY,
    EQE,
    JSC,
    OFFSET,
    PCE,
    PLQY,
    SUN,
    F,
    G,
    X,
    Y,
    Z,
    abstract,
    plate,
    product,
    span,
    substitute,
)

STORED = Path(__file__).parents[1] / "formats" / "roadmap-1.toml"
ONES = dict.fromkeys((X, Y, Z), OFFSET + 1)


def shares(study):
    return study.steps["share"][1:].tolist()


def test_a_product_that_grows_by_4_3_and_3_2_in_either_order():
    for steps in ({EQE: 1.0, SUN: 1500}, {SUN: 1500, EQE: 1.0}):
        study = roadmap(product(), JSC, steps)
        start = study.metrics["roadmap.start"]
        assert study.metrics["roadmap.end"] == pytest.approx(2 * start)
        assert study.metrics[f"roadmap.share.{EQE}"] == pytest.approx(5 / 12 * start)
        assert study.metrics[f"roadmap.share.{SUN}"] == pytest.approx(7 / 12 * start)
        assert study.scenario == product().replace(steps)


def test_each_term_is_split_evenly_among_its_steps_and_a_name_moves_several_inputs(monkeypatch):
    substitute(monkeypatch, lambda x, y, z: 5 + x + 4 * x * y + 9 * x * y * z)
    assert shares(roadmap(abstract(), F, ONES)) == pytest.approx([6, 5, 3])
    named = roadmap(abstract(), F, {"both": {X: OFFSET + 1, Y: OFFSET + 1}, Z: OFFSET + 1})
    assert shares(named) == pytest.approx([9.5, 4.5]) and named.steps["in_order"].tolist() == [5, 10, 19]
    bars = charts.waterfall(named).data[0]
    assert (list(bars.base), list(bars.x)) == ([0, 5, 14.5, 0], [5, 9.5, 4.5, 19])


def test_a_step_inside_another_steps_table_counts_in_either_order():
    whole = {"cells.main": product().cells["main"].to_dict() | {"shading": 0.2}}
    for steps in ({"table": whole, EQE: 1.0}, {EQE: 1.0, "table": whole}):
        figures = roadmap(product(), JSC, steps).metrics
        assert figures["roadmap.end"] / figures["roadmap.start"] == pytest.approx(0.8 * 4 / 3, rel=1e-3)


def test_sampled_shares_sum_exactly_and_their_errors_are_honest():
    """Closed form: twelve steps, of which four together give 8, and each alone its own number."""
    scores = []
    for seed in range(30):
        game = Shapley(12, None, seed)
        values = np.array([8.0 * (s & 15 == 15) + sum(i for i in range(12) if s >> i & 1) for s in game.sets])
        found, errors = game.shares(values)
        assert len(game.orders) == 64 and found.sum() == pytest.approx(74, abs=1e-12)
        assert found[4:] == pytest.approx(range(4, 12))
        scores += list((found[:4] - np.arange(4) - 2) / errors[:4])
    assert 0.8 < np.sqrt(np.mean(np.square(scores))) < 1.25


def test_the_shares_errors_match_their_spread_over_seeds():
    """Independent runs. The cell's EQE scales a shared trace, so its error is far below that of either end."""
    steps, scenario = {PLQY: 1.0, DENSITY: 0.3, EQE: 0.81}, plate(8000)
    studies = [roadmap(scenario.replace({"trace.seed": 100 * seed}), JSC, steps, threads=1) for seed in range(12)]
    spread = np.std([shares(study) for study in studies], axis=0, ddof=1)
    stated = np.sqrt(np.mean([study.steps["share_stderr"][1:] ** 2 for study in studies], axis=0))
    assert (stated / spread > 0.5).all() and (stated / spread < 2).all()
    first = studies[0]
    assert first.stderr[f"roadmap.share.{EQE}"] < 0.1 * first.stderr["roadmap.start"]
    assert sum(shares(first)) == pytest.approx(first.metrics["roadmap.end"] - first.metrics["roadmap.start"], rel=1e-12)


def test_a_metric_absent_on_the_way_gives_no_shares_and_says_where(monkeypatch):
    substitute(monkeypatch, lambda x, y, z: math.nan if y and not x else x + y)
    study = roadmap(abstract(), F, {X: OFFSET + 1, Y: OFFSET + 2})
    assert study.metrics == {"roadmap.start": 0, "roadmap.end": 3}
    assert f"no value with only {Y}, because not defined here" in study.summary
    assert list(charts.waterfall(study).data[0].x) == [0, 1, 3]


def test_the_design_is_optimised_again_at_each_step(monkeypatch):
    """Closed form: p/z + z is least at z = √p, where it is 2√p. The price p falls from 16 to 4."""
    substitute(monkeypatch, lambda x, y, z: ((16 - x) / (z + 1) + z + 1 - y, z + 1))
    asked = {"steps": {X: OFFSET + 12, Y: OFFSET + 1}, "optimise": {Z: span(0, 7)}}
    study = roadmap(abstract(), F, **asked)
    assert study.steps["step"].tolist() == ["today", "redesign", X, Y]
    assert shares(study) == pytest.approx([8 - 17, -4, -1], abs=0.01)
    assert (study.steps[Z] - OFFSET + 1).tolist() == pytest.approx([1, 4, 2, 2], abs=0.1)
    limited = roadmap(abstract(), F, **asked, constraints=f"{G} >= 4")
    assert shares(limited) == pytest.approx([-9, -3, -1], abs=0.1)
    impossible = roadmap(abstract(), F, **asked, constraints=f"{G} >= 9", generations=2)
    assert "no design was found with" in impossible.summary and impossible.scenario is None


def test_a_checkpoint_holds_every_search(tmp_path):
    asked = {"optimise": {"cells.main.bandgap_ev": (1, 2)}, "generations": 2, "checkpoint": tmp_path / "run.jsonl"}
    first, again = (roadmap(product(), PCE, {EQE: 1.0}, **asked) for _ in range(2))
    assert again.metrics == first.metrics and again.provenance["runs_resumed"] == again.provenance["runs"]
    assert any("had not settled" in line for line in first.warnings)
    assert len(read_checkpoint(asked["checkpoint"]).samples)


def test_a_file_of_format_1_opens():
    study = roadmap(product(), steps=STORED)
    assert study.metrics["roadmap.end"] == pytest.approx(2 * study.metrics["roadmap.start"])
    assert study.published[["value", "published"]].iloc[0].tolist() == pytest.approx([35.02 * 1.2, 42], rel=1e-3)


@pytest.mark.parametrize("name", shipped())
def test_a_shipped_roadmap_improves_its_scenario(name):
    plan = read_plan(name)
    today = techno.load({"thesis-ladder": "tandem-ingap"}.get(name, name)).replace(
        {**plan.start, "trace.photons": 1000}
    )
    for changes in plan.steps.values():
        assert today.replace(changes) != today
    end = today.replace({path: value for changes in plan.steps.values() for path, value in changes.items()})
    assert techno.evaluate(end, PCE)[PCE] > techno.evaluate(today, PCE)[PCE]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "upgrade techno"),
        ("format = 1", "", "starts with format = 1"),
        ("[start]", "[strat]", "did you mean start"),
        ("= 42", '= "42"', "must give a number"),
        ("= 0.8", "= 80 %", "line 9"),
        ("= 0.8", "= 8", EQE),
    ],
)
def test_a_bad_file_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "plan.toml").write_text(STORED.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        roadmap(product(), steps=path)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "give one of them"),
        ({"steps": "windo"}, "did you mean window"),
        ({"steps": {"a": {EQE: 1}, "b": {EQE: 0.9}}}, "set by both the step a and the step b"),
        ({"steps": {EQE: 1}, "optimise": {EQE: (0, 1)}}, "set by both the search"),
        ({"steps": {"trace.seed": 2}}, "not part of the design"),
        ({"steps": {EQE: 1}, "constraints": f"{PCE} > 0"}, "only with inputs to optimise"),
        ({"target": math.nan}, "allowed: a number"),
    ],
)
def test_bad_arguments_are_refused(asked, message):
    with pytest.raises(InputError, match=message):
        roadmap(product(), PCE, **asked)


def test_the_command(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exited:
            main(["roadmap", str(CASES / "studies" / "product.toml"), *arguments])
        captured = capsys.readouterr()
        assert exited.value.code == status, captured.err
        return captured.out + captured.err

    figures = json.loads(run("-o", JSC, "--to", f"all:{EQE}=1", "--to", f"all:{SUN}=1500", "--json"))["metrics"]
    assert figures["roadmap.share.all"] == pytest.approx(figures["roadmap.start"])
    figures = json.loads(run("--steps", str(STORED), "--set", f"{EQE}=0.4", "--json"))["metrics"]
    assert figures["roadmap.end"] == pytest.approx(3 * figures["roadmap.start"])
    assert "Published" in run("--steps", str(STORED))
    assert "Together" in run("-o", JSC, "--target", "40")
    assert "PATH=VALUE" in run("-o", JSC, "--to", EQE, status=2)
