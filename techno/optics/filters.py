"""Reflectance and transmittance of a coated face, by side, polarisation, angle and wavelength."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from techno.optics.tabulated import tabulated_shares
from techno.optics.transfer_matrix import response
from techno.scenario.coating import Coating
from techno.scenario.coating_table import at_wavelengths
from techno.scenario.luminophore import Luminophore
from techno.scenario.pane import MeasuredFace
from techno.scenario.shape import sample, sample_share
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, frozen_array

# A step moves the band edge of a stack in air by about 4 nm.
COSINES = frozen_array(np.linspace(0.0, 1.0, 65))
ORIENTING_NM = 550.0
_SLIGHT_LOSS = 1e-3  # Estimate: 1e-4 to 1e-2 a pass. Guided light meets a face tens to thousands of times.


def filter_table(coating: Coating, index_above: Array, index_below: Array, wavelength_nm: Array) -> NDArray[np.float32]:
    """(R, T) of shape (side, polarisation, angle, wavelength, 2), for every kind but mirror and diffuse.

    Side 0 is light from above and polarisation 0 is s. Angles are evenly spaced in the cosine in the rarer medium,
    from 0 to 1. An axis on which nothing depends has length 1.
    """
    if coating.kind in ("notch", "measured"):
        normal_nm = _at_normal_incidence_nm(coating, np.minimum(index_above, index_below), wavelength_nm)
        shares = _notch(coating, normal_nm) if coating.kind == "notch" else _measured(coating, normal_nm)
        return np.stack(shares, axis=-1, dtype=np.float32)[None, None]
    middle = np.abs(wavelength_nm - ORIENTING_NM).argmin()
    if coating.kind == "tabulated":
        return tabulated_shares(coating, index_above[middle], index_below[middle], wavelength_nm).astype(np.float32)
    # The first film faces the rarer medium, so that one coating serves the front and the back of a waveguide alike.
    films = coating.films()[:: 1 if index_above[middle] <= index_below[middle] else -1]
    shares_by_side = np.minimum(response(films, index_above, index_below, COSINES, wavelength_nm), 1.0)
    reflectance, transmittance = shares_by_side[:2], shares_by_side[2]
    return np.stack([reflectance, np.minimum(transmittance, 1 - reflectance)], axis=-1, dtype=np.float32)


def measured_face_table(face: MeasuredFace, is_front: bool, wavelength_nm: Array) -> NDArray[np.float32]:
    """As `filter_table`, for a face of a measured pane.

    The light that is not reflected falls with angle as it does at a bare face, and keeps its shares of transmission and
    absorption. Near Brewster's angle p light gains only until nothing is reflected.
    """
    parts = (face.outer_reflectance, face.inner_reflectance, face.transmittance, face.bare_index)
    outer, inner, passed, index = (np.interp(wavelength_nm, NODES_NM, part) for part in parts)
    entering = response((), np.ones_like(index), index, COSINES, wavelength_nm)[2]
    scale = np.minimum(entering / entering[:, -1:], 1 / np.maximum(1 - np.minimum(outer, inner), 1e-12))
    sides = (outer, inner) if is_front else (inner, outer)
    table = [np.stack([1 - (1 - reflectance) * scale, passed * scale], axis=-1) for reflectance in sides]
    return np.array(table, dtype=np.float32).clip(0, 1)


def _at_normal_incidence_nm(coating: Coating, index: Array, wavelength_nm: Array) -> Array:
    """By angle and wavelength, the wavelength that meets the same response at normal incidence.

    A feature at λ₀ moves to λ₀ √(1 - (n sin θ / n*)²), as the phase of a single film of index n* does.
    """
    if coating.effective_index is None:
        return wavelength_nm[None]
    squared = 1 - (1 - COSINES[:, None] ** 2) * (index / coating.effective_index) ** 2
    return np.asarray(wavelength_nm / np.sqrt(np.maximum(squared, 1e-12)))


def _notch(coating: Coating, wavelength_nm: Array) -> tuple[Array, Array]:
    assert coating.band_nm is not None
    inside = (wavelength_nm >= coating.band_nm[0]) & (wavelength_nm <= coating.band_nm[1])
    stopped = sample_share(coating.reflectance, coating.reflectance_factor, wavelength_nm)
    reflectance = np.where(inside, stopped, sample(coating.pass_reflectance, wavelength_nm))
    return reflectance, 1 - reflectance


def _measured(coating: Coating, wavelength_nm: Array) -> tuple[Array, Array]:
    """The coated face alone.

    On a clear plate whose rear face reflects r, an instrument reads T (1 - r) / (1 - R r) and R + T² r / (1 - R r).
    These are solved for R and T.
    """
    reflectance = sample_share(coating.reflectance, coating.reflectance_factor, wavelength_nm)
    transmittance = 1 - reflectance
    if coating.transmittance is not None:
        transmittance = sample_share(coating.transmittance, coating.transmittance_factor, wavelength_nm)
    reflectance = np.minimum(reflectance, 1 - transmittance)
    if coating.substrate_index is None:
        return reflectance, transmittance
    rear = ((coating.substrate_index - 1) / (coating.substrate_index + 1)) ** 2
    echo = rear * (transmittance / (1 - rear)) ** 2
    reflectance = np.maximum((reflectance - echo) / (1 - echo * rear), 0.0)
    return reflectance, np.minimum(transmittance * (1 - reflectance * rear) / (1 - rear), 1 - reflectance)


@lru_cache(maxsize=256)
def absorbs_luminescence(coating: Coating, luminophore: Luminophore) -> bool:
    """Whether a coating would take enough guided light to matter, which total internal reflection here leaves out."""
    if coating.kind == "measured":
        loss = 1 - np.add(*_measured(coating, NODES_NM))
    elif coating.table is not None:
        loss = 1 - at_wavelengths(coating.table, NODES_NM)[:, :, 0].sum(axis=0).mean(axis=0)
    elif coating.kind in ("notch", "mirror", "diffuse"):
        return False
    else:
        depth_nm = sum(film.thickness_nm * sample(film.extinction, NODES_NM) for film in coating.films())
        loss = -np.expm1(-4 * np.pi * depth_nm / NODES_NM)
    return bool(np.average(loss, weights=luminophore.emission_by_bin()) > _SLIGHT_LOSS)
