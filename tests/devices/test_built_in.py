"""Invariants that hold for every built-in scenario."""

import math
from pathlib import Path

import pytest

import techno
from techno.files.scenarios import built_in
from techno.studies import tornado
from tests.factory.lines import projected_prices

every = pytest.mark.parametrize("name", built_in())

# Free films, whose U-value is rightly in doubt.
THIN_FILMS = {"filter-window": ["film"], "stacked-sheets": ["upper", "lower"]}


@every
def test_it_gives_finite_figures_and_no_unexpected_warnings(name):
    result = techno.evaluate(techno.load(name).replace({"trace.photons": 10_000}), threads=1)
    assert all(map(math.isfinite, [*result.values(), *result.stderr.values()]))
    assert 0 < result["electrical.pce"] < 1 and result["mass.kg_per_m2"] >= 0
    assert result.get("fate.cut_off", 0) < 1e-4 and result.get("limit.pce_ratio", 0) < 1
    expected = ("appearance.cri", *projected_prices(result.scenario))  # some are deeply tinted
    expected += tuple(f"layers.{layer}: so thin a polymer" for layer in THIN_FILMS.get(name, ()))
    expected += ("cells.main: photon noise",) * (name == "flight-device")  # in series, at these few photons
    expected += ("cells.main: the built-in shunt of silicon-cut",) * (name == "laminated-window")
    expected += ("Some photons were cut off",) * (name == "published-line")  # it is lossless, so one may be
    assert [line for line in result.warnings if not line.startswith(expected)] == []
    assert not any(result.table(table).empty for table in ("spectra", "jv") if table in result.tables)


@every
@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_it_survives_saving(name, suffix, tmp_path):
    scenario, path = techno.load(name), tmp_path / f"saved{suffix}"
    techno.save(scenario, path)
    assert techno.load(path) == scenario and techno.load(path).digest == scenario.digest


@every
def test_its_uncertain_inputs_make_a_study(name):
    scenario = techno.load(name).replace({"trace.photons": 2000})
    assert all(each.low <= scenario[path] <= each.high for path, each in scenario.uncertain.items())
    study = tornado(scenario, "electrical.pce" if scenario.factory is None else "cost.usd_per_w", threads=1)
    assert len(study.failures) == 0 and len(study.samples) > len(scenario.uncertain) > 0


@every
def test_it_is_named_described_and_in_the_guide(name):
    scenario = techno.load(name)
    assert scenario.name == name and scenario.description.endswith(".")
    assert f"`{name}`" in (Path(__file__).parents[2] / "docs" / "devices.md").read_text(encoding="utf-8")
