"""Traces that are made to be looked at: a few photons' paths, and a map of where light is collected from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from techno.errors import refuse
from techno.optics.driver import REPLICATES, Progress, Run
from techno.optics.endings import endings_of
from techno.optics.kernel.layout import NO_CELL, Scene, Table
from techno.optics.launch import Lighting, plain_launch
from techno.optics.source import source
from techno.optics.traces import lighting_of, scene_of
from techno.scenario import Scenario
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd

MAX_BINS = 500
_BATCH = 4096  # journeys kept at once in each replicate


@dataclass(frozen=True, eq=False)
class Ray:
    """A photon's path, from where it meets the front face through each bounce and collision."""

    x_mm: Array
    y_mm: Array
    layer_position: Array  # 0 at the front face, 1 at the back of the first layer, and so on
    wavelength_nm: Array  # on arriving at each point
    fate: str  # "cut_off" for a path that goes on beyond the points asked for


def _set_up(scenario: Scenario) -> tuple[Scene, Lighting]:
    light = source(scenario.light)
    scene = scene_of(scenario, light)
    return scene, lighting_of(scene, light.photons_per_m2_s, scenario.light)


def rays(scenario: Scenario, count: int = 30, most_points: int = 200) -> list[Ray]:
    """The paths of some photons, to be drawn. Most have wavelengths that the luminophores absorb."""
    scene, lighting = _set_up(scenario)
    depth = scene.emitter_absorption[: lighting.shares.size] @ scene.thickness[scene.emitters["medium"]]
    absorbed = lighting.shares * -np.expm1(-depth)
    if absorbed.any():
        lighting = replace(lighting, shares=0.2 * lighting.shares + 0.8 * absorbed / absorbed.sum())
    wavelengths, points = lighting.shares.size, most_points + 1
    launch, seed = plain_launch(lighting), scenario.trace.seed
    run = Run(
        scene, launch, key=seed, wavelengths=wavelengths, step_limit=most_points, replicates=1, path_points=points
    )
    wavelength_nm, endings, found = source(scenario.light).wavelength_nm, endings_of(scenario), []
    for number in range(count):
        run.tallies.path[:], run.tallies.totals[:] = np.nan, 0
        run.extend(number + 1, threads=1)
        x, y, position, wavelength_index = run.tallies.path[~np.isnan(run.tallies.path[:, 0])].T
        fate = endings[run.tallies.totals.argmax() % len(endings)].fate
        found.append(Ray(x, y, position - 1, wavelength_nm[wavelength_index.astype(int)], fate))
    return found


def check_bins(bins: int) -> None:
    if not (isinstance(bins, int) and 1 <= bins <= MAX_BINS):
        raise refuse("bins", f"found {bins!r}; allowed: a whole number (1 to {MAX_BINS})")


def journeys(scenario: Scenario, threads: int | None, progress: Progress | None) -> Iterator[Table]:
    """Where each photon of a plain trace entered and ended, in batches."""
    scene, lighting = _set_up(scenario)
    trace, wavelengths = scenario.trace, lighting.shares.size
    run = Run(
        scene, plain_launch(lighting),
        key=trace.seed, wavelengths=wavelengths, step_limit=trace.max_steps, journeys=_BATCH,
    )  # fmt: skip
    report = progress and (lambda done, _: progress(done, trace.photons))
    for before in range(0, trace.photons, _BATCH * REPLICATES):
        run.extend(min(before + _BATCH * REPLICATES, trace.photons), threads, report)
        yield run.tallies.journeys[np.arange(_BATCH) < run.traced[:, None] - before // REPLICATES]


def collection_map(
    scenario: Scenario, bins: int = 40, *, threads: int | None = None, progress: Progress | None = None
) -> "pd.DataFrame":
    """Map the share of the light entering at each place that the cells absorb.

    The map covers the whole device, whatever its spot or mask, or one tile of an endless grid.

    Parameters
    ----------
    scenario
        It needs cells. Its `trace.photons` are spread over the whole map.
    bins
        Along each side, from 1 to 500.
    threads
        All cores by default. It does not change the result.
    progress
        Called with the photons done and their total. An exception that it raises stops the trace.

    Returns
    -------
    A row for each bin that light entered: `x_mm`, `y_mm`, `collected` and `stderr`. The error is the binomial one,
    which is a little more than that of the stratified photons.

    Examples
    --------
    >>> import techno
    >>> table = collection_map(techno.load("lab-plate"), bins=5)
    >>> len(table), list(table.columns)
    (25, ['x_mm', 'y_mm', 'collected', 'stderr'])
    """
    import pandas as pd

    if not scenario.cells:
        raise refuse("cells", "missing; a map of collection needs cells")
    check_bins(bins)
    scenario = scenario.replace({"light.spot_mm": None, "light.mask_mm": None})
    outline = _set_up(scenario)[0].outline[0]
    left, bottom, right, top = scenario.device.outline.bounds_mm
    if scenario.device.outline.endless:
        right, top = outline["span_x"], outline["span_y"]
    entered, collected = np.zeros((2, bins, bins))
    for batch in journeys(scenario, threads, progress):
        where = batch["from_y"], batch["from_x"], bins, [(bottom, top), (left, right)]
        entered += np.histogram2d(*where)[0]
        collected += np.histogram2d(*where, weights=batch["cell"] != NO_CELL)[0]
    collected /= np.maximum(entered, 1)
    centres = (np.arange(bins) + 0.5) / bins
    x_mm, y_mm = np.meshgrid(left + centres * (right - left), bottom + centres * (top - bottom))
    stderr = np.sqrt(collected * (1 - collected) / np.maximum(entered, 1))
    columns = {"x_mm": x_mm, "y_mm": y_mm, "collected": collected, "stderr": stderr}
    return pd.DataFrame({name: values[entered > 0] for name, values in columns.items()})
