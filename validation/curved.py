"""Rods and bowls against closed forms and the plain tracer."""

import math

import numpy as np

import techno
from techno.optics import fresnel
from techno.scenario import Scenario
from validation.curved_stacks import empty_cap, ideal_cpc, random_curved, rod
from validation.page import MOST_ERRORS, Check, Figure, Group, Page
from validation.plain_curved import plain_curved_trace
from validation.stacks import case, dye
from validation.tracers import _fates

_CELL, _CONCENTRATION = "fate.cell", "optics.concentration_factor"
_ACCEPTANCE_DEG, _INDEX = 10, 1.5
_IN_AIR = math.asin(_INDEX * math.sin(math.radians(_ACCEPTANCE_DEG)))


def _exact(name: str, reference: float, ours: Figure, unit: str = "%") -> Check:
    return Check(name, reference, ours, MOST_ERRORS * ours.stderr + 2e-4 * max(reference, 1), unit)


def cap_share(rim_mm: float, depth_mm: float, cell_mm: float) -> float:
    """Of normal light, the share that an empty, perfect cap puts on a square cell at the middle of its rim's plane.

    A ray stays in a plane through the axis, and each of its chords spans the same angle of the sphere.
    """
    sphere, steps = (rim_mm**2 + depth_mm**2) / (2 * depth_mm), (np.arange(2000) + 0.5) / 2000
    start, rim = rim_mm * np.sqrt(steps), math.asin(rim_mm / sphere)
    first = np.arcsin(start / sphere)
    chord = np.pi - 2 * first
    middle = first - chord * (np.floor((first + rim) / chord) + 0.5)  # of the chord that crosses the plane
    lands = np.abs((sphere * np.sin(first) - (sphere - depth_mm) * np.cos(middle)) / np.sin(middle))
    reach = cell_mm / 2 / np.cos(np.pi / 4 * steps[:, None])
    return float(np.mean((start > reach) & (lands < reach)))


def rod_absorptance(index: float, depth: float) -> float:
    """Of a clear rod under normal light; `depth` is the optical depth of a diameter. Every chord of a ray is alike."""
    sine = (np.arange(4000) + 0.5) / 4000
    reflected, passed = (
        fresnel(1, index, np.degrees(np.arcsin(sine))),
        np.exp(-depth * np.sqrt(1 - (sine / index) ** 2)),
    )
    return float(np.mean((1 - reflected) * (1 - passed) / (1 - reflected * passed)))


def closed_forms(page: Page) -> dict[str, list[Check]]:
    cpc, grey = ideal_cpc(_ACCEPTANCE_DEG, _INDEX), {"thickness_mm": 1, "refractive_index": _INDEX}
    layers = {"clad": grey | {"thickness_mm": 0.99}, "sheet": grey | {"thickness_mm": 0.01}}
    thread = rod(layers, **{"luminophores.dye": dye(plqy=1), "light.mask_mm": [0.995, 495, 0.01, 10]})
    absorbed, collected = page.run(thread, "optics.absorbed_share", _CELL)
    trapped = Figure(collected.value / absorbed.value, collected.stderr / absorbed.value)
    slit = [
        page.one(cpc, fate, {"light.angle_deg": math.degrees(_IN_AIR) + by, "light.mask_mm": [0.01, 8, 15.98, 1e-5]})
        for fate, by in ((_CELL, -0.1), ("fate.front", 0.1))
    ]
    limit = (_INDEX / math.sin(_IN_AIR)) ** 2
    grey_rod = page.one(rod({"sheet": grey | {"absorption_per_cm": 5}}), "fate.matrix")
    return {
        "An absorbing rod": [_exact("Absorbed", rod_absorptance(_INDEX, 1.0), grey_rod)],
        "Emission on a rod's axis": [_exact("Guided to the ends, 1 − 1/n", 1 - 1 / _INDEX, trapped)],
        "An empty, perfect cap": [_exact("On the cell", cap_share(8, 4.4, 1.4), page.one(empty_cap(), _CELL))],
        "CPC, 0.1° inside its acceptance angle": [_exact("Rays through the axis collected", 1, slit[0])],
        "CPC, 0.1° outside it": [_exact("Rays through the axis turned back", 1, slit[1])],
        "CPC, normal light": [_exact("Concentration, n² / sin² θ", limit, page.one(cpc, _CONCENTRATION), "")],
        "CPC, diffuse light": [
            _exact("Concentration, n²", _INDEX**2, page.one(cpc, _CONCENTRATION, {"light.diffuse_fraction": 1}), "")
        ],
    }


def against_plain(page: Page, scenario: Scenario) -> list[Check]:
    return _fates(page, scenario, plain_curved_trace(scenario, page.photons, 1), page.photons)


def _cpc_cone(page: Page) -> None:
    """Equal steps in sin² θ carry equal shares of an even cone's light."""
    cpc, steps = ideal_cpc(_ACCEPTANCE_DEG, _INDEX), (np.arange(40) + 0.5) / 20
    angles_deg = np.degrees(np.arcsin(math.sin(_IN_AIR) * np.sqrt(steps)))
    brief = Page(max(page.photons // 50, 2000))
    shares = np.array([brief.one(cpc, _CELL, {"light.angle_deg": angle}).value for angle in angles_deg.tolist()])
    half_deg = np.interp(-0.5, -shares, angles_deg)
    page.say(f"""
        Over its whole aperture that CPC collects half of a beam at {half_deg:.1f}°, and {shares[steps < 1].mean():.1%}
        of an even cone of {math.degrees(_IN_AIR):.1f}°, which is thus its share of the limit. A CPC of revolution
        falls a little short because it turns back some rays that miss its axis.""")


def write(page: Page) -> None:
    page.heading("Rods and bowls")
    page.say(f"""
        The rod has an index of {_INDEX}. The cap is the thesis's, 16 mm across and 4.4 mm deep, under a 1.4 mm cell.
        The compound parabolic concentrator (CPC) is lossless, has an index of {_INDEX} and accepts {_ACCEPTANCE_DEG}°
        inside, which is θ = {math.degrees(_IN_AIR):.1f}° in air. Its two concentrations are the étendue limit,
        equation 1.10 of the thesis, for that angle and for 90°.""")
    page.check(Group("Closed forms", "Rods, a spherical cap and a parabolic concentrator", False, closed_forms(page)))
    _cpc_cone(page)
    named, brief = Page(max(page.photons // 5, 2000)), Page(max(page.photons // 25, 2000))
    page.say(f"""
        `validation/plain_curved.py` is the plain tracer for these shapes. It finds each surface by bisection and its
        normal by finite differences, so it shares none of techno's geometry. The named cases have {named.photons:,}
        photons. The last row is the worst of the random rods and bowls, which have {brief.photons:,}.""")
    devices = {f"`{name}`": case(name) for name in ("rod", "clear-bowl", "dyed-bowl", "dyed-bowl-oblique")}
    devices["`hybrid-concentrator`"] = techno.load("hybrid-concentrator")
    found = {name: against_plain(named, scenario) for name, scenario in devices.items()}
    mixed = {f"Random rod or bowl {seed}": against_plain(brief, random_curved(seed)) for seed in range(1000, 1030)}
    page.check(
        Group("The plain tracer", "A rod and mirrored bowls", False, found),
        Group("The plain tracer", "Random rods and bowls that mix the optical features", False, mixed),
    )
