"""A tabulated coating on a face: which side its table is lit from, and its response at every angle."""

from dataclasses import dataclass

import numpy as np

from techno.optics.transfer_matrix import response
from techno.scenario.coating import Coating
from techno.scenario.coating_table import at_wavelengths, spectra
from techno.scenario.dataset import Dataset
from techno.spectra.spectrum import Array

SAME_INDEX = 0.08  # Estimate: 0.03 to 0.1. Glasses and polymers stand in for each other; air and a solid do not.
_COSINES = np.linspace(0.0, 1.0, 129)  # finer than a stack's, since a grating's resonances move fast with angle
_GLASS = 1.5


@dataclass(frozen=True)
class Placed:
    """A table on a face between two media. `index` is that of the medium in which its own angles are measured."""

    table: Dataset
    index: float
    rarer: float
    denser: float

    def sines(self) -> Array:
        """Of the table's angles in the face's rarer medium. From 1 up, the light is totally reflected."""
        off = abs(self.index - self.rarer)
        ratio = 1.0 if off <= min(SAME_INDEX, abs(self.index - self.denser)) else self.index / self.rarer
        return np.asarray(np.sin(np.radians(spectra(self.table)[0])) * ratio)

    def angles_deg(self) -> Array:
        """In the rarer medium, of the rows that light can cross the face at. They are the table's first."""
        sines = self.sines()
        return np.asarray(np.degrees(np.arcsin(sines[: max(int((sines < 1).sum()), 1)].clip(0, 1 - 1e-9))))

    def shares(self, wavelength_nm: Array) -> Array:
        """By [polarisation, cosine in the rarer medium, wavelength, reflectance or transmittance].

        Past the last angle, the light that is not reflected falls to nothing as it does at bare glass.
        """
        known_deg, wanted_deg = self.angles_deg(), np.degrees(np.arccos(_COSINES))
        place = np.interp(wanted_deg, known_deg, np.arange(known_deg.size))
        low, high = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
        given = at_wavelengths(self.table, wavelength_nm)
        reflected, passed = given[:, :, low] + (place - low)[:, None] * (given[:, :, high] - given[:, :, low])
        cosines = np.append(_COSINES, np.cos(np.radians(known_deg[-1])))
        entering = response((), np.ones(1), np.full(1, _GLASS), cosines, np.full(1, 550.0))[2]
        scale = np.where((wanted_deg > known_deg[-1])[:, None], np.minimum(entering[:, :-1] / entering[:, -1:], 1), 1)
        return np.stack([1 - (1 - reflected) * scale, passed * scale], axis=-1)


def lit_from_above(coating: Coating, above: float, below: float) -> bool:
    """The table's light comes from the side whose index is nearer its own, or from the sun's side if both are alike."""
    return abs(above - coating.incident_index) <= abs(below - coating.incident_index)


def placed(coating: Coating, above: float, below: float) -> list[Placed]:
    """Its table, and its reverse table if it has one."""
    assert coating.table is not None
    media = min(above, below), max(above, below)
    found = [Placed(coating.table, coating.incident_index, *media)]
    if coating.reverse_table is not None and coating.exit_index is not None:
        found.append(Placed(coating.reverse_table, coating.exit_index, *media))
    return found


def tabulated_shares(coating: Coating, above: float, below: float, wavelength_nm: Array) -> Array:
    """As `filter_table`. Without a reverse table both sides are alike, as reciprocity makes a clear coating's."""
    sides = [each.shares(wavelength_nm) for each in placed(coating, above, below)]
    return np.array(sides if lit_from_above(coating, above, below) else sides[::-1])
