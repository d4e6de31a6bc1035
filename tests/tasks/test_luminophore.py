"""A new luminophore in an old one's place. The invariant: nothing of the old one can reach a result."""

import json

import pytest

import techno
from techno.dashboard.tasks import luminophore

NEW = {
    "absorption": {"shape": "peak", "peak_nm": 570, "width_nm": 60},
    "emission": {"shape": "peak", "peak_nm": 620, "width_nm": 40},
    "plqy": 0.8,
    "optical_density": 0.5,
}
COST, CARBON = "factory.cost_usd_per_unit", "lifecycle.gwp_kg_per_m2"


def replaced(scenario, new=NEW, price_usd=None):
    return scenario.replace(luminophore.replacing(scenario, "dots", new, price_usd)[0])


@pytest.mark.parametrize("name", ["window", "laminated-window"])
def test_the_result_does_not_depend_on_what_the_old_one_was(name):
    window = techno.load(name)
    other = window.replace(
        {
            "luminophores.dots.material": "cdse-cds", "luminophores.dots.reference_nm": 420,
            "luminophores.dots.loading_g_per_m2": 9, "luminophores.dots.emitter": "dipole",
            "factory.materials.dots.price_usd": 99, "factory.materials.dots.made_of": "cdse-cds",
            "factory.materials.dots.factor": "silver",
        }
    )  # fmt: skip
    first, second = (replaced(each).replace({"description": None}) for each in (window, other))
    assert first.replace({"lifecycle.scales": None}) == second.replace({"lifecycle.scales": None})
    assert "cuins2" not in json.dumps(first.to_dict()).lower()
    assert not [path for path in first.uncertain if "dots" in path]
    assert first.luminophores["dots"].reference_nm is first.luminophores["dots"].loading_g_per_m2 is None


def test_the_missing_price_and_factors_are_warned_of():
    result = techno.evaluate(replaced(techno.load("window")).replace({"trace.photons": 100}), [COST, CARBON])
    assert sum("luminophores.dots" in line for line in result.warnings) == 2


def test_a_price_is_paid_by_mass_where_the_mass_is_known():
    """Closed form: an optical density of 0.5 at 50 L/(g cm) is 0.1 g/m², here over 1.5 m²."""
    window = replaced(techno.load("window"), NEW | {"mass_absorption_l_per_g_cm": 50}, 2000)
    bill = techno.evaluate(window, COST).table("materials").set_index("stage").loc["dispersion"]
    assert (bill["in_product"], bill["unit_price_usd"]) == (pytest.approx(1.5e-4), 2000)
    assert not luminophore.unpriced(window)


def test_a_line_that_buys_several_goes_on_buying_the_others():
    second = {"material": "cuins2-zns", "layer": "film", "optical_density": 0.1}
    window = techno.load("window").replace({"luminophores.more": second, "factory.materials.dots.part": None})
    bill = techno.evaluate(changed := replaced(window), COST).table("materials").set_index("item")
    assert bill["in_product"]["dots"] == pytest.approx(0.1 * 1.5)
    assert luminophore.unpriced(changed) == ["dots"]


def test_what_stays_is_said_and_a_measured_efficiency_goes():
    window = techno.load("filter-window").replace({"known.pce": 0.03})
    name = next(iter(window.luminophores))
    changes, notes = luminophore.replacing(window, name, NEW)
    assert window.replace(changes).known.pce is None
    assert any(next(iter(window.coatings)) in line for line in notes)
    with pytest.raises(techno.InputError, match="plqy: missing"):
        luminophore.replacing(window, name, NEW | {"plqy": None})
