"""Light from all round the normal, on its straight way through the stack: scored by expectation, ray by ray.

A ray gives each face and layer the share that it would take on average. What it emits, scatters or reflects is handed
to the photon loop as branches. Cells are small targets, so each ray goes twice: through them, and through the rest.
"""

import math

import numpy as np

from techno.jit import compiled_in_place, inlined
from techno.optics.kernel import bundles, streams
from techno.optics.kernel.directions import around
from techno.optics.kernel.layout import (
    AT_RIM,
    BACK,
    BAND,
    BARE,
    CELL,
    CELL_INACTIVE,
    COATING,
    DIFFUSE,
    DIFFUSES_AT_FACE,
    DIMENSIONS,
    DOWN,
    EMITS,
    EMITTED,
    FLYING,
    FRONT,
    HOST,
    LUMINOPHORE,
    NO_CELL,
    PERIODIC,
    PHOTONS,
    PLACE,
    RAY,
    RAYS,
    REDIRECTED,
    SCATTERS,
    SECTORS,
    UP,
    Launch,
    Record,
    Scene,
    Table,
    Tallies,
)
from techno.optics.kernel.records import on_stack
from techno.optics.kernel.streams import choose, sobol_advance, sobol_seek, substream, to_unit, two_uniforms
from techno.optics.kernel.surfaces import cell_at, cell_response, face_response, normal_index

_RAYS_PER_CALL = 100_000
# From one of a ray's branches to the next, each coordinate moves by an irrational share, which spreads them evenly.
_STRIDES = (np.sqrt([23, 7, 5, 2, 3, 11, 29, 31, 37, 13, 41, 43, 47, 53, 59, 61]) % 1 * 2**32).astype(np.uint32)
_STRIDES[streams.POLAR] = 0x9E3779B9  # the golden ratio, where it matters most

_new_ray = on_stack(RAY)


@inlined
def collision_depth(depth: float, u: float) -> float:
    """How far through a layer of this optical depth light collides, if it is known to."""
    return -math.log(1 - u * (1 - math.exp(-depth))) * (1 / depth) if depth > 1e-6 else u


@inlined
def _settle(scene: Scene, tallies: Tallies, ray: Record, ending: int, share: float) -> int:
    """Tally a share of the light, rounded up or down at random to a whole number."""
    count = int(share + ray.u_rounding)
    _tally(scene, tallies, ray, ending, count)
    return count


@inlined
def _tally(scene: Scene, tallies: Tallies, ray: Record, ending: int, count: int) -> None:
    row = scene.endings[np.uint32(ending)]
    ray.left -= count
    tallies.totals[ray.replicate, row] += count
    tallies.energy_uev[ray.replicate, row] += count * scene.energy_uev[ray.wavelength_index]
    if tallies.spectrum_rows[row] >= 0:
        tallies.spectra[ray.replicate, np.uint32(tallies.spectrum_rows[row]), ray.wavelength_index] += count


@inlined
def _branch(
    scene: Scene, jobs: Table, branches: Table, ray: Record, kind: int, event: int, heading: int, share: float
) -> None:
    """Shares add up along the ray, and each whole weight makes a photon.

    A collision is somewhere in the layer ahead. Anything else starts where the ray is. A photon's numbers follow from
    its ray's alone, so that similar designs share them.
    """
    job, weight = jobs[ray.replicate, PHOTONS], ray.weights[kind]
    ray.owed[kind] += share
    while ray.owed[kind] >= weight:
        branch, number = branches[ray.row, job.end & (branches.shape[1] - 1)], ray.branched[kind]
        ray.owed[kind], ray.branched[kind] = ray.owed[kind] - weight, number + 1
        job.end, ray.left = job.end + 1, ray.left - weight
        for dimension in range(DIMENSIONS):
            branch.point[dimension] = ray.point[dimension] + np.uint32(number) * _STRIDES[dimension]
        if ray.near_edge:
            branch.point[streams.SKY_AZIMUTH] = ray.point[streams.RAY_AZIMUTH]
        through = 0.0
        if (event == EMITS) | (event == SCATTERS):
            through = collision_depth(ray.depth, to_unit(branch.point[streams.FIRST_DEPTH]))
        branch.along_x, branch.along_y = around(scene.circle, to_unit(branch.point[streams.SKY_AZIMUTH]))
        offset = ray.offset + through * ray.run
        x, y = (ray.bundle_x, ray.bundle_y) if ray.members else (ray.x, ray.y)
        branch.x, branch.y, branch.z = x + offset * branch.along_x, y + offset * branch.along_y, ray.z + through
        branch.beta, branch.wavelength_index, branch.p_polarised = ray.beta, ray.wavelength_index, ray.p_polarised
        branch.event, branch.emitter, branch.medium, branch.heading = event, ray.emitter, ray.medium, heading
        branch.stream, branch.weight, branch.members = substream(ray.key, 3 * number + kind), weight, ray.members


@inlined
def _meet_face(
    scene: Scene, tallies: Tallies, jobs: Table, branches: Table, ray: Record, layer: Record, share: float
) -> float:
    """Share the light out at the back of the ray's medium, and give what passes."""
    face, event, passes = scene.faces[ray.medium], FLYING, 0.0
    cell = cell_at(scene, face, ray.x, ray.y)  # only the aimed face has a pattern
    if cell != NO_CELL:
        reflects, absorbs = cell_response(scene, cell, DOWN, ray.wavelength_index)
        count = _settle(scene, tallies, ray, CELL + PLACE * cell, share * absorbs)
        _settle(scene, tallies, ray, CELL_INACTIVE + PLACE * cell, share * max(1 - reflects - absorbs, 0.0))
        if ray.near_edge and len(tallies.by_direction):  # elsewhere all sectors get the same
            sector = int(to_unit(ray.point[streams.RAY_AZIMUTH]) * SECTORS)
            tallies.by_direction[ray.replicate, cell, sector, ray.wavelength_index // BAND] += count
    else:
        reflects, passes = layer.reflects, layer.passes
        event = DIFFUSES_AT_FACE if face.kind == DIFFUSE else FLYING
        if face.kind != BARE:
            _settle(scene, tallies, ray, COATING + PLACE * ray.medium, share * max(1 - reflects - passes, 0.0))
    if ray.medium:
        ray.z = 1.0
        _branch(scene, jobs, branches, ray, REDIRECTED, event, UP if event == FLYING else DOWN, share * reflects)
    return share * passes


@inlined
def _cross_layer(
    scene: Scene, tallies: Tallies, jobs: Table, branches: Table, ray: Record, layer: Record, share: float
) -> float:
    """Share out the light that collides in the ray's layer, and give what is left."""
    medium, wavelength_index = scene.media[ray.wavelength_index, ray.medium], ray.wavelength_index
    if ray.depth == 0:
        return share
    per_coefficient = share * layer.per_coefficient
    _settle(scene, tallies, ray, HOST + PLACE * (ray.medium - 1), per_coefficient * medium.absorption)
    if medium.scattering > 0:
        _branch(scene, jobs, branches, ray, REDIRECTED, SCATTERS, DOWN, per_coefficient * medium.scattering)
    for number in range(len(scene.emitters)):
        if scene.emitters[number].medium == ray.medium:
            absorbed, ray.emitter = per_coefficient * scene.emitter_absorption[wavelength_index, number], number
            plqy = scene.plqy[wavelength_index, number]
            _settle(scene, tallies, ray, LUMINOPHORE + PLACE * number, absorbed * (1 - plqy))
            _branch(scene, jobs, branches, ray, EMITTED, EMITS, DOWN, absorbed * plqy)
    return float(share * layer.survives)


@inlined
def _clearance(outline: Record, x: float, y: float) -> float:
    """The distance to the nearest edge."""
    return math.inf if outline.edges == PERIODIC else min(min(x, outline.width - x), min(y, outline.height - y))


@inlined
def _off(outline: Record, x: float, y: float) -> bool:
    return _clearance(outline, x, y) < 0


@inlined
def _follow(
    scene: Scene,
    tallies: Tallies,
    jobs: Table,
    branches: Table,
    ray: Record,
    layers: Table,
    above: float,
    share: float,
    at_edge: int,
    tile_clearance: float,
) -> None:
    """From the front face, which is `above` before (ray.x, ray.y) along the azimuth, to the back or to an edge."""
    outline = scene.outline[0]
    clearance = _clearance(outline, ray.x, ray.y)
    along_x, along_y = around(scene.circle, to_unit(ray.point[streams.RAY_AZIMUTH]))
    ray.medium, ray.offset, ray.near_edge = 0, -above, above > clearance
    if above > tile_clearance:  # the rays through one tile must all fare alike to be bundled
        ray.members = bundles.SINGLE
    if ray.near_edge:
        # A ray that would have entered beside the device stands for one that enters at the opposite edge.
        ray.x -= outline.width * np.floor((ray.x - above * along_x) / outline.width)
        ray.y -= outline.height * np.floor((ray.y - above * along_y) / outline.height)
    while True:
        share = _meet_face(scene, tallies, jobs, branches, ray, layers[ray.medium], share)
        ray.medium, ray.z = ray.medium + 1, 0.0
        if ray.medium == len(scene.faces):
            _settle(scene, tallies, ray, BACK, share)
            return
        if share == 0:
            return
        layer = layers[ray.medium]
        ray.depth, ray.run = layer.depth, layer.run
        reach = ray.offset + ray.run
        ray.near_edge |= reach > clearance
        if reach > tile_clearance:
            ray.members = bundles.SINGLE
        if ray.near_edge and _off(outline, ray.x + reach * along_x, ray.y + reach * along_y):
            _branch(scene, jobs, branches, ray, at_edge, FLYING, DOWN, share)
            return
        share, ray.offset = _cross_layer(scene, tallies, jobs, branches, ray, layer, share), reach


@inlined
def _along(stripes: Record, u: float) -> float:
    """The place that has the share `u` of some evenly spaced stripes before it."""
    whole = np.floor(u * stripes.count)
    return float(stripes.start + whole * stripes.period + (u * stripes.count - whole) * stripes.width)


@inlined
def _place(scene: Scene, launch: Launch, ray: Record, on_target: bool, sobol: Table) -> None:
    outline, u_x, u_y = scene.outline[0], to_unit(sobol[streams.X]), to_unit(sobol[streams.Y])
    if on_target:
        target = launch.targets[choose(launch.target_choices, 0, to_unit(sobol[streams.RAY_TARGET]))]
        ray.x, ray.y = _along(target[0], u_x), _along(target[1], u_y)
        return
    while True:
        ray.x, ray.y = u_x * outline.span_x, u_y * outline.span_y
        in_rim = _clearance(outline, ray.x, ray.y) < launch.beam[0].rim
        if not in_rim and cell_at(scene, scene.faces[outline.aim_face], ray.x, ray.y) == NO_CELL:
            return
        u_x, u_y = two_uniforms(ray)


@inlined
def _begin(launch: Launch, job: Record, ray: Record, sobol: Table) -> None:
    beam, start = launch.beam[0], launch.starts[choose(launch.choices, 0, streams.in_order(job, sobol))]
    ray.wavelength_index, ray.p_polarised = start.wavelength_index, to_unit(sobol[streams.POLARISATION]) < 0.5
    ray.beta = math.sqrt(to_unit(sobol[streams.SKY_POLAR])) if beam.diffuse_fraction else beam.sine
    ray.left, ray.u_rounding = beam.weight * beam.ray_photons, to_unit(sobol[streams.RAY_ROUNDING])
    for dimension in range(DIMENSIONS):
        ray.point[dimension] = sobol[dimension]
    for kind in (EMITTED, REDIRECTED, AT_RIM):
        ray.weights[kind], ray.branched[kind] = beam.branch_weights[kind], 0
        ray.owed[kind] = ray.u_rounding * beam.branch_weights[kind]  # which gives every share its due on average


@inlined
def _survey(scene: Scene, ray: Record, layers: Table) -> float:
    """Work out what each medium does to the ray, and give how far it goes sideways before the aimed face."""
    above = 0.0
    for number in range(len(scene.faces)):
        medium, layer = scene.media[ray.wavelength_index, number], layers[number]
        layer.reflects, layer.passes = face_response(
            scene, number, DOWN, ray.wavelength_index, ray.beta, ray.p_polarised
        )
        stretch = scene.thickness[number] / normal_index(medium.index, ray.beta)
        layer.depth, layer.run = medium.extinction * medium.index * stretch, ray.beta * stretch
        above += layer.run * (number <= scene.outline[0].aim_face)
        if layer.depth > 0:
            layer.survives = math.exp(-layer.depth)
            layer.per_coefficient = (1 - layer.survives) / medium.extinction
    return above


@compiled_in_place
def send_rays(
    scene: Scene,
    launch: Launch,
    key: int,
    jobs: Table,
    first: int,
    end: int,
    branches: Table,
    layers: Table,
    sobol: Table,
    tallies: Tallies,
) -> bool:
    """Send each replicate's rays until its row of `branches` is full, and say whether all have gone."""
    ray, beam, finished = _new_ray(), launch.beam[0], True
    most_branches = beam.weight * beam.ray_photons // beam.branch_weights[EMITTED] + 8  # of one ray
    for replicate in range(first, end):
        job, waiting, replicate_key = jobs[replicate, RAYS], jobs[replicate, PHOTONS], substream(key, replicate)
        ray.replicate, ray.row = replicate, replicate - first
        sobol_seek(sobol, replicate_key, job.next)
        stop = min(job.end, job.next + _RAYS_PER_CALL // (end - first))
        while job.next < stop and waiting.end - waiting.next + most_branches <= branches.shape[1]:
            ray.key = ray.stream = substream(replicate_key, job.next)
            _begin(launch, job, ray, sobol)
            above = _survey(scene, ray, layers)
            for on_target in range(1 + (beam.target_share > 0)):
                _place(scene, launch, ray, on_target > 0, sobol)
                share = beam.weight * beam.ray_photons * (beam.target_share if on_target else 1 - beam.target_share)
                at_edge = AT_RIM if on_target and beam.rim > 0 else REDIRECTED
                tile_clearance = -1.0
                if beam.bundled:
                    ray.members, ray.bundle_x, ray.bundle_y, tile_clearance = bundles.gather(
                        scene, ray.x, ray.y, on_target > 0
                    )
                _follow(scene, tallies, jobs, branches, ray, layers, above, share, at_edge, tile_clearance)
            # What is left is the front face's reflection, and rounding that is zero on average.
            _tally(scene, tallies, ray, FRONT, ray.left)
            sobol_advance(sobol, job.next)
            job.next += 1
        finished &= job.next == job.end
    return finished
