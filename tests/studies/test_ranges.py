"""Ranges, and the words that show them. Closed forms for uniform inputs, unless a test says otherwise."""

import json
import math

import pytest

import techno
from techno.catalogue import format_number, format_range
from techno.cli import main
from techno.report.opening import verdict_lines
from techno.studies import Range, ranges
from tests.stacks import CASES
from tests.studies.models import (
    DENSITY,
    EQE,
    JSC,
    PCE,
    PLQY,
    SUN,
    F,
    G,
    H,
    X,
    Y,
    Z,
    abstract,
    plate,
    product,
    span,
    substitute,
)

UNIT = dict.fromkeys((X, Y, Z), span(0, 1))


def of(monkeypatch, function, metrics=(F,), inputs=UNIT):
    substitute(monkeypatch, function)
    monkeypatch.setitem(ranges.__globals__, "evaluate", lambda s, m, **_: techno.studies.job.evaluate(s, m))
    return ranges(abstract(), metrics, inputs=inputs, threads=1)


def test_percentiles_drivers_and_a_value_outside_its_range(monkeypatch):
    study = of(monkeypatch, lambda x, y, z: (x, x + 2 * y - 1.5 * (x > 0), 7.0), (F, G, H))
    assert (study[F].p10, study[F].p50, study[F].p90) == pytest.approx((0.1, 0.5, 0.9), abs=0.002)
    assert [(each.path, round(each.share, 2)) for each in study[G].drivers] == [(Y, 0.8), (X, 0.2), (Z, 0)]
    assert (study[F].outside, study[G].outside, study[H].outside) == (True, False, False)
    assert sum("outside P10 to P90" in line for line in study.warnings) == 1
    assert (study[H].p10, study[H].p90, study[H].driver, study[H].varies) == (7, 7, None, False)


def test_metrics_that_are_often_or_always_absent(monkeypatch):
    study = of(monkeypatch, lambda x, y, z: (x + 0.1 * y if x > 0.75 else math.nan, math.nan), (F, G))
    assert (study[F].absent_share, study[F].value, study[F].driver, study[F].method) == (0.75, None, X, "runs")
    assert format_range(F, study[F]).endswith("USD/W, and none in 75% of cases")
    assert G not in study and study.get(G) is None
    with pytest.raises(KeyError, match="no run gave it a value"):
        study[G]


def test_a_jump_keeps_the_runs_own_percentiles(monkeypatch):
    found = of(monkeypatch, lambda x, y, z: float(x + y > 1))[F]
    assert (found.p10, found.p90) == (0, 1) and found.driver in (X, Y)


def test_correlated_inputs_are_drawn_together_and_named_by_the_closer(monkeypatch):
    normal = {"distribution": "normal", "sd": 1}
    inputs = {X: normal | {"correlated_with": [Y], "correlation": [0.6]}, Y: normal, Z: normal}
    found = of(monkeypatch, lambda x, y, z: x + 3 * y, inputs=inputs)[F]
    assert found.p90 == pytest.approx(1.28155 * math.sqrt(13.6), rel=0.01) and found.driver == Y


def test_without_uncertain_inputs_it_says_so():
    study = ranges(plate())
    assert not study.by_metric and "marks no input as uncertain" in study.summary
    assert verdict_lines(techno.evaluate(plate(), PCE), study)[-1] == study.summary


def test_a_traced_metric_agrees_with_a_direct_study_and_resumes(tmp_path):
    """Independent method: percentiles of 256 runs of the model."""
    scenario, asked = plate(4000), {"inputs": {PLQY: (0.5, 0.95), DENSITY: (0.5, 1.5)}, "threads": 1}
    first, again = (ranges(scenario, PCE, checkpoint=tmp_path / "runs", **asked) for _ in range(2))
    direct = techno.studies.sobol(scenario, PCE, samples=64, **asked)
    assert [first[PCE].p10, first[PCE].p90] == pytest.approx(
        [direct.metrics[f"sobol.p{p}"] for p in (10, 90)], rel=0.04
    )
    assert first[PCE].driver == direct.indices["input"][0] and first.samples["trace.seed"].is_unique
    assert again[PCE] == first[PCE] and again.provenance["runs_resumed"] == 64


def test_progress_can_stop_it():
    def stop(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ranges(product(), progress=stop)


def test_the_command_keeps_every_digit_in_json_and_rounds_for_people(capsys):
    def run(*more):
        with pytest.raises(SystemExit):
            main(["run", str(CASES / "studies" / "product.toml"), "--ranges", "-o", JSC, *more])
        return capsys.readouterr().out

    found, printed = ranges(product(), JSC)[JSC], json.loads(run("--json"))["ranges"][JSC]
    assert (printed["p10"], printed["driver"], printed["drivers"][1]["path"]) == (found.p10, SUN, EQE)
    assert printed["driver_share"] == pytest.approx(0.7, abs=0.01) and format_range(JSC, found) in " ".join(
        run().split()
    )


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (28.661, 0.04, "28.7"),
        (28.661, 0.056, "28.7 ± 0.1"),
        (28.661, 1.43, "28.7 ± 1.4"),
        (28.661, 4.3, "29 ± 4"),
        (1143.2, 0, "1,140"),
        (-1005.57, 62, "-1,010 ± 60"),
        (0.99996, 0, "1.00"),
        (25, 0, "25"),
        (0, 0, "0"),
        (-0.001, 0.4, "0.0 ± 0.4"),
        (1.2345e-7, 1e-10, "1.23e-07"),
        (1.234e-5, 4e-6, "1.2e-05 ± 4e-06"),
        (5e-5, 0.3, "0.0 ± 0.3"),
        (-1e-17, 0.04, "0.00 ± 0.04"),
        (999.5, 0, "1,000"),
    ],
)
def test_numbers_are_rounded_to_what_is_known(value, error, shown):
    assert format_number(value, error) == shown


def test_a_wide_range_has_two_figures_and_a_narrow_one_three():
    assert format_range(PCE, Range(0.01234, 0.02, 0.02871)) == "1.2 to 2.9 %"
    assert format_range(PCE, Range(0.01234, 0.013, 0.01371)) == "1.23 to 1.37 %"


@pytest.mark.parametrize(
    ("name", "metrics", "words"),
    [
        ("silicon-module", None, ["pays back in", "measured efficiency is 19.5 %", "It is opaque"]),
        ("double-low-e", None, ["of visible light", "U-value is"]),
        ("lab-plate", "cell.main.voc_v", ["Open-circuit voltage (main) is"]),
    ],
)
def test_the_opening_speaks_of_what_the_result_has(name, metrics, words):
    text = " ".join(verdict_lines(techno.evaluate(techno.load(name).replace({"trace.photons": 1000}), metrics)))
    assert all(each in text for each in words) and ("efficiency" in text) == (name == "silicon-module")


PRICE, MEASURED, PER_WATT = "known.price_usd_per_unit", "known.pce", "cost.usd_per_w"


def quoted(changes):
    return techno.load("silicon-module").replace({MEASURED: 0.2, PRICE: 100, "uncertain": None}).replace(changes)


@pytest.mark.parametrize(
    "shape",
    [{}, {"distribution": "triangular"}, {"distribution": "normal", "sd": 10}, {"distribution": "normal", "sd": 200}],
)
def test_a_value_that_has_left_its_stated_range_gets_that_range_and_a_warning(shape):
    """Closed form: cost per watt is the price over 400 W."""
    edited = quoted({f"uncertain.{PRICE}": {"low": 80, "high": 120} | shape}).replace({PRICE: 400})
    study = ranges(edited, PER_WATT, threads=1)
    assert 0.2 < study[PER_WATT].p10 < study[PER_WATT].p90 < 0.3 and study[PER_WATT].outside
    assert f"{PRICE} is 400, outside the range stated for it (low = 80, high = 120)" in study.warnings[0]
    plan = techno.studies.roadmap(edited, PER_WATT, target=0.5, threads=1)
    assert plan.metrics[f"roadmap.joint.{PRICE}"] == pytest.approx(200, rel=1e-3)


def test_a_long_tailed_driver_has_a_steady_share():
    """Closed form for a product: each factor's mean square over its squared mean gives the total index."""
    inputs = {PRICE: {"distribution": "lognormal", "geometric_sd": 3}, MEASURED: (0.1, 0.25)}
    price, inverse = math.exp(math.log(3) ** 2), 40 / (math.log(2.5) / 0.15) ** 2
    for seed in (1, 2, 3):
        found = ranges(quoted({}), PER_WATT, inputs=inputs, seed=seed, threads=1)[PER_WATT]
        assert found.driver_share == pytest.approx((price - 1) * inverse / (price * inverse - 1), abs=0.04)


@pytest.mark.parametrize(("prices", "said"), [((5000, 10_000), "in none of 64"), ((50, 10_000), "in few of the runs")])
def test_a_payback_that_few_cases_have_is_warned_of(prices, said):
    study = ranges(quoted({}), "finance.payback_years", inputs={PRICE: prices}, threads=1)
    assert any(said in line for line in study.warnings)


def test_a_range_that_rounds_to_its_value_is_not_repeated():
    scenario = quoted({f"uncertain.{MEASURED}": {"low": 0.19999, "high": 0.20001}})
    lines = verdict_lines(techno.evaluate(scenario, PCE), ranges(scenario, PCE, threads=1))
    assert "Its measured efficiency is 20 %" in lines[0] and "(20" not in lines[0]


def test_a_warning_does_not_pass_off_one_sample_as_the_scenario():
    """Invariant: a warning that quotes a drawn price says so."""
    path, cost = "factory.materials.cells.price_usd", "factory.cost_usd_per_unit"
    study = techno.studies.sobol(techno.load("window"), cost, inputs={path: (2000, 3000)}, samples=16, threads=1)
    (line,) = (line for line in study.warnings if line.startswith(path))
    assert line.endswith("(These figures are those of one sample.)")


def test_a_large_jump_in_few_cases_is_the_driver(monkeypatch):
    """Closed form: the jump has a variance of 100 * 0.12 * 0.88, against 1/12."""
    found = of(monkeypatch, lambda x, y, z: (y + 10 * (x > 0.88),))[F]
    assert (found.driver, found.method) == (X, "runs") and found.driver_share > 0.85
