"""Thermodynamic limits of concentration and efficiency, as plain functions.

Absorption edges are steps, emission leaves one face into air, and each cell works at its own maximum power point.
Efficiencies are fractions of the light's whole power; the light is AM1.5G unless one is given.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from techno.arguments import checked, common_shape
from techno.electrical.emission import BLACK_BODY_A_PER_M2_EV3, VOLTS_PER_K
from techno.errors import InputError, Problem, refuse, shown
from techno.optics.source import source
from techno.scenario.light import Light
from techno.spectra.cie import VISIBLE_NM, observer
from techno.spectra.constants import CHARGE_C, HC_EV_NM
from techno.spectra.spectrum import Array

_ENERGY, _FRACTION = (0.05, 10.0), (0.0, 1.0)
_RANGES = {
    **dict.fromkeys(("absorbed_ev", "emitted_ev", "bandgap_ev", "luminophore_ev", "cell_ev", "edge_ev"), _ENERGY),
    "bottom_cell_ev": _ENERGY, "waveguide_g_per_m2": (1e-6, 1e9), "cell_g_per_m2": (0, 1e9),
    "avt": _FRACTION, "collection": _FRACTION, "count": (1, 100), "ere": (1e-15, 1), "geometric_gain": (1, math.inf),
    "refractive_index": (1, 10), "stokes_shift_ev": (0, 10), "temperature_k": (50, 600),
}  # fmt: skip
_MOST_EDGES = 300  # tried for each of several junctions; their pairs are tabulated


def checked_arguments(**given: ArrayLike) -> list[Array]:
    """The arguments as arrays that broadcast. An InputError names every one that is wrong."""
    arrays: dict[str, Array] = {}
    problems: list[Problem] = []
    for name, value in given.items():
        try:
            arrays[name] = checked(name, value, infinite=True, ge=_RANGES[name][0], le=_RANGES[name][1])
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    common_shape(**arrays)
    return list(arrays.values())


def checked_light(light: object) -> Light | None:
    if light is None or isinstance(light, Light):
        return light
    raise refuse("light", f"found {shown(light)}; allowed: a scenario's light, or None for AM1.5G")


def log_black_body(edge_ev: ArrayLike, temperature_k: float | Array) -> Array:
    """ln of a black face's photon current above an energy, in A/m²: 2πq(kT)³(ε² + 2ε + 2)exp(-ε)/(h³c²)."""
    thermal_v = VOLTS_PER_K * temperature_k
    gap = np.asarray(edge_ev) / thermal_v
    return np.asarray(np.log(BLACK_BODY_A_PER_M2_EV3 * thermal_v**3 * (gap**2 + 2 * gap + 2)) - gap)


def ideal_power(current: Array, log_dark: Array, edge_ev: ArrayLike, temperature_k: float | Array) -> Array:
    """An ideal diode's maximum power, from v + ln(1 + v) = ln(1 + J/J₀) with v = qV/kT; V stops at the edge."""
    thermal_v = VOLTS_PER_K * temperature_k
    opened = np.logaddexp(0.0, np.log(np.maximum(current, 1e-300)) - log_dark)
    v = np.maximum(opened - np.log1p(opened), opened / 2)
    for _ in range(3):
        v -= (v + np.log1p(v) - opened) * (1 + v) / (2 + v)
    kept = np.expm1(np.minimum(v - opened, 0.0)) / np.expm1(-np.maximum(opened, 1e-300))
    return np.asarray(np.maximum(current, 0.0) * kept * np.minimum(v * thermal_v, edge_ev))


@dataclass(frozen=True, eq=False)
class Supply:
    """A light's photons as a current, by wavelength bin from blue to red."""

    colours: slice  # where its bins lie among the tracer's
    wavelength_nm: Array
    width_nm: Array
    current_a_per_m2: Array
    power_w_per_m2: float

    @property
    def edges_ev(self) -> Array:
        """The red end of each bin."""
        return HC_EV_NM / (self.wavelength_nm + self.width_nm / 2)

    def above(self, edge_ev: ArrayLike) -> Array:
        """The current of the photons with at least this energy."""
        edge_nm = HC_EV_NM / np.asarray(edge_ev)
        if self.wavelength_nm.size == 1:
            return np.where(edge_nm >= self.wavelength_nm[0] - 1e-9, self.current_a_per_m2[0], 0.0)
        ends_nm = np.append(self.wavelength_nm[0] - self.width_nm[0] / 2, self.wavelength_nm + self.width_nm / 2)
        return np.asarray(np.interp(edge_nm, ends_nm, np.append(0.0, np.cumsum(self.current_a_per_m2))))


@lru_cache(maxsize=32)
def supply(light: Light | None) -> Supply:
    """All of a light's photons, whatever range is traced."""
    whole = (light or Light()).model_copy(update={"range_nm": None})
    lamp = source(whole)
    first, last = np.flatnonzero(lamp.photons_per_m2_s)[[0, -1]]
    lit = slice(first, last + 1)
    current_a_per_m2 = CHARGE_C * lamp.photons_per_m2_s[lit]
    return Supply(lit, lamp.wavelength_nm[lit], lamp.width_nm[lit], current_a_per_m2, whole.power_w_per_m2())


@dataclass(frozen=True, eq=False)
class Bands:
    """Every band that one absorber of a cascade could take: from a row's edge (row 0: none) to a column's."""

    last_bins: NDArray[np.intp]
    edges_ev: Array
    current_a_per_m2: Array
    power_w_per_m2: Array

    def best(self, count: int, power_w_per_m2: Array, below: Array | float = 0.0) -> tuple[float, list[int]]:
        """The most power from `count` absorbers, and their edges' places, by dynamic programming.

        `below` is what a further absorber under them adds, for each place of their lowest edge.
        """
        best, choices = power_w_per_m2[0], []
        for _ in range(count - 1):
            totals = np.triu(best[:, None] + power_w_per_m2[1:])  # no edge is bluer than the one above it
            choices.append(totals.argmax(axis=0))
            best = totals.max(axis=0)
        best = best + below
        places = [int(best.argmax())]
        for chosen in reversed(choices):
            places.append(int(chosen[places[-1]]))
        return float(best.max()), places[::-1]


def band_sums(per_bin: Array, last_bins: NDArray[np.intp], several: bool) -> Array:
    """A quantity summed over each band, in the layout of `Bands`."""
    upto = np.cumsum(per_bin)[last_bins]
    return np.asarray(np.maximum(upto - (np.append(0.0, upto) if several else np.zeros(1))[:, None], 0.0))


@lru_cache(maxsize=8)
def bands(
    light: Light | None,
    several: bool,
    temperature_k: float,
    shift_ev: float = 0.0,
    gain: float = math.inf,
    ere: float = 1.0,
) -> Bands:
    """Ideal absorbers under a light. With a finite gain each feeds a cell whose bandgap is `shift_ev` lower."""
    photons = supply(light)
    stride = math.ceil(photons.wavelength_nm.size / _MOST_EDGES) if several else 1
    last_bins = np.arange(photons.wavelength_nm.size - 1, -1, -stride)[::-1]
    edges_ev = photons.edges_ev[last_bins]
    cell_ev = np.maximum(edges_ev - shift_ev, 0.0)
    log_dark = log_dark_of_two_steps(edges_ev, cell_ev, 1 / gain, 1.0, temperature_k) - math.log(ere)
    current = band_sums(photons.current_a_per_m2, last_bins, several)
    return Bands(last_bins, edges_ev, current, ideal_power(current, log_dark, cell_ev, temperature_k))


def log_dark_of_two_steps(
    edge_ev: Array, cell_ev: Array, direct: float | Array, collected: float | Array, temperature_k: float | Array
) -> Array:
    """By reciprocity, for an EQE of `direct` above the cell's bandgap and `collected` above the luminophore's edge."""
    with np.errstate(divide="ignore"):
        by_cell = np.log(direct) + log_black_body(cell_ev, temperature_k)
        by_luminophore = np.log(collected - direct) + log_black_body(edge_ev, temperature_k)
    return np.asarray(np.logaddexp(by_cell, by_luminophore))


def concentration_limit(
    absorbed_ev: ArrayLike,
    emitted_ev: ArrayLike,
    *,
    refractive_index: ArrayLike = 1.0,
    temperature_k: ArrayLike = 300.0,
) -> Array:
    """The most that a Stokes shift can concentrate diffuse light, in photons: n²(E_out/E_in)² exp((E_in - E_out)/kT).

    This is Yablonovitch's limit. It holds while the luminophore is far from saturation.

    Parameters
    ----------
    absorbed_ev, emitted_ev
        E_in and E_out: the energies of the absorption edge and of the emission. All the arguments broadcast.
    refractive_index
        n, of the medium that the cell is in contact with.
    temperature_k
        Of the luminophore.

    Returns
    -------
    Photon flux on the cell over that on the aperture, cut off at about 1e300.

    References
    ----------
    Needell, PhD thesis, Caltech (2022), eq. 1.17, gives it for power and n = 1, which is this times E_out/E_in.

    Examples
    --------
    >>> print(concentration_limit(2.1, 1.9, refractive_index=1.5).round())
    4218.0
    """
    into, out, refractive_index, temperature_k = checked_arguments(
        absorbed_ev=absorbed_ev, emitted_ev=emitted_ev, refractive_index=refractive_index, temperature_k=temperature_k
    )
    exponent = np.minimum((into - out) / (VOLTS_PER_K * temperature_k), 690.0)
    return np.asarray((refractive_index * out / into) ** 2 * np.exp(exponent))


def cell_limit(bandgap_ev: ArrayLike, *, light: Light | None = None, temperature_k: ArrayLike = 300.0) -> Array:
    """The Shockley-Queisser efficiency of one junction: the most of V [J_L - J₀(exp(qV/kT) - 1)] per incident watt.

    J_L counts every photon above the bandgap, and J₀ is a black face's thermal emission above it.

    Parameters
    ----------
    bandgap_ev, temperature_k
        Of the cell. They broadcast.
    light
        A scenario's `light`; AM1.5G by default.

    Returns
    -------
    A fraction of the light's whole power.

    References
    ----------
    Xia, thesis, Detailed Balance Modeling of Monochromatic Photovoltaic Power Conversion, eqs. 3.2.3 and 3.2.4.

    Examples
    --------
    >>> cell_limit([1.12, 1.34]).round(3)
    array([0.334, 0.337])
    """
    checked_arguments(bandgap_ev=bandgap_ev, temperature_k=temperature_k)
    return lsc_limit(bandgap_ev, bandgap_ev, geometric_gain=1.0, light=light, temperature_k=temperature_k)


def lsc_limit(
    luminophore_ev: ArrayLike,
    cell_ev: ArrayLike,
    *,
    geometric_gain: ArrayLike = 20.0,
    collection: ArrayLike = 1.0,
    ere: ArrayLike = 1.0,
    light: Light | None = None,
    temperature_k: ArrayLike = 300.0,
) -> Array:
    """The efficiency of an ideal LSC: `cell_limit` for an EQE of two steps. All the numbers broadcast.

    The EQE is 1/G above the cell's bandgap, for direct light, and (1 - 1/G)·c more above the luminophore's edge. The
    dark current follows from that same EQE by reciprocity.

    Parameters
    ----------
    luminophore_ev, cell_ev
        The absorption edge and the bandgap. The luminophore adds nothing if the cell's bandgap is the wider.
    geometric_gain
        G, aperture area over cell area.
    collection
        c, the fraction of the absorbed photons that reach the cell: 1 for a perfect trap, and 0.745 for total internal
        reflection at n = 1.5.
    ere
        The cell's external radiative efficiency, by which the dark current is divided.
    light, temperature_k
        As for `cell_limit`.

    Returns
    -------
    A fraction of the light's whole power.

    References
    ----------
    After Needell, PhD thesis, Caltech (2022), section 3.1.2.

    Examples
    --------
    >>> lsc_limit(1.24, 1.033, collection=[1, 0.745]).round(3)
    array([0.29 , 0.218])
    """
    edge_ev, gap_ev, gain, collection, ere, temperature_k = checked_arguments(
        luminophore_ev=luminophore_ev, cell_ev=cell_ev, geometric_gain=geometric_gain, collection=collection, ere=ere,
        temperature_k=temperature_k,
    )  # fmt: skip
    photons, direct = supply(checked_light(light)), 1 / gain
    guided = (1 - direct) * collection
    edge_ev = np.where(edge_ev >= gap_ev, edge_ev, 1e3)  # too blue for any light
    current = direct * photons.above(gap_ev) + guided * photons.above(edge_ev)
    log_dark = log_dark_of_two_steps(edge_ev, gap_ev, direct, direct + guided, temperature_k) - np.log(ere)
    return ideal_power(current, np.maximum(log_dark, -1e6), gap_ev, temperature_k) / photons.power_w_per_m2


class Cascade(NamedTuple):
    """An efficiency, and the absorption edges that give it, from the top down. Each is an array if any argument was."""

    pce: float | Array
    edges_ev: tuple[float | Array, ...]


def _each(search: Callable[..., Cascade], arguments: list[Array]) -> Cascade:
    """One search for each element of the broadcast arguments."""
    elements = np.broadcast(*arguments)
    found = [search(*map(float, element)) for element in elements]
    if not elements.shape:
        return found[0]
    edges_ev = zip_longest(*(each.edges_ev for each in found), fillvalue=math.nan)
    pce = np.reshape([each.pce for each in found], elements.shape)
    return Cascade(pce, tuple(np.array(edge_ev).reshape(elements.shape) for edge_ev in edges_ev))


def stacked_limit(
    count: ArrayLike,
    *,
    stokes_shift_ev: ArrayLike = 0.0,
    bottom_cell_ev: ArrayLike | None = None,
    geometric_gain: ArrayLike = 20.0,
    ere: ArrayLike = 1.0,
    light: Light | None = None,
    temperature_k: ArrayLike = 300.0,
) -> Cascade:
    """The efficiency of ideal LSCs, one above the other, at their best absorption edges.

    It is the most of Σ `lsc_limit` over the edges, where each LSC collects all the light between its own edge and that
    of the one above. The cells line the edges, so unlike those of `lsc_limit` they take no direct light. With no Stokes
    shift it is the limit of a multijunction cell with separate terminals.

    Parameters
    ----------
    count
        How many LSCs, up to 100. All the numbers broadcast, with one search for each element.
    stokes_shift_ev
        How far each LSC's cells have their bandgap below its absorption edge.
    bottom_cell_ev
        Fixes the bandgap of the lowest LSC's cells, such as 0.66 for germanium, and so its edge. The others stay free.
    geometric_gain, ere, light, temperature_k
        As for `lsc_limit`.

    Returns
    -------
    The named tuple `pce`, a fraction, and `edges_ev`, from the top down. An edge beyond an element's count is NaN.

    References
    ----------
    After Needell, PhD thesis, Caltech (2022), section 5.1.1.

    Examples
    --------
    >>> print(f"{stacked_limit(3, stokes_shift_ev=0.2).pce:.3f}")
    0.462
    >>> print(f"{stacked_limit(3, stokes_shift_ev=0.2, bottom_cell_ev=0.66).pce:.3f}")
    0.452
    """
    bottom = {} if bottom_cell_ev is None else {"bottom_cell_ev": bottom_cell_ev}
    numbers = checked_arguments(
        count=count, temperature_k=temperature_k, stokes_shift_ev=stokes_shift_ev,
        geometric_gain=geometric_gain, ere=ere, **bottom,
    )  # fmt: skip
    if (numbers[0] % 1).any():
        raise refuse("count", f"found {shown(count)}; allowed: a whole number")
    light = checked_light(light)

    def search(count: float, *others: float) -> Cascade:
        table = bands(light, count > 1, *others)
        power_w_per_m2, places = table.best(int(count), table.power_w_per_m2)
        return Cascade(power_w_per_m2 / supply(light).power_w_per_m2, tuple(table.edges_ev[places].tolist()))

    return _each(partial(_on_fixed_bottom, light) if bottom else search, numbers)


def _on_fixed_bottom(
    light: Light | None, count: float, temperature_k: float, shift_ev: float, gain: float, ere: float, cell_ev: float
) -> Cascade:
    photons, edge_ev = supply(light), np.asarray(cell_ev + shift_ev)
    log_dark = log_dark_of_two_steps(edge_ev, np.asarray(cell_ev), 1 / gain, 1.0, temperature_k) - math.log(ere)

    def lowest(taken_a_per_m2: Array | float) -> Array:
        return ideal_power(np.asarray(photons.above(edge_ev) - taken_a_per_m2), log_dark, cell_ev, temperature_k)

    table = bands(light, count > 2, temperature_k, shift_ev, gain, ere)
    if count == 1 or table.edges_ev[0] < edge_ev:  # in the second case, no light is left for LSCs above the lowest
        return Cascade(float(lowest(0.0)) / photons.power_w_per_m2, (float(edge_ev),) * int(count))
    below = np.where(table.edges_ev >= edge_ev, lowest(table.current_a_per_m2[0]), -np.inf)
    power_w_per_m2, places = table.best(int(count) - 1, table.power_w_per_m2, below)
    return Cascade(power_w_per_m2 / photons.power_w_per_m2, (*table.edges_ev[places].tolist(), float(edge_ev)))


def transparent_limit(avt: ArrayLike, *, edge_ev: ArrayLike | None = None, temperature_k: ArrayLike = 300.0) -> Cascade:
    """The efficiency of one ideal junction that lets an AVT through, under AM1.5G, at its best edge or a given one.

    It lets through the photons that the eye values most, and converts all others above its edge. An ideal LSC tends to
    this limit, with the luminophore's edge, as its gain grows. Colour is not constrained. The power is that of
    `cell_limit` for the absorptance A(λ) that gives the most current with ∫ (1 - A) V Φ dλ / ∫ V Φ dλ = AVT.

    Parameters
    ----------
    avt
        The average visible transmittance, as a fraction. All the numbers broadcast, with one search for each element.
    edge_ev
        The absorption edge; the best one by default.
    temperature_k
        Of the cell.

    Returns
    -------
    The named tuple `pce`, a fraction, and `edges_ev`, which holds the one edge.

    References
    ----------
    The AVT is that of Needell, PhD thesis, Caltech (2022), eq. 4.1.

    Examples
    --------
    >>> print(f"{transparent_limit(0.5).pce:.3f}")
    0.304
    """
    edge = {} if edge_ev is None else {"edge_ev": edge_ev}
    return _each(_transparent, checked_arguments(avt=avt, temperature_k=temperature_k, **edge))


def _transparent(avt: float, temperature_k: float, edge_ev: float | None = None) -> Cascade:
    photons = supply(None)
    value = np.interp(photons.wavelength_nm, VISIBLE_NM, observer()[1], 0.0, 0.0)
    seen = value * photons.current_a_per_m2 / (value @ photons.current_a_per_m2)
    order = np.argsort(-value, kind="stable")
    log_above = log_black_body(photons.edges_ev, temperature_k)
    log_by_bin = log_above + np.log(-np.expm1(np.append(-np.inf, log_above[:-1]) - log_above))

    def efficiency(last: int) -> float:
        inside = order[order <= last]
        wanted = avt - seen[last + 1 :].sum() - (np.cumsum(seen[inside]) - seen[inside])
        absorbed = 1 - np.clip(wanted / np.maximum(seen[inside], 1e-300), 0.0, 1.0) * (seen[inside] > 0)
        log_dark = np.logaddexp.reduce(log_by_bin[inside] + np.log(np.maximum(absorbed, 1e-300)))
        current = np.asarray(absorbed @ photons.current_a_per_m2[inside])
        return float(ideal_power(current, log_dark, photons.edges_ev[last], temperature_k)) / photons.power_w_per_m2

    if edge_ev is None:
        tried = np.flatnonzero(photons.edges_ev > 0.8)[::2]
    else:
        tried = np.array([np.abs(photons.edges_ev - edge_ev).argmin()])
    pce, last = max((efficiency(last), last) for last in tried)
    return Cascade(pce, (float(photons.edges_ev[last]),))
