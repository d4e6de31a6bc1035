"""The flat tables that the kernel reads and fills.

Lengths are in mm. Medium 0 is the air in front, media 1 to L are the layers and medium L + 1 is the air behind. Face f
lies between media f and f + 1. Wavelengths are indices into the wavelength grid.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Record: TypeAlias = Any  # one element of a structured array, whose fields compiled code reads as attributes
Table: TypeAlias = NDArray[Any]

# How a photon ends: a fate, plus PLACE times the side, layer, luminophore, face or cell where it met that fate.
FRONT, BACK, BACK_SCATTERED, CUT_OFF, EDGE, EDGE_TREATMENT, HOST, LUMINOPHORE, COATING, CELL_INACTIVE, CELL = range(11)
PLACE = 16
# What happens to a photon that goes on.
FLYING, COLLIDES, SCATTERS, DIFFUSES_AT_FACE, DIFFUSES_AT_EDGE, EMITS, ENTERS = range(-1, -8, -1)

BARE, FILTER, MIRROR, DIFFUSE, PERIODIC = range(5)  # faces and edges; a black edge is a mirror that reflects nothing
ISOTROPIC, DIPOLE, STEP, PATTERN = range(4)
EVERYWHERE, SPOT, MASK = range(3)
PHOTONS, RAYS = 0, 1  # a replicate's jobs
EMITTED, REDIRECTED, AT_RIM = range(3)  # the kinds of photon that branch off a ray
DIMENSIONS = 16  # of a Sobol point
UP, DOWN = 0, 1  # DOWN is away from the sun
NO_CELL = -1
MOST_EMISSIONS = 255  # the last count in Tallies.emissions holds all above it
SECTORS, BAND = 32, 32  # Tallies.by_direction has this many azimuths, and this many wavelengths to a band
PATTERN_POLAR_BINS, PATTERN_AZIMUTH_BINS = 360, 72


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# At one wavelength. Coefficients are per mm; extinction includes the luminophores.
MEDIUM = _record(index="f8", extinction="f8", absorption="f8", scattering="f8", asymmetry="f8")
# A coated face's (R, T) pairs are in Scene.coatings, at start + the sum of step x position along each axis.
FACE = _record(
    kind="i8", start="i8", side_step="i8", polarisation_step="i8", angle_step="i8", angles="i8",
    first_patch="i8", end_patch="i8",
)  # fmt: skip
# Flat cell area: where the position, in periods, has its fractional part between the bounds, and is inside
# the polygon of Scene.corners[first_corner:end_corner] if there is one.
PATCH = _record(
    cell="i8", per_x="f8", per_y="f8", x0="f8", x1="f8", y0="f8", y1="f8", first_corner="i8", end_corner="i8"
)
# An upright cell, across `axis` (0 is x) at `position`, reaching from `low` to `high` along the other axis.
WALL = _record(cell="i8", medium="i8", axis="i8", position="f8", low="f8", high="f8")
# active[DOWN] is the face that light going down, or toward +x or +y, meets. A coupling index of 0 is a match.
CELL_FACES = _record(shading="f8", coupling_index="f8", active=("u1", (2,)))
EMITTER = _record(medium="i8", kind="i8", trapped="f8", red_shift_only="?", between_cells="?")
# Photons start within span_x by span_y, which tiles cover.
# `aim_face` is the first face with a pattern of cells, or 0.
OUTLINE = _record(
    width="f8", height="f8", span_x="f8", span_y="f8", tile_x="f8", tile_y="f8", tiles_x="f8", tiles_y="f8",
    aim_face="i8", edges="i8", roughness="f8",
)  # fmt: skip

# One way for a traced photon to begin: it ENTERS the front, or the beam has its first event in `medium`, heading
# `heading`, in the column of light over the cell `column`.
START = _record(event="i2", emitter="i2", medium="i2", heading="i2", column="i2", wavelength_index="u2")
# `column_face` is the face whose cells divide the beam into columns, or -1. A `cone` comes from every azimuth.
# Its `opening` is the rectangle at (x, y), or the spot inside that rectangle. Rays have targets, which take
# `target_share` of the light: the cells of a pattern, or else all that lies within `rim` of an edge. A ray
# stands for `ray_photons`, each of which counts `weight` in the tallies, and each kind of branch has its own weight.
# Photons are `bundled` over a grid of cells. Without rays, each then stands for that many, of `weight` each.
BEAM = _record(
    sine="f8", along_x="f8", along_y="f8", cone="i8", diffuse_fraction="f8", column_face="i8",
    opening="i8", x="f8", y="f8", width="f8", height="f8",
    target_share="f8", rim="f8", ray_photons="i8", weight="i8", branch_weights=("i8", (3,)), bundled="i8",
)  # fmt: skip
# Along one axis of a target. The last of `count` may be a part of one.
STRIPES = _record(start="f8", width="f8", period="f8", count="f8")
# A photon that a ray gives off, with its own stratified numbers.
BRANCH = _record(
    x="f8", y="f8", z="f8", beta="f8", along_x="f8", along_y="f8", stream="u8", weight="i8", members="u8",
    point=("u4", (DIMENSIONS,)),
    event="i2", emitter="i2", medium="i2", heading="u1", p_polarised="u1", wavelength_index="u2",
)  # fmt: skip
# One medium and the face behind it, for the present ray. It absorbs `per_coefficient` times each coefficient.
RAY_LAYER = _record(depth="f8", run="f8", survives="f8", per_coefficient="f8", reflects="f8", passes="f8")
# `depth` and `run` are of the layer ahead. Until it is `near_edge`, it would fare the same at any azimuth.
RAY = _record(
    x="f8", y="f8", offset="f8", z="f8", beta="f8", u_rounding="f8", depth="f8", run="f8",
    key="u8", stream="u8", left="i8", emitter="i8", point=("u4", (DIMENSIONS,)),
    members="u8", bundle_x="f8", bundle_y="f8",  # of its branches' bundles, if they have any
    # By kind of branch: what each weighs, how many there have been, and the light that is owed toward the next.
    weights=("i8", (3,)), branched=("i8", (3,)), owed=("f8", (3,)),
    replicate="u4", row="u4", medium="u4", wavelength_index="u4", p_polarised="u4", near_edge="u4",
)  # fmt: skip

PHOTON = _record(
    x="f8", y="f8",
    z="f8",  # through the layer: 0 at its front, 1 at its back
    beta="f8",  # n sin(polar angle), which parallel faces keep
    along_x="f8", along_y="f8",  # the azimuth, as a unit vector
    depth="f8",  # optical depth left before the next collision
    # The uniform numbers of the next change of direction. The first ones are stratified.
    u_polar="f8", u_azimuth="f8", u_wavelength="f8", u_depth="f8",
    u_collision="f8", second_polar="f8", second_depth="f8", second_wavelength="f8", second="u4",  # likewise
    reserved="u8",  # where in the stream the next four of them lie, or 0 while they are the Sobol point's
    # What it counts for in the tallies. In a bundle's flight, `light` is what is left of that, and cells have taken
    # the rest, of which their active area has `collected` a part.
    weight="i8", members="u8", light="f8", collected="f8",
    stream="u8", steps="i8", emissions="i8", emitter="i8",
    medium="u4", wavelength_index="u4", heading="u4", p_polarised="u4", scattered="u4",
)  # fmt: skip
# What one crossing of a medium does to the present flight, by 2 x medium + heading. The face at its end has R =
# `reflects` and R + T = `survives`. It is `total` if it reflects totally, but for its surface loss.
# With the chance `usual` the photon is simply passed, or else simply reflected, into the leg `next`.
LEG = _record(
    depth="f8", run="f8", reflects="f8", survives="f8", surface_loss="f8", usual="f8",
    next="u4", face="u4", passes="?", patterned="?", guided="?", total="?",
)  # fmt: skip
# Where a photon entered and where it ended. `layer_position` is 0 at the front face and 1 at the first layer's back.
JOURNEY = _record(from_x="f8", from_y="f8", x="f8", y="f8", layer_position="f8", cell="i8", emissions="i8")
# A replicate's work: photons `first` to `end`, and what it has learnt about those that never finish.
JOB = _record(first="i8", next="i8", end="i8", step_limit="i8", longest="i8", exhausted="i8")


class Choices(NamedTuple):
    """Rows of discrete distributions. guide[row, g] is the first entry whose cumulative share passes g / guides."""

    cumulative: Table
    guide: Table


class Rectangle(NamedTuple):
    """The shape that the kernel's functions assume. Other shapes replace those that are marked `by_shape`."""


class Scene(NamedTuple):
    outline: Table  # one OUTLINE
    thickness: Table  # [medium]
    surface_loss: Table  # [medium]
    media: Table  # [wavelength, medium]
    faces: Table
    coatings: Table
    patches: Table
    corners: Any  # [corner, (x, y)] in periods, or None, which compiles to code that knows no polygons
    walls: Table
    edge_cells: Table  # [medium, side]: left, right, bottom and top, or a polygon's own
    cells: Table
    cell_reflectance: Table  # [cell, active or not, wavelength]
    edge_reflectance: Table  # [wavelength]
    emitters: Table
    emitter_absorption: Table  # [wavelength, emitter]
    plqy: Table  # [absorbed wavelength, emitter]
    emission: Choices  # [emitter, wavelength]
    bluer: Table  # [wavelength, emitter]: the share of the emission at shorter wavelengths
    patterns: Choices  # [emitter, polar bin x azimuth bin]
    circle: Table  # cosines and sines around a turn
    endings: Table  # [fate + PLACE * place]: the row of the tallies
    energy_uev: Table  # [wavelength], in whole µeV
    shape: Any = Rectangle()  # a named tuple; it stays the last field


class Launch(NamedTuple):
    beam: Table  # one BEAM
    starts: Table
    choices: Choices  # one row, over the starts
    targets: Table = np.zeros((0, 2), STRIPES)  # [target, axis]
    target_choices: Choices = Choices(np.ones((0, 1)), np.zeros((0, 1), np.uint32))


class Tallies(NamedTuple):
    """Photon counts and energies. Integers add up the same in any order, so threads cannot change a result.

    An axis named `ending` holds every ending of light that was never emitted, and then every one of luminescence.
    """

    totals: Table  # [replicate, ending]
    energy_uev: Table  # [replicate, ending]
    stokes_uev: Table  # [replicate, emitter]
    spectrum_rows: Table  # [ending]: its row in `spectra`, or -1
    spectra: Table  # [replicate, row, final wavelength]
    emissions: Table  # [replicate, cell, times emitted]
    by_direction: Table  # [replicate, cell, sector of a cone, band of final wavelengths]; often empty
    # These four are empty unless the result is wanted by incident wavelength.
    by_incident: Table  # [ending, incident wavelength]
    emitted_uev: Table  # [ending of luminescence, incident wavelength]: the energy that it ends with
    pumped_at: Table  # [cell, last emitter, incident wavelength]
    emitted_at: Table  # [cell, last emitter, final wavelength]
    journeys: Table  # [replicate, photon], of the latest photons in turn; usually empty
    path: Table  # [point, (x, y, medium + z, wavelength)]; usually empty
