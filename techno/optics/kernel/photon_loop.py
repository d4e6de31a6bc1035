"""A photon's life from start to end, and the loop over photons."""

import math
from typing import Any

import numpy as np

from techno.jit import by_shape, compiled_in_place, inlined
from techno.optics.kernel import bundles, streams
from techno.optics.kernel.directions import around, diffuse, emit, scatter
from techno.optics.kernel.flight import fly, note_point
from techno.optics.kernel.layout import (
    BACK,
    BACK_SCATTERED,
    BAND,
    CELL,
    CELL_INACTIVE,
    COATING,
    COLLIDES,
    CUT_OFF,
    DIFFUSES_AT_FACE,
    DIMENSIONS,
    DOWN,
    EMITS,
    ENTERS,
    FLYING,
    FRONT,
    HOST,
    LUMINOPHORE,
    MOST_EMISSIONS,
    NO_CELL,
    PHOTON,
    PHOTONS,
    PLACE,
    SCATTERS,
    SECTORS,
    SPOT,
    Launch,
    Record,
    Scene,
    Table,
    Tallies,
)
from techno.optics.kernel.rays import collision_depth
from techno.optics.kernel.records import on_stack
from techno.optics.kernel.streams import choose, sobol_advance, sobol_seek, substream, to_unit, two_uniforms, uniform
from techno.optics.kernel.surfaces import cell_at, face_response, in_line_with_cell, normal_index

STEPS_PER_CALL = 3_000_000  # some tens of milliseconds, after which Python can report progress or stop


_new_photon = on_stack(PHOTON)


@by_shape
def keep_on_device(scene: Scene, photon: Record) -> None:
    """A photon that was placed in the frame but off the device is placed again, anywhere on it."""


@inlined
def _mirrors(sobol: Table) -> tuple[Any, Any, Any]:
    bits = np.int64(sobol[streams.MIRRORS])
    return bits >> 31, bits >> 30 & 1, bits >> 29 & 1


@inlined
def _place(scene: Scene, photon: Record, beam: Record, column: int, sobol: Table) -> None:
    """Anywhere in the light's opening, or in the given column of the beam. The place within a tile is stratified."""
    outline = scene.outline[0]
    left, down, _ = _mirrors(sobol)
    u_x, u_y = to_unit(sobol[streams.X] ^ left * 0xFFFFFFFF), to_unit(sobol[streams.Y] ^ down * 0xFFFFFFFF)
    if beam.opening:
        if beam.opening == SPOT:
            cosine, sine = around(scene.circle, u_y)
            u_x, u_y = 0.5 + 0.5 * math.sqrt(u_x) * cosine, 0.5 + 0.5 * math.sqrt(u_x) * sine
        photon.x, photon.y = beam.x + u_x * beam.width, beam.y + u_y * beam.height
        return
    if (outline.tiles_x == 1) & (outline.tiles_y == 1) & (beam.column_face < 0):
        streams.skip(photon, 1)
        photon.x, photon.y = u_x * outline.tile_x, u_y * outline.tile_y
        keep_on_device(scene, photon)
        return
    while True:
        which_x, which_y = two_uniforms(photon)
        photon.x = (int(which_x * outline.tiles_x) + u_x) * outline.tile_x
        photon.y = (int(which_y * outline.tiles_y) + u_y) * outline.tile_y
        keep_on_device(scene, photon)
        covered = column if beam.column_face < 0 else cell_at(scene, scene.faces[beam.column_face], photon.x, photon.y)
        within = (photon.x < outline.span_x) & (photon.y < outline.span_y)
        if (covered == column) & within:
            return
        u_x, u_y = two_uniforms(photon)


@inlined
def _aim(scene: Scene, photon: Record) -> None:
    """Step back along a slanted ray, so that the stratified place is where it meets the cells. It stays uniform."""
    outline, run = scene.outline[0], 0.0
    if outline.aim_face and photon.beta:
        for medium in range(1, outline.aim_face + 1):
            run += (
                scene.thickness[medium]
                * photon.beta
                / normal_index(scene.media[photon.wavelength_index, medium].index, photon.beta)
            )
        x, y = (photon.x - run * photon.along_x) / outline.span_x, (photon.y - run * photon.along_y) / outline.span_y
        photon.x, photon.y = (x - np.floor(x)) * outline.span_x, (y - np.floor(y)) * outline.span_y


@inlined
def enter_stack(scene: Scene, photon: Record, beam: Record, sobol: Table) -> int:
    """Come from the beam or the sky and meet the front face."""
    u_sky = to_unit(sobol[streams.SKY_POLAR])
    if u_sky < beam.diffuse_fraction:
        photon.beta = math.sqrt(u_sky / beam.diffuse_fraction)
    if u_sky < beam.diffuse_fraction or beam.cone:
        photon.along_x, photon.along_y = around(scene.circle, to_unit(sobol[streams.SKY_AZIMUTH]))
    if not beam.opening:
        _aim(scene, photon)
    photon.p_polarised = to_unit(sobol[streams.POLARISATION]) < 0.5
    reflectance, transmittance = face_response(scene, 0, DOWN, photon.wavelength_index, photon.beta, photon.p_polarised)
    u = to_unit(sobol[streams.FIRST_DEPTH])
    if u >= transmittance:
        return FRONT if u < transmittance + reflectance else COATING
    photon.z, photon.depth = 0.0, -math.log(u / transmittance)
    return FLYING


enter = by_shape(enter_stack)


@inlined
def _renew(photon: Record, sobol: Table) -> None:
    photon.steps = photon.emissions = photon.scattered = photon.reserved = 0
    # Most devices look alike in a mirror, so the stratified numbers cover one octant and three more bits choose it.
    left, down, back = _mirrors(sobol)
    polar, azimuth = to_unit(sobol[streams.POLAR]), 0.25 * to_unit(sobol[streams.AZIMUTH])
    azimuth = 0.5 - azimuth if left else azimuth
    photon.u_polar, photon.u_azimuth = 0.5 + (back - 0.5) * polar, 1 - azimuth if down else azimuth
    photon.u_collision = to_unit(sobol[streams.COLLISION])
    photon.u_wavelength, photon.u_depth = to_unit(sobol[streams.WAVELENGTH]), to_unit(sobol[streams.DEPTH])


@inlined
def _take_branch(branch: Record, photon: Record, sobol: Table) -> int:
    """Set a photon up as a ray gave it off, and say what happens to it first."""
    for dimension in range(DIMENSIONS):
        sobol[dimension] = branch.point[dimension]
    _renew(photon, sobol)
    photon.stream, photon.second, photon.weight, photon.members = branch.stream, 0, branch.weight, branch.members
    photon.x, photon.y, photon.along_x, photon.along_y = branch.x, branch.y, branch.along_x, branch.along_y
    photon.z, photon.beta, photon.medium, photon.heading = branch.z, branch.beta, branch.medium, branch.heading
    photon.wavelength_index, photon.emitter = branch.wavelength_index, branch.emitter
    if branch.event == FLYING:
        photon.p_polarised, photon.depth = branch.p_polarised, -math.log(to_unit(sobol[streams.FIRST_DEPTH]))
    return int(branch.event)


@inlined
def _begin(scene: Scene, launch: Launch, job: Record, photon: Record, sobol: Table) -> int:
    """Set a photon up from its Sobol point, and say what happens to it first."""
    beam = launch.beam[0]
    # A solved beam's table is read in order, which is quick. Pictures need any run of entering photons to be fair.
    u_start = to_unit(sobol[streams.START]) if launch.starts[0].event == ENTERS else streams.in_order(job, sobol)
    start = launch.starts[choose(launch.choices, 0, u_start)]
    photon.wavelength_index, photon.medium, photon.heading, photon.emitter = (
        start.wavelength_index,
        start.medium,
        start.heading,
        start.emitter,
    )
    _renew(photon, sobol)
    photon.second, photon.second_polar = 1, to_unit(sobol[streams.SECOND_POLAR])
    photon.second_depth = to_unit(sobol[streams.SECOND_DEPTH])
    photon.second_wavelength = to_unit(sobol[streams.SECOND_WAVELENGTH])
    photon.beta, photon.along_x, photon.along_y = beam.sine, beam.along_x, beam.along_y
    _place(scene, photon, beam, start.column, sobol)
    photon.weight, photon.members = 1, bundles.SINGLE
    if start.event == ENTERS:
        return enter(scene, photon, beam, sobol)
    if beam.bundled:
        photon.weight = beam.weight * beam.bundled
        members, x, y, tile_clearance = bundles.gather(scene, photon.x, photon.y, start.column != NO_CELL)
        if tile_clearance >= 0:
            photon.members, photon.x, photon.y = members, x, y
    through = 1.0
    if start.event != DIFFUSES_AT_FACE:
        medium = scene.media[photon.wavelength_index, photon.medium]
        depth = medium.extinction * scene.thickness[photon.medium]
        if photon.beta:
            depth *= medium.index / normal_index(medium.index, photon.beta)
        through = collision_depth(depth, to_unit(sobol[streams.FIRST_DEPTH]))
    photon.z = through if photon.heading else 1 - through
    return int(start.event)


@inlined
def _collide(scene: Scene, photon: Record) -> int:
    """Pick what the photon has hit, in proportion to the coefficients, and what comes of it."""
    medium = scene.media[photon.wavelength_index, photon.medium]
    u, photon.u_collision = photon.u_collision, uniform(photon)
    share = u * medium.extinction
    for number in range(len(scene.emitters)):
        if scene.emitters[number].medium == photon.medium:
            absorption = scene.emitter_absorption[photon.wavelength_index, number]
            share -= absorption
            if share < 0:
                if scene.emitters[number].between_cells and in_line_with_cell(scene, photon.x, photon.y):
                    photon.depth = -math.log(uniform(photon))  # there is none here, so nothing happens
                    return FLYING
                photon.emitter = number
                emits = -share <= absorption * scene.plqy[photon.wavelength_index, number]
                return EMITS if emits else LUMINOPHORE + PLACE * number
    return SCATTERS if share < medium.scattering else int(HOST + PLACE * (photon.medium - 1))


@inlined
def _turn(scene: Scene, photon: Record, event: int, stokes_uev: Table) -> None:
    """Start a new flight, with a new direction, polarisation and free path."""
    if photon.reserved:
        photon.u_polar, photon.u_azimuth = streams.uniforms_at(photon.reserved, 1)
        photon.u_wavelength, photon.u_depth = streams.uniforms_at(photon.reserved, 2)
        if photon.second:
            photon.u_polar, photon.u_depth = photon.second_polar, photon.second_depth
            photon.u_wavelength, photon.second = photon.second_wavelength, 0
    if event == EMITS:
        absorbed_uev = scene.energy_uev[photon.wavelength_index]
        emit(scene, photon)
        lost_uev = absorbed_uev - scene.energy_uev[photon.wavelength_index]
        stokes_uev[np.uint32(photon.emitter)] += photon.weight * lost_uev
    elif event == SCATTERS:
        scatter(scene, photon)
    else:
        diffuse(scene, photon, event)
    photon.scattered = 1
    photon.depth = -math.log(photon.u_depth)
    photon.p_polarised = uniform(photon) < 0.5
    photon.reserved = streams.skip(photon, 2)


@inlined
def _count(
    scene: Scene, tallies: Tallies, replicate: int, photon: Record, event: int, incident: int, weight: int
) -> None:
    row, final = scene.endings[event], photon.wavelength_index
    ending = np.uint32(row + (len(tallies.spectrum_rows) >> 1) * (photon.emissions > 0))
    tallies.totals[replicate, ending] += weight
    tallies.energy_uev[replicate, ending] += weight * scene.energy_uev[final]
    if tallies.spectrum_rows[ending] >= 0:
        tallies.spectra[replicate, np.uint32(tallies.spectrum_rows[ending]), final] += weight
    if len(tallies.by_incident):
        tallies.by_incident[ending, incident] += weight
        if photon.emissions:
            tallies.emitted_uev[row, incident] += weight * scene.energy_uev[final]


@inlined
def _count_arrival(
    tallies: Tallies, replicate: int, photon: Record, cell: int, incident: int, sector: int, weight: int
) -> None:
    if photon.emissions:
        tallies.emissions[replicate, cell, min(photon.emissions, MOST_EMISSIONS)] += weight
        if len(tallies.by_incident):
            tallies.pumped_at[cell, photon.emitter, incident] += weight
            tallies.emitted_at[cell, photon.emitter, photon.wavelength_index] += weight
    if len(tallies.by_direction):
        tallies.by_direction[replicate, cell, sector, photon.wavelength_index // BAND] += weight


@inlined
def _live(
    scene: Scene, tallies: Tallies, replicate: int, job: Record, photon: Record, event: int, legs: Table, sector: int
) -> int:
    """Follow the photon from its first event to its end, and tally it."""
    incident = photon.wavelength_index
    while event < 0:
        if event != FLYING:
            _turn(scene, photon, event, tallies.stokes_uev[replicate])
        photon.light, photon.collected = photon.weight, 0.0
        event = fly(scene, photon, legs, job.step_limit, tallies.path)
        if photon.light < photon.weight:
            # What a grid has taken from a bundle, rounded up or down at random.
            cell, u = bundles.grid_of(scene).cell, uniform(photon)
            taken = int(photon.weight - photon.light + u)
            collected = min(int(photon.collected + u), taken)
            _count(scene, tallies, replicate, photon, CELL + PLACE * cell, incident, collected)
            _count_arrival(tallies, replicate, photon, cell, incident, sector, collected)
            _count(scene, tallies, replicate, photon, CELL_INACTIVE + PLACE * cell, incident, taken - collected)
            photon.weight -= taken
        if event == COLLIDES:
            event = _collide(scene, photon)
    ended = np.uint32(BACK_SCATTERED if event == BACK and photon.scattered and not photon.emissions else event)
    _count(scene, tallies, replicate, photon, int(ended), incident, photon.weight)
    if ended % PLACE == CELL:
        _count_arrival(tallies, replicate, photon, int(ended // PLACE), incident, sector, photon.weight)
    return int(ended)


@inlined
def _note_journey(journey: Record, photon: Record, ending: int, from_x: float, from_y: float) -> None:
    journey.from_x, journey.from_y, journey.x, journey.y = from_x, from_y, photon.x, photon.y
    journey.layer_position, journey.emissions = photon.medium - 1 + photon.z, photon.emissions
    journey.cell = ending // PLACE if ending % PLACE == CELL else NO_CELL


@inlined
def _learn(job: Record, photon: Record, ending: int) -> None:
    """Once a trap has shown itself, stop giving each photon in it the full allowance of steps."""
    if ending != CUT_OFF:
        job.longest = max(job.longest, photon.steps)
    elif photon.steps > job.step_limit:
        job.exhausted += 1
        if job.exhausted == 3:
            job.step_limit = min(job.step_limit, max(1000, 10 * job.longest))


@compiled_in_place
def run_jobs(
    scene: Scene,
    launch: Launch,
    key: int,
    jobs: Table,
    first: int,
    end: int,
    branches: Table,
    legs: Table,
    sobol: Table,
    tallies: Tallies,
) -> bool:
    """Work on the replicates from `first` up to `end` for a short while, and say whether they are finished."""
    photon, steps = _new_photon(), 0
    for replicate in range(first, end):
        job, replicate_key = jobs[replicate, PHOTONS], substream(key, replicate)
        sobol_seek(sobol, replicate_key, job.next)
        while job.next < job.end:
            if steps > STEPS_PER_CALL:
                return False
            if branches.size:
                branch = branches[replicate - first, job.next & (branches.shape[1] - 1)]
                event = _take_branch(branch, photon, sobol)
            else:
                photon.stream = substream(replicate_key, job.next)
                event = _begin(scene, launch, job, photon, sobol)
            x, y, sector = photon.x, photon.y, int(to_unit(sobol[streams.SKY_AZIMUTH]) * SECTORS)
            note_point(tallies.path, photon, 0.0)
            ended = _live(scene, tallies, replicate, job, photon, event, legs, sector)
            if tallies.journeys.size:
                _note_journey(tallies.journeys[replicate, job.next % tallies.journeys.shape[1]], photon, ended, x, y)
            _learn(job, photon, ended)
            sobol_advance(sobol, job.next)
            job.next += 1
            steps += photon.steps + 1
    return True
