"""A few traced photons of each fate, in mm, for drawings."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from techno.optics.pictures import Ray, rays
from techno.scenario import Scenario
from techno.spectra.spectrum import Array

_PHOTONS, _FEW_POINTS, _MOST_POINTS = 600, 12, 60
_WANTED = {"cell": 3, "edge": 2, "front": 2, "back": 2, "luminophore": 1, "host": 1, "coating": 1}
_RAINBOW_NM = (400, 460, 500, 545, 585, 620, 680, 800)
_RAINBOW = np.array([
    (140, 80, 220), (60, 110, 240), (30, 180, 190), (70, 185, 70),
    (235, 190, 30), (245, 120, 30), (230, 50, 45), (195, 45, 95),
])  # fmt: skip


def colour_of(wavelength_nm: float) -> str:
    return "#" + "".join(f"{round(np.interp(wavelength_nm, _RAINBOW_NM, band)):02x}" for band in _RAINBOW.T)


class Track(NamedTuple):
    """A photon's path, with the wavelength on arriving at each point."""

    points: Array
    wavelength_nm: Array
    fate: str

    def flights(self) -> Iterator[tuple[Array, float]]:
        """The stretches between one emission and the next."""
        turns = [0, *np.flatnonzero(np.diff(self.wavelength_nm)), len(self.points) - 1]
        return ((self.points[start : end + 1], self.wavelength_nm[end]) for start, end in pairwise(turns))


def faces_mm(scenario: Scenario) -> Array:
    """The depth of each face of a stack."""
    return np.append(0.0, np.cumsum([layer.thickness_mm for layer in scenario.layers.values()]))


def _track(scenario: Scenario, ray: Ray) -> Track:
    """As x, y and depth, from a little way before the device."""
    light, width_mm = scenario.light, scenario.device.width_m * 1e3
    depths_mm = np.array([0, width_mm]) if scenario.device.shape == "rod" else faces_mm(scenario)
    points = np.column_stack([ray.x_mm, ray.y_mm, np.interp(ray.layer_position, range(depths_mm.size), depths_mm)])
    if light.diffuse_fraction or abs(light.angle_deg) > 75:  # where it came from is not known, or is off the page
        return Track(points, ray.wavelength_nm, ray.fate)
    lean, azimuth = np.tan(np.radians(light.angle_deg)), np.radians(light.azimuth_deg)
    start = points[0] - 0.2 * depths_mm[-1] * np.array([lean * np.cos(azimuth), lean * np.sin(azimuth), 1])
    return Track(np.vstack([start, points]), np.append(ray.wavelength_nm[0], ray.wavelength_nm), ray.fate)


@lru_cache(maxsize=2)
def _tracks(scenario: Scenario) -> tuple[Track, ...]:
    """A few of each fate. Most are luminescence, and visible light and short paths come first."""
    found = [ray for ray in rays(scenario, _PHOTONS, _MOST_POINTS) if ray.x_mm.size > 1]
    if (outline := scenario.device.outline).endless:  # only those that stay in the one repeat that is drawn
        _, _, width, height = outline.bounds_mm
        found = [r for r in found if max(abs(r.x_mm / width - 0.5).max(), abs(r.y_mm / height - 0.5).max()) <= 0.5]
    chosen = []
    for fate, count in _WANTED.items():
        most = _MOST_POINTS if fate in ("cell", "edge") else _FEW_POINTS  # a loss is not worth a tangle
        fitting = [ray for ray in found if ray.fate == fate and ray.x_mm.size <= most]
        fitting.sort(key=lambda ray: (ray.wavelength_nm[0] > 700, ray.x_mm.size > _FEW_POINTS))
        direct = [ray for ray in fitting if not np.ptp(ray.wavelength_nm)]
        emitted = [ray for ray in fitting if np.ptp(ray.wavelength_nm)]
        chosen += [*emitted[: max(count - 1, 1)], *direct[:1], *emitted[max(count - 1, 1) :], *direct[1:]][:count]
    return tuple(_track(scenario, ray) for ray in chosen)


def projected(scenario: Scenario, axes: tuple[int, int]) -> list[Track]:
    """Onto two of x, y and depth."""
    return [track._replace(points=track.points[:, axes]) for track in _tracks(scenario)]
