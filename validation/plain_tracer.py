"""A plain bounce-by-bounce tracer, the judge of the fast one.

It shares no code with the kernel. Every photon starts outside, carries a direction vector, draws a new free path after
every bounce, and uses Snell's and Fresnel's laws as textbooks give them.
"""

import math
from collections import namedtuple
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numpy.typing import NDArray

from techno.optics.filters import filter_table
from techno.optics.source import source
from techno.scenario import Scenario
from techno.scenario.coating import Coating
from techno.scenario.luminophore import Luminophore
from techno.scenario.outline import SIDES
from techno.scenario.shape import sample

FATES = ("front", "back", "edge", "cell", "cell_inactive", "luminophore", "matrix", "coating", "cut_off")
FRONT, BACK, EDGE, CELL, INACTIVE, LUMINOPHORE, MATRIX, COATING, CUT_OFF = range(9)
EDGES = ("periodic", "bare", "black", "mirror", "diffuse")
PERIODIC, BARE, BLACK, MIRROR, DIFFUSE, FILTER = range(6)
EMITTERS = ("isotropic", "dipole", "step", "table")
SHAPES = ("rectangle", "disc", "polygon", "rod")  # validation/plain_curved.py traces rods
RECTANGLE, DISC, POLYGON = range(3)
ANGLES = 65

Array = NDArray[Any]
Direction = tuple[float, float, float]
F = TypeVar("F", bound=Callable[..., Any])

Stack = namedtuple(
    "Stack",
    "size edges edge_r edge_cell top index matrix scatter g face_kind face_rt flat upright "
    "shading faces cell_r rear_r dye_layer dye_alpha dye_cdf dye_setup pattern sun_cdf angle azimuth sky "
    "surface_loss rough film dye_yield spot mask shape corners tiles tile_owner patterned dye_between",
)


def _face_table(coating: Coating, above: Array, below: Array, nm: Array) -> Array:
    if coating.kind in ("mirror", "diffuse"):
        table = np.stack([sample(coating.reflectance, nm), 0 * nm], axis=-1)
    else:
        table = filter_table(coating, above, below, nm)
    return np.broadcast_to(table, (2, 2, ANGLES, nm.size, 2))


def _pattern(dye: Luminophore) -> Array:
    """Intensity by whole degrees of polar angle and azimuth, at most 1."""
    rows = np.array(sorted(dye.pattern or [(0, 0, 1)]), dtype=float)
    polar, azimuth = np.unique(rows[:, 0]), np.unique(rows[:, 1])
    grid = rows[:, 2].reshape(polar.size, -1) / rows[:, 2].max()
    grid = np.array([np.interp(np.arange(180) + 0.5, polar, column) for column in grid.T]).T
    return np.array([np.interp(np.arange(360) + 0.5, azimuth, row, period=360) for row in grid])


def _sides_named(corners: Array) -> list[str]:
    """Left, right, bottom or top for each side of a polygon, by the way that it faces."""
    x, y = (np.roll(corners, -1, axis=0) - corners).T
    winding = np.sign((corners[:, 0] * y - corners[:, 1] * x).sum())
    return [
        SIDES[int(a > 0) if abs(a) >= abs(b) else 2 + int(b > 0)]
        for a, b in zip(winding * y, -winding * x, strict=True)
    ]


def stack_of(scenario: Scenario) -> Stack:
    light, device = source(scenario.light), scenario.device
    nm, names = light.wavelength_nm, list(scenario.layers)
    layers, dyes = list(scenario.layers.values()), list(scenario.luminophores.values())
    cells: list[Any] = list(scenario.cells.values())  # which fields are set depends on the layout

    def rows(values: Iterable[Any]) -> Array:
        return np.array([sample(value, nm) for value in values]).reshape(-1, nm.size)

    index = rows([1.0, *(layer.refractive_index for layer in layers), 1.0])
    face_kind, face_rt = np.full((len(layers) + 1, 2), BARE), [np.zeros((2, 2, ANGLES, nm.size, 2), np.float32)]
    for number, layer in enumerate(layers):
        for face, name in ((number, layer.front_coating), (number + 1, layer.back_coating)):
            if name:
                coating = scenario.coatings[name]
                face_kind[face] = {"mirror": MIRROR, "diffuse": DIFFUSE}.get(coating.kind, FILTER), len(face_rt)
                face_rt.append(_face_table(coating, index[face], index[face + 1], nm))
    size = np.array([device.width_m, device.height_m]) * 1e3
    corners = np.array(device.corners_mm or (), dtype=float).reshape(-1, 2)
    sides = _sides_named(corners) if len(corners) else SIDES
    flat, upright, tiles, edge_cell = [], [], [], np.full((len(layers), len(sides)), -1)
    for number, cell in enumerate(cells):
        if cell.layout == "edge":
            for name in cell.layers or names:
                chosen = [k for k, side in enumerate(sides) if {side, str(k + 1)} & set(map(str, cell.sides))]
                edge_cell[names.index(name), chosen] = number
            continue
        place = (number, names.index(cell.layer))
        if cell.layout == "grid":
            pitch = cell.size_mm * math.sqrt(cell.geometric_gain)
            flat.append((*place, pitch, pitch, *[(pitch - cell.size_mm) / 2] * 2, cell.size_mm, cell.size_mm))
        elif cell.layout == "polygons":
            tiles += [(place, polygon) for polygon in cell.polygons_mm]
        elif cell.layout == "upright":
            upright += [(*place, *rectangle) for rectangle in cell.rectangles_mm]
        else:
            flat += [(*place, *size, *rectangle) for rectangle in cell.rectangles_mm or [(0, 0, *size)]]
    most = max((len(polygon) for _, polygon in tiles), default=0)
    emission = [np.cumsum(dye.emission_by_bin()) for dye in dyes]
    alphas = [dye.absorbance(nm) * np.log(10) / scenario.layers[dye.layer].thickness_mm for dye in dyes]
    setup = [(d.rated_plqy, EMITTERS.index(d.emitter), d.trapped_fraction or 0, d.red_shift_only) for d in dyes]
    return Stack(
        size, EDGES.index(device.edges), sample(device.edge_reflectance, nm).copy(), edge_cell,
        np.cumsum([0.0, *(layer.thickness_mm for layer in layers)]), index,
        rows(layer.absorption_per_cm for layer in layers) * rows(layer.absorption_factor for layer in layers) / 10,
        rows(layer.scattering_per_cm for layer in layers) / 10,
        rows(layer.scattering_g for layer in layers), face_kind, np.array(face_rt, dtype=np.float32),
        np.array(flat, dtype=float).reshape(-1, 8), np.array(upright, dtype=float).reshape(-1, 6),
        np.array([cell.shading for cell in cells], dtype=float),
        np.array([("front", "back", "both").index(cell.facing) for cell in cells], dtype=int),
        rows(cell.reflectance for cell in cells), rows(cell.rear_reflectance for cell in cells),
        np.array([names.index(dye.layer) for dye in dyes], dtype=int),
        np.array(alphas).reshape(-1, nm.size),
        np.array([cdf / cdf[-1] for cdf in emission] or [[1.0]]), np.array(setup, dtype=float).reshape(-1, 4),
        np.array([_pattern(dye) for dye in dyes]).reshape(-1, 180, 360),
        np.cumsum(light.photons_per_m2_s) / np.cumsum(light.photons_per_m2_s)[-1],
        math.radians(scenario.light.angle_deg), math.radians(scenario.light.azimuth_deg),
        scenario.light.diffuse_fraction, np.array([layer.surface_loss for layer in layers]), device.edge_roughness,
        np.array([cell.coupling_index or 0 for cell in cells], dtype=float), rows(dye.relative_plqy for dye in dyes),
        np.array(scenario.light.spot_mm or (), dtype=float), np.array(scenario.light.mask_mm or (), dtype=float),
        SHAPES.index(device.shape), corners,
        np.array([[*each, *[each[-1]] * (most - len(each))] for _, each in tiles], float).reshape(len(tiles), most, 2),
        np.array([place for place, _ in tiles], dtype=int).reshape(-1, 2),
        np.array([cell.layout != "full" for cell in cells], dtype=bool),
        np.array([dye.between_cells for dye in dyes], dtype=bool),
    )  # fmt: skip


def helper(function: F) -> F:
    """Without reference counting, as in the kernel, so that the benchmark compares methods and not array overheads."""
    return cast("F", njit(function, _nrt=False, forceinline=True, error_model="numpy"))


random = np.random.random


@helper
def fresnel(n1: float, n2: float, cos1: float, p: bool) -> tuple[float, float]:
    sin2 = n1 / n2 * math.sqrt(max(1 - cos1 * cos1, 0.0))
    if sin2 >= 1:
        return 1.0, 0.0
    cos2 = math.sqrt(1 - sin2 * sin2)
    r = (n1 * cos2 - n2 * cos1) / (n1 * cos2 + n2 * cos1) if p else (n1 * cos1 - n2 * cos2) / (n1 * cos1 + n2 * cos2)
    return r * r, cos2


@helper
def about_z(cosine: float) -> Direction:
    sine, phi = math.sqrt(max(1 - cosine * cosine, 0.0)), 2 * math.pi * random()
    return sine * math.cos(phi), sine * math.sin(phi), cosine


@helper
def emitted_direction(s: Stack, dye: int, n: float) -> Direction:
    kind = s.dye_setup[dye, 1]
    if kind == 2:
        cone = math.sqrt(1 - 1 / n**2)
        cosine = cone * random() if random() < s.dye_setup[dye, 2] else cone + (1 - cone) * random()
        return about_z(cosine if random() < 0.5 else -cosine)
    while True:
        dx, dy, dz = about_z(2 * random() - 1)
        if kind == 0 or (kind == 1 and random() < 1 - dz * dz):
            return dx, dy, dz
        polar, azimuth = math.degrees(math.acos(-dz)), math.degrees(math.atan2(dy, dx)) % 360
        if kind == 3 and random() < s.pattern[dye, min(int(polar), 179), min(int(azimuth), 359)]:
            return dx, dy, dz


@helper
def scattered_direction(dx: float, dy: float, dz: float, g: float) -> Direction:
    mu = 2 * random() - 1 if g == 0 else (1 + g * g - ((1 - g * g) / (1 - g + 2 * g * random())) ** 2) / (2 * g)
    a, b, c = about_z(mu)
    if abs(dz) > 0.999999:
        return a, b, c * math.copysign(1.0, dz)
    w = math.sqrt(1 - dz * dz)
    return (dx * dz * a - dy * b) / w + dx * c, (dy * dz * a + dx * b) / w + dy * c, -a * w + dz * c


@helper
def hit_cell(s: Stack, cell: int, from_front: bool, colour: int) -> int:
    """A fate, or -1 for a reflection."""
    if s.faces[cell] == (1 if from_front else 0):
        return -1 if random() < s.rear_r[cell, colour] else INACTIVE
    if random() < s.shading[cell]:
        return INACTIVE
    return -1 if random() < s.cell_r[cell, colour] else CELL


@helper
def winds_round(corners: Array, x: float, y: float) -> bool:
    """Seen from a point inside it, a polygon's sides subtend a whole turn."""
    turn = 0.0
    for i in range(len(corners)):
        ax, ay, bx, by = corners[i - 1, 0] - x, corners[i - 1, 1] - y, corners[i, 0] - x, corners[i, 1] - y
        turn += math.atan2(ax * by - ay * bx, ax * bx + ay * by)
    return abs(turn) > math.pi


@helper
def on_device(s: Stack, x: float, y: float) -> bool:
    if s.shape == DISC:
        return bool(math.hypot(x - s.size[0] / 2, y - s.size[0] / 2) < s.size[0] / 2)
    return s.shape == RECTANGLE or winds_round(s.corners, x, y)


@helper
def rim(s: Stack, x: float, y: float, dx: float, dy: float) -> tuple[float, int, float, float]:
    """The path to the edge of a disc or polygon, that side's number, and its normal on the way out."""
    if s.shape == DISC:
        radius = s.size[0] / 2
        x, y, a = x - radius, y - radius, dx * dx + dy * dy
        b, c = x * dx + y * dy, x * x + y * y - radius * radius
        t = (math.sqrt(max(b * b - a * c, 0.0)) - b) / a if a > 0 else math.inf
        angle = math.atan2(y + t * dy, x + t * dx)
        side = 1 if abs(angle) < math.pi / 4 else 0 if abs(angle) > 3 * math.pi / 4 else 3 if angle > 0 else 2
        return t, side, math.cos(angle), math.sin(angle)
    nearest, side, nx, ny = math.inf, 0, 0.0, 0.0
    for i in range(len(s.corners)):
        x0, y0 = s.corners[i, 0], s.corners[i, 1]
        ex, ey = s.corners[(i + 1) % len(s.corners), 0] - x0, s.corners[(i + 1) % len(s.corners), 1] - y0
        cross = dx * ey - dy * ex
        t, along = ((x0 - x) * ey - (y0 - y) * ex) / cross, ((x0 - x) * dy - (y0 - y) * dx) / cross
        if 1e-9 < t < nearest and 0 <= along <= 1:
            scale = math.copysign(1 / math.hypot(ex, ey), cross)
            nearest, side, nx, ny = t, i, ey * scale, -ex * scale
    return nearest, side, nx, ny


@helper
def flat_cell(s: Stack, layer: int, x: float, y: float) -> int:
    for i in range(len(s.flat)):
        if s.flat[i, 1] == layer:
            across, along = x % s.flat[i, 2] - s.flat[i, 4], y % s.flat[i, 3] - s.flat[i, 5]
            if 0 <= across <= s.flat[i, 6] and 0 <= along <= s.flat[i, 7]:
                return int(s.flat[i, 0])
    for i in range(len(s.tiles)):
        if s.tile_owner[i, 1] == layer and winds_round(s.tiles[i], x % s.size[0], y % s.size[1]):
            return int(s.tile_owner[i, 0])
    return -1


@helper
def dye_missing(s: Stack, x: float, y: float) -> bool:
    """Whether any layer has a cell here, but not everywhere."""
    missing = False
    for layer in range(len(s.top) - 1):
        cell = flat_cell(s, layer, x, y)
        missing |= cell >= 0 and s.patterned[cell]
    return missing


@helper
def upright_cell(s: Stack, layer: int, x: float, y: float, dx: float, dy: float) -> tuple[float, int, int]:
    nearest, cell, axis = math.inf, -1, 0
    for i in range(len(s.upright)):
        x0, y0, width, height = s.upright[i, 2], s.upright[i, 3], s.upright[i, 4], s.upright[i, 5]
        t = (x0 - x) / dx if width == 0 else (y0 - y) / dy
        inside = y0 <= y + t * dy <= y0 + height if width == 0 else x0 <= x + t * dx <= x0 + width
        if s.upright[i, 1] == layer and 1e-9 < t < nearest and inside:
            nearest, cell, axis = t, int(s.upright[i, 0]), 0 if width == 0 else 1
    return nearest, cell, axis


@helper
def follow(s: Stack, colour: int) -> tuple[int, int, int, bool]:
    """One photon's fate, the cell that absorbed it, its last colour and whether it was ever emitted."""
    walled = s.edges != PERIODIC or len(s.upright) > 0
    spread = 1.0 if walled else 997.0
    x, y, z = random() * s.size[0] * spread, random() * s.size[1] * spread, 0.0
    while not on_device(s, x, y):
        x, y = random() * s.size[0], random() * s.size[1]
    if len(s.mask):
        x, y = s.mask[0] + random() * s.mask[2], s.mask[1] + random() * s.mask[3]
    while len(s.spot):
        x, y = s.spot[0] + (random() - 0.5) * s.spot[2], s.spot[1] + (random() - 0.5) * s.spot[2]
        if math.hypot(x - s.spot[0], y - s.spot[1]) < s.spot[2] / 2:
            break
    dx, dy, dz = math.sin(s.angle) * math.cos(s.azimuth), math.sin(s.angle) * math.sin(s.azimuth), math.cos(s.angle)
    if random() < s.sky:
        dx, dy, dz = about_z(math.sqrt(random()))
    layer, p, emitted, at_face = -1, random() < 0.5, False, True
    for _ in range(200_000):
        if at_face:
            at_face, down = False, dz > 0
            face, beyond = (layer + 1, layer + 1) if down else (layer, layer - 1)
            cell = flat_cell(s, face - 1, x, y)
            if cell >= 0:
                fate = hit_cell(s, cell, down, colour)
                if fate >= 0:
                    return fate, cell, colour, emitted
                dz = -dz
                continue
            n1, n2, kind = s.index[layer + 1, colour], s.index[beyond + 1, colour], s.face_kind[face, 0]
            r, cos2 = fresnel(n1, n2, abs(dz), p)
            t = 1 - r
            if kind in (MIRROR, DIFFUSE) or (kind == FILTER and cos2 > 0):
                place = (abs(dz) if n1 < n2 else cos2) * (ANGLES - 1)
                angle = min(int(place + random()), ANGLES - 1)
                table, side = s.face_kind[face, 1], 0 if down else 1
                r, t = (
                    s.face_rt[table, side, int(p), angle, colour, 0],
                    s.face_rt[table, side, int(p), angle, colour, 1],
                )
            u = random()
            if cos2 == 0 and kind in (BARE, FILTER) and u < s.surface_loss[layer]:
                dx, dy, dz = about_z(math.copysign(math.sqrt(random()), dz))
                layer, p = beyond, random() < 0.5
            elif u < r and kind == DIFFUSE:
                dx, dy, dz = about_z(-math.copysign(math.sqrt(random()), dz))
                p = random() < 0.5
            elif u < r:
                dz = -dz
            elif u < r + t:
                dx, dy, dz, layer = dx * n1 / n2, dy * n1 / n2, math.copysign(cos2, dz), beyond
            else:
                return COATING, -1, colour, emitted
            if layer < 0 or layer == len(s.top) - 1:
                return FRONT if layer < 0 else BACK, -1, colour, emitted
        total = s.matrix[layer, colour] + s.scatter[layer, colour]
        for dye in range(len(s.dye_layer)):
            total += s.dye_alpha[dye, colour] if s.dye_layer[dye] == layer else 0.0
        free = -math.log(1 - random()) / total if total > 0 else math.inf
        to_face = ((s.top[layer + 1] if dz > 0 else s.top[layer]) - z) / dz
        to_x = ((s.size[0] if dx > 0 else 0.0) - x) / dx if walled and dx != 0 else math.inf
        to_y = ((s.size[1] if dy > 0 else 0.0) - y) / dy if walled and dy != 0 else math.inf
        side, nx, ny = 0, 0.0, 0.0
        if s.shape != RECTANGLE:
            to_x, side, nx, ny = rim(s, x, y, dx, dy)
            to_y = math.inf
        to_cell, cell, axis = upright_cell(s, layer, x, y, dx, dy)
        step = min(free, to_face, to_x, to_y, to_cell)
        x, y, z = x + step * dx, y + step * dy, z + step * dz
        if step == to_face:
            at_face = True
        elif step == free:
            pick, hit = random() * total - s.matrix[layer, colour], -1
            if pick < 0:
                return MATRIX, -1, colour, emitted
            for dye in range(len(s.dye_layer)):
                if s.dye_layer[dye] == layer and hit < 0:
                    pick -= s.dye_alpha[dye, colour]
                    hit = dye if pick < 0 else -1
            if hit >= 0 and s.dye_between[hit] and dye_missing(s, x, y):
                continue
            p = random() < 0.5
            if hit < 0:
                dx, dy, dz = scattered_direction(dx, dy, dz, s.g[layer, colour])
                continue
            if random() >= s.dye_setup[hit, 0] * s.dye_yield[hit, colour]:
                return LUMINOPHORE, -1, colour, emitted
            low = s.dye_cdf[hit, colour - 1] if s.dye_setup[hit, 3] else 0.0
            if low < 1:
                colour = bisect(s.dye_cdf[hit], low + (1 - low) * random())
            dx, dy, dz = emitted_direction(s, hit, s.index[layer + 1, colour])
            emitted = True
        else:
            if step != to_cell:
                axis = 0 if step == to_x else 1
            toward = dy if axis else dx
            if step == to_cell or s.shape == RECTANGLE:
                side, outward = 2 * axis + (1 if toward > 0 else 0), math.copysign(1.0, toward)
                nx, ny = (0.0, outward) if axis else (outward, 0.0)
            normal = dx * nx + dy * ny
            if step != to_cell:
                cell = s.edge_cell[layer, side]
            scatters = False
            if (cell >= 0 and s.film[cell] > 0) or (cell < 0 and s.edges == BARE):
                scatters = s.rough > 0 and random() < s.rough
                cosine, outer = math.sqrt(random()) if scatters else normal, s.film[cell] if cell >= 0 else 1.0
                r = fresnel(s.index[layer + 1, colour], outer, cosine, random() < 0.5)[0]
                beyond_edge = random() >= r
                while beyond_edge:
                    fate = hit_cell(s, cell, True, colour) if cell >= 0 else EDGE
                    if fate >= 0:
                        return fate, cell, colour, emitted
                    beyond_edge = random() < r
            elif cell >= 0:
                fate = hit_cell(s, cell, toward > 0 or step != to_cell, colour)
                if fate >= 0:
                    return fate, cell, colour, emitted
            elif s.edges == PERIODIC:
                x, y = (x, s.size[1] - y) if axis else (s.size[0] - x, y)
                continue
            elif s.edges == BLACK or random() >= s.edge_r[colour]:
                return COATING, -1, colour, emitted
            else:
                scatters = s.edges == DIFFUSE
            if scatters:
                a, b, c = about_z(-math.sqrt(random()))
                dx, dy, dz = c * nx - a * ny, c * ny + a * nx, b
                p = random() < 0.5
                continue
            dx, dy = dx - 2 * normal * nx, dy - 2 * normal * ny
    return CUT_OFF, -1, colour, emitted


@helper
def bisect(cdf: Array, u: float) -> int:
    low, high = 0, len(cdf) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cdf[middle] < u else (low, middle)
    return low


@njit(cache=True, _nrt=False, error_model="numpy")  # type: ignore[untyped-decorator]
def run(s: Stack, photons: int, seed: int, fates: Array, arrivals: Array, passed: Array) -> None:
    np.random.seed(seed)
    for _ in range(photons):
        fate, cell, colour, emitted = follow(s, bisect(s.sun_cdf, random()))
        fates[fate] += 1
        if fate == CELL:
            arrivals[cell, colour] += 1
        elif fate == BACK and not emitted:
            passed[colour] += 1


def plain_trace(stack: Stack, photons: int, seed: int = 0) -> tuple[dict[str, float], Array, Array]:
    """Shares of the photons: by fate, by cell and colour on arrival, and transmitted without re-emission by colour."""
    fates, arrivals, passed = np.zeros(len(FATES)), np.zeros(stack.cell_r.shape), np.zeros(stack.sun_cdf.size)
    run(stack, photons, seed, fates, arrivals, passed)
    return dict(zip(FATES, fates / photons, strict=True)), arrivals / photons, passed / photons
