"""A coating's reflectance and transmittance as a table by wavelength, angle and polarisation."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from techno.scenario.dataset import Dataset
from techno.spectra.grid import MAX_NM, MIN_NM
from techno.spectra.spectrum import Array

SHARES = ("reflectance_s", "reflectance_p", "transmittance_s", "transmittance_p")
COLUMNS = ("wavelength_nm", "angle_deg", *SHARES)
MAX_ROWS = 100_000  # so that a scenario file and a workbook can hold it
NOISE = 0.02  # by which a share may lie below 0, or reflectance and transmittance may sum to more than 1
CLEAR = Dataset(
    dict(
        zip(
            COLUMNS,
            np.array([[nm, at, 0, 0, 1, 1] for at in range(0, 91, 10) for nm in (MIN_NM, MAX_NM)]).T,
            strict=True,
        )
    ),
    {"source": "a perfectly clear coating"},
)


def shares(table: Dataset) -> Array:
    """By [reflectance or transmittance, s or p, row]."""
    return np.array([table.numbers(name) for name in SHARES]).reshape(2, 2, -1)


def table_problems(table: Dataset) -> Iterator[str]:
    if set(table.columns) != set(COLUMNS) or any(isinstance(values, tuple) for values in table.columns.values()):
        yield f"a coating's columns are {', '.join(COLUMNS)}, all numbers"
        return
    nm, degrees, given = table.numbers("wavelength_nm"), table.numbers("angle_deg"), shares(table)

    def where(values: Array) -> str:
        """Of the largest."""
        *_, polarisation, row = np.unravel_index(values.argmax(), values.shape)
        return f"for {'sp'[polarisation]} light at {nm[row]:g} nm and {degrees[row]:g}°"

    if nm.size > MAX_ROWS:
        yield f"it has {nm.size:,} pairs of wavelength and angle; allowed: up to {MAX_ROWS:,}, so use coarser steps"
        return
    if nm.min() <= 0 or nm.max() < MIN_NM or nm.min() > MAX_NM:
        yield f"its wavelengths run from {nm.min():g} to {nm.max():g} nm; the model's run from {MIN_NM:g} to {MAX_NM:g}"
    if degrees.min() < 0 or degrees.max() > 90 or degrees.min() == 90:
        yield f"its angles run from {degrees.min():g} to {degrees.max():g}°; allowed: 0 to 90 from the normal"
    pairs, counts = np.unique([degrees, nm], axis=1, return_counts=True)
    if counts.max() > 1:
        yield f"it has {pairs[1, counts.argmax()]:g} nm at {pairs[0, counts.argmax()]:g}° more than once"
    angles, counts = np.unique(pairs[0], return_counts=True)
    if counts.min() < 2:
        yield f"it has only one wavelength at {angles[counts.argmin()]:g}°; each angle needs a spectrum"
    if given.min() < -NOISE:
        yield f"it has a share of {given.min():.3g} {where(-given)}; each is a share of the power, from 0 to 1"
    if (total := given.sum(axis=0)).max() > 1 + NOISE:
        yield (
            f"reflectance and transmittance sum to {total.max():.3g} {where(total)}; allowed: up to 1. They must be "
            "shares of the power, not amplitudes. If a solver's error is the cause, give the file rescale = true"
        )


@lru_cache(maxsize=16)
def spectra(table: Dataset) -> tuple[Array, list[tuple[Array, Array]]]:
    """The rising angles, and for each its rising wavelengths with their `shares`, whose sums are cut down to 1."""
    nm, degrees, given = table.numbers("wavelength_nm"), table.numbers("angle_deg"), shares(table).clip(0, None)
    given /= np.maximum(given.sum(axis=0), 1.0)
    order = np.lexsort((nm, degrees))
    angles, starts = np.unique(degrees[order], return_index=True)
    return angles, [(nm[rows], given[..., rows]) for rows in np.split(order, starts[1:])]


def at_wavelengths(table: Dataset, wavelength_nm: Array) -> Array:
    """By [reflectance or transmittance, s or p, the table's angle, wavelength]. Beyond its ends a spectrum is held."""
    found = [[np.interp(wavelength_nm, nm, each) for each in given.reshape(4, -1)] for nm, given in spectra(table)[1]]
    return np.array(found).swapaxes(0, 1).reshape(2, 2, -1, wavelength_nm.size)
