"""What faces, edges and cells do to light that meets them."""

import math

import numpy as np

from techno.jit import by_shape, compiled_in_place, inlined
from techno.optics.kernel.layout import (
    BARE,
    CELL,
    CELL_INACTIVE,
    DIFFUSE,
    DIFFUSES_AT_EDGE,
    EDGE,
    EDGE_TREATMENT,
    FILTER,
    FLYING,
    NO_CELL,
    PERIODIC,
    PLACE,
    Record,
    Scene,
    Table,
)
from techno.optics.kernel.streams import two_uniforms, uniform


@inlined
def normal_index(index: float, beta: float) -> float:
    """n cos(polar angle), kept just above zero for light that grazes."""
    return math.sqrt(max(index * index - beta * beta, 1e-24))


@inlined
def fresnel(index: float, next_index: float, beta: float, p_polarised: int) -> float:
    """The reflectance of a bare face, for light with n sin(angle) = beta."""
    if beta >= next_index:
        return 1.0
    here = normal_index(index, beta) * (next_index * next_index if p_polarised else 1.0)
    there = normal_index(next_index, beta) * (index * index if p_polarised else 1.0)
    return ((here - there) / (here + there)) ** 2


@compiled_in_place
def fill_fresnel(index: Table, next_index: Table, beta: Table, s_and_p: Table) -> None:
    for number in range(len(beta)):
        for p_polarised in range(2):
            s_and_p[p_polarised, number] = fresnel(index[number], next_index[number], beta[number], p_polarised)


@inlined
def face_response(
    scene: Scene, medium: int, heading: int, wavelength_index: int, beta: float, p_polarised: int
) -> tuple[float, float]:
    """Reflectance and transmittance of the face that light meets on its way out of a medium."""
    face = scene.faces[medium - 1 + heading]
    index, next_index = (
        scene.media[wavelength_index, medium].index,
        scene.media[wavelength_index, medium - 1 + 2 * heading].index,
    )
    if face.kind == BARE or (face.kind == FILTER and beta >= next_index):
        reflectance = fresnel(index, next_index, beta, p_polarised)
        return reflectance, 1 - reflectance
    row = face.start + face.side_step * (1 - heading) + face.polarisation_step * p_polarised + wavelength_index
    step, between = 0, 0.0
    if face.angles > 1:
        rarer = min(index, next_index)
        place = normal_index(rarer, beta) / rarer * (face.angles - 1)
        below = min(int(place), face.angles - 2)
        row, step, between = row + face.angle_step * below, face.angle_step, place - below
    reflectance = scene.coatings[row, 0] + between * (scene.coatings[row + step, 0] - scene.coatings[row, 0])
    transmittance = scene.coatings[row, 1] + between * (scene.coatings[row + step, 1] - scene.coatings[row, 1])
    # The tables are single precision, whose rounding must not pass for absorption or gain.
    lossless = face.kind == FILTER and reflectance + transmittance > 1 - 1e-6
    return reflectance, 1 - reflectance if lossless else transmittance


@inlined
def _on_patch(scene: Scene, patch: Record, x: float, y: float) -> bool:
    across, along = x * patch.per_x, y * patch.per_y
    across, along = across - np.floor(across), along - np.floor(along)
    # One comparison, since the processor could not predict any of four.
    if max(max(patch.x0 - across, across - patch.x1), max(patch.y0 - along, along - patch.y1)) > 0:
        return False
    return in_polygon(scene.corners, patch.first_corner, patch.end_corner, across, along)


@inlined
def in_polygon(corners: Table | None, first: int, end: int, x: float, y: float) -> bool:
    """A point is inside if an odd number of sides pass to its right. No corners set no bounds."""
    if corners is None:
        return True
    if first == end:
        return True
    odd, x0, y0 = False, corners[end - 1, 0], corners[end - 1, 1]
    for number in range(first, end):
        x1, y1 = corners[number, 0], corners[number, 1]
        if (y0 > y) != (y1 > y):
            odd ^= x < x0 + (y - y0) * (x1 - x0) / (y1 - y0)
        x0, y0 = x1, y1
    return odd


@inlined
def cell_at(scene: Scene, face: Record, x: float, y: float) -> int:
    """The cell that covers a point of a face."""
    for number in range(face.first_patch, face.end_patch):
        patch = scene.patches[np.uint32(number)]
        if _on_patch(scene, patch, x, y):
            return int(patch.cell)
    return NO_CELL


@inlined
def in_line_with_cell(scene: Scene, x: float, y: float) -> bool:
    """Whether a piece of a pattern of cells lies in front of a point or behind it."""
    for number in range(len(scene.patches)):
        if scene.patches[number].per_x > 0 and _on_patch(scene, scene.patches[number], x, y):
            return True
    return False


@inlined
def cell_response(scene: Scene, cell: int, heading: int, wavelength_index: int) -> tuple[float, float]:
    """The shares that a cell reflects and that its active area absorbs. The rest is lost in it."""
    if not scene.cells[cell].active[heading]:
        return scene.cell_reflectance[cell, 0, wavelength_index], 0.0
    open_share, reflectance = 1 - scene.cells[cell].shading, scene.cell_reflectance[cell, 1, wavelength_index]
    return open_share * reflectance, open_share * (1 - reflectance)


@inlined
def meet_cell(scene: Scene, photon: Record, cell: int, heading: int) -> int:
    """How the photon ends, or FLYING if it is reflected."""
    reflected, absorbed = cell_response(scene, cell, heading, photon.wavelength_index)
    u = uniform(photon)
    if u < absorbed:
        return CELL + PLACE * cell
    return FLYING if u < absorbed + reflected else CELL_INACTIVE + PLACE * cell


@inlined
def upright_cell(scene: Scene, photon: Record, axis: int, position: float) -> int:
    other = photon.x if axis else photon.y
    for number in range(len(scene.walls)):
        wall = scene.walls[number]
        here = wall.axis == axis and wall.position == position and wall.medium == photon.medium
        if here and wall.low <= other <= wall.high:
            return int(wall.cell)
    return NO_CELL


@inlined
def _meet_clear_side(scene: Scene, photon: Record, side: int, along: float, outer_index: float, cell: int) -> int:
    """An edge with air behind it, or a clear film and then a cell."""
    index = scene.media[photon.wavelength_index, photon.medium].index
    edge_beta, back = normal_index(index, photon.beta * along), FLYING  # n sin(angle of incidence)
    if scene.outline[0].roughness > 0:
        u_rough, u_angle = two_uniforms(photon)
        if u_rough < scene.outline[0].roughness:
            edge_beta, back = index * math.sqrt(u_angle), DIFFUSES_AT_EDGE
    # s and p belong to the faces' plane of incidence, so an edge sees a mixture.
    u, u_polarisation = two_uniforms(photon)
    reflectance = fresnel(index, outer_index, edge_beta, int(u_polarisation < 0.5))
    if u < reflectance:
        return back
    if cell == NO_CELL:
        return EDGE + PLACE * side
    while True:
        event = meet_cell(scene, photon, cell, 1)
        if event != FLYING:
            return event
        if uniform(photon) >= reflectance:
            return back


@inlined
def meet_side(scene: Scene, photon: Record, side: int, along: float, cell: int, heading: int) -> int:
    """Meet an edge, or a cell that stands upright. FLYING is a specular reflection, which the caller makes.

    `side` is left, right, bottom or top, and `along` is the part of the azimuth along the normal.
    """
    edges = scene.outline[0].edges
    outer_index = 1.0 * (edges == BARE) if cell == NO_CELL else scene.cells[cell].coupling_index
    if outer_index:
        return _meet_clear_side(scene, photon, side, along, outer_index, cell)
    if cell != NO_CELL:
        return meet_cell(scene, photon, cell, heading)
    if uniform(photon) >= scene.edge_reflectance[photon.wavelength_index]:
        return EDGE_TREATMENT + PLACE * side
    return DIFFUSES_AT_EDGE if edges == DIFFUSE else FLYING


@by_shape
def meet_wall(scene: Scene, photon: Record, axis: int, position: float) -> int:
    """The photon has come to an edge, or to the plane of an upright cell. FLYING if it goes on as it was."""
    outline = scene.outline[0]
    along, size = (photon.along_y, outline.height) if axis else (photon.along_x, outline.width)
    onward = int(along > 0)
    cell, heading, event = upright_cell(scene, photon, axis, position), onward, FLYING
    at_edge = position == (size if onward else 0.0)
    if cell == NO_CELL and at_edge:
        cell, heading = scene.edge_cells[photon.medium, np.uint32(2 * axis + onward)], 1
    if cell != NO_CELL or (at_edge and outline.edges != PERIODIC):
        event, along = meet_side(scene, photon, 2 * axis + onward, along, cell, heading), -along
    elif at_edge:
        position = size - position
    if event == DIFFUSES_AT_EDGE:
        photon.along_x, photon.along_y, along = 0.0, 0.0, 2.0 * onward - 1
    if axis:
        photon.y, photon.along_y = position, along
    else:
        photon.x, photon.along_x = position, along
    return event
