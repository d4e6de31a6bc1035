"""Curved bodies, in mm: a spherical cap, a compound parabolic concentrator and a rod's concentric layers.

The tracer, the volumes and the drawings all take their geometry from here. Depth runs down from the rim.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from techno.spectra.spectrum import Array


@dataclass(frozen=True)
class Cap:
    """A spherical cap, from a rim of radius `rim_mm` to a depth of at most that radius."""

    rim_mm: float
    depth_mm: float

    @property
    def sphere_mm(self) -> float:
        """The sphere's radius. Its centre is on the axis, at a depth of `depth_mm - sphere_mm`."""
        return (self.rim_mm**2 + self.depth_mm**2) / (2 * self.depth_mm)

    @property
    def exit_mm(self) -> float:
        return 0.0

    @property
    def volume_mm3(self) -> float:
        return math.pi * self.depth_mm * (3 * self.rim_mm**2 + self.depth_mm**2) / 6

    @property
    def wall_mm2(self) -> float:
        return math.pi * (self.rim_mm**2 + self.depth_mm**2)

    def radius_mm(self, depth_mm: ArrayLike) -> Array:
        height = self.depth_mm - np.asarray(depth_mm, dtype=float)
        return np.asarray(np.sqrt(np.maximum(height * (2 * self.sphere_mm - height), 0.0)))


def full_length_mm(rim_mm: float, acceptance_deg: float) -> float:
    """Of a compound parabolic concentrator that is not truncated."""
    angle = math.radians(acceptance_deg)
    return rim_mm * (1 + math.sin(angle)) / math.tan(angle)


@dataclass(frozen=True)
class Cpc:
    """A compound parabolic concentrator of revolution, with a flat exit at `depth_mm`.

    With s and c the sine and cosine of the acceptance half-angle, a the exit's radius and z the height above the exit,
    the wall is (r c + z s)² + 2a(1 + s)² r − 2ac(2 + s) z − a²(1 + s)(3 + s) = 0, and the inside is below zero.
    At full length a is s times the rim's radius. A shorter one is the narrow end of a larger concentrator.
    """

    rim_mm: float
    depth_mm: float
    acceptance_deg: float

    @classmethod
    def of_full_length(cls, rim_mm: float, depth_mm: float) -> Self:
        low, high = 0.0, 90.0
        for _ in range(64):
            middle = (low + high) / 2
            low, high = (middle, high) if full_length_mm(rim_mm, middle) > depth_mm else (low, middle)
        return cls(rim_mm, depth_mm, low)

    @property
    def _sine_cosine(self) -> tuple[float, float]:
        return math.sin(math.radians(self.acceptance_deg)), math.cos(math.radians(self.acceptance_deg))

    @cached_property
    def exit_mm(self) -> float:
        """The exit's radius, which puts the rim on the wall."""
        (s, c), r, z = self._sine_cosine, self.rim_mm, self.depth_mm
        square, half, constant = (1 + s) * (3 + s), (1 + s) ** 2 * r - c * (2 + s) * z, (r * c + z * s) ** 2
        return constant / (math.sqrt(half**2 + square * constant) - half)

    def radius_mm(self, depth_mm: ArrayLike) -> Array:
        (s, c), a, z = self._sine_cosine, self.exit_mm, self.depth_mm - np.asarray(depth_mm, dtype=float)
        half = c * s * z + a * (1 + s) ** 2
        constant = 2 * a * c * (2 + s) * z + a**2 * (1 + s) * (3 + s) - (z * s) ** 2
        return np.asarray(constant / (half + np.sqrt(half**2 + c**2 * constant)))

    @cached_property
    def _volume_and_wall(self) -> tuple[float, float]:
        # Gauss-Legendre in the square root of the height, since the wall of a long concentrator flares as that root.
        nodes, weights = np.polynomial.legendre.leggauss(96)
        root = (nodes + 1) / 2
        (s, c), a, z, step = self._sine_cosine, self.exit_mm, self.depth_mm * root**2, self.depth_mm * root * weights
        r = self.radius_mm(self.depth_mm - z)
        slope = (a * c * (2 + s) - s * (r * c + z * s)) / (c * (r * c + z * s) + a * (1 + s) ** 2)
        return float(math.pi * r**2 @ step), float(2 * math.pi * (r * np.hypot(1, slope)) @ step)

    @property
    def volume_mm3(self) -> float:
        return self._volume_and_wall[0]

    @property
    def wall_mm2(self) -> float:
        return self._volume_and_wall[1]


Bowl: TypeAlias = Cap | Cpc


def rod_radii_mm(diameter_mm: float, thicknesses_mm: Iterable[float]) -> list[float]:
    """The radius of each face, from the outside in. The last is 0 for a solid rod, or else that of the hollow."""
    radii = accumulate(thicknesses_mm, lambda radius, thickness: radius - thickness, initial=diameter_mm / 2)
    return [radius if radius > 1e-9 * diameter_mm else 0.0 for radius in radii]


def rod_catch(angle_deg: float, azimuth_deg: float, diffuse_fraction: float = 0.0) -> float:
    """The light that a rod along y intercepts, over what falls on a flat strip of its width and length."""
    angle, azimuth = math.radians(angle_deg), math.radians(azimuth_deg)
    beam = math.hypot(1, math.tan(angle) * math.cos(azimuth))
    return (1 - diffuse_fraction) * beam + diffuse_fraction * math.pi / 2
