"""Which azimuths of the sun a device cannot tell apart. Their photons are pooled, so symmetry costs no precision."""

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from techno.scenario import Scenario
from techno.scenario.cell import PATTERNED, Cell
from techno.scenario.geometry import grid_pitch_mm, is_curved
from techno.scenario.outline import Corners, Outline, segments
from techno.scenario.stack import FACES
from techno.scenario.wiring import groups, is_split
from techno.spectra.spectrum import Array

AZIMUTHS = 120  # the even steps in which a response is given round the normal
_HARMONICS = 8  # of a cell that is lit from one side only, the higher ones hold 0.1% of the variance
# The depth of the cells and luminophores over the device's width. Below it, the edges shade under 0.5% of them.
_THIN = 0.005

Move: TypeAlias = Callable[[float, float], tuple[float, float]]  # of a point, in shares of the width and the height


class Symmetry(NamedTuple):
    left_right: bool
    top_bottom: bool
    quarter_turn: bool
    all_round: bool = False


def _stay(x: float, y: float) -> tuple[float, float]:
    return x, y


def _moved(corners: Corners, outline: Outline, move: Move) -> frozenset[Hashable]:
    """A polygon or a line after a move, as its sides, in no order."""
    width_mm, height_mm = outline.width_m * 1e3, outline.height_m * 1e3
    points = tuple(tuple(round(part, 9) for part in move(x / width_mm, y / height_mm)) for x, y in corners)
    return frozenset(map(frozenset, segments(points)))


def _pattern(cell: Cell, outline: Outline, move: Move) -> frozenset[Hashable]:
    """The pieces after a move, with the direction in which a one-sided upright cell then looks."""
    pieces, one_sided = set(), cell.layout == "upright" and cell.facing != "both"
    for piece in outline.edges_mm(cell.sides) if cell.layout == "edge" else cell.pieces_mm:
        looks = (
            np.subtract(move(piece[0][0] == piece[2][0], piece[0][1] == piece[2][1]), move(0, 0)) if one_sided else ()
        )
        pieces.add((_moved(piece, outline, move), *looks))
    return frozenset(pieces)


def _whole_tiles(cell: Cell, outline: Outline) -> bool:
    tiles = np.array([outline.width_m, outline.height_m]) * 1e3 / grid_pitch_mm(cell)
    return bool(np.allclose(tiles, tiles.round(), rtol=0, atol=1e-6))


def symmetry(scenario: Scenario) -> Symmetry:
    outline, cells, layers = scenario.device.outline, list(scenario.cells.values()), scenario.layers
    flat = all(cell.layout in (*PATTERNED, "full") for cell in cells) and not is_curved(scenario.device, layers)
    if outline.endless and all(cell.layout == "full" for cell in cells):
        return Symmetry(True, True, True, True)
    active = {part.layer for part in cells} | {part.layer for part in scenario.luminophores.values()}
    depths_mm = np.cumsum([layer.thickness_mm for layer in layers.values()])
    depth_mm = max((mm for name, mm in zip(layers, depths_mm, strict=True) if name in active), default=0.0)
    wide = outline.endless or (flat and depth_mm * 1e-3 < _THIN * outline.narrowest_m)
    grids = [cell for cell in cells if cell.layout == "grid"]
    drawn = [cell for cell in cells if cell.layout in ("rectangles", "polygons")]
    lopsided = any(len({row[1] for row in part.pattern or ()}) > 1 for part in scenario.luminophores.values())
    patterned_faces = len({cell.layer for cell in grids + drawn})
    alone = wide and flat and patterned_faces == 1  # a grid then has nothing to be out of step with
    if lopsided or not (alone or all(_whole_tiles(cell, outline) for cell in grids)):
        return Symmetry(False, False, False)

    def keeps(move: Move) -> bool:
        corners = outline.corners_mm
        if corners and not (wide and not drawn) and _moved(corners, outline, move) != _moved(corners, outline, _stay):
            return False
        return all(_pattern(cell, outline, move) == _pattern(cell, outline, _stay) for cell in cells)

    if outline.shape == "disc" and all(cell.layout in ("edge", "full") and len(cell.sides) == 4 for cell in cells):
        return Symmetry(True, True, True, True)
    square = (outline.width_m == outline.height_m and outline.shape != "rod") or (wide and flat and not drawn)
    turns = square and keeps(lambda x, y: (1 - y, x))
    # A mirror sends the light that passed between the cells back to them, at a place that follows the azimuth.
    mirrored = any(coating.kind != "anti_reflection" for coating in scenario.coatings.values())
    mirrored |= any(layer.measured_face(face) for layer in scenario.layers.values() for face in FACES)
    gaps = any(part.between_cells for part in scenario.luminophores.values())
    all_round = turns and wide and flat and not drawn and (not grids or (alone and not mirrored and not gaps))
    return Symmetry(keeps(lambda x, y: (1 - x, y)), keeps(lambda x, y: (x, 1 - y)), turns, all_round)


class Image(NamedTuple):
    """A mirror or a turn that leaves a device as it is, but may exchange its groups of cells in series."""

    groups: dict[str, str]  # where each one goes
    azimuths: NDArray[np.intp]  # and each of AZIMUTHS


def _image(scenario: Scenario, matrix: Array) -> Image | None:
    def move(x: float, y: float) -> tuple[float, float]:
        moved = matrix @ [x - 0.5, y - 0.5] + 0.5
        return moved[0], moved[1]

    outline, goes = scenario.device.outline, {}
    for name, cell in scenario.cells.items():
        placed = {_pattern(group, outline, _stay): key for key, group in groups(name, cell).items()}
        for key, group in groups(name, cell).items():
            if (moved := _pattern(group, outline, move)) not in placed:
                return None
            goes[key] = placed[moved]
    angles = 2 * np.pi * np.arange(AZIMUTHS) / AZIMUTHS
    x, y = matrix @ [np.cos(angles), np.sin(angles)]
    return Image(goes, np.rint(np.arctan2(y, x) / angles[1]).astype(np.intp) % AZIMUTHS)


def images(scenario: Scenario) -> tuple[Image, ...]:
    """Groups in series are traced apart. Yet the left edge under one sun is the right edge under its mirror image."""
    if not any(map(is_split, scenario.cells.values())):
        return ()
    found = symmetry(scenario)
    mirrors = [np.diag([x, y]) for x in (1, -1)[: 1 + found.left_right] for y in (1, -1)[: 1 + found.top_bottom]]
    turns = [np.linalg.matrix_power([[0, -1], [1, 0]], k) for k in range(4 if found.quarter_turn else 1)]
    matrices = np.unique([turn @ mirror for turn in turns for mirror in mirrors], axis=0)
    return tuple(image for matrix in matrices if (image := _image(scenario, matrix)))


@lru_cache(maxsize=16)
def _series(found: Symmetry, sectors: int) -> Array:
    """From means over sectors to values at AZIMUTHS, through those terms of a Fourier series that symmetry allows."""
    k = np.arange(1, _HARMONICS + 1)[:, None]
    given, wanted = 2 * np.pi * (np.arange(sectors) + 0.5) / sectors, 2 * np.pi * np.arange(AZIMUTHS) / AZIMUTHS
    weight = 2 / sectors / np.sinc(k / sectors) * ((k % 4 == 0) | (not found.quarter_turn))
    cosines = weight * ((k % 2 == 0) | (not found.left_right))
    sines = weight * ((k % 2 == 1) | (not found.left_right)) * (not found.top_bottom)
    terms = (cosines * np.cos(k * given)).T @ np.cos(k * wanted) + (sines * np.sin(k * given)).T @ np.sin(k * wanted)
    return np.asarray(terms)


def azimuthal_variation(found: Symmetry, by_sector: Array) -> Array:
    """A response less its mean, at each of AZIMUTHS. The sectors are along the last axis."""
    return np.asarray(np.einsum("...s,sa->...a", by_sector, _series(found, by_sector.shape[-1])))
