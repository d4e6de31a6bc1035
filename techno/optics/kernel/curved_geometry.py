"""Where a straight ray next meets a rod or a bowl, and the normal there.

A rod's axis runs along y through x = z = 0. A bowl's runs along z through x = y = 0, and z is 0 at its front.
A normal points out of the medium that the ray is in.
"""

import math
from typing import NamedTuple, TypeAlias

from techno.jit import inlined
from techno.optics.kernel.layout import Scene, Table

Vector: TypeAlias = tuple[float, float, float]

ROD, SPHERE, CPC = range(3)
# What a ray meets. The first four are faces: the odd ones lead to the next medium, and the even ones back.
FLAT_FRONT, FLAT_BACK, OUTER_WALL, INNER_WALL, ROD_END, RIM, UPRIGHT = range(7)
_CONVERGED = 1e-11  # of the radius
_MOST_ITERATIONS = 60  # enough even where a grazing ray makes Newton's method halve its way there


class Curved(NamedTuple):
    """A rod, or a disc whose last layer is a spherical cap or a compound parabolic concentrator (CPC)."""

    kind: int
    radius: float
    bounds: Table  # [face]: its radius in a rod, and its greatest depth in a bowl; a last 0 stands for a rod's axis
    sphere_radius: float
    exit_radius: float
    sine: float  # of a CPC's acceptance angle
    cosine: float


@inlined
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def scaled(vector: Vector, factor: float) -> Vector:
    return vector[0] * factor, vector[1] * factor, vector[2] * factor


@inlined
def plus(start: Vector, factor: float, step: Vector) -> Vector:
    return start[0] + factor * step[0], start[1] + factor * step[1], start[2] + factor * step[2]


@inlined
def _far_root(a: float, b: float, c: float) -> float:
    """The greater root of a t² + 2 b t + c, for a ray that is inside the surface but for rounding."""
    root = math.sqrt(max(b * b - a * c, 0.0))
    return max(-c / (b + root) if b > 0 else (root - b) / a, 0.0) if a > 0 else math.inf


@inlined
def to_rod_end(scene: Scene, at: Vector, way: Vector) -> float:
    return max((scene.outline[0].height * (way[1] > 0) - at[1]) / way[1], 0.0) if way[1] else math.inf


@inlined
def next_in_rod(scene: Scene, medium: int, at: Vector, way: Vector) -> tuple[float, int]:
    """The distance to the next surface, and which it is."""
    outer, inner = scene.shape.bounds[medium - 1], scene.shape.bounds[medium]
    a, b, squared = way[0] ** 2 + way[2] ** 2, at[0] * way[0] + at[2] * way[2], at[0] ** 2 + at[2] ** 2
    reach = b * b - a * (squared - inner * inner)
    if (inner > 0) & (b < 0) & (reach > 0):
        distance, surface = max((-b - math.sqrt(reach)) / a, 0.0), INNER_WALL
    else:
        distance, surface = _far_root(a, b, squared - outer * outer), OUTER_WALL
    to_end = to_rod_end(scene, at, way)
    return (to_end, ROD_END) if to_end < distance else (distance, surface)


@inlined
def _cpc_wall(shape: Curved, at: Vector) -> tuple[float, Vector]:
    """A convex function that is zero on the wall and negative inside, and its gradient.

    The wall is a parabola about the axis. Its focus is on the far side of the exit's rim, and its own axis leans by the
    acceptance angle.
    """
    radius, height = math.sqrt(at[0] ** 2 + at[1] ** 2), shape.bounds[len(shape.bounds) - 2] - at[2]
    across = radius + shape.exit_radius
    to_focus = math.sqrt(across * across + height * height)
    value = to_focus + across * shape.sine - height * shape.cosine - 2 * shape.exit_radius * (1 + shape.sine)
    outward = (across / to_focus + shape.sine) / max(radius, 1e-300)
    return value, (at[0] * outward, at[1] * outward, shape.cosine - height / to_focus)


@inlined
def _to_cpc_wall(shape: Curved, at: Vector, way: Vector, beyond: float) -> float:
    """Newton's method from a distance `beyond`. On a convex function it comes down to the last root and no further."""
    distance = beyond
    for _ in range(_MOST_ITERATIONS):
        value, gradient = _cpc_wall(shape, plus(at, distance, way))
        slope = dot(gradient, way)
        if (value <= 0) | (slope <= 0):
            break
        distance -= value / slope
        if value < _CONVERGED * shape.radius * slope:
            break
    return max(distance, 0.0)


@inlined
def next_in_bowl(scene: Scene, medium: int, at: Vector, way: Vector) -> tuple[float, int]:
    """As `next_in_rod`. The curved face leads to the air behind, so it counts as an inner wall."""
    shape, down = scene.shape, int(way[2] > 0)
    to_flat = max((shape.bounds[medium - 1 + down] - at[2]) / way[2], 0.0) if way[2] else math.inf
    a, b, squared = way[0] ** 2 + way[1] ** 2, at[0] * way[0] + at[1] * way[1], at[0] ** 2 + at[1] ** 2
    is_cover = medium < len(scene.faces) - 1
    if (shape.kind == SPHERE) & (not is_cover):
        height = shape.bounds[medium] - at[2]
        b += (shape.sphere_radius - height) * way[2]
        distance = _far_root(1.0, b, squared + height * (height - 2 * shape.sphere_radius))
        return (distance, INNER_WALL) if down or distance < to_flat else (to_flat, FLAT_FRONT)
    distance = _far_root(a, b, squared - shape.radius**2)
    if not is_cover:
        distance = _to_cpc_wall(shape, at, way, min(distance, to_flat))
    return (distance, RIM if is_cover else INNER_WALL) if distance < to_flat else (to_flat, FLAT_FRONT + down)


@inlined
def next_upright(scene: Scene, medium: int, at: Vector, way: Vector) -> tuple[float, int]:
    """The distance to the nearest upright cell in a cover, and its row in the scene's walls."""
    nearest, found, radius = math.inf, 0, scene.shape.radius
    for number in range(len(scene.walls)):
        wall = scene.walls[number]
        distance = (wall.position - radius - at[wall.axis]) / way[wall.axis]
        along = radius + at[1 - wall.axis] + distance * way[1 - wall.axis]
        if (wall.medium == medium) & (_CONVERGED * radius < distance < nearest) & (wall.low <= along <= wall.high):
            nearest, found = distance, number
    return nearest, found


@inlined
def normal_at(shape: Curved, surface: int, at: Vector, way: Vector) -> Vector:
    """Of any surface but an upright cell."""
    if surface <= FLAT_BACK:
        return 0.0, 0.0, 2.0 * surface - 1
    if surface == ROD_END:
        return 0.0, math.copysign(1.0, way[1]), 0.0
    if shape.kind == ROD:
        outward = (at[0], 0.0, at[2]) if surface == OUTER_WALL else (-at[0], 0.0, -at[2])
    elif surface == RIM:
        outward = at[0], at[1], 0.0
    elif shape.kind == SPHERE:
        outward = at[0], at[1], at[2] + shape.sphere_radius - shape.bounds[len(shape.bounds) - 2]
    else:
        outward = _cpc_wall(shape, at)[1]
    return scaled(outward, 1 / math.sqrt(dot(outward, outward)))
