"""When light from all round the normal is sent as rays rather than photons, and where they are aimed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from techno.optics.kernel import layout
from techno.optics.kernel.layout import Choices, Scene, Table
from techno.optics.kernel.streams import make_choices
from techno.optics.launch import Lighting, Plan
from techno.scenario import Scenario

# Rays are fewer than photons. They would place light worse in a device with more than this share of it near an edge.
_WIDEST_RIM = 0.05
_RAY_PHOTONS = 16  # that one ray stands for
_EMITTED_A_PHOTON = 3  # branches for each photon's worth of luminescence, which brings most of the noise
_BUNDLES_A_PHOTON = 2  # likewise, when each is a bundle
_BUNDLE_PHOTONS = 2  # that a bundle from a solved beam stands for, since it takes about that much longer
_GRAZING_SINE = 0.99
_MOST_COVER = 0.9  # of a face; the search for a place between denser cells is slow
_FINEST_WEIGHT, _COARSEST_WEIGHT = 2**12, 16  # what one photon's worth of light counts for in the tallies


@dataclass(frozen=True, eq=False)
class Aim:
    """Rays go through targets and through the rest apart. The targets are a pattern's cells, or the device's rim."""

    targets: Table
    choices: Choices
    share: float  # of the front face
    rim_mm: float
    bundled: bool


def _suits(scenario: Scenario, scene: Scene) -> bool:
    """A flat rectangle whose small cells are all on its edges, or all in one pattern of rectangles."""
    if not isinstance(scene.shape, layout.Rectangle) or scene.corners is not None:
        return False
    small = {(cell.layout == "edge", cell.layer) for cell in scenario.cells.values() if cell.layout != "full"}
    return len(small) <= 1 and not len(scene.walls) and not scene.emitters["between_cells"].any()


def _one_grid(scenario: Scenario, scene: Scene) -> bool:
    """Whether photons can be bundled: the device is a flat rectangle, and alike in each tile of its only pattern."""
    if not isinstance(scene.shape, layout.Rectangle) or scene.emitters["between_cells"].any():
        return False
    return [cell.layout for cell in scenario.cells.values() if cell.layout not in ("full", "edge")] == ["grid"]


def _weight(most_a_replicate: int) -> int:
    """Tallies by wavelength have 32 bits."""
    return min(_FINEST_WEIGHT, 2**31 // (most_a_replicate + 2 * _RAY_PHOTONS))


def _reach_mm(scene: Scene, lighting: Lighting) -> float:
    """How far sideways grazing light of the middle wavelength goes before it has passed the last cell."""
    on_faces = np.flatnonzero(scene.faces["first_patch"] != scene.faces["end_patch"])
    last = max([*on_faces, *np.flatnonzero(scene.edge_cells.max(axis=1) != layout.NO_CELL)], default=0)
    indices = scene.media["index"][lighting.shares.cumsum().searchsorted(0.5), : last + 1]
    return float((scene.thickness[: last + 1] / np.sqrt(indices**2 / _GRAZING_SINE**2 - 1)).sum())


def _stripes(span_mm: float, per_mm: float, low: float, high: float) -> tuple[float, ...]:
    """Along one axis of a patch of cell."""
    whole, rest = divmod(span_mm * per_mm, 1)
    return low / per_mm, (high - low) / per_mm, 1 / per_mm, whole + min(max((rest - low) / (high - low), 0), 1)


def _cells(scene: Scene, width_mm: float, height_mm: float) -> Table:
    patches = scene.patches[scene.patches["per_x"] > 0][["per_x", "x0", "x1", "per_y", "y0", "y1"]].tolist()
    pairs = [[_stripes(width_mm, *patch[:3]), _stripes(height_mm, *patch[3:])] for patch in patches]
    return np.array(pairs, layout.STRIPES).reshape(-1, 2)


def _rim(rim_mm: float, width_mm: float, height_mm: float) -> Table:
    """The left and right strips, and what they leave of the bottom and top ones."""
    sides = [(0, rim_mm, width_mm - rim_mm, 2), (0, height_mm, 0, 1)]
    ends = [(rim_mm, width_mm - 2 * rim_mm, 0, 1), (0, rim_mm, height_mm - rim_mm, 2)]
    return np.array([sides, ends], layout.STRIPES)


def aim_of(scenario: Scenario, scene: Scene, lighting: Lighting) -> Aim | None:
    """None for a device that rays do not suit."""
    if not _suits(scenario, scene):
        return None
    size_mm = float(scene.outline["span_x"][0]), float(scene.outline["span_y"][0])
    reach_mm = 0.0 if scenario.device.outline.endless else _reach_mm(scene, lighting)
    if 2 * reach_mm * (1 / size_mm[0] + 1 / size_mm[1]) > _WIDEST_RIM:
        return None
    rim_mm = reach_mm * any(cell.layout == "edge" for cell in scenario.cells.values())
    targets = _rim(rim_mm, *size_mm) if rim_mm else _cells(scene, *size_mm)
    shares = (targets["width"] * targets["count"]).prod(axis=1) / math.prod(size_mm)
    choices = make_choices(shares[None] if shares.any() else np.ones((1, 1)), 16)
    aim = Aim(targets, choices, float(shares.sum()), rim_mm, _one_grid(scenario, scene))
    return aim if aim.share <= _MOST_COVER else None


def with_rays(planned: Plan, aim: Aim, lighting: Lighting, most_a_replicate: int) -> Plan:
    """The plan with rays for its photons, if these would all enter the front face from all round its normal."""
    launch = planned.launch
    all_round = lighting.diffuse_fraction == 1 or (lighting.azimuth_deg is None and lighting.diffuse_fraction == 0)
    if launch is None or launch.starts[0]["event"] != layout.ENTERS or not all_round or lighting.opening:
        return planned
    weight = _weight(most_a_replicate)
    if weight < _COARSEST_WEIGHT:
        return planned
    # No branch weighs more than a photon.
    at_rim = math.ceil(weight * _RAY_PHOTONS * aim.share) if aim.rim_mm else weight
    beam = launch.beam.copy()
    beam["target_share"], beam["rim"], beam["ray_photons"], beam["weight"] = aim.share, aim.rim_mm, _RAY_PHOTONS, weight
    emitted = _BUNDLES_A_PHOTON if aim.bundled else _EMITTED_A_PHOTON
    beam["branch_weights"], beam["bundled"] = (weight // emitted, weight, at_rim), aim.bundled
    launch = launch._replace(beam=beam, targets=aim.targets, target_choices=aim.choices)
    return replace(planned, launch=launch, weight=weight)


def with_bundles(planned: Plan, scenario: Scenario, scene: Scene, most_a_replicate: int) -> Plan:
    """The plan with bundles for its photons, if these start from a solved beam over one grid of cells."""
    launch, weight = planned.launch, _weight(most_a_replicate)
    if launch is None or launch.beam[0]["column_face"] < 0 or weight < _COARSEST_WEIGHT:
        return planned
    if not _one_grid(scenario, scene):
        return planned
    beam = launch.beam.copy()
    beam["bundled"], beam["weight"] = _BUNDLE_PHOTONS, weight
    return replace(planned, launch=launch._replace(beam=beam), weight=weight)
