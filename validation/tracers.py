"""Where the photons end, by pvtrace and by the plain tracer."""

import math

import numpy as np
from scipy.constants import e

import techno
from techno.optics.source import source
from techno.scenario import Scenario
from validation.page import MOST_ERRORS, Check, Figure, Group, Page
from validation.peers import HC_EV_NM, by_pvlib
from validation.plain_tracer import plain_trace, stack_of
from validation.stacks import case, random_shape, random_stack

_PVTRACE_PHOTONS = 8_000_000
# Shares that leave by the front, the back and the edges. The rest is absorbed.
PVTRACE = {
    "lab-plate": (0.10073, 0.74183, 0.09335),
    "window-pane": (0.10403, 0.66424, 0.11913),
    "two-dyes": (0.10952, 0.74376, 0.07615),
    "hazy-strip": (0.19976, 0.45116, 0.21475),
}
# Each cell's area over the device's, worked out from the files.
WITH_CELLS = {
    "edge-cells": [4 * 5 / 50], "grid-window": [1 / 20], "grid-window-oblique": [1 / 20],
    "grid-window-overcast": [1 / 20], "notch-trap": [1 / 30], "dipole-emitter": [1 / 20],
    "step-emitter": [4 * 3 / 240], "strip-cell": [9.6 * 125 / 180**2], "tandem-on-silicon": [1 / 40, 1],
}  # fmt: skip
_BUILT_IN = ("filter-window", "directed-emitter", "strip-panel", "upright-cells", "tandem-gaas", "space-sheet")


def _counted(name: str, share: float, photons: int, ours: Figure) -> Check:
    """Against a share of counted photons, whose error is binomial."""
    variance = max(share * (1 - share), 3 / photons) / photons
    return Check(name, share, ours, MOST_ERRORS * math.sqrt(variance + ours.stderr**2), "%")


def _fates(page: Page, scenario: Scenario, shares: dict[str, float], photons: int) -> list[Check]:
    """A fate too rare to tell from zero is no check."""
    ours = page.run(scenario, *(f"fate.{fate}" for fate in shares))
    found = [_counted(f"`fate.{f}`", share, photons, x) for (f, share), x in zip(shares.items(), ours, strict=True)]
    return [check for check in found if max(check.reference, check.ours.value) > check.tolerance]


def against_pvtrace(page: Page, name: str) -> list[Check]:
    return _fates(page, case(name), dict(zip(("front", "back", "edge"), PVTRACE[name], strict=True)), _PVTRACE_PHOTONS)


def _against_plain(page: Page, scenario: Scenario) -> list[Check]:
    return _fates(page, scenario, plain_trace(stack_of(scenario), page.photons, 1)[0], page.photons)


def useful(scenario: Scenario, gap_ev: float) -> tuple[float, np.ndarray]:
    """The launched photons as a current in A/m², and the part of each wavelength bin that lies above a bandgap."""
    light = source(scenario.light)
    return e * light.photons_per_m2_s.sum(), np.clip(
        (HC_EV_NM / gap_ev - light.wavelength_nm) / light.width_nm + 0.5, 0, 1
    )


def with_cells(page: Page, name: str) -> list[Check]:
    scenario, photons = case(name), 4 * page.photons
    shares, arrivals = plain_trace(stack_of(scenario), photons, 1)[:2]
    found = _fates(page, scenario, shares, photons)
    for (key, cell), area, arriving in zip(scenario.cells.items(), WITH_CELLS[name], arrivals, strict=True):
        launched, above = useful(scenario, cell.bandgap_ev)
        share = float(arriving @ above)
        diode = by_pvlib(launched * share / area, cell.bandgap_ev, cell.ere)
        pce = diode["p_mp"] * area / scenario.light.power_w_per_m2()
        for metric, theirs, unit in (("jsc_ma_per_cm2", launched * share / 10, ""), ("pce", pce, "%")):
            ours = page.one(scenario, f"cell.{key}.{metric}")
            error = math.hypot(theirs * math.sqrt((1 - share) / share / photons), ours.stderr)
            found.append(Check(f"`cell.{key}.{metric}`", theirs, ours, MOST_ERRORS * error, unit))
        found.append(Check(f"`cell.{key}.voc_v`", diode["v_oc"], page.one(scenario, f"cell.{key}.voc_v"), 0.002))
    return found


def write(page: Page) -> None:
    page.heading("Other ray tracers")
    page.say(f"""
        A photon's fate is where it ends: out of a face or an edge, in a cell, or absorbed on the way. The share with
        each fate must agree within {MOST_ERRORS} standard errors of the two tracers' noise. These four plates were
        traced with {_PVTRACE_PHOTONS:,} photons by pvtrace, an independent code (its compiled engine, commit
        788d5ff).""")
    plates = {f"`{name}`": against_pvtrace(page, name) for name in PVTRACE}
    page.check(Group("pvtrace", "Dyed plates without cells", True, plates))
    page.say(f"""
        The plain tracer, `validation/plain_tracer.py`, follows every bounce. It shares no tracing code with techno,
        but it belongs to this project and reads the same spectra and filter tables, so it cannot find a mistake in
        those. In the first {len(WITH_CELLS)} cases it has four times techno's photons, and pvlib turns them into
        voltages (within 2 mV) and efficiencies. The last rows are the worst random stack and shape; those have
        a fifth as many.""")
    devices = {f"`{name}`": with_cells(page, name) for name in WITH_CELLS}
    devices |= {f"`{name}`": _against_plain(page, techno.load(name)) for name in _BUILT_IN}
    brief = Page(max(page.photons // 5, 2000))
    stacks = {f"Random stack {seed}": _against_plain(brief, random_stack(seed)) for seed in range(1000, 1040)}
    shapes = {f"Random shape {seed}": _against_plain(brief, random_shape(seed)) for seed in range(1000, 1030)}
    page.check(
        Group("The plain tracer", "Devices with cells, filters and directed emitters", False, devices),
        Group("The plain tracer", "Random stacks that mix the optical features", False, stacks),
        Group("The plain tracer", "Random discs, polygons, polygon cells and dye between cells", False, shapes),
    )
