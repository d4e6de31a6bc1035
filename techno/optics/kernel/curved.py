"""Flight in rods and bowls. Curved faces do not keep n sin(polar angle), so a flight carries a direction vector.

Between flights the photon is as the rest of the kernel expects it, but that its z in a rod is its depth in diameters.
"""

import math

import numpy as np

from techno.jit import for_shape, inlined
from techno.optics.kernel import streams
from techno.optics.kernel.curved_geometry import (
    FLAT_BACK,
    INNER_WALL,
    OUTER_WALL,
    ROD,
    UPRIGHT,
    Curved,
    Vector,
    dot,
    next_in_bowl,
    next_in_rod,
    next_upright,
    normal_at,
    plus,
    scaled,
    to_rod_end,
)
from techno.optics.kernel.directions import around, diffuse, emit, emit_in_stack, sine_of
from techno.optics.kernel.flight import fly
from techno.optics.kernel.layout import (
    BACK,
    COATING,
    COLLIDES,
    CUT_OFF,
    DIFFUSE,
    DIFFUSES_AT_FACE,
    DOWN,
    FILTER,
    FLYING,
    FRONT,
    ISOTROPIC,
    NO_CELL,
    PLACE,
    Record,
    Scene,
    Table,
)
from techno.optics.kernel.photon_loop import enter
from techno.optics.kernel.streams import to_unit, two_uniforms, uniform
from techno.optics.kernel.surfaces import cell_at, face_response, meet_cell, meet_side

_GRAZING = 1e-9  # the least cosine of incidence, so that rounding cannot send a ray through a face unmet


@inlined
def _index(scene: Scene, photon: Record, medium: int) -> float:
    return float(scene.media[photon.wavelength_index, medium].index)


@inlined
def _direction(scene: Scene, photon: Record) -> Vector:
    sine = photon.beta / _index(scene, photon, photon.medium)
    return sine * photon.along_x, sine * photon.along_y, sine_of(sine) if photon.heading else -sine_of(sine)


@inlined
def _set_direction(scene: Scene, photon: Record, way: Vector) -> None:
    sine = math.sqrt(way[0] ** 2 + way[1] ** 2)
    photon.beta, photon.heading = _index(scene, photon, photon.medium) * sine, way[2] > 0
    photon.along_x, photon.along_y = (way[0] / sine, way[1] / sine) if sine > 0 else (1.0, 0.0)


@inlined
def _position(scene: Scene, photon: Record) -> Vector:
    shape = scene.shape
    if shape.kind == ROD:
        return photon.x - shape.radius, photon.y, (2 * photon.z - 1) * shape.radius
    depth = shape.bounds[photon.medium - 1] + photon.z * scene.thickness[photon.medium]
    return photon.x - shape.radius, photon.y - shape.radius, depth


@inlined
def _set_position(scene: Scene, photon: Record, at: Vector) -> None:
    shape = scene.shape
    if shape.kind == ROD:
        photon.x, photon.y, photon.z = at[0] + shape.radius, at[1], 0.5 + 0.5 * at[2] / shape.radius
    else:
        photon.x, photon.y = at[0] + shape.radius, at[1] + shape.radius
        photon.z = (at[2] - shape.bounds[photon.medium - 1]) / scene.thickness[photon.medium]


@inlined
def _note_point(scene: Scene, photon: Record, at: Vector, path: Table) -> None:
    if photon.steps < len(path):
        _set_position(scene, photon, at)
        path[photon.steps, 0], path[photon.steps, 1] = photon.x, photon.y
        path[photon.steps, 2] = photon.z + (1 if scene.shape.kind == ROD else photon.medium)
        path[photon.steps, 3] = photon.wavelength_index


@inlined
def _refracted(way: Vector, normal: Vector, cosine: float, index: float, next_index: float) -> Vector:
    ratio = index / next_index
    beyond = math.sqrt(max(1 - ratio * ratio * (1 - cosine * cosine), _GRAZING**2))
    return plus(scaled(way, ratio), beyond - ratio * cosine, normal)


@inlined
def _diffuses_down(photon: Record, outward: Vector) -> bool:
    """Of the Lambertian rays about a normal, the share (1 + its z) / 2 heads away from the sun."""
    photon.scattered = 1
    return 2 * uniform(photon) < 1 + outward[2]


@inlined
def _arrival_at_rod(scene: Scene, photon: Record, beam: Record, sobol: Table) -> tuple[Vector, bool]:
    """A direction, and whether the ray hits. Of light from any direction, a rod takes in proportion to √(1 - y²)."""
    u_sky, u_azimuth = to_unit(sobol[streams.SKY_POLAR]), to_unit(sobol[streams.SKY_AZIMUTH])
    if beam.cone:
        photon.along_x, photon.along_y = around(scene.circle, u_azimuth)
    way = beam.sine * photon.along_x, beam.sine * photon.along_y, sine_of(beam.sine)
    if beam.diffuse_fraction > 0:
        sky = beam.diffuse_fraction * math.pi / 2
        sky /= sky + (1 - beam.diffuse_fraction) * sine_of(way[1]) / way[2]
        if u_sky < sky:
            # y has the density of one coordinate of a point in a disc, and the angle round the rod is even.
            y = math.sqrt(u_sky / sky) * around(scene.circle, u_azimuth)[0]
            x, z = around(scene.circle, 0.5 * uniform(photon))
            return (x * sine_of(y), y, z * sine_of(y)), True
    # A cone's azimuths must stay even, for its tally by sector, so its rays miss in the right share instead.
    return way, not beam.cone or u_sky < sine_of(way[1])


@inlined
def _arrival_at_bowl(scene: Scene, photon: Record, beam: Record, sobol: Table) -> Vector:
    if not beam.opening:  # mapped onto the disc, since rejecting the corners would spoil the stratification
        x, y = around(scene.circle, to_unit(sobol[streams.Y]))
        radius, share = scene.shape.radius, math.sqrt(to_unit(sobol[streams.X]))
        photon.x, photon.y = radius * (1 + share * x), radius * (1 + share * y)
    u_sky, sine = to_unit(sobol[streams.SKY_POLAR]), beam.sine
    if u_sky < beam.diffuse_fraction:
        sine = math.sqrt(u_sky / beam.diffuse_fraction)
    if u_sky < beam.diffuse_fraction or beam.cone:
        photon.along_x, photon.along_y = around(scene.circle, to_unit(sobol[streams.SKY_AZIMUTH]))
    return sine * photon.along_x, sine * photon.along_y, sine_of(sine)


@for_shape(Curved, enter)
def enter_curved(scene: Scene, photon: Record, beam: Record, sobol: Table) -> int:
    """Come from the beam or the sky and meet the front. On a rod, the photon's x is its place across the silhouette."""
    shape, normal, photon.z = scene.shape, (0.0, 0.0, 1.0), 0.0
    if shape.kind == ROD:
        way, hits = _arrival_at_rod(scene, photon, beam, sobol)
        if not hits:
            return BACK
        aside, per_length = photon.x / shape.radius - 1, 1 / math.sqrt(way[0] ** 2 + way[2] ** 2)
        x, z = way[0] * per_length, way[2] * per_length
        normal = sine_of(aside) * x - aside * z, 0.0, sine_of(aside) * z + aside * x
        _set_position(scene, photon, (-shape.radius * normal[0], photon.y, -shape.radius * normal[2]))
    else:
        way = _arrival_at_bowl(scene, photon, beam, sobol)
    cosine, u = dot(way, normal), to_unit(sobol[streams.FIRST_DEPTH])
    photon.p_polarised = to_unit(sobol[streams.POLARISATION]) < 0.5
    reflects, passes = face_response(scene, 0, DOWN, photon.wavelength_index, sine_of(cosine), photon.p_polarised)
    if u >= passes + reflects:
        return COATING
    if u >= passes:
        if scene.faces[0].kind == DIFFUSE:
            return BACK if _diffuses_down(photon, scaled(normal, -1.0)) else FRONT
        return BACK if way[2] > 2 * cosine * normal[2] else FRONT
    photon.depth = -math.log(u / passes)
    _set_direction(scene, photon, _refracted(way, normal, cosine, 1.0, _index(scene, photon, 1)))
    return FLYING


@for_shape(Curved, emit)
def emit_curved(scene: Scene, photon: Record) -> None:
    """In a rod, an isotropic direction is turned so that its stratified angles are the two that decide trapping.

    Those are the angle from the rod's axis, and the angle round it from the radius.
    """
    emit_in_stack(scene, photon)
    if (scene.shape.kind == ROD) & (scene.emitters[photon.emitter].kind == ISOTROPIC):
        (outward, around_axis, along), (x, _, z) = _direction(scene, photon), _position(scene, photon)
        radius = math.sqrt(x * x + z * z)
        x, z = (x / radius, z / radius) if radius > 0 else (1.0, 0.0)
        _set_direction(scene, photon, (outward * x - around_axis * z, along, outward * z + around_axis * x))


@for_shape(Curved, diffuse)
def diffuse_curved(scene: Scene, photon: Record, event: int) -> None:
    """Send the photon back by Lambert's law from the surface whose normal it holds as its direction."""
    x, y, z = normal = _direction(scene, photon)
    first, second = around(scene.circle, photon.u_azimuth)
    across, cosine = (-photon.along_y, photon.along_x, 0.0), math.sqrt(photon.u_polar)
    downhill = z * photon.along_x, z * photon.along_y, -(x * photon.along_x + y * photon.along_y)
    way = plus(scaled(normal, -cosine), sine_of(cosine), plus(scaled(across, first), second, downhill))
    _set_direction(scene, photon, way)


@inlined
def _reflects_totally(scene: Scene, photon: Record, inward: int, beta: float) -> bool:
    kind = scene.faces[photon.medium - 1 + inward].kind
    return bool((kind <= FILTER) & (beta >= _index(scene, photon, photon.medium - 1 + 2 * inward)))


@inlined
def _skip_bounces(scene: Scene, photon: Record, at: Vector, way: Vector) -> tuple[Vector, Vector, int]:
    """From the outer wall of a rod's layer, go through all the total reflections that come before anything else.

    A ray keeps its least distance from the axis, so each return to the wall is the last one, turned about the axis and
    moved along it. The event is FLYING, or DIFFUSES_AT_FACE if the surface loss takes the photon at the new place.
    """
    medium, loss = scene.media[photon.wavelength_index, photon.medium], scene.surface_loss[photon.medium]
    outer, inner = scene.shape.bounds[photon.medium - 1], scene.shape.bounds[photon.medium]
    a, spin = way[0] ** 2 + way[2] ** 2, at[0] * way[2] - at[2] * way[0]
    if not _reflects_totally(scene, photon, 0, medium.index * math.sqrt(way[1] ** 2 + (spin / outer) ** 2)):
        return at, way, FLYING
    to_outer, to_inner = math.sqrt(max(a * outer * outer - spin * spin, 1e-18)), 0.0  # both times `a`
    if spin * spin < a * inner * inner:
        beta = medium.index * math.sqrt(way[1] ** 2 + (spin / inner) ** 2)
        if loss > 0 or not _reflects_totally(scene, photon, 1, beta):
            return at, way, FLYING
        to_inner = math.sqrt(a * inner * inner - spin * spin)
    period, event = 2 * (to_outer - to_inner) / a, FLYING
    free = photon.depth / medium.extinction if medium.extinction > 0 else math.inf
    periods = np.floor(min(free, to_rod_end(scene, at, way)) / period)
    if loss > 0:
        survived = np.floor(math.log(uniform(photon)) / math.log1p(-loss))
        if survived < periods:
            periods, event = survived, DIFFUSES_AT_FACE
    if periods > 1e100:
        return at, way, CUT_OFF  # guided for ever, with nothing to meet
    if periods > 0:
        half_turn = math.atan2(abs(spin) * (to_outer - to_inner), spin * spin + to_outer * to_inner)
        turn = 2 * periods * math.copysign(half_turn if spin or to_inner else math.pi / 2, spin)
        cosine, sine = math.cos(turn), math.sin(turn)
        at = cosine * at[0] - sine * at[2], at[1] + periods * period * way[1], sine * at[0] + cosine * at[2]
        way = cosine * way[0] - sine * way[2], way[1], sine * way[0] + cosine * way[2]
        photon.depth -= periods * period * medium.extinction
    return at, way, event


@inlined
def _pass(scene: Scene, photon: Record, inward: int, downward: bool) -> int:
    """Go on into the next medium, or leave. Light leaves a rod by the back if it heads `downward`."""
    beyond, is_rod = photon.medium - 1 + 2 * inward, scene.shape.kind == ROD
    if beyond == 0:
        return BACK if is_rod & downward else FRONT
    if (beyond == len(scene.faces)) & (not is_rod):  # in a rod that medium is the bore
        return BACK
    photon.medium = beyond
    return FLYING


@inlined
def _meet_face(
    scene: Scene, photon: Record, surface: int, at: Vector, way: Vector, normal: Vector, leaks: bool
) -> tuple[int, Vector]:
    """The event and the new direction, which for a diffuse reflection is the normal."""
    shape, inward, cosine = scene.shape, surface & 1, max(dot(way, normal), _GRAZING)
    face, reflected = scene.faces[photon.medium - 1 + inward], plus(way, -2 * cosine, normal)
    if face.first_patch != face.end_patch and surface <= FLAT_BACK:
        cell = cell_at(scene, face, at[0] + shape.radius, at[1] + shape.radius)
        if cell != NO_CELL:
            return meet_cell(scene, photon, cell, inward), reflected
    index, (u, u_polarisation) = _index(scene, photon, photon.medium), two_uniforms(photon)
    beta = index * sine_of(cosine)
    if leaks or _reflects_totally(scene, photon, inward, beta):
        if leaks or u < scene.surface_loss[photon.medium]:
            # In the next medium, leaving diffusely is a diffuse reflection from the face's other side.
            event = _pass(scene, photon, inward, _diffuses_down(photon, normal))
            return DIFFUSES_AT_FACE if event == FLYING else event, scaled(normal, -1.0)
        return FLYING, reflected
    # s and p belong to the flat faces' plane of incidence, so a curved face sees a mixture.
    p_polarised = photon.p_polarised != 0 if surface <= FLAT_BACK else u_polarisation < 0.5
    reflects, passes = face_response(scene, photon.medium, inward, photon.wavelength_index, beta, p_polarised)
    if u < reflects:
        return (DIFFUSES_AT_FACE, normal) if face.kind == DIFFUSE else (FLYING, reflected)
    if u >= reflects + passes:
        return int(COATING + PLACE * (photon.medium - 1 + inward)), way
    way = _refracted(way, normal, cosine, index, _index(scene, photon, photon.medium - 1 + 2 * inward))
    return _pass(scene, photon, inward, way[2] > 0), way


@inlined
def _meet_edge(scene: Scene, photon: Record, way: Vector, normal: Vector, upright: int) -> tuple[int, Vector]:
    """A rod's end, a cover's rim or the upright cell `upright`. It answers as `_meet_face` does."""
    side = int(normal[0] > 0) if abs(normal[0]) >= abs(normal[1]) else 2 + int(normal[1] > 0)
    cell, heading = (scene.edge_cells[photon.medium, side], 1) if upright == NO_CELL else (upright, side & 1)
    cosine, photon.beta = max(dot(way, normal), _GRAZING), _index(scene, photon, photon.medium)
    event = meet_side(scene, photon, side, cosine, cell, heading)
    return event, plus(way, -2 * cosine, normal) if event == FLYING else normal


@for_shape(Curved, fly)
def fly_curved(scene: Scene, photon: Record, legs: Table, step_limit: int, path: Table) -> int:
    """Carry the photon until it collides, is reflected diffusely or ends, and say which."""
    shape, at, way, event = scene.shape, _position(scene, photon), _direction(scene, photon), FLYING
    while event == FLYING:
        photon.steps += 1
        if photon.steps > step_limit:
            return CUT_OFF
        wall = 0
        if shape.kind == ROD:
            distance, surface = next_in_rod(scene, photon.medium, at, way)
        else:
            distance, surface = next_in_bowl(scene, photon.medium, at, way)
            to_upright, wall = next_upright(scene, photon.medium, at, way)
            if to_upright < distance:
                distance, surface = to_upright, UPRIGHT
        extinction = scene.media[photon.wavelength_index, photon.medium].extinction
        if photon.depth < extinction * distance:
            distance, event = photon.depth / extinction, COLLIDES
        at, photon.depth = plus(at, distance, way), photon.depth - extinction * distance
        _note_point(scene, photon, at, path)
        if (event == FLYING) & (surface == OUTER_WALL) & (len(path) == 0):
            at, way, event = _skip_bounces(scene, photon, at, way)
        if event in (COLLIDES, CUT_OFF):
            break
        normal, upright = normal_at(shape, surface, at, way), NO_CELL
        if surface == UPRIGHT:
            axis, upright = scene.walls[wall].axis, scene.walls[wall].cell
            normal = scaled((1.0 - axis, float(axis), 0.0), math.copysign(1.0, way[axis]))
        if surface <= INNER_WALL:
            event, way = _meet_face(scene, photon, surface, at, way, normal, event == DIFFUSES_AT_FACE)
        else:
            event, way = _meet_edge(scene, photon, way, normal, upright)
    if event < 0:
        _set_direction(scene, photon, way)
    elif shape.kind == ROD:
        photon.medium = 1  # so that its place in the stack is its depth in diameters, as on a drawn path
    _set_position(scene, photon, at)
    return event
