"""The papers' headline efficiencies, and two of their equations."""

import techno
from techno import optics
from techno.electrical import cell_limit, lsc_limit
from techno.electrical.bounds import supply
from techno.optics.closed_forms import reabsorption_series
from techno.spectra.constants import HC_EV_NM
from validation import uses
from validation.page import Comparison, Figure, Page
from validation.stacks import sheet

PCE, CURRENT, VOLTAGE, FILL = (
    "electrical.pce", "cell.main.jsc_ma_per_cm2", "cell.main.voc_v", "cell.main.fill_factor",
)  # fmt: skip
_EDGE_EV, _GAAS_EV, _GAIN = HC_EV_NM / 700, 1.42, 20
_AS_STATED = {
    "luminophores.dots.emission.peak_nm": 870,
    "luminophores.dots.absorption.reabsorption_edge_nm": 870,
    "coatings.trap.band_nm": [780, 970],
}


def _sun_ma_per_cm2(edge_ev: float) -> float:
    return float(supply(None).above(edge_ev)) / 10


def _arithmetic(pce: float, absorbed: float, fill: Figure) -> str:
    """What voltage a claim needs if every absorbed photon is collected."""
    dots, cells = _sun_ma_per_cm2(_EDGE_EV), _sun_ma_per_cm2(_GAAS_EV)
    current = absorbed * dots + (cells - dots) / _GAIN
    needed_v = pce * supply(None).power_w_per_m2 / 10 / current / fill.value
    limit = float(lsc_limit(_EDGE_EV, _GAAS_EV, geometric_gain=_GAIN, collection=absorbed))
    follows = "does not follow" if limit < pce else "may follow"
    return f"""
        The luminophore absorbs {absorbed:.1%} of the {dots:.1f} mA/cm² below 700 nm, and at a geometric gain of
        {_GAIN} the cells catch {(cells - dots) / _GAIN:.1f} more. Even if all of it is collected, {pce:.0%} needs
        {needed_v:.2f} V from a {_GAAS_EV} eV cell at a fill factor of {fill.value:.2f}. The limit for a perfect cell
        is {limit:.1%}, so **the claim {follows}** from its inputs."""


def _window(page: Page) -> None:
    window = techno.load("ideal-window")
    pce, current, voltage, fill, avt = page.run(window, PCE, CURRENT, VOLTAGE, FILL, "appearance.avt")
    page.heading("22% at 10% visible transmittance", 3)
    page.say("Thesis, section 4.2, modelled by `ideal-window`." + _arithmetic(0.22, 0.9, fill))
    real = {"luminophores.dots.plqy": 0.95}
    open_faces = real | {"layers.outer.front_coating": None, "layers.inner.front_coating": None}
    bragg = real | {"coatings.trap": techno.load("filter-window").coatings["trap"]}
    page.compare(
        Comparison(
            "Efficiency, lossless filters and a quantum yield of 1", "over 22%", pce.shown("%"),
            f"{current.value:.1f} mA/cm² and {voltage.value:.3f} V, at an AVT of {avt.value:.1%}.",
        ),
        Comparison("With a quantum yield of 0.95", "", page.one(window, PCE, real).shown("%")),
        Comparison("And the Bragg stacks of `filter-window`", "", page.one(window, PCE, bragg).shown("%")),
        Comparison("And no filters", "", page.one(window, PCE, open_faces).shown("%")),
        Comparison(
            "The first row, emitting at 870 nm as stated", "",
            page.one(window, PCE, _AS_STATED).shown("%"),
            "GaAs then misses half of it, so `ideal-window` emits at 820 nm.",
        ),
    )  # fmt: skip


def _directed(page: Page) -> None:
    dipoles = techno.load("directed-emitter").replace({"luminophores.dipoles.plqy": 1})
    dense = dipoles.replace({"luminophores.dipoles.optical_density": 3, "cells.main.geometric_gain": _GAIN})
    perfect = dense.replace({"luminophores.dipoles.emitter": "step", "luminophores.dipoles.trapped_fraction": 1})
    pce, current, voltage, fill = page.run(perfect, PCE, CURRENT, VOLTAGE, FILL)
    theirs = {"cells.main.voltage_model": "trapped_emission", "cells.main.escape_fraction": 0}
    their_pce, their_voltage = page.run(perfect, PCE, VOLTAGE, changes=theirs)
    absorbed = 1 - 10**-0.75
    most = f"{float(lsc_limit(_EDGE_EV, _GAAS_EV, geometric_gain=10, collection=absorbed * 0.91)):.1%}"
    page.heading("29% with a 700 nm edge", 3)
    page.say(
        "Thesis, section 3.2.1, modelled by `directed-emitter` at a quantum yield of 1."
        + _arithmetic(0.29, 0.999, fill)
    )
    page.compare(
        Comparison(
            "All luminescence trapped, optical density 3, gain 20", "29%", pce.shown("%"),
            f"{current.value:.1f} mA/cm² and {voltage.value:.3f} V.",
        ),
        Comparison(
            "The same, with the voltage of eq. 3.6", "29%", their_pce.shown("%"),
            f"`trapped_emission` gives {their_voltage.value:.3f} V.",
        ),
        Comparison(
            "Isotropic emission, optical density 3, gain 20", "under 5%",
            page.one(dense, PCE, {"luminophores.dipoles.emitter": "isotropic"}).shown("%"),
            "Reabsorption is given only in a figure; a ratio of 100 is assumed.",
        ),
        Comparison(
            "Dipoles, optical density 0.75, gain 10", "18.5%", page.one(dipoles, PCE).shown("%"),
            f"It absorbs {absorbed:.0%} and traps 91%. With no other loss, the limit is {most}.",
        ),
    )  # fmt: skip


def _tandem(page: Page) -> None:
    tandem = techno.load("tandem-ingap")
    air = {"material": "air", "thickness_mm": 0.1}
    film = {"material": "plma", "thickness_mm": 0.03}
    changes = {"layers": {"film": film, "encapsulant": air}, "factory": None, "light.diffuse_fraction": 0.4}
    plain = tandem.replace(changes | {"luminophores.dots.plqy": 1, "uncertain": None})
    perfect = {"coatings.upper.reflectance": 1, "coatings.upper.pass_reflectance": 0}
    perfect_faces = perfect | {"layers.film.front_coating": "upper", "layers.film.back_coating": "upper"}
    bare = sheet({"refractive_index": 1.0}, cells={"main": {"material": "silicon", "layout": "full", "layer": "sheet"}})
    alone = page.one(bare, PCE)
    page.heading("24.5% and 29.4% on silicon", 3)
    page.say(f"""
        In table I of Needell et al. 2018, the silicon gives {16.65 / 76.77:.1%} under the LSC and 18.2% alone, but
        shade cannot raise its output. With filters the InGaP gives {9.49 / 76.77:.1%}, but the dots absorb only below
        about 500 nm, where the limit is {float(lsc_limit(HC_EV_NM / 500, 1.81, geometric_gain=100)):.1%}. The model is
        the bare 30 µm film of `tandem-ingap` at a quantum yield of 1, in 40% diffuse light, over a silicon cell that
        alone gives {alone.value:.1%}.""")
    rows = []
    for label, filters, top, bottom, total in (
        ("None", {}, 2.18, 16.65, "24.5%"),
        ("Perfect", perfect_faces, 9.49, 13.09, "29.4%"),
    ):
        ours = page.run(plain, PCE, "cell.top.pce", "cell.bottom.pce", changes=filters)
        published = total, f"{top / 76.77:.1%}", f"{bottom / 76.77:.1%}"
        rows.append((label, *(text for x, y in zip(published, ours, strict=True) for text in (x, y.shown("%")))))
    page.table(("Filters", "Published total", "techno", "From InGaP", "techno", "From silicon", "techno"), rows)


def _space(page: Page) -> None:
    space = techno.load("space-sheet")
    loading_kg_per_m2 = 0.021e-3 / 25e-4 / 0.18
    most_w_per_m2 = float(cell_limit(1.25, light=space.light)) * space.light.power_w_per_m2()
    page.heading("Over 10 kW/kg in space", 3)
    page.say(f"""
        Thesis, section 6.3.1. Its table 6.2 reaches an optical density of 1 with under 1 g/m² of dots, by thinning the
        waveguide. But optical density depends on the mass per area: the table's own sample, 0.021 g on 25 cm² for 0.18,
        implies {loading_kg_per_m2 * 1e3:.0f} g/m². That mass alone limits an ideal 1.25 eV cell to
        {most_w_per_m2 / loading_kg_per_m2 / 1e3:.1f} kW/kg.
        `space-sheet`, which is thick enough to trace, gives
        {page.one(space, "mass.specific_power_w_per_kg").shown("W/kg")}.""")


def _equations(page: Page) -> None:
    root, trapped = (1 - 0.75**0.5 / 1.5) ** 0.5, float(optics.trapped_fraction(1.5))
    page.heading("Two equations", 3)
    page.say("""
        Two equations are wrong in the thesis's text as it was read. That text was extracted by OCR, so **the errors may
        be the extraction's** and not the author's.""")
    page.compare(
        Comparison(
            "Eq. 2.2: reflectance of s light at 60° on n = 1.5",
            f"{((0.5 - 1.5 * root) / (0.5 + 1.5 * root)) ** 2:.1%}",
            f"{float(optics.fresnel(1, 1.5, 60, 's')):.1%}", "The squares under its roots are missing.",
        ),
        Comparison(
            "Eq. 2.5: collection in a lossless waveguide of n = 1.5",
            f"{trapped / (1 - trapped * (1 - trapped)):.1%}", f"{float(reabsorption_series(1, trapped, 0)):.1%}",
            "It collects more light than is trapped. techno uses eq. 2.4.",
        ),
        published="As extracted",
    )  # fmt: skip


def write(page: Page) -> None:
    page.heading("Published claims")
    _window(page)
    _directed(page)
    _tandem(page)
    _space(page)
    uses.write(page)
    _equations(page)
