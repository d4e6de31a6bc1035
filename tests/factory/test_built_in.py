import pytest
from pytest import approx

import techno
from techno.scenario.paths import find
from tests.factory.lines import projected_prices

NAMES = ["window", "laminated-window", "ideal-window", "published-line", "lab-plate", "silicon-module"]


@pytest.mark.parametrize("name", NAMES)
def test_a_built_in_scenario_warns_only_of_projected_prices(name):
    """Invariant: the examples are sound designs, whose uncertain ranges hold their own values."""
    scenario = techno.load(name)
    assert scenario.name == name and scenario.description and scenario.uncertain
    warnings = techno.evaluate(scenario.replace({"trace.photons": 20_000}), threads=1).warnings
    shunted = ["cells.main"] * (name == "laminated-window")  # its yield rests on the built-in cell's shunt
    assert [line.partition(":")[0] for line in warnings] == projected_prices(scenario) + shunted
    for path, spread in scenario.uncertain.items():
        assert spread.low <= find(scenario, path).value <= spread.high


@pytest.mark.parametrize(
    "name",
    ["window", "laminated-window", "filter-window", "strip-panel", "upright-cells", "tandem-gaas", "stacked-sheets"],
)
def test_another_material_never_keeps_the_old_price_silently(name):
    scenario = techno.load(name)
    for section in ("layers", "luminophores"):
        for part, table in getattr(scenario, section).items():
            if table.material != "air":
                other = "yellow-dye" if section == "luminophores" else "eva" if table.material != "eva" else "glass"
                changed = scenario.replace({f"{section}.{part}.material": other})
                warnings = techno.evaluate(changed, "factory.cost_usd_per_unit").warnings
                assert any(f"{section}.{part}" in line for line in warnings if "factory.materials" in line), part


@pytest.mark.parametrize(("name", "optical"), [("window", 7), ("laminated-window", 9)])
def test_a_windows_uncertain_inputs_all_count(name, optical):
    """Invariant: each but a life-cycle factor moves the LCOE, and the optical ones move the photons."""
    scenario = techno.load(name).replace({"trace.photons": 5000, "site.method": "fixed"})
    names = ["finance.lcoe_usd_per_kwh", "fate.cell"]
    base = techno.evaluate(scenario, names, threads=1)
    highs = [{path: each.high} for path, each in scenario.uncertain.items() if not path.startswith("lifecycle.")]
    moved = [techno.evaluate(scenario.replace(high), names, threads=1) for high in highs]
    assert [sum(result[each] != base[each] for result in moved) for each in names] == [len(moved), optical]


def test_the_laminated_windows_cells_cover_only_its_outer_pane():
    """Closed form: 5 m of edge times two plies and the interlayer."""
    bill = techno.evaluate(techno.load("laminated-window"), "factory.cost_usd_per_unit").table("materials")
    assert bill.set_index("item").loc["cells", "in_product"] == approx(5 * 6.76e-3)


def test_a_lower_quantum_yield_raises_cost_lcoe_and_carbon_together():
    """Invariant: less light for the same materials."""
    scenario = techno.load("window").replace({"trace.photons": 20_000})
    names = ["cost.usd_per_w", "finance.lcoe_usd_per_kwh", "lifecycle.gwp_g_per_kwh"]
    good, poor = (
        techno.evaluate(scenario.replace({"luminophores.dots.plqy": q}), names, threads=1) for q in (0.9, 0.4)
    )
    assert all(poor[name] > 1.05 * good[name] for name in names)


def test_the_silicon_module_sells_at_the_benchmark_price():
    """Published: 0.25 to 0.27 USD/W (Smith et al. 2021, NREL/TP-7A40-78173), which is no input here."""
    assert techno.evaluate(techno.load("silicon-module"), "cost.price_usd_per_w")["cost.price_usd_per_w"] == approx(
        0.26, abs=0.02
    )
