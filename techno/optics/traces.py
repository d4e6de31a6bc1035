"""The traces that the model asks for, each cached on the inputs that light can see."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, TypeVar

import numpy as np

from techno.arguments import check_threads
from techno.cache import Cache
from techno.errors import refuse
from techno.optics.collection import cut_off_share, photons_reaching, spectrum_rows
from techno.optics.curved_angles import curved_angles, on_site_plane
from techno.optics.driver import REPLICATES, Progress, Run
from techno.optics.endings import endings_of
from techno.optics.guiding import guiding_warnings
from techno.optics.kernel.layout import Scene, Table
from techno.optics.launch import Lighting, plan
from techno.optics.pieces import split, summed
from techno.optics.rays import Aim, aim_of, with_bundles, with_rays
from techno.optics.result import TraceResult
from techno.optics.scene import build_scene
from techno.optics.source import Source, source
from techno.optics.symmetry import Image, Symmetry, images, symmetry
from techno.optics.view import view_rows
from techno.scenario import Scenario
from techno.scenario.cell import PATTERNED
from techno.scenario.geometry import is_curved
from techno.scenario.light import Light
from techno.scenario.outline import breadth
from techno.scenario.remedies import InputWarning, Remedy
from techno.scenario.root import check_scenario
from techno.spectra.constants import HC_EV_NM, HC_J_NM
from techno.spectra.grid import NODES_NM, WIDTHS_NM
from techno.spectra.spectrum import Array, frozen_array

T = TypeVar("T")

# The response is flat near the normal and falls ever faster toward 90°.
ANGLES_DEG = frozen_array([0, 30, 48, 61, 71, 79, 85])
# Of trace.photons, for each angle and then diffuse light: roughly as each counts in a year, which gives the least
# noise for the time. The normal beam is solved exactly and needs few.
_PHOTON_SHARES = (0.06, 0.25, 0.25, 0.2, 0.1, 0.05, 0.03, 0.6)
# Sun that falls straight on an edge or an upright cell grows from the first degree, which takes one more angle.
_NEAR_NORMAL_DEG, _NEAR_NORMAL_SHARE = 14, 0.1
# The normal beam also sizes the inverter. Cells that it does not fall on have only traced light for that.
_UNLIT_NORMAL_SHARE = 0.3
_CLOSE_ANGLES_DEG = np.linspace(0, 85, 29)  # 3° moves a beam by under a twentieth of the depth that it crosses
# Up to this many photons, a trace of rays has fewer and larger replicates, which are stratified better.
_FEW_RAYS = 200_000
_MOST_VIEW_PHOTONS = 2_000_000
_NOTABLE_CUT_OFF = 1e-5  # of the light; less is within the error of any practical trace
_FEW_PHOTONS = 30  # below this a count's scatter says little about its error
_FEW_FOR_SIZING = 50  # photons, whose count is known to 14%

_traces: Cache[Any] = Cache(48)
_scenes: Cache[Scene] = Cache(8)


def _stack_key(scenario: Scenario) -> Hashable:
    parts = (scenario.layers, scenario.luminophores, scenario.coatings, scenario.cells)
    return scenario.device, tuple(tuple((name, part.optical_key) for name, part in named.items()) for named in parts)


def _trace_key(scenario: Scenario) -> Hashable:
    """A trace to a relative error watches the light above each bandgap."""
    watched = tuple(cell.bandgap_ev for cell in scenario.cells.values()) if scenario.trace.relative_error else ()
    return scenario.trace, watched


def design_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that share their traces."""
    return _stack_key(scenario), scenario.light.optical_key, _trace_key(scenario)


def traces_made() -> int:
    """How many traces this process has run; a set of angles counts as one."""
    return _traces.made


def forget_traces() -> None:
    _traces.clear()
    _scenes.clear()


def scene_of(scenario: Scenario, light: Source) -> Scene:
    line_nm = tuple(light.wavelength_nm[NODES_NM.size :].tolist())
    return _scenes.get((_stack_key(scenario), line_nm), lambda: build_scene(scenario, line_nm))


def lighting_of(scene: Scene, photons: Array, light: Light) -> Lighting:
    """Leaves off the long wavelengths that no photon can have, which keeps the tallies small."""
    reddest_emission = max((int(row.searchsorted(1.0)) for row in scene.emission.cumulative), default=0)
    kept = photons[: max(int(np.flatnonzero(photons)[-1]), reddest_emission) + 1]
    angles = light.angle_deg, light.diffuse_fraction, light.azimuth_deg
    return Lighting(frozen_array(kept / kept.sum()), *angles, light.opening)


@dataclass(frozen=True)
class _Request:
    """One trace to run."""

    scenario: Scenario
    scene: Scene
    light: Source
    lighting: Lighting
    photons: int
    spectrum_rows: Table
    relative_error: float | None = None
    stream: int = 0  # traces of one scenario with different streams have independent noise
    rated: bool = False
    by_direction: bool = False
    replicates: int = REPLICATES
    aim: Aim | None = None  # allows rays, which keep no count by incident wavelength


def _watched(scenario: Scenario, result: TraceResult) -> Array:
    if not scenario.cells:
        return np.array([result.share("back" if scenario.device.outline.endless else "edge")])
    above_gap = {name: result.wavelength_nm <= HC_EV_NM / cell.bandgap_ev for name, cell in scenario.cells.items()}
    return np.array([result.spectrum("cell", name)[useful].sum() for name, useful in above_gap.items()])


def _relative_error(scenario: Scenario, result: TraceResult) -> float:
    """The worst among the watched shares. One that no photon has reached yet is given a few more rounds."""
    mean = _watched(scenario, result)
    if not mean.all() and result.photons < 16 * scenario.trace.photons:
        return math.inf
    return float((result.stderr(partial(_watched, scenario)) / np.maximum(mean, 1e-300)).max())


def _more_photons(scenario: Scenario) -> Remedy:
    return Remedy("Trace ten times the photons", {"trace.photons": 10 * scenario.trace.photons})


def _warnings(request: _Request, result: TraceResult, error: float) -> Iterator[str]:
    if cut_off_share(result) > _NOTABLE_CUT_OFF:
        yield (
            "Some photons were cut off (fate.cut_off): they are trapped with nothing to absorb them, or outlasted "
            "trace.max_steps. Give the layers some absorption, or raise trace.max_steps."
        )
    if not request.rated:
        return
    scenario = request.scenario
    yield from guiding_warnings(scenario)
    if request.relative_error and error > request.relative_error:
        yield f"The trace stopped at trace.max_photons with a relative error of {error:.2g}, short of its target."
    for name in scenario.cells if result.replicates else ():
        arrived, solved = photons_reaching(result, name)
        if max(arrived, solved) < _FEW_PHOTONS:
            yield InputWarning(
                f"Only {arrived} photons reached cells.{name}, too few to trust it or its error. Raise trace.photons.",
                remedies=[_more_photons(scenario)],
            )


def _run(request: _Request, threads: int | None, progress: Progress | None) -> TraceResult:
    scenario, scene, target, shares = request.scenario, request.scene, request.relative_error, request.lighting.shares
    planned = plan(scenario, scene, request.lighting)
    most = max(request.photons, scenario.trace.max_photons if target else 0) // request.replicates
    if request.aim:
        planned = with_rays(planned, request.aim, request.lighting, most)
    if (request.rated or request.aim) and request.photons >= 2 * request.replicates:
        planned = with_bundles(planned, scenario, scene, most)
    run = Run(
        scene,
        planned.launch,
        key=scenario.trace.seed * 64 + request.stream,
        wavelengths=shares.size,
        step_limit=scenario.trace.max_steps,
        replicates=min(request.replicates, request.photons) if planned.launch else 0,
        spectrum_rows=request.spectrum_rows,
        by_incident=request.rated,
        by_direction=request.by_direction,
    )
    bins = request.light.wavelength_nm[: shares.size], request.light.width_nm[: shares.size]
    photons, error = request.photons, 0.0
    while True:
        run.extend(photons, threads, progress)
        result = TraceResult(endings_of(scenario), tuple(scenario.luminophores), *bins, shares, planned, run.tallies)
        if target is None or not result.replicates:
            break
        error = _relative_error(scenario, result)
        if error <= target or photons >= scenario.trace.max_photons:
            break
        # Stratified errors fall faster than 1/sqrt(N), so the way is made in stages.
        photons = min(math.ceil(photons * min(max((error / target) ** 2, 1.25), 4.0)), scenario.trace.max_photons)
    warnings = tuple(_warnings(request, result, error))
    return replace(result, warnings=warnings) if warnings else result


def _cached(key: Hashable, make: Callable[[], T], progress: Progress | None) -> T:
    def waiting() -> None:
        if progress:
            progress(0, 1)

    made: T = _traces.get(key, make, waiting)
    return made


@lru_cache(maxsize=8)
def _under(result: TraceResult, light: Light, area_m2: float) -> TraceResult:
    lamp, whole_w_per_m2 = source(light), light.power_w_per_m2()
    w_per_m2 = float((lamp.photons_per_m2_s * HC_J_NM / lamp.wavelength_nm).sum())
    if math.isclose(w_per_m2, whole_w_per_m2, rel_tol=1e-4):  # only the binning differs
        w_per_m2 = whole_w_per_m2
    return replace(result, photons_per_s=float(lamp.photons_per_m2_s.sum()) * area_m2, power_w=w_per_m2 * area_m2)


def trace(scenario: Scenario, threads: int | None = None, progress: Progress | None = None) -> TraceResult:
    """Trace a scenario's light through its device.

    Parameters
    ----------
    scenario
        It needs layers. `scenario.trace` sets the number of photons and the seed.
    threads
        All cores by default. It does not change the result.
    progress
        Called with the photons done and their total. An exception that it raises stops the trace.

    Returns
    -------
    Photons and watts by fate, place and wavelength.

    Examples
    --------
    >>> import techno
    >>> result = trace(techno.load("lab-plate").replace({"trace.photons": 20_000}))
    >>> round(float(result.power_share.sum() + result.stokes_share.sum()), 9)
    1.0
    >>> result.share("front", light="luminescent") > 0.01
    True
    """
    check_scenario(scenario)
    check_threads(threads)
    if not scenario.layers:
        raise refuse("layers", "missing; a trace needs at least one layer")

    def make() -> TraceResult:
        # Shares do not depend on the irradiance, but their last bits would, and the cache cannot tell.
        given, size = scenario.light, scenario.trace
        light = source(given.model_copy(update={"irradiance_w_per_m2": None}) if given.irradiance_w_per_m2 else given)
        traced = split(scenario)
        scene, rows = scene_of(traced, light), spectrum_rows(endings_of(traced), rated=True)
        lighting = lighting_of(scene, light.photons_per_m2_s, given)
        request = _Request(traced, scene, light, lighting, size.photons, rows, size.relative_error, rated=True)
        return summed(scenario, _run(request, threads, progress))

    result = _cached(("rated", design_key(scenario)), make, progress)
    return _under(result, scenario.light, scenario.lit_area_m2)


def trace_transmission(scenario: Scenario, threads: int | None = None, progress: Progress | None = None) -> TraceResult:
    """The device without its luminescence, at every solar wavelength and the scenario's angles, for `view`."""
    angles = scenario.light.angle_deg, scenario.light.diffuse_fraction, scenario.light.azimuth_deg

    def make() -> TraceResult:
        # Four photons in five go to the visible.
        density = np.where((NODES_NM >= 380) & (NODES_NM <= 780), 16.0, 1.0) * (NODES_NM >= 280)
        light = Source(NODES_NM, WIDTHS_NM, density)
        scene = scene_of(scenario, light)
        photons = min(scenario.trace.photons, _MOST_VIEW_PHOTONS)
        lighting = replace(lighting_of(scene, density, scenario.light), opening=None)
        rows = view_rows(endings_of(scenario))
        return _run(
            _Request(scenario, scene._replace(plqy=0 * scene.plqy), light, lighting, photons, rows), threads, progress
        )

    return _cached(("view", _stack_key(scenario), angles, scenario.trace), make, progress)


@lru_cache(maxsize=8)
def _sun_up_to(longest_nm: float) -> Light:
    return Light(range_nm=(0.0, longest_nm))


def _nudged(result: TraceResult, replicate: int, number: int) -> TraceResult:
    """One of a set of traces. If it has few replicates they repeat, with signs that differ from its neighbours'."""
    if not result.replicates or REPLICATES % result.replicates:
        return result.nudged(replicate)
    lap, own = divmod(replicate, result.replicates)
    return replace(result, _nudge=(result, own), _nudge_sign=(-1) ** (lap & number).bit_count())


@dataclass(frozen=True, eq=False)
class AngularTraces:
    """A device under `light`: as a cone at each angle from the normal, and as diffuse light."""

    light: Light
    symmetry: Symmetry
    angles_deg: Array
    traces: tuple[TraceResult, ...]
    images: tuple[Image, ...]

    @property
    def replicates(self) -> int:
        most = max(each.replicates for each in self.traces)
        return most if not most or REPLICATES % most else REPLICATES

    @property
    def photons(self) -> int:
        return self.traces[0].photons

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(line for each in self.traces for line in each.warnings)

    def nudged(self, replicate: int) -> "AngularTraces":
        return replace(self, traces=tuple(_nudged(each, replicate, n) for n, each in enumerate(self.traces)))


def _shadows_sweep(scenario: Scenario) -> bool:
    """Whether the shadows of small cells cross other cells, or their own active backs, many times as the sun moves."""
    patterned = [cell for cell in scenario.cells.values() if cell.layout in PATTERNED]
    if len({cell.layer for cell in patterned}) < 2 and all(cell.facing == "front" for cell in patterned):
        return False
    sizes_mm = [cell.size_mm or min(map(breadth, cell.pieces_mm)) for cell in patterned]
    return min(sizes_mm) < 0.5 * sum(layer.thickness_mm for layer in scenario.layers.values())


def _checked_for_sizing(scenario: Scenario, normal: TraceResult) -> TraceResult:
    """The normal beam sizes the inverter. One that noise makes too small loses more than one too large gains."""
    if not normal.replicates:
        return normal
    arrived, solved = np.sum([photons_reaching(normal, name) for name in scenario.cells], axis=0)
    if not 0 < arrived + solved < _FEW_FOR_SIZING:
        return normal
    warning = InputWarning(
        "Few photons reached the cells in the trace that sizes the inverter, so the yield is likely to be a few per "
        "cent too low, or more. Raise trace.photons.",
        remedies=[_more_photons(scenario)],
    )
    return replace(normal, warnings=(*normal.warnings, warning))


def _trace_angles(whole: Scenario, sun: Light, threads: int | None, progress: Progress | None) -> AngularTraces:
    scenario = split(whole)
    found, angles_deg, shares = symmetry(scenario), ANGLES_DEG.tolist(), list(_PHOTON_SHARES)
    if is_curved(scenario.device, scenario.layers):
        angles_deg, shares[1:-1] = curved_angles(scenario, sum(shares[1:-1]))
    elif _shadows_sweep(scenario):
        weights = np.sin(np.radians(2 * _CLOSE_ANGLES_DEG[1:]))
        angles_deg, shares[1:-1] = _CLOSE_ANGLES_DEG.tolist(), (weights * sum(shares[1:-1]) / weights.sum()).tolist()
    elif any(cell.layout in ("edge", "upright") for cell in scenario.cells.values()):
        angles_deg.insert(1, _NEAR_NORMAL_DEG)
        shares.insert(1, _NEAR_NORMAL_SHARE)
    if not found.quarter_turn:  # each azimuth needs its own photons
        shares[1:-1] = [2 * share for share in shares[1:-1]]
    light, size = source(sun), scenario.trace
    scene, rows = scene_of(scenario, light), spectrum_rows(endings_of(scenario), rated=False)
    beam = lighting_of(scene, light.photons_per_m2_s, sun)
    aim = aim_of(scenario, scene, beam)
    if aim and any(cell.layout == "edge" or cell.facing == "back" for cell in scenario.cells.values()):
        shares[0] = _UNLIT_NORMAL_SHARE
    elif aim:
        shares[0] /= 2  # only its luminescence is traced, and rays trace little more
    cones = [replace(beam, angle_deg=angle, azimuth_deg=None) for angle in angles_deg[1:]]
    lightings, traces = [beam, *cones, replace(beam, diffuse_fraction=1.0)], []
    for stream, (lighting, share) in enumerate(zip(lightings, shares, strict=True), start=1):
        photons = max(round(size.photons * share), min(size.photons, REPLICATES))
        target = size.relative_error and size.relative_error * math.sqrt(size.photons / photons)
        by_direction = lighting.azimuth_deg is None and not found.all_round
        request = _Request(
            scenario, scene, light, lighting, photons, rows, target, stream, by_direction=by_direction, aim=aim
        )
        if aim and not target and REPLICATES <= photons <= _FEW_RAYS:
            request = replace(request, replicates=16 if lighting.diffuse_fraction else 8)
        traces.append(on_site_plane(scenario, lighting, _run(request, threads, progress)))
    traces[0] = _checked_for_sizing(scenario, traces[0])
    return AngularTraces(sun, found, frozen_array(angles_deg), tuple(traces), images(whole))


def trace_angles(
    scenario: Scenario, longest_nm: float, threads: int | None = None, progress: Progress | None = None
) -> AngularTraces:
    """The device under AM1.5G, as far as any cell or luminophore can use it. Each group in series is a set."""
    key = "angles", _stack_key(scenario), longest_nm, _trace_key(scenario)
    return _cached(key, lambda: _trace_angles(scenario, _sun_up_to(longest_nm), threads, progress), progress)
