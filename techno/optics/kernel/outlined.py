"""The walls of a disc or a polygon. They are upright and keep n sin(polar angle), so the flight is the flat one."""

import math
from typing import NamedTuple

import numpy as np

from techno.jit import for_shape, inlined
from techno.optics.kernel.flight import move, nearer_upright, next_wall, trapped_between_edges
from techno.optics.kernel.layout import DIFFUSES_AT_EDGE, FLYING, NO_CELL, Record, Scene, Table
from techno.optics.kernel.photon_loop import keep_on_device
from techno.optics.kernel.streams import two_uniforms
from techno.optics.kernel.surfaces import in_polygon, meet_side, meet_wall, upright_cell

RIM = 2  # in place of a wall's axis; its position is then the number of the polygon's side
_SLACK_MM = 1e-7  # far above the rounding of a position, and far below any feature of a device


class Outlined(NamedTuple):
    """A polygon, or a disc if it has no corners. A disc's sides are its four quarters."""

    radius: float
    corners: Table  # [side, (x, y)]: where each side starts
    sides: Table  # [side, (x and y of its middle, x and y of its outward normal, half its length)]
    facing: Table  # [side]: left, right, bottom or top


@inlined
def _chord(scene: Scene, photon: Record) -> tuple[float, float, float]:
    """How far the photon is past its chord's middle, the chord's signed distance from the centre, and half of it."""
    radius = scene.shape.radius
    x, y = photon.x - radius, photon.y - radius
    offset = x * photon.along_y - y * photon.along_x
    return x * photon.along_x + y * photon.along_y, offset, math.sqrt(max(radius * radius - offset * offset, 1e-18))


@inlined
def _inside(scene: Scene, x: float, y: float) -> bool:
    radius, corners = scene.shape.radius, scene.shape.corners
    if len(corners):
        return in_polygon(corners, 0, len(corners), x, y)
    return bool((x - radius) ** 2 + (y - radius) ** 2 < radius * radius)


@for_shape(Outlined, keep_on_device)
def keep_within_rim(scene: Scene, photon: Record) -> None:
    """New places are drawn from the shape's own bounds, as a polygon far from the origin fills little of its frame."""
    outline, corners = scene.outline[0], scene.shape.corners
    while not _inside(scene, photon.x, photon.y):
        left, right, bottom, top = 0.0, outline.width, 0.0, outline.height
        if len(corners):
            left, right, bottom, top = right, left, top, bottom
        for corner in range(len(corners)):
            x, y = corners[corner, 0], corners[corner, 1]
            left, right, bottom, top = min(left, x), max(right, x), min(bottom, y), max(top, y)
        u_x, u_y = two_uniforms(photon)
        photon.x, photon.y = left + u_x * (right - left), bottom + u_y * (top - bottom)


@for_shape(Outlined, trapped_between_edges)
def trapped_by_rim(scene: Scene, photon: Record, axis: int) -> bool:
    """A disc's rim is met at the same angle every time, so one total reflection there is followed by all the others."""
    if axis or len(scene.shape.corners):
        return False
    bare = True
    for side in range(4):
        bare &= scene.edge_cells[photon.medium, side] == NO_CELL
    index, along = scene.media[photon.wavelength_index, photon.medium].index, _chord(scene, photon)[2]
    return bool(bare & (index * index - (photon.beta * along / scene.shape.radius) ** 2 >= 1))


@for_shape(Outlined, move)
def move_within_rim(scene: Scene, photon: Record, run: float, folds_x: bool, folds_y: bool) -> None:
    """Folded inside a disc, each chord is the one before it, turned about the centre."""
    if not folds_x:
        photon.x += run * photon.along_x
        photon.y += run * photon.along_y
        return
    past, offset, half = _chord(scene, photon)
    chords = np.floor((past + run + half) / (2 * half))
    past += run - 2 * half * chords
    turn = chords * math.copysign(2 * math.atan2(half, abs(offset)), offset)
    cosine, sine = math.cos(turn), math.sin(turn)
    x, y = cosine * photon.along_x - sine * photon.along_y, sine * photon.along_x + cosine * photon.along_y
    photon.along_x, photon.along_y = x, y
    photon.x, photon.y = scene.shape.radius + past * x + offset * y, scene.shape.radius + past * y - offset * x


@inlined
def _next_side(scene: Scene, photon: Record) -> tuple[float, int]:
    sides, nearest, found = scene.shape.sides, math.inf, 0
    for side in range(len(sides)):
        normal_x, normal_y = sides[side, 2], sides[side, 3]
        toward = photon.along_x * normal_x + photon.along_y * normal_y
        if toward > 0:
            x, y = photon.x - sides[side, 0], photon.y - sides[side, 1]
            gap = -(x * normal_x + y * normal_y)
            distance = gap / toward
            on_side = (y + distance * photon.along_y) * normal_x - (x + distance * photon.along_x) * normal_y
            if (gap > -_SLACK_MM) & (distance < nearest) & (abs(on_side) < sides[side, 4] + _SLACK_MM):
                nearest, found = distance, side
    return nearest, found


@for_shape(Outlined, next_wall)
def next_rim(scene: Scene, photon: Record, folds_x: bool, folds_y: bool) -> tuple[float, int, float]:
    if folds_x:
        return math.inf, RIM, 0.0
    if len(scene.shape.corners):
        distance, side = _next_side(scene, photon)
    else:
        past, _, half = _chord(scene, photon)
        distance, side = half - past, 0
    return nearer_upright(scene, photon, distance, RIM, float(side))


@for_shape(Outlined, meet_wall)
def meet_rim(scene: Scene, photon: Record, axis: int, position: float) -> int:
    shape, heading, facing = scene.shape, 1, 0
    if axis != RIM:
        cell = upright_cell(scene, photon, axis, position)
        photon.x, photon.y = (photon.x, position) if axis else (position, photon.y)
        if cell == NO_CELL:
            return FLYING
        heading = int((photon.along_y if axis else photon.along_x) > 0)
        normal_x, normal_y = (2.0 * heading - 1) * (1 - axis), (2.0 * heading - 1) * axis
    elif len(shape.corners):
        side = int(position)
        normal_x, normal_y = shape.sides[side, 2], shape.sides[side, 3]
        facing, cell = shape.facing[side], scene.edge_cells[photon.medium, side]
    else:
        x, y = photon.x - shape.radius, photon.y - shape.radius
        per_radius = 1 / math.sqrt(x * x + y * y)
        normal_x, normal_y = x * per_radius, y * per_radius
        facing = int(x > 0) if abs(x) >= abs(y) else 2 + int(y > 0)
        cell = scene.edge_cells[photon.medium, facing]
    along = photon.along_x * normal_x + photon.along_y * normal_y
    event = meet_side(scene, photon, facing, along, cell, heading)
    if event == DIFFUSES_AT_EDGE:
        photon.along_x, photon.along_y = normal_x, normal_y
    else:
        photon.along_x -= 2 * along * normal_x
        photon.along_y -= 2 * along * normal_y
    return event
