"""How far it is to the edge of a disc or a polygon, from a random place inside it and in a random direction."""

from functools import lru_cache

import numpy as np

from techno.scenario.outline import Outline
from techno.spectra.spectrum import Array

_DIRECTIONS, _OFFSETS = 180, 400


def _chords_mm(outline: Outline) -> Array:
    """Of evenly spaced lines in evenly spaced directions."""
    if outline.shape == "disc":
        count = _DIRECTIONS * _OFFSETS
        return np.asarray(outline.width_m * 1e3 * np.sqrt(1 - ((np.arange(count) + 0.5) / count) ** 2))
    corners, found = np.array(outline.corners_mm), []
    step_mm = outline.perimeter_m * 1e3 / np.pi / _OFFSETS  # a convex shape's mean width is its perimeter over π
    for angle in (np.arange(_DIRECTIONS) + 0.5) * np.pi / _DIRECTIONS:
        along, across = corners @ [np.cos(angle), np.sin(angle)], corners @ [-np.sin(angle), np.cos(angle)]
        offsets = np.arange(across.min() + step_mm * (angle * 1e3 % 1), across.max(), step_mm)[:, None]
        next_along, next_across = np.roll(along, -1), np.roll(across, -1)
        line, side = np.nonzero((across < offsets) != (next_across < offsets))
        share = (offsets[line, 0] - across[side]) / (next_across - across)[side]
        crossings = along[side] + share * (next_along - along)[side]
        crossings = crossings[np.lexsort((crossings, line))]
        found.append(crossings[1::2] - crossings[::2])
    return np.concatenate(found)


@lru_cache(maxsize=4)
def still_inside(outline: Outline) -> tuple[Array, Array]:
    """Distances in m, and the chance that the edge is farther than each: Σ max(l - d, 0) / Σ l over all chords l."""
    chords_m = np.sort(_chords_mm(outline)) * 1e-3
    distance_m = np.append(0.0, np.geomspace(1e-7, 1, 1500)) * chords_m[-1]
    shorter = np.searchsorted(chords_m, distance_m)
    longer_m = chords_m.sum() - np.append(0.0, np.cumsum(chords_m))[shorter]
    return distance_m, np.maximum(longer_m - (chords_m.size - shorter) * distance_m, 0.0) / chords_m.sum()
