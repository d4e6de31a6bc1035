"""What must be true to meet a target, against closed forms. F is a cost, so lower is better."""

import math

import pytest

import techno
from techno.catalogue import format_value
from techno.studies import roadmap
from tests.studies.models import EQE, JSC, OFFSET, SUN, F, X, Y, Z, abstract, product, span, substitute

MADE = "factory.cost_usd_per_unit"
UNIT = dict.fromkeys((X, Y, Z), span(0, 1))


def moves(study):
    return (study.inputs["joint"] - OFFSET).tolist()


def test_the_nearest_point_of_a_plane_is_along_its_normal(monkeypatch):
    substitute(monkeypatch, lambda x, y, z: 10 - 3 * x - 4 * y)
    study = roadmap(abstract(), F, target=6.5, inputs=UNIT)
    assert moves(study) == pytest.approx([0.42, 0.56, 0], abs=1e-5)
    assert study.metrics["roadmap.distance"] == pytest.approx(0.7) and study.metrics["roadmap.end"] <= 6.5
    assert (study.inputs["breakeven"] - OFFSET).tolist() == pytest.approx([3.5 / 3, 3.5 / 4, math.nan], nan_ok=True)
    assert study.inputs["in_range"].tolist() == [False, True, False]
    assert moves(roadmap(abstract(), F, target=3.3, inputs=UNIT)) == pytest.approx([0.9, 1, 0], abs=1e-5)


def test_a_curved_boundary_with_no_slope_today(monkeypatch):
    """On x²y = c the nearest point has x = y√2."""
    substitute(monkeypatch, lambda x, y, z: 1 - x * x * y)
    assert moves(roadmap(abstract(), F, target=0.75, inputs=UNIT)) == pytest.approx([0.5**0.5, 0.5, 0], abs=0.01)


def test_it_says_when_no_move_gets_there_and_when_none_is_needed(monkeypatch):
    substitute(monkeypatch, lambda x, y, z: 10 - 3 * x + (y - 0.5) ** 2)
    study = roadmap(abstract(), F, target=6.9, inputs=UNIT)
    assert study.metrics["roadmap.reachable"] == 0 and study.scenario is None and "No joint move" in study.summary
    assert study.metrics["roadmap.closest"] == pytest.approx(7, abs=0.005)
    study = roadmap(abstract(), F, target=11, inputs=UNIT)
    assert study.metrics["roadmap.distance"] == 0 and "meets" in study.summary


def test_a_metric_that_has_no_value_today(monkeypatch):
    substitute(monkeypatch, lambda x, y, z: 1 / (x + y - 0.5) if x + y > 0.5 else math.nan)
    study = roadmap(abstract(), F, target=2, inputs=UNIT)
    assert moves(study) == pytest.approx([0.5, 0.5, 0], abs=0.01) and "no value today" in study.summary


def test_the_scenarios_own_ranges_and_a_metric_that_is_better_high():
    """The current is a product, so either input alone must grow as much as it does."""
    start = techno.evaluate(product(), JSC)[JSC]
    study = roadmap(product(), JSC, target=1.2 * start)
    assert study.inputs.set_index("input")["breakeven"].to_dict() == pytest.approx({EQE: 0.9, SUN: 1200})
    assert study.scenario[EQE] * study.scenario[SUN] == pytest.approx(900) and study.price_usd_per_unit is None


def test_the_price_is_the_target_times_the_watts():
    module = techno.load("silicon-module").replace({"known.pce": 0.2, "known.price_usd_per_unit": None})
    today = techno.evaluate(module, F)[F]
    study = roadmap(module, F, target=0.8 * today, inputs={"known.pce": (0.1, 0.3)})
    assert study.price_usd_per_unit == pytest.approx(0.8 * today * 200 * module.device.area_m2, rel=1e-3)
    assert study.metrics["roadmap.breakeven.known.pce"] == pytest.approx(0.25)
    assert study.scenario["known.price_usd_per_unit"] is None
    assert "a free product gives 0" in roadmap(module, F, target=-1, inputs={"known.pce": (0.1, 0.3)}).summary


def test_a_target_off_the_gradient_moves_no_input_that_it_does_not_need(monkeypatch):
    """The target is a disc of radius 0.05 about (0.6, 0.8), one unit from today, in a flat plain."""
    substitute(monkeypatch, lambda x, y, z: min(math.hypot(x - 0.6, y - 0.8), 0.7))
    assert moves(roadmap(abstract(), F, target=0.05, inputs=UNIT)) == pytest.approx([0.57, 0.76, 0], abs=0.003)


@pytest.mark.parametrize(("target", "warned"), [(8, False), (7.1, True), (6.9, True), (6, False)])
def test_a_target_within_the_noise_of_the_best_value_is_a_warning(monkeypatch, target, warned):
    substitute(monkeypatch, lambda x, y, z: 10 - 3 * x, noise=0.1)
    study = roadmap(abstract(), F, target=target, inputs={X: span(0, 1)}, generations=1)
    assert any("Photon noise decides" in line for line in study.warnings) == warned


@pytest.mark.parametrize(
    ("function", "alone"),
    [(lambda x, y, z: 10 - 2 * x - 5 * (y > 0.2), 0.2), (lambda x, y, z: 10 - 2 * x - 30 * y**4, 0.06**0.25)],
    ids=["a step", "a nearer crossing outside the range"],
)
def test_the_joint_move_is_no_larger_than_one_input_alone(monkeypatch, function, alone):
    substitute(monkeypatch, function)
    study = roadmap(abstract(), F, target=8.2, inputs=UNIT)
    assert study.inputs["breakeven"][1] - OFFSET == pytest.approx(alone, abs=1e-4) and study.inputs["in_range"][1]
    assert study.metrics["roadmap.distance"] <= alone + 1e-4 and study.metrics["roadmap.end"] <= 8.2


def test_a_payback_that_only_a_corner_of_the_ranges_gives():
    """Invariant: the model itself pays back with every input at its better end, so a move exists."""
    module, payback = techno.load("silicon-module").replace({"site.method": "fixed"}), "finance.payback_years"
    module = module.replace({"known.price_usd_per_unit": 5000})
    factors = {"known.pce": 1.1, "site.insolation_kwh_per_m2": 1.1, "site.performance_ratio": 1.1}
    factors |= {"finance.electricity_usd_per_kwh": 2.4, "known.price_usd_per_unit": 0.9, "finance.bos_usd_per_w": 0.5}
    best = {path: module[path] * factor for path, factor in factors.items()}
    inputs = {path: sorted((module[path] / factors[path], end)) for path, end in best.items()}
    assert payback in techno.evaluate(module.replace(best), payback)
    study = roadmap(module, payback, target=25, inputs=inputs, generations=1)
    assert study.metrics["roadmap.reachable"] and techno.evaluate(study.scenario, payback)[payback] <= 25


def test_a_target_beyond_the_life_is_met_until_the_payback_ends():
    """Invariant: a slightly higher price never pays back."""
    module, payback = techno.load("silicon-module").replace({"uncertain": None}), "finance.payback_years"
    price = roadmap(module, payback, target=40).price_usd_per_unit
    results = [techno.evaluate(module.replace({"known.price_usd_per_unit": price * by}), payback) for by in (1, 1.001)]
    assert [payback in result for result in results] == [True, False]
    assert "at any price up to" in roadmap(module, "finance.lcoe_usd_per_kwh", target=1e6).summary


def test_cost_per_watt_is_set_against_the_factorys_cost_and_a_percentage_is_queried():
    module = techno.load("silicon-module").replace({"uncertain": None})
    made = format_value("cost.price_usd_per_unit", techno.evaluate(module, MADE)[MADE])
    assert f"at a factory cost of 58.5 USD/unit, against {made} now" in roadmap(module, F, target=0.15).summary
    study = roadmap(module, "electrical.pce", target=21, inputs={"known.pce": (0.1, 0.3)}, generations=1)
    assert any("write 0.21" in line for line in study.warnings)
