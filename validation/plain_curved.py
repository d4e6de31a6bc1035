"""The plain tracer's counterpart for rods and bowls, the judge of the kernel's curved flight.

It shares no code with the kernel and none of its geometry. It knows only which medium holds a point. It finds a
surface by bisection, takes a normal from finite differences, and follows every bounce.
"""

import math
from collections import namedtuple
from typing import cast

import numpy as np
from numba import njit
from scipy.optimize import brentq

from techno.scenario import Scenario
from validation.plain_tracer import (
    ANGLES,
    BACK,
    BARE,
    BLACK,
    COATING,
    CUT_OFF,
    DIFFUSE,
    EDGE,
    FATES,
    FILTER,
    FRONT,
    LUMINOPHORE,
    MATRIX,
    MIRROR,
    Array,
    Direction,
    F,
    Stack,
    about_z,
    bisect,
    emitted_direction,
    flat_cell,
    fresnel,
    helper,
    hit_cell,
    random,
    scattered_direction,
    stack_of,
    upright_cell,
)

ROD, SPHERE, CPC = range(3)
BEFORE, BEYOND, SIDE, WALL = range(4)  # a layer's bounds: its two faces, its edge, and a bowl's curved wall
Body = namedtuple("Body", "kind radius length top acceptance exit")


def _exit_radius(radius: float, depth: float, acceptance: float) -> float:
    """By Welford and Winston's polar form of a CPC's wall, which scales with the exit."""

    def wall(phi: float) -> tuple[float, float]:
        from_focus = 2 * (1 + math.sin(acceptance)) / (1 - math.cos(phi))
        return from_focus * math.sin(phi - acceptance) - 1, from_focus * math.cos(phi - acceptance)

    phi = brentq(lambda phi: wall(phi)[1] * radius - wall(phi)[0] * depth, 1.999 * acceptance, math.pi / 2 + acceptance)
    return radius / wall(phi)[0]


def body_of(scenario: Scenario) -> Body:
    radius, last = scenario.device.width_m * 500, list(scenario.layers.values())[-1]
    sizes = (
        radius,
        scenario.device.height_m * 1e3,
        np.cumsum([0.0, *(x.thickness_mm for x in scenario.layers.values())]),
    )
    if last.profile != "cpc":
        return Body(ROD if scenario.device.shape == "rod" else SPHERE, *sizes, 0.0, 0.0)
    # Without an angle it is whole, and its length is the sum of its radii over the angle's tangent.
    whole = brentq(lambda a: radius * (1 + math.sin(a)) - last.thickness_mm * math.tan(a), 0, math.pi / 2)
    acceptance = math.radians(last.acceptance_deg) if last.acceptance_deg else whole
    return Body(CPC, *sizes, acceptance, _exit_radius(radius, last.thickness_mm, acceptance))


def called(function: F) -> F:
    """As `helper`, but compiled once and not into every caller."""
    return cast("F", njit(function, _nrt=False, error_model="numpy"))


@called
def excess(b: Body, layer: int, bound: int, x: float, y: float, z: float) -> float:
    """Positive where a point is past one of a layer's bounds. A hollow rod's bore counts as one more layer."""
    last = len(b.top) - 2
    if b.kind == ROD:
        depth = b.radius - math.hypot(x - b.radius, z - b.radius)
        if bound == BEFORE:
            return float(b.top[layer] - depth)
        if bound == BEYOND and layer <= last and b.top[layer + 1] < b.radius * (1 - 1e-9):
            return float(depth - b.top[layer + 1])
        return float(max(-y, y - b.length)) if bound == SIDE else -1.0
    if bound <= BEYOND:
        return float(b.top[layer] - z if bound == BEFORE else z - b.top[layer + 1])
    r, height = math.hypot(x - b.radius, y - b.radius), b.top[last + 1] - z
    if (bound == WALL) != (layer == last):
        return -1.0
    if bound == SIDE:
        return float(r - b.radius)
    if b.kind == SPHERE:
        depth = b.top[last + 1] - b.top[last]
        sphere = (b.radius**2 + depth**2) / (2 * depth)
        return float(math.hypot(r, sphere - height) - sphere)
    phi = b.acceptance + math.atan2(r + b.exit, height)
    return float(math.hypot(r + b.exit, height) * (1 - math.cos(phi)) - 2 * b.exit * (1 + math.sin(b.acceptance)))


@called
def passed_bound(b: Body, layer: int, x: float, y: float, z: float) -> int:
    for bound in (WALL, BEFORE, BEYOND, SIDE):
        if excess(b, layer, bound, x, y, z) > 0:
            return bound
    return -1


@called
def next_bound(b: Body, layer: int, x: float, y: float, z: float, d: Direction) -> tuple[float, float, int]:
    """Distances just short of the layer's bound and just past it, and which bound that is."""
    low, high = 0.0, 2 * (2 * b.radius + b.length + b.top[-1])
    if b.kind == ROD:  # a ring is not convex, but a ray that enters the next one is in it when nearest to the axis
        nearest = -((x - b.radius) * d[0] + (z - b.radius) * d[2]) / (d[0] ** 2 + d[2] ** 2)
        if nearest > 0 and excess(b, layer, BEYOND, x + nearest * d[0], y, z + nearest * d[2]) > 0:
            high = nearest
    while high - low > 1e-9 * b.radius:
        t = (low + high) / 2
        low, high = (t, high) if passed_bound(b, layer, x + t * d[0], y + t * d[1], z + t * d[2]) < 0 else (low, t)
    return low, high, passed_bound(b, layer, x + high * d[0], y + high * d[1], z + high * d[2])


@called
def outward(b: Body, layer: int, bound: int, x: float, y: float, z: float) -> Direction:
    h = 1e-5 * b.radius
    nx = excess(b, layer, bound, x + h, y, z) - excess(b, layer, bound, x - h, y, z)
    ny = excess(b, layer, bound, x, y + h, z) - excess(b, layer, bound, x, y - h, z)
    nz = excess(b, layer, bound, x, y, z + h) - excess(b, layer, bound, x, y, z - h)
    size = math.sqrt(nx * nx + ny * ny + nz * nz)
    return nx / size, ny / size, nz / size


@helper
def combined(a: float, u: Direction, c: float, v: Direction) -> Direction:
    x, y, z = a * u[0] + c * v[0], a * u[1] + c * v[1], a * u[2] + c * v[2]
    size = math.sqrt(x * x + y * y + z * z)
    return x / size, y / size, z / size


@helper
def lambertian(sign: float, normal: Direction) -> Direction:
    """A unit normal plus an isotropic unit vector is Lambertian."""
    return combined(sign, normal, 1.0, about_z(2 * random() - 1))


@helper
def arriving(s: Stack, b: Body) -> tuple[float, float, float, Direction]:
    """A point just outside the front, and a direction."""
    while True:
        x, y = random() * s.size[0], random() * s.size[1]
        if len(s.mask):
            x, y = s.mask[0] + random() * s.mask[2], s.mask[1] + random() * s.mask[3]
        if len(s.spot):
            x, y = s.spot[0] + (random() - 0.5) * s.spot[2], s.spot[1] + (random() - 0.5) * s.spot[2]
            if math.hypot(x - s.spot[0], y - s.spot[1]) > s.spot[2] / 2:
                continue
        d = math.sin(s.angle) * math.cos(s.azimuth), math.sin(s.angle) * math.sin(s.azimuth), math.cos(s.angle)
        if b.kind != ROD:
            if math.hypot(x - b.radius, y - b.radius) < b.radius:
                return x, y, 0.0, about_z(math.sqrt(random())) if random() < s.sky else d
            continue
        # Through a surface that faces each ray, an even sky sends twice its irradiance, and a beam 1 / cos θ times its.
        if random() * (2 * s.sky + (1 - s.sky) / d[2]) < 2 * s.sky:
            d = about_z(random())
        if random() < math.hypot(d[0], d[2]):
            turn = math.atan2(d[0], d[2]) - math.asin(x / b.radius - 1)
            return b.radius * (1 - math.sin(turn)), y, b.radius * (1 - math.cos(turn)), d


@helper
def at_edge(s: Stack, cell: int, n: float, cosine: float, colour: int) -> int:
    """A fate, or -1 for a specular reflection and -2 for a diffuse one."""
    if cell >= 0 and s.film[cell] == 0:
        return hit_cell(s, cell, True, colour)
    if cell < 0 and s.edges != BARE:
        if s.edges == BLACK or random() >= s.edge_r[colour]:
            return COATING
        return -2 if s.edges == DIFFUSE else -1
    rough = random() < s.rough
    outer, cosine = s.film[cell] if cell >= 0 else 1.0, math.sqrt(random()) if rough else cosine
    r = fresnel(n, outer, cosine, random() < 0.5)[0]
    beyond = random() >= r
    while beyond:
        fate = hit_cell(s, cell, True, colour) if cell >= 0 else EDGE
        if fate >= 0:
            return fate
        beyond = random() < r
    return -2 if rough else -1


@helper
def face_shares(
    s: Stack, face: int, onward: bool, cosine: float, colour: int, p: bool
) -> tuple[float, float, float, float]:
    """Reflectance, transmittance, the cosine beyond and the ratio of the indices."""
    n1, n2 = s.index[face + 1 - onward, colour], s.index[face + onward, colour]
    r, cos2 = fresnel(n1, n2, cosine, p)
    kind, table = s.face_kind[face, 0], s.face_kind[face, 1]
    if kind in (MIRROR, DIFFUSE) or (kind == FILTER and cos2 > 0):
        angle = min(int((cosine if n1 < n2 else cos2) * (ANGLES - 1) + random()), ANGLES - 1)
        shares = s.face_rt[table, 1 - onward, int(p), angle, colour]
        return shares[0], shares[1], cos2, n1 / n2
    return r, 1 - r, cos2, n1 / n2


@helper
def collide(s: Stack, layer: int, colour: int, d: Direction, total: float) -> tuple[int, int, Direction]:
    """A fate or -1, and the new colour and direction."""
    pick = random() * total - s.matrix[layer, colour]
    if pick < 0:
        return MATRIX, colour, d
    for dye in range(len(s.dye_layer)):
        pick -= s.dye_alpha[dye, colour] if s.dye_layer[dye] == layer else 0.0
        if pick < 0:
            if random() >= s.dye_setup[dye, 0] * s.dye_yield[dye, colour]:
                return LUMINOPHORE, colour, d
            low = s.dye_cdf[dye, colour - 1] if s.dye_setup[dye, 3] else 0.0
            colour = bisect(s.dye_cdf[dye], low + (1 - low) * random()) if low < 1 else colour
            return -1, colour, emitted_direction(s, dye, s.index[layer + 1, colour])
    return -1, colour, scattered_direction(d[0], d[1], d[2], s.g[layer, colour])


@helper
def follow(s: Stack, b: Body, colour: int) -> int:
    x, y, z, d = arriving(s, b)
    layers, layer, p = len(s.top) - 1, -1, random() < 0.5
    inward = outward(b, 0, BEFORE, x, y, z)
    normal, bound, across = (-inward[0], -inward[1], -inward[2]), BEYOND, 1e-9 * b.radius
    for _ in range(200_000):
        if layer >= 0:
            total = s.matrix[layer, colour] + s.scatter[layer, colour] if layer < layers else 0.0
            for dye in range(len(s.dye_layer)):
                total += s.dye_alpha[dye, colour] if s.dye_layer[dye] == layer else 0.0
            free = -math.log(1 - random()) / total if total > 0 else math.inf
            short, past, bound = next_bound(b, layer, x, y, z, d)
            to_cell, cell, axis = upright_cell(s, layer, x, y, d[0], d[1])
            step, across = min(free, short, to_cell), past - short
            x, y, z = x + step * d[0], y + step * d[1], z + step * d[2]
            if step == free:
                fate, colour, d = collide(s, layer, colour, d, total)
                if fate >= 0:
                    return fate
                p = random() < 0.5
                continue
            if step == to_cell:
                fate = hit_cell(s, cell, d[axis] > 0, colour)
                if fate >= 0:
                    return fate
                d = (d[0], -d[1], d[2]) if axis else (-d[0], d[1], d[2])
                continue
            normal = outward(b, layer, bound, x, y, z)
        cosine = d[0] * normal[0] + d[1] * normal[1] + d[2] * normal[2]
        mirrored, onward = combined(1.0, d, -2 * abs(cosine), normal), bound != BEFORE
        if bound == SIDE:
            side = int(normal[0] > 0) if abs(normal[0]) > abs(normal[1]) else 2 + int(normal[1] > 0)
            cell = s.edge_cell[layer, side] if layer < layers else -1
            fate = at_edge(s, cell, s.index[layer + 1, colour], cosine, colour)
            if fate >= 0:
                return fate
            d, p = (mirrored, p) if fate == -1 else (lambertian(-1.0, normal), random() < 0.5)
            continue
        face, curved = layer + onward, b.kind == ROD or bound == WALL
        cell = -1 if bound == WALL and b.kind == CPC else flat_cell(s, face - 1, x, y)
        if cell >= 0:
            fate, d = hit_cell(s, cell, onward, colour), mirrored
            if fate >= 0:
                return fate
            continue
        r, t, cos2, ratio = face_shares(s, face, onward, abs(cosine), colour, random() < 0.5 if curved else p)
        u, kind = random(), s.face_kind[face, 0]
        leaks = cos2 == 0 and kind in (BARE, FILTER) and 0 <= layer < layers and u < s.surface_loss[layer]
        if leaks or r <= u < r + t:
            x, y, z = x + 2 * across * normal[0], y + 2 * across * normal[1], z + 2 * across * normal[2]
            d = lambertian(1.0, normal) if leaks else combined(ratio, d, cos2 - ratio * cosine, normal)
            layer, p = layer + 2 * onward - 1, random() < 0.5 if leaks else p
        elif u >= r:
            return COATING
        else:
            d, p = (lambertian(-1.0, normal), random() < 0.5) if kind == DIFFUSE else (mirrored, p)
        if layer < 0:
            return BACK if b.kind == ROD and d[2] > 0 else FRONT
        if layer == layers and b.kind != ROD:
            return BACK
    return CUT_OFF


@njit(cache=True, _nrt=False, error_model="numpy")  # type: ignore[untyped-decorator]
def run(s: Stack, b: Body, photons: int, seed: int, fates: Array) -> None:
    np.random.seed(seed)
    for _ in range(photons):
        fates[follow(s, b, bisect(s.sun_cdf, random()))] += 1


def plain_curved_trace(scenario: Scenario, photons: int, seed: int = 0) -> dict[str, float]:
    """The share of the photons that meets each fate."""
    fates = np.zeros(len(FATES))
    run(stack_of(scenario), body_of(scenario), photons, seed, fates)
    return dict(zip(FATES, (fates / photons).tolist(), strict=True))
