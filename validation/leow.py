"""Leow's strip panels, with nothing fitted."""

import math
from typing import Any, NamedTuple

import techno
from techno.optics.arrivals import arrival_profile
from techno.scenario import Scenario
from techno.scenario.geometry import strips
from validation.page import Comparison, Page

PCE, POWER = "electrical.pce", "electrical.power_w"


class Panel(NamedTuple):
    """A square panel of Leow's, with its strips in rows."""

    side_m: float
    rows: int = 1
    per_row: int = 1
    strip_mm: tuple[float, float] = (9.6, 125.0)

    def scenario(self) -> Scenario:
        row_m = self.side_m / self.rows
        row = strips(self.side_m, row_m, self.per_row, *self.strip_mm)
        boxes = [[x, y + number * row_m * 1e3, w, h] for number in range(self.rows) for x, y, w, h in row]
        size = {"device.width_m": self.side_m, "device.height_m": self.side_m}
        return techno.load("strip-panel").replace(size | {"cells.main.rectangles_mm": boxes})


def _gain(page: Page, scenario: Scenario, changes: dict[str, Any] | None = None) -> float:
    """Leow's reference is the same cells under the clear acrylic."""
    lit = scenario.replace(changes or {})
    return page.one(lit, POWER).value / page.one(lit, POWER, {"luminophores.dye.optical_density": 0}).value


def _one_strip(page: Page) -> None:
    page.heading("Leow's strip panels", 3)
    page.say("""
        Chapter 3 of Leow's thesis. The model is `strip-panel` under AM1.5G. Power gain is the power over that of the
        same cells under clear acrylic. Tables 3.1 and 3.2 were measured in sunlight that is not stated,
        so ratios compare better than watts.""")
    small, large = Panel(0.18).scenario(), Panel(0.228).scenario()
    mirror, bare, black = (page.one(large, POWER, {"device.edges": edges}) for edges in ("mirror", "bare", "black"))
    dull = page.one(large, POWER, {"device.edge_reflectance": 0.6})
    lossy = {f"layers.{name}.absorption_per_cm": 0.04 for name in large.layers}
    murky = [page.one(large, POWER, lossy | {"device.edges": edges}) for edges in ("mirror", "bare", "black")]
    page.compare(
        Comparison(
            "Power gain of one 9.6 x 125 mm strip on an 18 cm panel", "1.9", f"{_gain(page, small):.2f}",
            f"Acrylic that absorbs 0.04/cm, the top of its range, gives {_gain(page, small, lossy):.2f}.",
        ),
        Comparison("Power of a 22.8 cm panel, black edges", "0.378 W", black.shown("W")),
        Comparison("The same, bare edges", "0.423 W", bare.shown("W")),
        Comparison("The same, reflective edges", "0.470 W", mirror.shown("W")),
        Comparison(
            "Bare over black", f"{0.423 / 0.378:.2f}", f"{bare.value / black.value:.2f}",
            f"The model's edges are flat; fire-polished ones measured {0.441 / 0.378:.2f}. The lossy acrylic gives "
            f"{murky[1].value / murky[2].value:.2f}.",
        ),
        Comparison(
            "Reflective over black", f"{0.470 / 0.378:.2f}", f"{mirror.value / black.value:.2f}",
            f"The lossy acrylic gives {murky[0].value / murky[2].value:.2f}. The tape's reflectance is unknown: 0.9 is "
            f"assumed, and 0.6 gives {dull.value / black.value:.2f}.",
        ),
        published="Measured",
    )  # fmt: skip
    page.say("""
        **The model overstates what returns from the edges of these panels.** As built in, it has no sawn edge, solvent
        weld or seam, and its acrylic is of optical grade. The measured ratios lie between those of the two acrylics, so
        measure a waveguide's loss before relying on light that has travelled far.""")


# Tables 3.4 and 3.5: efficiency, power gain and USD/W.
FLASHED = {
    "High power efficiency": (Panel(0.318, 2, 6, (20, 125)), "6.8%", "1.2", "1.77"),
    "Zig-zag, 1 cm": (Panel(0.508, 3, 10), "3.7%", "1.6", "1.64"),
    "Zig-zag, 2 cm": (Panel(0.508, 3, 5, (18, 125)), "3.8%", "1.6", "1.52"),
    "Tic-tac-toe": (Panel(0.457, 3, 4, (12, 137.5)), "not given", "1.6", "1.65"),
    "High power gain": (Panel(0.457, 2, 3, (10, 155)), "not given", "1.8", "2.29"),
}


def _five_panels(page: Page) -> None:
    page.say("""
        The five panels of tables 3.4 and 3.5 were flash-tested. The model lays their cells in straight rows. Leow's
        cost counts only cells at 380 USD/m² and dyed sheet at 10 USD/m². The
        last column adds the other parts and assembly.""")
    bill = {"cells": {"per": "cell_m2", "price_usd": 380}, "sheet": {"per": "area_m2", "price_usd": 10}}
    as_tabled = {"factory": {"units_per_year": 1, "materials": bill}}
    rows = []
    for name, (panel, pce, gain, usd_per_w) in FLASHED.items():
        scenario = panel.scenario()
        ours, whole = page.run(scenario, PCE, "cost.usd_per_w")
        tabled = page.one(scenario, "cost.usd_per_w", as_tabled)
        rows.append(
            (name, pce, ours.shown("%"), gain, f"{_gain(page, scenario):.2f}", usd_per_w, tabled.shown(), whole.shown())
        )
    page.table(("Panel", "Efficiency", "techno", "Power gain", "techno", "USD/W", "techno", "techno, all costs"), rows)
    page.say("""
        The model's efficiencies are higher, and its costs lower, partly because the built-in cell is better than the
        19.8% cell of the first three panels. Power gain hardly depends on the cell, and is overstated most where the
        light travels furthest.""")


def zigzag(panel: Panel, per_chain: int = 5) -> Scenario:
    """The panel's strips end to end, in zig-zag chains that span it. Each is a parallelogram of the strip's area."""
    (width_mm, length_mm), side_mm = panel.strip_mm, panel.side_m * 1e3
    chains, step_mm = panel.rows * panel.per_row // per_chain, side_mm / per_chain
    swing_mm, cut_mm = math.sqrt(length_mm**2 - step_mm**2), width_mm * length_mm / step_mm
    polygons = []
    for chain in range(chains):
        left_mm = (chain + 0.5) * side_mm / chains - (swing_mm + cut_mm) / 2
        for link in range(per_chain):
            (x0, y0), (x1, y1) = ((left_mm + swing_mm * (k % 2), k * step_mm) for k in (link, link + 1))
            polygons.append([(x0, y0), (x0 + cut_mm, y0), (x1 + cut_mm, y1), (x1, y1)])
    return panel.scenario().replace({"cells.main.layout": "polygons", "cells.main.polygons_mm": polygons})


def _zigzags(page: Page) -> None:
    page.say("""
        The thesis's text gives no drawing of the zig-zags. Here they are parallel chains of five strips, the fewest
        that span the panel. The last column also removes the dye behind the cells, as Leow's pieces of dyed sheet
        were set between them.""")
    rows = []
    for name in ("Zig-zag, 1 cm", "Zig-zag, 2 cm"):
        panel, _, measured, _ = FLASHED[name]
        between = zigzag(panel).replace({"luminophores.dye.between_cells": True})
        gains = (_gain(page, each) for each in (panel.scenario(), zigzag(panel), between))
        rows.append((name, measured, *(f"{gain:.2f}" for gain in gains)))
    page.table(("Panel", "Power gain", "Straight rows", "Zig-zag", "Dye between the cells"), rows)
    page.say("Leow's own tracer also found little difference between the layouts (section 4.4).")


def _arrivals(page: Page) -> None:
    page.say("""
        Figure 4.11 counts the luminescence that reaches each 0.5 mm of a cell's width under 4.76 mm of acrylic. The
        thesis finds a marked decline in the middle from a width of 4 cm, and virtually all of it within 3 cm of the
        edge on very wide cells. Here one cell spans a 30 cm panel with black edges.""")
    rows = []
    for width_mm in (10, 20, 40, 100):
        panel = Panel(0.3, strip_mm=(width_mm, 300)).scenario()
        profile = arrival_profile(
            panel.replace({"device.edges": "black", "trace.photons": 4_000_000}), bins=2 * width_mm
        )
        arrived, from_edge_mm = profile["luminescent"], width_mm / 2 - (profile["position_mm"] - width_mm / 2).abs()
        middle = arrived[from_edge_mm > width_mm / 2 - 1].mean() / arrived[from_edge_mm < 1].mean()
        rows.append(
            (f"{width_mm / 10:g} cm", f"{middle:.2f}", f"{arrived[from_edge_mm < 30].sum() / arrived.sum():.0%}")
        )
    page.table(("Cell width", "Middle over edge", "Within 3 cm of an edge"), rows)


def write(page: Page) -> None:
    _one_strip(page)
    _five_panels(page)
    _zigzags(page)
    _arrivals(page)
