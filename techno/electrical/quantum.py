"""A cell's quantum efficiency, and the photocurrent that it gives."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from techno.arguments import checked, common_shape
from techno.electrical.coupling import absorptance, slab
from techno.errors import refuse, shown, suggest
from techno.scenario.cell import Cell
from techno.scenario.shape import sample, sample_share
from techno.spectra.constants import HC_EV_NM
from techno.spectra.spectrum import Array
from techno.spectra.sunlight import SUNS, sunlight
from techno.spectra.tabulated import NOISE, checked_spectra, interpolate


def photocurrent(
    wavelength_nm: ArrayLike, eqe: ArrayLike, irradiance: ArrayLike = "am1.5g", *, width_nm: ArrayLike | None = None
) -> Array:
    """The current that a light generates in a cell: J = q/(hc) ∫ EQE(λ) E(λ) λ dλ, over the given wavelengths.

    Parameters
    ----------
    wavelength_nm
        Ascending or descending, at any spacing. The EQE is zero beyond them.
    eqe
        The external quantum efficiency as fractions, with wavelength along the last axis. Noise of up to 0.02 below 0
        or above 1 is clipped.
    irradiance
        "am1.5g", "am1.5d" or "am0", which are integrated at their own resolution; or W/m²/nm at each wavelength.
    width_nm
        Makes the integral a plain sum over bins of these widths, in any order. With a width of 1, `irradiance` is the
        W/m² in each bin or laser line, and may be a difference of two lights.

    Returns
    -------
    A/m² for each spectrum. Divide by 10 for mA/cm².

    References
    ----------
    Xia, thesis, Detailed Balance Modeling of Monochromatic Photovoltaic Power Conversion, eq. 3.1.5. The suns are
    those of ASTM G173.

    Examples
    --------
    >>> print(photocurrent([280, 925.3], 1.0).round(1))  # every photon above 1.34 eV
    350.3
    >>> print(photocurrent(830, 0.9, 1000, width_nm=1).round(1))  # a laser of 1000 W/m²
    602.5
    """
    if width_nm is not None:
        at_nm, widths = checked("wavelength_nm", wavelength_nm, gt=0), checked("width_nm", width_nm, ge=0)
        efficiency, light = checked("eqe", eqe, ge=-NOISE, le=1 + NOISE), checked("irradiance", irradiance)
    else:
        at_nm, efficiency = checked_spectra(wavelength_nm, "eqe", eqe, ge=-NOISE, le=1 + NOISE)
        if not isinstance(irradiance, str):
            light = checked_spectra(wavelength_nm, "irradiance", irradiance, ge=0)[1]
        elif irradiance in SUNS:
            sun = sunlight(irradiance)
            finer_nm = np.unique(np.append(at_nm, sun.wavelength_nm.clip(at_nm[0], at_nm[-1])))
            finer_nm = finer_nm.clip(sun.wavelength_nm[0], sun.wavelength_nm[-1])
            at_nm, efficiency, light = finer_nm, interpolate(finer_nm, at_nm, efficiency), sun.at(finer_nm)
        else:
            raise refuse("irradiance", f"found {shown(irradiance)}; {suggest(irradiance, SUNS)}")
        widths = np.convolve(np.diff(at_nm), [0.5, 0.5])  # the trapezoid rule
    common_shape(wavelength_nm=at_nm, eqe=efficiency, irradiance=light, width_nm=widths)
    # Not a dot product, whose last bits can depend on BLAS's threads.
    current: Array = np.atleast_1d(efficiency.clip(0.0, 1.0) * light * (at_nm * widths)).sum(axis=-1) / HC_EV_NM
    return current


@cache
def built_in_cell(material: str) -> Cell:
    return Cell.model_validate({"material": material, "layout": "edge"})


def spectrum_shift_ev(cell: Cell) -> float:
    """How far a built-in material's EQE moves up in energy because the cell was given another bandgap."""
    if cell.material is None or isinstance(cell.eqe, float):
        return 0.0
    built_in = built_in_cell(cell.material)
    return cell.bandgap_ev - built_in.bandgap_ev if cell.eqe == built_in.eqe else 0.0


def _unreflected(cell: Cell, wavelength_nm: Array) -> Array:
    return 1 - sample_share(cell.reflectance, cell.reflectance_factor, wavelength_nm)


def active_eqe(cell: Cell, wavelength_nm: Array, width_nm: Array) -> Array:
    """Electrons for each photon that reaches the active area, in bins of the given widths (0 for a line).

    For a stack they are summed over its junctions, so its terminal current is about 1/junctions of this.
    """
    shift_ev = spectrum_shift_ev(cell)
    measured_nm = HC_EV_NM / np.maximum(HC_EV_NM / wavelength_nm - shift_ev, 1e-3) if shift_ev else wavelength_nm
    eqe = np.minimum(cell.eqe_factor * sample(cell.eqe, measured_nm, 0.0), _unreflected(cell, wavelength_nm))
    if cell.absorption_per_cm is not None:
        return np.asarray(eqe * absorptance(cell, wavelength_nm))
    if cell.junctions is not None:
        eqe = eqe * slab(cell).absorbed
    elif not isinstance(cell.eqe, float):
        return eqe
    # The bin that holds the bandgap counts in part, so that current is smooth in the bandgap.
    below_gap = (HC_EV_NM / cell.bandgap_ev - wavelength_nm) / np.maximum(width_nm, 1e-9) + 0.5
    return np.asarray(eqe * np.clip(below_gap, 0.0, 1.0))


def conversion(cell: Cell, wavelength_nm: Array, width_nm: Array) -> Array:
    """Electrons for each photon that an active face absorbs."""
    absorbed = np.maximum(_unreflected(cell, wavelength_nm), 1e-300)
    return np.asarray(active_eqe(cell, wavelength_nm, width_nm) / absorbed)
