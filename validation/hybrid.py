"""The hybrid concentrator beside the thesis's measurements."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import techno
from techno.scenario import Scenario
from validation.page import Comparison, Page

_CELL, _PCE, _DENSITY = "fate.cell", "electrical.pce", "luminophores.dots.optical_density"
_ANGLES_DEG = (0, 5, 10, 15, 20, 30, 45, 60, 75)


def concentration(page: Page, changes: Mapping[str, Any] | None = None) -> float:
    """As the thesis measures it: the cell's current in the device, over that of the same cell bare and face up."""
    device, current = techno.load("hybrid-concentrator").replace(changes or {}), "cell.main.jsc_ma_per_cm2"
    cell = device.to_dict()["cells"]["main"] | {"layer": "air", "facing": "front"}
    air = {"air": {"material": "air", "thickness_mm": 1e-6}}
    bare = device.replace(
        {"layers": air, "luminophores": None, "coatings": None, "cells.main": cell, "uncertain": None}
    )
    return page.one(device, current).value / page.one(bare, current).value


def _concentrations(page: Page) -> None:
    trap = {"coatings.trap": {"kind": "notch", "band_nm": [650, 950]}, "layers.cover.front_coating": "trap"}
    rows: tuple[tuple[str, str, dict[str, Any], str], ...] = (
        ("Concentration under one sun", "11", {}, "Nothing is fitted."),
        ("With a mirror of 0.85", "", {"coatings.silver.reflectance": 0.85}, "The low end of its estimate."),
        ("With the cell 1 mm off the axis", "", {"cells.main.rectangles_mm": [[8.3, 7.3, 1.4, 1.4]]}, ""),
        ("Without dots", "", {_DENSITY: 0}, "The mirror alone."),
        ("With light below 600 nm only", "", {"light.range_nm": [280, 600]}, "The dots alone, nearly."),
        ("Under a filter that traps luminescence", "about 10", trap, "Ours reflects all from 650 to 950 nm."),
    )
    found = [concentration(page, changes) for _, _, changes, _ in rows]
    shown = (Comparison(row[0], row[1], f"{ours:.1f}", row[3]) for row, ours in zip(rows, found, strict=True))
    page.compare(*shown, published="Measured")
    page.say(f"""
        **The first row is close, but not for the thesis's reason.** The thesis credits the dots with most of the
        concentration, since its filter cost only a tenth. Here the dots alone give {found[4]:.1f}, and the rest is red
        light that they let through to the mirror's focus. A filter over their whole band turns that light away and
        leaves {found[5]:.1f}. The real filter's spectrum is in a figure that was not at hand, and one that passed
        some of the red might explain the difference.""")


def _densities(page: Page, device: Scenario) -> None:
    densities = (0, 0.1, 0.2, 0.35, 0.5, 0.7, 1.0)
    found = [page.run(device, _PCE, "cell.main.voc_v", changes={_DENSITY: density}) for density in densities]
    falls = bool(np.all(np.diff([pce.value for pce, _ in found]) < 0))
    page.say(f"""
        The thesis finds that efficiency falls steadily as the optical density at 600 nm rises (its figure 3.23). Here
        it {"does too" if falls else "does not"}: the dots take light that the mirror would have focused, and send it
        in every direction. Efficiency is of the light on the whole aperture.""")
    rows = [("Efficiency", *(pce.shown("%") for pce, _ in found)), ("Voc, V", *(f"{v.value:.3f}" for _, v in found))]
    page.table(("Optical density", *(f"{density:g}" for density in densities)), rows)


def _angles(page: Page, device: Scenario) -> None:
    def row(name: str, changes: dict[str, Any]) -> tuple[str, ...]:
        lit = device.replace({"light.wavelength_nm": 450, "light.irradiance_w_per_m2": 1000} | changes)
        shares = [page.one(lit, _CELL, {"light.angle_deg": angle}).value for angle in _ANGLES_DEG]
        return name, f"{shares[0]:.1%}", *(f"{share / shares[0]:.2f}" for share in shares[1:])

    empty, spot = {_DENSITY: 0, "layers.fill.material": "air"}, {"light.spot_mm": [8, 8, 3]}
    page.say("""
        Under a 450 nm laser, the thesis finds that the empty bowl's response falls steadily with angle, and that at an
        optical density of 0.5 it does not, which it leaves to a more precise model (its figure 3.24). The table gives
        the share of the light that the cell absorbs at 0°, and the rest relative to that. The laser's spot is not
        stated, so both the whole aperture and a 3 mm spot at its centre are shown.""")
    rows = [row("Empty", empty), row("Empty, spot", empty | spot)]
    rows += [row("Density 0.5", {_DENSITY: 0.5}), row("Density 0.5, spot", {_DENSITY: 0.5} | spot)]
    page.table(("Bowl", *(f"{angle}°" for angle in _ANGLES_DEG)), rows)
    page.say("""
        The empty bowl loses its focus by 10°. The dots absorb nearly all of this light close to the cover, so the dyed
        bowl collects little of it but does so from any direction. The model gives no marked rise at a slant.""")


def write(page: Page) -> None:
    device, brief = techno.load("hybrid-concentrator"), Page(max(page.photons // 4, 2000))
    page.heading("The hybrid concentrator")
    page.say("""
        Thesis, section 3.5, modelled by `hybrid-concentrator`. Concentration is the cell's current in the device over
        its current when bare and facing the same light. The mirror's reflectance, the cover and the dots' spectra are
        estimates.""")
    _concentrations(brief)
    _densities(brief, device)
    _angles(brief, device)
    page.blocks += brief.blocks
