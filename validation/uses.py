"""The thesis's limits for tandems, stacks and space, its flight device, and its gratings."""

from typing import Any

import numpy as np

import techno
from techno.electrical import specific_power_limit, stacked_limit, tandem_limit
from techno.optics.transfer_matrix import response
from techno.scenario.coating_table import COLUMNS
from techno.scenario.dataset import Dataset
from techno.spectra.constants import HC_EV_NM
from validation.page import Comparison, Page

_ERE, _GERMANIUM_EV, _SILICON_EV = 0.02, 0.66, HC_EV_NM / 1100
_ESCAPE = 1 - (1 - 1.5**-2) ** 0.5  # of isotropic emission, through both cones: the thesis's 25.5%
_EDGES_NM = np.arange(400.0, 1000.0)
_SHIFTS_EV = (0.0, 0.05, 0.1, 0.2, 0.4)


def _on_silicon(offset_nm: float, collection: float = 1.0, top_ere: float = _ERE) -> tuple[float, float]:
    """The best efficiency, and the luminophore's edge that gives it."""
    edges_ev = HC_EV_NM / _EDGES_NM, HC_EV_NM / (_EDGES_NM + offset_nm)
    top, bottom = (
        tandem_limit(*edges_ev, bottom_cell_ev=_SILICON_EV, collection=collection, ere=ere) for ere in (top_ere, _ERE)
    )
    pce = top.top_pce + bottom.bottom_pce
    return float(pce.max()), float(_EDGES_NM[pce.argmax()])


def _tandem(page: Page) -> None:
    (pce, edge_nm), alone = (
        _on_silicon(180),
        tandem_limit(10, 10, bottom_cell_ev=_SILICON_EV, geometric_gain=np.inf, ere=_ERE),
    )
    page.say("""
        All of these take the thesis's ERE of 2%. On silicon (section 5.2.1) the gain is 20, and the top cell's bandgap
        lies 180 nm to the red of the luminophore's edge, which the thesis finds best for its 200 nm Stokes shift.""")
    page.compare(
        Comparison(
            "An LSC on silicon, all luminescence trapped", "36.0%", f"{pce:.1%}",
            f"With the edge at {edge_nm:.0f} nm. The silicon alone gives {float(alone.pce):.1%}.",
        ),
        Comparison(
            "The same, with the voltage of eq. 3.6", "36.0%", f"{_on_silicon(180, top_ere=_ERE / _ESCAPE)[0]:.1%}",
            "That counts only the share Y of the top cell's emission that escapes. The thesis gives no Y; this is its "
            f"escape cones' 25.5%. A Lambertian 1/n² gives {_on_silicon(180, top_ere=_ERE * 1.5**2)[0]:.1%}. "
            "Reciprocity allows neither, since the cell takes direct light from the whole sky.",
        ),
        Comparison(
            "With total internal reflection alone", "the LSC adds little", f"{_on_silicon(180, 0.745)[0]:.1%}",
            "The thesis traces this case. Here all trapped light arrives, so it is an upper bound.",
        ),
    )  # fmt: skip


def _stacks(page: Page) -> None:
    counts = np.array([1, 2, 3, 5, 10])
    pce = stacked_limit(counts[:, None], stokes_shift_ev=_SHIFTS_EV, bottom_cell_ev=_GERMANIUM_EV, ere=_ERE).pce
    rows = np.asarray(pce)
    best_ev = np.array(_SHIFTS_EV)[rows.argmax(axis=1)]
    page.say(f"""
        For stacks on germanium at a gain of 20, section 5.1.1 gives only a figure. It finds that a Stokes shift helps
        a short stack and harms a tall one. Here the best of these shifts is {best_ev[0]:g} eV for one LSC and
        {best_ev[-1]:g} eV for ten.""")
    page.table(
        ("LSCs", *(f"{shift:g} eV" for shift in _SHIFTS_EV)),
        [(f"{count}", *(f"{each:.1%}" for each in row)) for count, row in zip(counts, rows, strict=True)],
    )


def _specific_power(page: Page) -> None:
    def kw_per_kg(
        count: int, waveguide: float, cell: float, gain: float = 10, bottom_ev: float | None = None, ere: float = _ERE
    ) -> str:
        found = specific_power_limit(
            count, waveguide_g_per_m2=waveguide, cell_g_per_m2=cell, stokes_shift_ev=_SHIFTS_EV,
            bottom_cell_ev=bottom_ev, geometric_gain=gain, ere=ere,
        )  # fmt: skip
        return f"{found.max() / 1e3:.3g} kW/kg"

    page.say("""
        The specific powers of section 6.3 take the masses of table 6.2 at their stated upper bounds. A 1 µm waveguide
        has 4 g/m² with its luminophore and contacts, and its cells 10 g/m² of their own area. A 1 mm one has 3,000 and
        10,000. The gain is 10, and the Stokes shift is the best of those above.""")
    page.compare(
        Comparison(
            "One 1 µm LSC", "over 80 kW/kg", kw_per_kg(1, 4, 10),
            f"A lower bound, since the mass is an upper one. Eq. 3.6 gives {kw_per_kg(1, 4, 10, ere=_ERE / _ESCAPE)}, "
            f"and the radiative limit {kw_per_kg(1, 4, 10, ere=1)}.",
        ),
        Comparison(
            "The same, with the table's densities times its thicknesses", "over 80 kW/kg",
            kw_per_kg(1, 1.17 + 0.46 + 1.049, 5.32), "That is 3.2 g/m². The thesis does not say which mass it takes.",
        ),
        Comparison("One 1 mm LSC", "well below 0.1 kW/kg", kw_per_kg(1, 3000, 1e4)),
        Comparison(
            "Two, three and ten 1 µm LSCs on germanium", "a slight rise from two to three, then a fall",
            ", ".join(kw_per_kg(count, 4, 10, 10, _GERMANIUM_EV) for count in (2, 3, 10)),
            "With the best edges, a third LSC cannot add the half that would pay for its mass.",
        ),
        Comparison(
            "Ten of them, at gains of 10 and 100", "down to 5 and 10 kW/kg",
            ", ".join(kw_per_kg(10, 4, 10, gain, _GERMANIUM_EV) for gain in (10, 100)),
            "Its text does not say for how many LSCs. The cells are a fifth of the mass, too little to halve it.",
        ),
    )  # fmt: skip


def _flight(page: Page) -> None:
    device = techno.load("flight-device")

    def mw_per_cm2(changes: dict[str, Any]) -> str:
        return f"{page.one(device, 'electrical.power_w', changes).value / device.lit_area_m2 / 10:.1f} mW/cm²"

    def cooled(cells: dict[str, Any], temperature_k: float) -> dict[str, Any]:
        cell = device.replace(cells).cells["main"]
        gap_ev = cell.bandgap_ev + cell.bandgap_shift_mev_per_k * 1e-3 * (temperature_k - cell.temperature_k)
        return cells | {"cells.main.temperature_k": temperature_k, "cells.main.bandgap_ev": gap_ev}

    cold = cooled({}, 213.15)
    silicon = cooled({"cells.main": {"layout": "edge", "in_series": 4, "material": "silicon"}}, 173.15)
    dim = {"kind": "notch", "band_nm": [730, 950], "reflectance": 0.98, "pass_reflectance": 0.5}
    hot_a, cold_a = (page.one(device, "circuit.main.isc_a", each).value for each in (cooled({}, 373.15), cold))
    page.heading("The flight device", 3)
    page.say("""
        Thesis, section 6.4.3, modelled by `flight-device` with nothing fitted. **The model gives 1.7 to 2 times the
        measured power.** The thesis reports that its filter passed much less sunlight than it was designed to, but
        gives that spectrum, and its cells' curves, only as figures. The model also has flawless edges and glue, and
        evenly matched cells. The measured devices were a first version, which may differ from the one described. The
        figures here are per area of aperture, with each bandgap at its temperature. The thesis does not say which area
        it uses, but per area of cell the difference would be larger.""")
    page.compare(
        Comparison("Four GaAs cells in series, at -60 °C", "nearly 5.5 mW/cm²", mw_per_cm2(cold)),
        Comparison(
            "Their current, from -60 to 100 °C", "rises, unexplained", f"{hot_a / cold_a - 1:+.0%}",
            "A warm cell's narrower bandgap takes more of the luminescence's red tail.",
        ),
        Comparison("Without the filter", "", mw_per_cm2(cold | {"layers.cover.back_coating": None})),
        Comparison(
            "With a filter that passes half of the light below 730 nm", "", mw_per_cm2(cold | {"coatings.filter": dim}),
            "Not a measured filter. It shows how poor one must be to explain most of the difference.",
        ),
        Comparison(
            "Four silicon cells, at -100 °C", "nearly 5 mW/cm²", mw_per_cm2(silicon),
            "The built-in cell has no cut edges.",
        ),
    )  # fmt: skip


def _gratings(page: Page) -> None:
    window, nm = techno.load("filter-window"), np.arange(280.0, 2500.0, 2)

    def tabulated(step_deg: int, moves: bool = True) -> str:
        degrees = np.arange(0, 86, step_deg)
        cosines = np.cos(np.radians(degrees * moves))
        solved = response(window.coatings["trap"].films(), np.ones(nm.size), np.full(nm.size, 1.44), cosines, nm)
        columns = np.tile(nm, degrees.size), np.repeat(degrees, nm.size), *solved[[0, 2]].reshape(4, -1)
        coating = {"kind": "tabulated", "table": Dataset(dict(zip(COLUMNS, columns, strict=True)))}
        return page.one(window, "electrical.pce", {"coatings.trap": coating}).shown("%")

    page.heading("Gratings", 3)
    page.say("""
        The thesis shows its high-contrast grating only as a picture (figure 1.11), so there is no number to compare
        with. This table shows instead what tabulating costs, for the Bragg stacks of `filter-window`. The last row is
        the filter of Needell et al. 2019, whose band does not move with angle, as they expect of a grating.""")
    page.table(
        ("The filters are", "Efficiency"),
        [
            ("Solved film by film", page.one(window, "electrical.pce").shown("%")),
            *((f"Tabulated every 2 nm and {step}°", tabulated(step)) for step in (5, 10, 15)),
            ("Their spectrum at normal incidence, at every angle", tabulated(15, moves=False)),
        ],
    )


def write(page: Page) -> None:
    page.heading("Limits of tandems, stacks and specific power", 3)
    _tandem(page)
    _stacks(page)
    _specific_power(page)
    _flight(page)
    _gratings(page)
