"""The outline of a device as the sun sees it. Everything that needs an area, a perimeter or a side asks this."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

SIDES = ("left", "right", "bottom", "top")
SHAPES = ("rectangle", "disc", "polygon", "rod")

Corners: TypeAlias = tuple[tuple[float, ...], ...]


def segments(corners: Corners) -> Iterator[tuple[Sequence[float], Sequence[float]]]:
    """The two ends of each side of a polygon."""
    return zip(corners, (*corners[1:], corners[0]), strict=True)


def signed_area(corners: Corners) -> float:
    """Positive if the corners run anticlockwise."""
    return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in segments(corners)) / 2


def breadth(corners: Corners) -> float:
    """The least distance between two parallel lines that hold a polygon, one of them along a side."""
    steps = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in segments(corners)]
    along = ([(x * b - y * a) / math.hypot(a, b) for x, y in corners] for a, b in steps if a or b)
    return min(max(each) - min(each) for each in along)


def box_corners(x: float, y: float, width: float, height: float) -> Corners:
    return (x, y), (x + width, y), (x + width, y + height), (x, y + height)


def side_facing(normal_x: float, normal_y: float) -> str:
    """The name of the part of an edge that has this outward normal. On a diagonal, left or right wins."""
    if abs(normal_x) >= abs(normal_y) * (1 - 1e-9):
        return "right" if normal_x > 0 else "left"
    return "top" if normal_y > 0 else "bottom"


@dataclass(frozen=True)
class Outline:
    """A shape inside a frame of `width_m` by `height_m`, whose bottom left corner is the origin.

    An endless device repeats a rectangle in both directions. A rod lies along y, and its outline is its shadow.
    """

    width_m: float
    height_m: float
    endless: bool
    shape: str = "rectangle"
    corners_mm: Corners = ()  # of a polygon, in either winding

    @cached_property
    def area_m2(self) -> float:
        if self.shape == "polygon":
            return abs(signed_area(self.corners_mm)) * 1e-6
        return self.width_m * self.height_m * (math.pi / 4 if self.shape == "disc" else 1)

    @cached_property
    def normals(self) -> tuple[tuple[float, float], ...]:
        """The outward unit normal of each side of a polygon."""
        if not self.corners_mm:
            return ()
        turn = math.copysign(1, signed_area(self.corners_mm))
        steps = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in segments(self.corners_mm)]
        return tuple((turn * y / math.hypot(x, y), -turn * x / math.hypot(x, y)) for x, y in steps)

    @cached_property
    def facing(self) -> tuple[str, ...]:
        """The name that each side of a polygon goes by."""
        return tuple(side_facing(*normal) for normal in self.normals)

    @property
    def is_convex(self) -> bool:
        turns = [x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in segments(self.normals)] if self.normals else [0.0]
        return min(turns) > -1e-4 or max(turns) < 1e-4

    def chosen(self, sides: Iterable[str]) -> tuple[int, ...]:
        """The sides of a polygon, counted from 0, that these names, or numbers counted from 1, stand for."""
        asked = set(sides)
        return tuple(index for index, name in enumerate(self.facing) if name in asked or str(index + 1) in asked)

    def pieces_m(self, sides: Iterable[str]) -> list[float]:
        """The length of each straight side, quarter arc or rim of a rod's end that is among `sides`."""
        if self.shape == "polygon":
            ends = list(segments(self.corners_mm))
            return [math.dist(*ends[index]) * 1e-3 for index in self.chosen(sides)]
        if self.shape == "rod":
            return [math.pi * self.width_m for side in sides if side in SIDES[2:]]
        scale = math.pi / 4 if self.shape == "disc" else 1
        return [scale * (self.height_m if side in SIDES[:2] else self.width_m) for side in sides]

    def edges_mm(self, sides: Iterable[str]) -> list[Corners]:
        """The two ends of each straight side among `sides`. For a disc, those of the frame's side that it faces."""
        if self.shape == "polygon":
            ends = list(segments(self.corners_mm))
            return [tuple(map(tuple, ends[index])) for index in self.chosen(sides)]
        first, second, third, fourth = box_corners(0, 0, self.width_m * 1e3, self.height_m * 1e3)
        lines = {"left": (first, fourth), "right": (second, third), "bottom": (first, second), "top": (fourth, third)}
        return [lines[side] for side in sides if self.length_m([side])]

    def length_m(self, sides: Iterable[str]) -> float:
        return sum(self.pieces_m(sides))

    @property
    def sides_m(self) -> dict[str, float]:
        """The length of edge that goes by each of the four names; 0 if none does."""
        return {side: self.length_m([side]) for side in SIDES}

    @property
    def perimeter_m(self) -> float:
        return 2 * (self.width_m + self.height_m) if self.shape == "rectangle" else self.length_m(SIDES)

    @property
    def bounds_mm(self) -> tuple[float, float, float, float]:
        """The least x and y, and the greatest. A polygon need not fill its frame."""
        if self.shape != "polygon":
            return 0.0, 0.0, self.width_m * 1e3, self.height_m * 1e3
        x, y = zip(*self.corners_mm, strict=True)
        return min(x), min(y), max(x), max(y)

    @property
    def tall_m(self) -> float:
        """From the lowest point to the highest."""
        return (self.bounds_mm[3] - self.bounds_mm[1]) * 1e-3 if self.shape == "polygon" else self.height_m

    @cached_property
    def narrowest_m(self) -> float:
        return breadth(self.corners_mm) * 1e-3 if self.shape == "polygon" else min(self.width_m, self.height_m)

    @property
    def words(self) -> str:
        """Such as "100 mm disc", for messages."""
        width, height = f"{self.width_m * 1e3:g}", f"{self.height_m * 1e3:g}"
        return {
            "rectangle": f"{width} x {height} mm device",
            "disc": f"{width} mm disc",
            "polygon": f"polygon of {len(self.corners_mm)} corners",
            "rod": f"{width} x {height} mm rod",
        }[self.shape]
