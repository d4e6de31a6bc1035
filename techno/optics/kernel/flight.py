"""A flight: from one change of direction to the next, through any number of specular bounces.

Parallel faces and straight edges keep n sin(polar angle), so each layer's slope, optical depth and reflectances are
worked out once a flight. Between two totally reflecting faces the path is unfolded, and costs the same at any length.
"""

import math
from typing import Any

import numpy as np

from techno.jit import by_shape, inlined
from techno.optics.kernel import bundles
from techno.optics.kernel.layout import (
    BACK,
    BARE,
    CELL_INACTIVE,
    COATING,
    COLLIDES,
    CUT_OFF,
    DIFFUSE,
    DIFFUSES_AT_FACE,
    DOWN,
    FILTER,
    FLYING,
    FRONT,
    NO_CELL,
    PERIODIC,
    PLACE,
    UP,
    Record,
    Scene,
    Table,
)
from techno.optics.kernel.streams import uniform
from techno.optics.kernel.surfaces import cell_at, face_response, meet_cell, meet_wall, normal_index


@inlined
def note_point(path: Table, photon: Record, run: float) -> None:
    """Keep the photon's place, `run` further along its azimuth, if its path is being drawn."""
    if photon.steps < len(path):
        path[photon.steps, 0] = photon.x + run * photon.along_x
        path[photon.steps, 1] = photon.y + run * photon.along_y
        path[photon.steps, 2] = photon.medium + photon.z
        path[photon.steps, 3] = photon.wavelength_index


@inlined
def _plan_legs(scene: Scene, photon: Record, legs: Table, drawn: bool) -> None:
    """Work out a crossing of the photon's layer either way, with the face at its end."""
    medium = scene.media[photon.wavelength_index, photon.medium]
    stretch = scene.thickness[photon.medium] / normal_index(medium.index, photon.beta)
    depth, run = medium.extinction * medium.index * stretch, photon.beta * stretch
    guided, surface_loss = not drawn, scene.surface_loss[photon.medium]
    for heading in (UP, DOWN):
        reflects, passes = face_response(
            scene, photon.medium, heading, photon.wavelength_index, photon.beta, photon.p_polarised
        )
        here, face = 2 * photon.medium + heading, scene.faces[np.uint32(photon.medium - 1 + heading)]
        leg, patterned, total = legs[np.uint32(here)], face.first_patch != face.end_patch, False
        guided &= (reflects >= 1) & (face.kind != DIFFUSE) & (not patterned)
        leg.depth, leg.run, leg.survives, leg.surface_loss = depth, run, reflects + passes, surface_loss
        if surface_loss > 0:
            beyond = scene.media[photon.wavelength_index, np.uint32(photon.medium - 1 + 2 * heading)].index
            total = (photon.beta >= beyond) & (face.kind <= FILTER)
            reflects -= surface_loss * total
            guided &= total
        leg.reflects, leg.total, leg.patterned, leg.face = reflects, total, patterned, photon.medium - 1 + heading
        leg.passes, leg.next = passes > reflects, here + 4 * heading - 2 if passes > reflects else here ^ 1
        leg.usual = 0.0 if face.kind == DIFFUSE else max(reflects, passes)
    legs[2 * photon.medium].guided = legs[2 * photon.medium + 1].guided = guided


@inlined
def _fold(position: float, size: float) -> tuple[float, bool]:
    """Where an unfolded path lies between mirrors at 0 and `size`, and whether it is then turned round."""
    position -= 2 * size * np.floor(position * (0.5 / size))
    return max(min(position, 2 * size - position), 0.0), position > size


@by_shape
def trapped_between_edges(scene: Scene, photon: Record, axis: int) -> bool:
    """Whether both polished edges across an axis reflect the photon totally."""
    bare = scene.edge_cells[photon.medium, 2 * axis] == NO_CELL
    bare &= scene.edge_cells[photon.medium, 2 * axis + 1] == NO_CELL
    index, along = scene.media[photon.wavelength_index, photon.medium].index, photon.along_y if axis else photon.along_x
    return bool(bare & (index * index - (photon.beta * along) ** 2 >= 1))


@by_shape
def next_wall(scene: Scene, photon: Record, folds_x: bool, folds_y: bool) -> tuple[float, int, float]:
    """The lateral distance to the next edge or plane of an upright cell, with that plane's axis and position."""
    outline = scene.outline[0]
    if outline.edges == PERIODIC and len(scene.walls) == 0:
        return math.inf, 0, 0.0
    breadth = bundles.breadth(scene, photon)
    edge_x, edge_y = (outline.width - breadth) * (photon.along_x > 0), (outline.height - breadth) * (photon.along_y > 0)
    to_x = math.inf if folds_x | (photon.along_x == 0) else (edge_x - photon.x) / photon.along_x
    to_y = math.inf if folds_y | (photon.along_y == 0) else (edge_y - photon.y) / photon.along_y
    return nearer_upright(scene, photon, min(to_x, to_y), int(to_y < to_x), edge_y if to_y < to_x else edge_x)


@inlined
def nearer_upright(
    scene: Scene, photon: Record, nearest: float, axis: int, position: float
) -> tuple[float, int, float]:
    """The given wall, or the plane of an upright cell that comes before it."""
    for number in range(len(scene.walls)):
        wall = scene.walls[number]
        start, along = (photon.y, photon.along_y) if wall.axis else (photon.x, photon.along_x)
        distance = (wall.position - start) / along
        if 0 < distance < nearest:
            nearest, axis, position = distance, wall.axis, wall.position
    return max(nearest, 0.0), axis, position


@by_shape
def move(scene: Scene, photon: Record, run: float, folds_x: bool, folds_y: bool) -> None:
    """Go `run` along the azimuth, turning at the edges that the path is folded between."""
    photon.x += run * photon.along_x
    photon.y += run * photon.along_y
    if folds_x | folds_y:
        x, turned_x = _fold(photon.x, scene.outline[0].width)
        y, turned_y = _fold(photon.y, scene.outline[0].height)
        photon.x, photon.along_x = x, -photon.along_x if folds_x & turned_x else photon.along_x
        photon.y, photon.along_y = y, -photon.along_y if folds_y & turned_y else photon.along_y


@inlined
def _cross(photon: Record, leg: Record, crossings: float) -> None:
    """Go through the layer's thickness a number of times, reflected at each face on the way."""
    photon.depth -= crossings * leg.depth
    photon.z, turned = _fold(photon.z + (crossings if photon.heading else -crossings), 1.0)
    photon.heading ^= turned


@inlined
def _pass(scene: Scene, photon: Record) -> int:
    photon.medium += 2 * photon.heading - 1
    photon.z = 1 - photon.z
    if photon.medium == 0:
        return FRONT
    return BACK if photon.medium == len(scene.faces) else FLYING


@inlined
def _leak(scene: Scene, photon: Record) -> int:
    """Leave diffusely through a face. In the next layer that is a diffuse reflection from its other side."""
    event, photon.scattered = _pass(scene, photon), 1
    photon.heading ^= 1
    return DIFFUSES_AT_FACE if event == FLYING else event


@inlined
def _meet_face(scene: Scene, photon: Record, leg: Record, u: float) -> int:
    """Reflect the photon, pass it to the next medium, or say how its flight ends. A low `u` gives what is usual."""
    u += leg.reflects * leg.passes
    if (u < leg.reflects) | (u >= 1):
        if scene.faces[leg.face].kind == DIFFUSE:
            return DIFFUSES_AT_FACE
        photon.heading ^= 1
        return FLYING
    if u >= leg.survives:
        return int(COATING + PLACE * leg.face)
    return _leak(scene, photon) if leg.total else _pass(scene, photon)


@inlined
def _bounce(
    scene: Scene, photon: Record, legs: Table, planned: tuple[Any, Any], run: float, to_wall: float, step_limit: int
) -> tuple[int, float]:
    """Go from face to face while each does what is usual and whole planned legs fit, and then meet one more.

    This is the hot loop. One random number serves for all the faces: they are usual while it is below their product.
    """
    here, depth, steps = np.uint32(2 * photon.medium + photon.heading), photon.depth, photon.steps
    lowest, span = 2 * planned[0], np.uint32(2 * (planned[1] - planned[0]) + 1)
    u, product, cell, leg = uniform(photon), 1.0, NO_CELL, legs[here]
    bundled_at = scene.outline[0].aim_face if photon.members else -1
    while True:
        if leg.patterned:
            x, y = photon.x + run * photon.along_x, photon.y + run * photon.along_y
            if leg.face != bundled_at:
                cell = cell_at(scene, scene.faces[leg.face], x, y)
            elif not bundles.pass_grid(scene, photon, here & 1, x, y):
                cell = bundles.grid_of(scene).cell
            if cell != NO_CELL:
                break
        ahead = legs[leg.next]
        if (np.uint32(leg.next - lowest) > span) | (steps >= step_limit):
            break
        if min(product * leg.usual - u, min(depth - ahead.depth, to_wall - run - ahead.run)) <= 0:
            break
        product, depth, run, steps = product * leg.usual, depth - ahead.depth, run + ahead.run, steps + 1
        here, leg = leg.next, ahead
    photon.medium, photon.heading, photon.z, photon.depth, photon.steps = here >> 1, here & 1, here & 1, depth, steps
    if cell == NO_CELL:
        return _meet_face(scene, photon, leg, u / product), run
    if leg.face == bundled_at:
        event = FLYING if photon.light > 0 else CELL_INACTIVE + PLACE * cell
    else:
        event = meet_cell(scene, photon, cell, photon.heading)
    photon.heading ^= 1
    return event, run


@inlined
def fly_in_stack(scene: Scene, photon: Record, legs: Table, step_limit: int, path: Table) -> int:
    """Carry the photon until it collides, is reflected diffusely or ends, and say which."""
    drawn = len(path) > 0
    planned = np.int64(photon.medium) + 1, np.int64(photon.medium) - 1  # the first and last planned: none yet
    polished = (scene.outline[0].edges == BARE) & (scene.outline[0].roughness == 0) & (len(scene.walls) == 0)
    folds_x = folds_y = False
    run, to_wall, axis, wall = 0.0, -1.0, 0, 0.0
    event = FLYING
    while event == FLYING:
        leg = legs[np.uint32(2 * photon.medium + photon.heading)]
        if not planned[0] <= photon.medium <= planned[1]:
            _plan_legs(scene, photon, legs, drawn)
            planned = min(planned[0], photon.medium), max(planned[1], photon.medium)
        if photon.members and photon.steps >= bundles.MOST_STEPS:
            move(scene, photon, run, False, False)
            bundles.single_out(scene, photon)
            run, to_wall = 0.0, -1.0
        if to_wall < 0:
            folding = leg.guided & polished & (not photon.members)
            folds_x = folding & trapped_between_edges(scene, photon, 0)
            folds_y = folding & trapped_between_edges(scene, photon, 1)
            to_wall, axis, wall = next_wall(scene, photon, folds_x, folds_y)
        photon.steps += 1
        to_face = 1 - photon.z if photon.heading else photon.z
        depth_after, run_after = photon.depth - to_face * leg.depth, run + to_face * leg.run
        if photon.steps > step_limit:
            return CUT_OFF
        if (not leg.guided) & (depth_after > 0) & (run_after < to_wall):
            photon.z, photon.depth, run = photon.heading, depth_after, run_after
            note_point(path, photon, run)
            most_steps = min(step_limit, bundles.MOST_STEPS) if photon.members else step_limit
            event, run = _bounce(scene, photon, legs, planned, run, to_wall, 0 if drawn else most_steps)
            continue
        until_collision = photon.depth / leg.depth if leg.depth > 0 else math.inf
        until_wall = (to_wall - run) / leg.run if leg.run > 0 else math.inf
        crossings = min(until_collision, until_wall)
        if leg.guided & (leg.surface_loss > 0):
            # The number of reflections that the photon survives is geometric, so one draw serves for all of them.
            survived = np.floor(math.log(uniform(photon)) / math.log1p(-leg.surface_loss))
            if to_face + survived < crossings:
                photon.heading ^= survived % 2 > 0
                photon.z = photon.heading
                move(scene, photon, run + (to_face + survived) * leg.run, folds_x, folds_y)
                return _leak(scene, photon)
        if crossings > 1e100:
            return CUT_OFF  # guided for ever, with nothing to meet
        _cross(photon, leg, crossings)
        move(scene, photon, run + crossings * leg.run, folds_x, folds_y)
        run, to_wall = 0.0, -1.0
        note_point(path, photon, run)
        if until_collision <= until_wall:
            event = COLLIDES
        elif photon.members:
            bundles.single_out(scene, photon)
        else:
            event = meet_wall(scene, photon, axis, wall)
    move(scene, photon, run, False, False)
    return event


fly = by_shape(fly_in_stack)
