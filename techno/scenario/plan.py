"""Plane geometry, in mm: what lies inside an outline, what overlaps, and how much of a grid an outline holds."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from techno.scenario.outline import Corners, Outline, box_corners, segments
from techno.spectra.spectrum import Array

_SLACK = 1e-4  # of the device's size: corners on a slanted side or an arc are typed with few digits
_MOST_TILES = 100_000  # across; beyond it the cut tiles change a grid's area by less than one part in this many


def polygon_fault(corners: Corners) -> str | None:
    """Why these corners make no simple polygon."""
    if len(corners) < 3:
        return f"has {len(corners)} corner(s); a polygon needs at least 3"
    for number, (start, end) in enumerate(segments(corners), start=1):
        if math.dist(start, end) < 1e-6:
            after = number % len(corners) + 1
            return f"has corners {number} and {after} in the same place; list each corner once, and it closes itself"
    import shapely

    polygon = shapely.Polygon(corners)
    if polygon.convex_hull.area < 1e-9 * polygon.length**2:
        return "has no area, since its corners lie on one line"
    return None if polygon.is_valid else "has sides that cross or touch; list the corners in order round the edge"


def holds(outline: Outline, corners: Corners, margin_mm: float = 0.0) -> bool:
    """Whether a polygon, a line or a point lies inside the outline, with a margin all round it."""
    width_mm, height_mm = outline.width_m * 1e3, outline.height_m * 1e3
    left, bottom, right, top = outline.bounds_mm
    margin_mm -= max(right - left, top - bottom) * (_SLACK if outline.shape in ("disc", "polygon") else 1e-9)
    if outline.shape == "disc":
        return all(math.dist(corner, (width_mm / 2,) * 2) + margin_mm <= width_mm / 2 for corner in corners)
    if outline.shape != "polygon":
        return all(min(x, y, width_mm - x, height_mm - y) >= margin_mm for x, y in corners)
    import shapely

    whole, distinct = shapely.Polygon(outline.corners_mm), list(dict.fromkeys(corners))
    part = shapely.Polygon(distinct) if len(distinct) > 2 else shapely.MultiPoint(distinct).convex_hull
    if margin_mm > 0:
        return bool(whole.covers(part) and whole.exterior.distance(part) >= margin_mm)
    return bool(whole.buffer(-margin_mm).covers(part))


def first_overlap(polygons: Sequence[Corners]) -> tuple[int, int] | None:
    """Two polygons that share more than a sliver."""
    import shapely

    shapes = np.array([shapely.Polygon(corners) for corners in polygons])
    first, second = shapely.STRtree(shapes).query(shapes, predicate="intersects")
    first, second = first[first < second], second[first < second]
    shared, areas = shapely.area(shapely.intersection(shapes[first], shapes[second])), shapely.area(shapes)
    wrong = shared > _SLACK * np.minimum(areas[first], areas[second])
    return min(zip(first[wrong].tolist(), second[wrong].tolist(), strict=True), default=None)


def covered_mm(length_mm: ArrayLike, size_mm: float, pitch_mm: float) -> Array:
    """How much of a line a grid's squares cover. Tiles start at the corner, each with its square in the middle."""
    tiles, rest_mm = np.divmod(length_mm, pitch_mm)
    return np.asarray(tiles * size_mm + np.clip(rest_mm - (pitch_mm - size_mm) / 2, 0.0, size_mm))


def on_squares(place_mm: Array, size_mm: float, pitch_mm: float) -> Array:
    """1 where an x or a y is that of a grid's squares, and 0 between them."""
    return np.asarray(np.abs(place_mm % pitch_mm - pitch_mm / 2) <= size_mm / 2, dtype=float)


def grid_lines_mm(low_mm: float, high_mm: float, size_mm: float, pitch_mm: float) -> Array:
    """Where a grid's squares begin and end, strictly between two places."""
    centres = (np.arange(math.floor(low_mm / pitch_mm), math.ceil(high_mm / pitch_mm)) + 0.5) * pitch_mm
    lines = np.add.outer(centres, [-size_mm / 2, size_mm / 2]).ravel()
    return np.asarray(lines[(lines > low_mm) & (lines < high_mm)])


def _along_arc(radius: float, grid: tuple[float, float]) -> float:
    lines = grid_lines_mm(0, 2 * radius, *grid) / radius - 1
    at_x, at_y = np.arccos(lines), np.arcsin(lines)
    angle = np.unique(np.concatenate([[0, 2 * np.pi], np.concatenate([at_x, -at_x, at_y, np.pi - at_y]) % (2 * np.pi)]))
    # A third of the way along, since the middle of an arc can touch a line of the grid.
    inside = angle[:-1] + np.diff(angle) / 3
    x, y = radius * (1 + np.cos(inside)), radius * (1 + np.sin(inside))
    rise = radius * np.diff(np.sin(angle))
    x_dy = radius * rise + radius**2 * np.diff(angle / 2 + np.sin(2 * angle) / 4)
    return float((covered_mm(x, *grid) * rise + on_squares(x, *grid) * (x_dy - x * rise)) @ on_squares(y, *grid))


def _along_side(start: Sequence[float], end: Sequence[float], grid: tuple[float, float]) -> float:
    cuts = [(grid_lines_mm(min(a, b), max(a, b), *grid) - a) / (b - a) for a, b in zip(start, end) if a != b]  # noqa: B905
    share = np.unique(np.concatenate([[0.0, 1.0], *cuts]))
    x, y = (a + (b - a) * (share[:-1] + share[1:]) / 2 for a, b in zip(start, end, strict=True))
    return float((covered_mm(x, *grid) * on_squares(y, *grid)) @ np.diff(share)) * (end[1] - start[1])


@lru_cache(maxsize=256)
def grid_area_mm2(outline: Outline, size_mm: float, pitch_mm: float) -> float:
    """The area of a grid's squares inside a disc or a polygon.

    By Green's theorem it is the integral, round the edge, of the length covered up to x, over the y that have squares.
    That is exact between the grid's lines, and takes time in proportion to the perimeter.
    """
    grid = size_mm, pitch_mm
    left, bottom, right, top = outline.bounds_mm
    if max(right - left, top - bottom) > _MOST_TILES * pitch_mm:
        return outline.area_m2 * 1e6 * (size_mm / pitch_mm) ** 2
    if outline.shape == "disc":
        area = _along_arc(outline.width_m * 500, grid)
    else:
        area = abs(sum(_along_side(start, end, grid) for start, end in segments(corners_of(outline))))
    return area if area > 1e-9 * min(size_mm**2, outline.area_m2 * 1e6) else 0.0


def corners_of(outline: Outline, arcs: int = 360) -> Corners:
    """The outline as a polygon. A disc's corners lie on its edge, anticlockwise from +x."""
    if outline.shape != "disc":
        return outline.corners_mm or box_corners(0, 0, outline.width_m * 1e3, outline.height_m * 1e3)
    radius, angles = outline.width_m * 500, (2 * math.pi * step / arcs for step in range(arcs))
    return tuple((radius * (1 + math.cos(angle)), radius * (1 + math.sin(angle))) for angle in angles)


def inner_box_mm(outline: Outline) -> tuple[float, float, float, float]:
    """The x, y, width and height of a rectangle, or else of the square in the largest circle that a shape holds."""
    if outline.shape not in ("disc", "polygon"):
        return outline.bounds_mm
    x = y = radius = outline.width_m * 500
    if outline.shape == "polygon":
        import shapely
        from shapely.ops import polylabel

        centre = polylabel(whole := shapely.Polygon(outline.corners_mm), outline.narrowest_m)
        x, y, radius = centre.x, centre.y, whole.exterior.distance(centre)
    half = 0.7 * radius
    return x - half, y - half, 2 * half, 2 * half


def cuts_mm(outline: Outline, strips: int) -> float:
    """The summed length of the lines along y that divide the outline into strips of equal area."""
    if outline.shape not in ("disc", "polygon") or strips == 1:
        return (strips - 1) * outline.height_m * 1e3
    low, _, high, _ = outline.bounds_mm
    ends = np.linspace(low, high, 2001)
    x, chords = (ends[:-1] + ends[1:]) / 2, np.zeros(ends.size - 1)
    for (x0, y0), (x1, y1) in segments(corners_of(outline)):
        if x0 != x1:
            chords += (np.less(x0, x) * 1.0 - np.less(x1, x)) * (y0 + (x - x0) * (y1 - y0) / (x1 - x0))
    area = np.concatenate([[0.0], np.cumsum(np.abs(chords))])
    return float(np.interp(np.interp(np.arange(1, strips) / strips * area[-1], area, ends), x, np.abs(chords)).sum())
