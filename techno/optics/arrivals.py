"""Where on its cells a device's light arrives."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from techno.arguments import check_threads
from techno.errors import refuse, shown, suggest
from techno.optics.driver import Progress
from techno.optics.pictures import check_bins, journeys
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.geometry import exit_mm, grid_pitch_mm
from techno.scenario.outline import Outline
from techno.scenario.root import check_scenario
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd

_QUARTERS_DEG = {"right": -45, "top": 45, "left": 135, "bottom": 225}


def _edges(cell: Cell, outline: Outline) -> list[Array]:
    """The lines that edge cells lie along."""
    if outline.shape != "disc":
        return [np.array(ends) for ends in outline.edges_mm(cell.sides)]
    arcs = np.radians([_QUARTERS_DEG[side] + np.arange(91) for side in cell.sides])
    return list(outline.width_m * 500 * (1 + np.stack([np.cos(arcs), np.sin(arcs)], axis=-1)))


def _pieces(cell: Cell, scenario: Scenario) -> tuple[list[Any], list[Any]]:
    """Each piece in plan, and the line along which its profile runs. One square stands for a grid."""
    import shapely

    outline = scenario.device.outline
    boxes = [(x, y, x + width, y + height) for x, y, width, height in cell.rectangles_mm or ()]
    if cell.layout in ("edge", "upright"):
        lines = [shapely.LineString(line) for line in [np.reshape(b, (2, 2)) for b in boxes] or _edges(cell, outline)]
        return lines, lines
    if cell.size_mm is not None:
        low, high = (grid_pitch_mm(cell) - cell.size_mm) / 2, (grid_pitch_mm(cell) + cell.size_mm) / 2
        boxes = [(low, low, high, high)]
    elif cell.layout == "full":
        boxes = [outline.bounds_mm]
        if radius_mm := exit_mm(cell, scenario.device, scenario.layers):
            low, high = outline.width_m * 500 - radius_mm, outline.width_m * 500 + radius_mm
            boxes = [(low, low, high, high)]
    pieces = [shapely.Polygon(each) for each in cell.polygons_mm or ()] + [shapely.box(*box) for box in boxes]
    return pieces, [shapely.LineString(_narrow_side(shapely.oriented_envelope(piece))) for piece in pieces]


def _narrow_side(rectangle: Any) -> Array:
    """Of the sides that are shortest, one that is nearest to x, running toward +x or else +y."""
    corners = [tuple(corner) for corner in np.array(rectangle.exterior.coords).round(9)]
    sides = [sorted(corners[number : number + 2]) for number in range(4)]
    return np.array(min(sides, key=lambda side: (round(math.dist(*side), 6), abs(side[0][1] - side[1][1]))))


def arrival_profile(
    scenario: Scenario,
    cells: str | None = None,
    bins: int = 40,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Count the photons that cells absorb, by where on a cell they arrive.

    The profile runs across the narrow width of a flat cell, and along an edge cell or an upright one. Pieces of the
    same width are added together.

    Parameters
    ----------
    scenario
        It needs cells, and is traced with its own light and `trace.photons`.
    cells
        The name of a set of cells; the first by default.
    bins
        How many equal sections a piece is divided into, from 1 to 500.
    threads
        All cores by default. It does not change the result.
    progress
        Called with the photons done and their total. An exception that it raises stops the trace.

    Returns
    -------
    A row for each section: the pieces' `width_mm`, the section's middle `position_mm`, and the shares of the incident
    photons that it absorbs as `direct` light and as `luminescent` light, each with its binomial standard error.

    References
    ----------
    S. W. Leow, Low-Cost Photovoltaics (thesis, UC Santa Cruz, 2014), figure 4.11.

    Examples
    --------
    >>> import techno
    >>> profile = arrival_profile(techno.load("strip-panel").replace({"trace.photons": 50_000}), bins=5)
    >>> profile["position_mm"].tolist()
    [2.0, 6.0, 10.0, 14.0, 18.0]
    >>> bool(profile["luminescent"][0] > profile["luminescent"][2])
    True
    """
    import pandas as pd
    import shapely

    check_scenario(scenario)
    check_threads(threads)
    check_bins(bins)
    names, outline = list(scenario.cells), scenario.device.outline
    if not names:
        raise refuse("cells", "missing; a profile of arrivals needs cells")
    if cells not in (None, *names):
        raise refuse("cells", f"found {shown(cells)}; {suggest(str(cells), names)}")
    if outline.shape == "rod":
        raise refuse("device.shape", "a profile of arrivals is not available for the ends of a rod")
    cell = scenario.cells[cells or names[0]]
    pieces, lines = _pieces(cell, scenario)
    widths_mm, group = np.unique(shapely.length(lines).round(6), return_inverse=True)
    period_mm = grid_pitch_mm(cell) if cell.size_mm else np.array([outline.width_m, outline.height_m]) * 1e3
    tree, counts = shapely.STRtree(pieces), np.zeros((2, widths_mm.size, bins))
    for batch in journeys(scenario, threads, progress):
        arrived = batch[batch["cell"] == names.index(cells or names[0])]
        places = np.column_stack([arrived["x"], arrived["y"]])
        points = shapely.points(places % period_mm if cell.size_mm or outline.endless else places)
        piece = tree.nearest(points)
        position = shapely.line_locate_point(np.array(lines)[piece], points, normalized=True)
        section = np.minimum(position * bins, bins - 1).astype(int)
        np.add.at(counts, (np.minimum(arrived["emissions"], 1), group[piece], section), 1)
    direct, luminescent = shares = counts.reshape(2, -1) / scenario.trace.photons
    direct_stderr, luminescent_stderr = np.sqrt(shares * (1 - shares) / scenario.trace.photons)
    return pd.DataFrame(
        {
            "width_mm": widths_mm.repeat(bins),
            "position_mm": np.outer(widths_mm, np.arange(bins) + 0.5).ravel() / bins,
            "direct": direct, "direct_stderr": direct_stderr,
            "luminescent": luminescent, "luminescent_stderr": luminescent_stderr,
        }
    )  # fmt: skip
