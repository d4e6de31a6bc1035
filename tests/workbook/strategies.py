"""Random valid scenarios, drawn from the schema's own declarations so that new fields are covered by themselves."""

from contextlib import suppress

from hypothesis import strategies as st

import techno
from techno.scenario.dataset import Dataset
from techno.scenario.materials import materials
from techno.scenario.pane import COLUMNS as PANE_COLUMNS
from techno.scenario.paths import parameters
from techno.scenario.shape_fields import PolygonsSpec
from techno.scenario.weather import COLUMNS
from tests.workbook.helpers import CASES

AWKWARD = [
    "", " a ", "=1+1", "+1", "-x", "@SUM(A1)", "(left out)", "none", "-", '"a"', "87%", "1,5", "007", "TRUE", "#N/A",
    "a\r\nb", "tab\t", "_x0041_", "_x000D_", "\x00\x1b", "<b>&amp;", "shape", "Name", "Path", "Value 2", "x #1", "µ😀",
    "x005F_", "<r>a</r>",
]  # fmt: skip
TEXT = st.sampled_from(AWKWARD) | st.text(max_size=12)
NAMES = st.sampled_from(["a", "A", "new", "1", "=x", "(left out)", "a b", "a  b", "Total", "path", "layer", "é"])
STARTS = ["window", "published-line", "lab-plate", CASES / "core" / "ideal-cell.toml"]


def _numbers(spec):
    low = next((x for x in (spec.ge, spec.gt) if x is not None), -1e9)
    high = next((x for x in (spec.le, spec.lt) if x is not None), 1e9)
    if spec.kind == "integer":
        return st.integers(int(low), int(high))
    return st.floats(low, high) | st.floats(low, min(high, low + 2)).map(lambda x: x / 3 + 2 * low / 3)


@st.composite
def _spectra(draw, spec):
    wavelengths = sorted({300.0, 900.0, *draw(st.lists(st.floats(250, 3000), max_size=4))})
    values = [draw(_numbers(spec)) for _ in wavelengths]
    return techno.Spectrum(wavelengths, values, draw(TEXT), tuple(draw(st.lists(TEXT, max_size=2))))


@st.composite
def _datasets(draw, spec):
    size = draw(st.integers(1, 3))

    def column(elements):
        return draw(st.lists(elements, min_size=size, max_size=size))

    details = {"source": draw(TEXT), "warnings": draw(TEXT)}
    if spec.content == "weather":
        details |= dict.fromkeys(("format", "longitude_deg", "utc_offset_h", "averaged_h"), 1.0)
        details["latitude_deg"] = draw(st.floats(-90, 90))
        return Dataset({name: column(st.floats(*bounds)) for name, bounds in COLUMNS.items()}, details)
    if spec.content == "glazing":
        shares = {name: [draw(st.floats(0, 0.5)), 0.25] for name in PANE_COLUMNS[1:]}
        return Dataset({"wavelength_nm": [300.0, 2500.0]} | shares, details | {"thickness_mm": 4.0})
    values = column(st.floats(0, 1))
    texts = {"category": ["gwp"] * size, "per": ["kg"] * size, "status": column(TEXT), "source": column(TEXT)}
    items = [str(number) for number in range(size)]
    return Dataset({"item": items, "value": values, "low": values, "high": values} | texts, details)


def _values(spec, scenario):
    match spec.kind:
        case "number" | "integer":
            return _numbers(spec)
        case "flag":
            return st.booleans()
        case "text":
            return TEXT
        case "choice":
            return st.sampled_from(spec.choices)
        case "choices":
            return st.lists(st.sampled_from(spec.choices), min_size=1, unique=True)
        case "material":
            return st.sampled_from(list(materials(spec.refers)))
        case "reference":
            return st.sampled_from([*scenario[spec.refers], None])
        case "references":
            return st.lists(st.sampled_from(list(scenario[spec.refers])), min_size=1, unique=True)
        case "numbers":
            size = st.just(len(spec.columns)) if spec.columns else st.sampled_from([1, 2, 30])
            return size.flatmap(lambda n: st.lists(_numbers(spec), min_size=n, max_size=n).map(sorted))
        case "rows" if isinstance(spec, PolygonsSpec):
            return st.sampled_from([1, 9]).map(lambda n: [[[x, 1], [x + 0.5, 1], [x, 7 / 3]] for x in range(1, n + 1)])
        case "rows":
            row = st.lists(st.floats(300, 700), min_size=len(spec.columns), max_size=len(spec.columns))
            return st.sampled_from([1, 2, 12]).flatmap(lambda n: st.lists(row, min_size=n, max_size=n))
        case "spectrum":
            peaks = st.floats(400, 800).map(lambda nm: {"shape": "peak", "peak_nm": nm, "width_nm": 50})
            bands = st.integers(1, 10).map(lambda n: {"shape": "bands", "bands": [[500.1, 40, 1 / 30]] * n})
            return _numbers(spec) | _spectra(spec) | peaks | bands | st.sampled_from([*spec.choices, None])
        case "dataset":
            return _datasets(spec) | st.sampled_from([*spec.choices, None])
    raise AssertionError(f"no strategy for fields of kind {spec.kind}")


_PARTS = {
    "layers": [{"material": "pmma", "thickness_mm": 2}, {"refractive_index": 1.4, "thickness_mm": 0.1}],
    "coatings": [{"kind": "notch", "band_nm": [600, 700.5]}, {"kind": "thin_film", "thicknesses_nm": [80.0]}],
    "cells": [{"layout": "edge", "material": "gaas", "sides": ["top", "left"]}],
    "factory.materials": [{"price_usd": 1 / 3}],
    "factory.staff": [{"count": 1, "salary_usd": 1920}],
    "site.facades": [{}, {"tilt_deg": 30, "units": 1}],
}
_SECTIONS = (
    "light",
    "trace",
    "known",
    "factory",
    "factory.maker",
    "site",
    "finance",
    "lifecycle",
    "uncertain",
    *_PARTS,
)


@st.composite
def _change(draw, scenario):
    match draw(st.sampled_from(["value"] * 4 + ["kind"] * 4 + ["pin", "unset", "add", "add", "reorder", "section"])):
        case "add":
            where = draw(st.sampled_from(list(_PARTS)))
            return {f"{where}.{draw(NAMES)}": draw(st.sampled_from(_PARTS[where]))}
        case "reorder":
            names = draw(st.permutations(list(scenario.layers)))
            return {"layers": {name: scenario.layers[name] for name in names}}
        case "section":
            return {draw(st.sampled_from(_SECTIONS)): draw(st.sampled_from([None, {}]))}
        case how:
            known = list(parameters(scenario))
            if how == "kind":  # so that rare kinds come up as often as numbers do
                kind = draw(st.sampled_from(sorted({each.spec.kind for each in known})))
                known = [each for each in known if each.spec.kind == kind]
            chosen = draw(st.sampled_from(known))
            if how in ("pin", "unset"):
                return {chosen.path: chosen.value if how == "pin" else None}
            return {chosen.path: draw(_values(chosen.spec, scenario))}


@st.composite
def scenarios(draw, start=None):
    """A built-in scenario after a series of random changes, of which the invalid ones are passed over."""
    scenario = start or techno.load(draw(st.sampled_from(STARTS)))
    for _ in range(draw(st.integers(4, 25))):
        with suppress(techno.InputError):
            scenario = scenario.replace(draw(_change(scenario)))
    return scenario


@st.composite
def families(draw):
    """A scenario, a variant of it, and an unrelated one."""
    first = draw(scenarios())
    return [first, draw(scenarios(first)), draw(scenarios())]
