"""Limits of two uses of an ideal LSC: on top of an ordinary cell, and where mass counts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from techno.electrical.bounds import (
    checked_arguments,
    checked_light,
    ideal_power,
    log_dark_of_two_steps,
    lsc_limit,
    stacked_limit,
    supply,
)
from techno.scenario.light import Light
from techno.spectra.spectrum import Array


class Tandem(NamedTuple):
    """A tandem's efficiency, and the parts of it from the LSC's cells and from the cell below."""

    pce: Array
    top_pce: Array
    bottom_pce: Array


def tandem_limit(
    luminophore_ev: ArrayLike,
    cell_ev: ArrayLike,
    *,
    bottom_cell_ev: ArrayLike = 1.12,
    geometric_gain: ArrayLike = 20.0,
    collection: ArrayLike = 1.0,
    ere: ArrayLike = 1.0,
    light: Light | None = None,
    temperature_k: ArrayLike = 300.0,
) -> Tandem:
    """The efficiency of an ideal LSC above a full-size cell, with four terminals. All the numbers broadcast.

    The top is `lsc_limit`. Its opaque cells shade 1/G of the bottom cell, whose EQE is therefore 1 - 1/G from its
    bandgap up to the luminophore's edge. Above that edge it is (1 - 1/G)(1 - c)/2: half of the luminescence that is not
    collected leaves downward, at the top cell's bandgap. Each dark current follows from its EQE by reciprocity.

    Parameters
    ----------
    luminophore_ev, cell_ev
        The LSC's absorption edge, and the bandgap of its cells.
    bottom_cell_ev
        The bandgap of the cell below; silicon's by default.
    geometric_gain, collection, light, temperature_k
        As for `lsc_limit`, where they are G and c.
    ere
        The external radiative efficiency of both cells.

    Returns
    -------
    The named tuple `pce`, `top_pce` and `bottom_pce`, as fractions of the light's whole power.

    References
    ----------
    After Needell, PhD thesis, Caltech (2022), section 5.2.1.

    Examples
    --------
    >>> print(f"{tandem_limit(1.77, 1.38, ere=0.02).pce:.3f}")  # a 700 nm edge, and cells that end at 900 nm
    0.347
    """
    edge_ev, gap_ev, bottom_ev, gain, kept, efficiency, kelvin = checked_arguments(
        luminophore_ev=luminophore_ev, cell_ev=cell_ev, bottom_cell_ev=bottom_cell_ev, geometric_gain=geometric_gain,
        collection=collection, ere=ere, temperature_k=temperature_k,
    )  # fmt: skip
    photons = supply(checked_light(light))
    top = lsc_limit(edge_ev, gap_ev, geometric_gain=gain, collection=kept, ere=ere, light=light, temperature_k=kelvin)
    passed = 1 - 1 / gain
    escaped = passed * (1 - kept) / 2 * (np.minimum(edge_ev, gap_ev) >= bottom_ev)
    edge_ev = np.maximum(edge_ev, bottom_ev)
    current = passed * (photons.above(bottom_ev) - photons.above(edge_ev)) + escaped * photons.above(edge_ev)
    # The step down at the luminophore's edge takes a share of the dark current away.
    log_whole = log_dark_of_two_steps(bottom_ev, bottom_ev, 1.0, 1.0, kelvin)
    beyond = np.exp(log_dark_of_two_steps(edge_ev, edge_ev, 1.0, 1.0, kelvin) - log_whole)
    share = np.maximum(passed * (1 - beyond) + escaped * beyond, 1e-300)
    bottom = ideal_power(current, log_whole + np.log(share / efficiency), bottom_ev, kelvin) / photons.power_w_per_m2
    return Tandem(np.asarray(top + bottom), top + np.zeros_like(bottom), bottom + np.zeros_like(top))


def specific_power_limit(
    count: ArrayLike,
    *,
    waveguide_g_per_m2: ArrayLike,
    cell_g_per_m2: ArrayLike,
    stokes_shift_ev: ArrayLike = 0.0,
    bottom_cell_ev: ArrayLike | None = None,
    geometric_gain: ArrayLike = 20.0,
    ere: ArrayLike = 1.0,
    light: Light | None = None,
    temperature_k: ArrayLike = 300.0,
) -> Array:
    """The most power per kilogram of N ideal LSCs in a stack: η P / (N (m_w + m_c/G)), with η from `stacked_limit`.

    The mass is taken as given. Nothing checks that so light a waveguide can absorb the light and guide it.

    Parameters
    ----------
    count
        N, how many LSCs. All the numbers broadcast, with one search for each element.
    waveguide_g_per_m2
        m_w, for one LSC and each m² of aperture: its host, luminophore, contacts and any support.
    cell_g_per_m2
        m_c, for each m² of cell.
    stokes_shift_ev, bottom_cell_ev, geometric_gain, ere, temperature_k
        As for `stacked_limit`.
    light
        A scenario's `light`, whose power is P. Here it is AM0 by default.

    Returns
    -------
    W/kg.

    References
    ----------
    After Needell, PhD thesis, Caltech (2022), section 6.3 and table 6.2.

    Examples
    --------
    >>> print(f"{specific_power_limit(1, waveguide_g_per_m2=50, cell_g_per_m2=16, stokes_shift_ev=0.2):.0f}")
    7148
    """
    bottom = {} if bottom_cell_ev is None else {"bottom_cell_ev": bottom_cell_ev}
    number, waveguide, cell, gain, *_ = checked_arguments(
        count=count, waveguide_g_per_m2=waveguide_g_per_m2, cell_g_per_m2=cell_g_per_m2, geometric_gain=geometric_gain,
        stokes_shift_ev=stokes_shift_ev, ere=ere, temperature_k=temperature_k, **bottom,
    )  # fmt: skip
    light = checked_light(light) or Light(spectrum="am0")
    pce = stacked_limit(
        count, stokes_shift_ev=stokes_shift_ev, bottom_cell_ev=bottom_cell_ev, geometric_gain=gain, ere=ere,
        light=light, temperature_k=temperature_k,
    ).pce  # fmt: skip
    return np.asarray(pce * light.power_w_per_m2() / (number * (waveguide + cell / gain) * 1e-3))
