"""Estimates of a plate's collection without tracing: the solid-angle model and the reabsorption series.

They follow Needell's thesis (Caltech 2022, section 2.3) and are for insight and for checking; no result rests on them.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from techno.arguments import checked
from techno.errors import InputError, Problem
from techno.optics.chords import still_inside
from techno.optics.source import source
from techno.scenario import Scenario
from techno.scenario.geometry import is_curved
from techno.scenario.outline import Outline
from techno.scenario.shape import sample
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2


def trapped_fraction(refractive_index: ArrayLike) -> Array:
    """The share of isotropic emission that a flat waveguide in air traps: cos θc = √(1 - 1/n²).

    Parameters
    ----------
    refractive_index
        Of the waveguide, at least 1.

    Returns
    -------
    A fraction. The rest lies in the two escape cones.

    References
    ----------
    Needell, PhD thesis, Caltech (2022), section 2.3.

    Examples
    --------
    >>> trapped_fraction([1.5, 2.0]).round(3)
    array([0.745, 0.866])
    """
    fraction: Array = np.sqrt(1 - checked("refractive_index", refractive_index, ge=1) ** -2)
    return fraction


def reabsorption_series(plqy: ArrayLike, collected: ArrayLike, reabsorbed: ArrayLike) -> Array:
    """The share of absorbed photons that reach a cell after any number of emissions: Q·c/(1 - Q·r).

    `collected` and `reabsorbed` are the fates of one emitted photon, taken to be the same for every emission. With
    c = η_trap·η_wg and r = η_trap(1 - η_wg) this is the thesis's eq. 2.4; its eq. 2.5 does not follow from that,
    but was read from text extracted by OCR, so the error may be the extraction's.
    """
    plqy = np.asarray(plqy, dtype=np.float64)
    return np.asarray(plqy * np.asarray(collected) / np.maximum(1 - plqy * np.asarray(reabsorbed), 1e-300))


def _pieces(*ends: float) -> tuple[Array, Array]:
    """Gauss nodes and weights over neighbouring intervals."""
    spans = np.diff(ends)[:, None]
    return (np.array(ends[:-1])[:, None] + spans * _NODES).ravel(), (spans * _WEIGHTS).ravel()


def solid_angle(
    width_m: float, height_m: float, thickness_mm: float, refractive_index: float, attenuation_per_cm: float
) -> tuple[float, float]:
    """The shares of one isotropic emission, anywhere in a plate, that reach its edges and that are absorbed on the way.

    A ray that is still inside after a path s has P(s) = (1 - s|uₓ|/W)(1 - s|u_y|/H), times (1 - s|u_z|/T) in the escape
    cones, and survives with exp(-αs). This is the thesis's eq. 2.11, with the average over position done exactly.
    Light in the escape cones is lost at the first face that it meets.
    """
    critical = float(trapped_fraction(refractive_index))
    root, root_weights = _pieces(0.0, math.sqrt(critical), 1.0)  # of the polar cosine, to resolve grazing rays
    azimuth, azimuth_weights = _pieces(0.0, math.atan2(height_m, width_m), math.pi / 2)
    cosine = root[:, None, None] ** 2
    sine = np.sqrt(1 - cosine**2)
    x, y = sine * np.cos(azimuth)[:, None] / width_m, sine * np.sin(azimuth)[:, None] / height_m
    z = np.where(cosine > critical, cosine / (thickness_mm * 1e-3), 0.0)
    per_m = attenuation_per_cm * 100
    longest_m = 1 / np.maximum(np.maximum(x, y), np.maximum(z, per_m / 30))
    s = longest_m * _NODES
    weights = (2 * root * root_weights)[:, None, None] * azimuth_weights[:, None] * (2 / math.pi) * longest_m * _WEIGHTS
    alive = weights * np.exp(-per_m * s) * (1 - s * z)
    arriving = alive * (x * (1 - s * y) + y * (1 - s * x))
    return float(arriving.sum()), per_m * float((alive * (1 - s * x) * (1 - s * y)).sum())


def solid_angle_within(
    outline: Outline, thickness_mm: float, refractive_index: float, attenuation_per_cm: float
) -> tuple[float, float]:
    """As `solid_angle`, for a disc or a polygon, whose chords give the chance that a ray is still inside."""
    critical = float(trapped_fraction(refractive_index))
    root, root_weights = _pieces(0.0, math.sqrt(critical), 1.0)
    cosine, (distance_m, inside) = root[:, None] ** 2, still_inside(outline)
    path_m = distance_m / np.sqrt(1 - cosine**2)
    between_faces = np.maximum(1 - path_m * np.where(cosine > critical, cosine / (thickness_mm * 1e-3), 0.0), 0.0)
    survives = np.exp(-attenuation_per_cm * 100 * path_m)

    def ended(falling: Array, others: Array) -> float:
        return float(2 * root * root_weights @ (-np.diff(falling) * (others[:, 1:] + others[:, :-1]) / 2).sum(axis=1))

    return ended(inside, survives * between_faces), ended(survives, inside * between_faces)


class Estimate(NamedTuple):
    """Shares of the launched photons; the last two estimate `fate.cell`."""

    absorbed: float  # by the luminophore, from the beam
    solid_angle: float  # collected after one emission
    series: float  # collected after any number


def _unsuited(scenario: Scenario) -> list[Problem]:
    layers, cells = scenario.layers.values(), scenario.cells.values()
    luminophores, outline = scenario.luminophores.values(), scenario.device.outline
    lined_m = outline.length_m({side for cell in cells if cell.layout == "edge" for side in cell.sides})
    rules = {
        "device": not is_curved(scenario.device, scenario.layers),
        "layers": len(layers) == 1
        and not any(each.is_coated("front") or each.is_coated("back") or each.scattering_per_cm for each in layers)
        and not any(each.surface_loss for each in layers),
        "luminophores": [(each.emitter, each.red_shift_only, each.relative_plqy) for each in luminophores]
        == [("isotropic", False, 1)],
        "cells": all(
            cell.layout == "edge" and not (cell.reflectance or cell.shading or cell.coupling_index) for cell in cells
        )
        and math.isclose(lined_m, outline.perimeter_m),
        "light": scenario.light.angle_deg == 0 and scenario.light.diffuse_fraction == 0 and not scenario.light.opening,
    }
    needs = {
        "device": "a flat rectangle, disc or polygon",
        "layers": "one layer, without coatings, scattering or surface loss",
        "luminophores": "one isotropic luminophore that emits its whole spectrum, with one quantum yield",
        "cells": "black, unshaded, index-matched cells on all edges",
        "light": "a beam at normal incidence on the whole plate",
    }
    return [Problem(place, f"the closed forms need {needs[place]}") for place, met in rules.items() if not met]


def estimate(scenario: Scenario) -> Estimate:
    """Estimate a plate's collection without tracing: A·Q·c after one emission, and A·Q·c/(1 - Q·r) after any number.

    A is the share of the light that the luminophore absorbs and Q its quantum yield. Of one emitted photon, c is the
    chance that it reaches an edge and r that it is reabsorbed. Every emission is taken to start anywhere in the plate
    with equal chance, at one refractive index.

    Parameters
    ----------
    scenario
        One flat, uncoated layer with one isotropic luminophore and ideal cells on all its edges, lit along the normal.
        Any other is refused with the reason.

    Returns
    -------
    `absorbed` (A), `solid_angle` and `series`, as shares of the incident photons. The last two estimate `fate.cell`.

    References
    ----------
    Needell, PhD thesis, Caltech (2022), section 2.3.

    Examples
    --------
    >>> import techno
    >>> plate = techno.load("lab-plate").replace({"cells.main": {"layout": "edge", "bandgap_ev": 1.42}})
    >>> found = estimate(plate)
    >>> found.solid_angle < found.series < found.absorbed
    True
    """
    if problems := _unsuited(scenario):
        raise InputError(problems)
    (layer,), (luminophore,) = scenario.layers.values(), scenario.luminophores.values()
    thickness_cm = layer.thickness_mm / 10

    def attenuation(wavelength_nm: Array) -> tuple[Array, Array]:
        """Per cm, and the luminophore's share of it."""
        own = math.log(10) * luminophore.absorbance(wavelength_nm) / thickness_cm
        total = own + layer.host_absorption_per_cm(wavelength_nm)
        return total, own / np.maximum(total, 1e-300)

    lamp = source(scenario.light)
    per_cm, own = attenuation(lamp.wavelength_nm)
    index = sample(layer.refractive_index, lamp.wavelength_nm)
    reflected, through = ((index - 1) / (index + 1)) ** 2, np.exp(-per_cm * thickness_cm)
    by_bin = own * (1 - reflected) * (1 - through) / (1 - reflected * through)
    absorbed = float(np.average(by_bin, weights=lamp.photons_per_m2_s))

    emission = luminophore.emission_by_bin()
    per_cm, own = attenuation(NODES_NM)
    size = scenario.device.width_m, scenario.device.height_m, layer.thickness_mm
    mean_index = max(float(np.average(sample(layer.refractive_index, NODES_NM), weights=emission)), 1.0)
    # The two shares are smooth in the logarithm of the attenuation, so they are tabulated.
    log_per_cm = np.log(np.maximum(per_cm, 1e-7 / max(size[:2])))
    grid = np.linspace(log_per_cm.min(), log_per_cm.max(), 200)
    outline = scenario.device.outline
    shares = (
        partial(solid_angle, *size) if outline.shape == "rectangle" else partial(solid_angle_within, outline, size[2])
    )
    arrives, stopped = np.array([shares(mean_index, math.exp(each)) for each in grid]).T
    collected = float(np.average(np.interp(log_per_cm, grid, arrives), weights=emission))
    reabsorbed = float(np.average(own * np.interp(log_per_cm, grid, stopped), weights=emission))
    series = float(reabsorption_series(luminophore.rated_plqy, collected, reabsorbed))
    return Estimate(absorbed, absorbed * luminophore.rated_plqy * collected, absorbed * series)
