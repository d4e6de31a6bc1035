"""The physical parts of one unit, measured once for cost, mass and life cycle alike."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.coating import Coating
from techno.scenario.factory import MEASURES, Follower
from techno.scenario.geometry import bowl_of, cell_area_m2, cell_count, edge_area_m2, grid_pitch_mm
from techno.scenario.luminophore import Luminophore
from techno.scenario.outline import segments
from techno.scenario.stack import Device, Layer
from techno.scenario.volumes import face_areas_m2, mean_areas_m2, share_between_cells

# Of a solid layer that has none: that of PMMA, the usual waveguide.
ASSUMED_DENSITY_G_PER_CM3 = 1.17


@dataclass(frozen=True)
class Part:
    """A layer, luminophore, set of cells, coating, one film material of a coating, or the edge treatment."""

    section: str  # as in MEASURES
    name: str  # a film has its coating's name
    material: str | None  # what `made_of` matches: for a coating, its kind
    sizes: Mapping[str, float] = field(hash=False)  # by measure; one that the scenario does not determine is left out
    area_m2: float
    mass_kg: float | None
    item: str | None  # its name in the life-cycle factors
    mass_assumed: bool = False

    @property
    def path(self) -> str:
        if self.section == "edges":
            return "device.edges"
        return f"{'coatings' if self.section == 'films' else self.section}.{self.name}"

    @property
    def label(self) -> str:
        return f"{self.path} ({self.material})" if self.section == "films" and self.material else self.path


def _layer(name: str, layer: Layer, area_m2: float) -> Part:
    litres, density = area_m2 * layer.thickness_mm, layer.density_g_per_cm3
    mass_kg = litres * (ASSUMED_DENSITY_G_PER_CM3 if density is None else density)
    sizes = {"layer_m2": area_m2, "layer_litre": litres, "layer_kg": mass_kg}
    return Part("layers", name, layer.material, sizes, area_m2, mass_kg, layer.material, mass_assumed=density is None)


def _luminophore(name: str, luminophore: Luminophore, area_m2: float) -> Part:
    sizes = {"luminophore_od_m2": area_m2 * luminophore.optical_density}
    if luminophore.loading_g_per_m2 is not None:
        sizes["luminophore_kg"] = sizes["luminophore_od_m2"] * luminophore.loading_g_per_m2 * 1e-3
    material = luminophore.material
    return Part("luminophores", name, material, sizes, area_m2, sizes.get("luminophore_kg"), material)


def _wiring_m(cell: Cell, device: Device, layers: Mapping[str, Layer], count: float) -> float:
    """One conductor along each column of a grid, each edge strip or each piece's longest side, or up a full cell."""
    if cell.layout == "grid":
        return count * grid_pitch_mm(cell) * 1e-3
    if cell.layout == "edge":
        return device.outline.length_m(cell.sides)
    if cell.rectangles_mm is not None:
        return sum(max(width, height) for _, _, width, height in cell.rectangles_mm) * 1e-3
    if cell.polygons_mm is not None:
        return sum(max(math.dist(*side) for side in segments(corners)) for corners in cell.polygons_mm) * 1e-3
    bowl = bowl_of(device, layers)
    return 2e-3 * bowl.exit_mm if bowl and cell.layer == list(layers)[-1] else device.outline.tall_m


def _cells(name: str, cell: Cell, device: Device, layers: Mapping[str, Layer]) -> Part:
    area_m2, count = cell_area_m2(cell, device, layers), cell_count(cell, device, layers)
    mass_kg = None
    if cell.thickness_um is not None and cell.density_g_per_cm3 is not None:
        mass_kg = area_m2 * cell.thickness_um * cell.density_g_per_cm3 * 1e-3
    sizes = {"cell_m2": area_m2, "cell_count": count, "cell_wiring_m": _wiring_m(cell, device, layers, count)}
    return Part("cells", name, cell.material, sizes, area_m2, mass_kg, cell.material)


def _coating(name: str, coating: Coating, area_m2: float) -> Iterator[Part]:
    """The coating, then its films by substance, which carry its mass. Paint is no film: it is not deposited."""
    films = coating.films()
    if coating.kind == "diffuse":
        mass_kg = area_m2 * sum(film.mass_g_per_m2 for film in films) * 1e-3
        yield Part("coatings", name, coating.kind, {"coating_m2": area_m2}, area_m2, mass_kg, films[0].substance)
        return
    yield Part("coatings", name, coating.kind, {"coating_m2": area_m2}, area_m2, 0.0, None)
    for substance in dict.fromkeys(film.substance for film in films if film.thickness_nm):
        own = [film for film in films if film.substance == substance]
        mass_kg = area_m2 * sum(film.mass_g_per_m2 for film in own) * 1e-3
        sizes = {"film_kg": mass_kg, "film_um_m2": area_m2 * sum(film.thickness_nm for film in own) * 1e-3}
        yield Part("films", name, substance, {} if coating.comes_with_glass else sizes, area_m2, mass_kg, substance)


def _edge_m2(device: Device, layers: Mapping[str, Layer], cells: Mapping[str, Cell]) -> float:
    """Of edges that are mirrored or painted white. A black edge is the frame or the seal, which is no added part."""
    if device.edges not in ("mirror", "diffuse"):
        return 0.0
    whole_m2 = edge_area_m2(device, layers)
    if device.shape == "rod":  # the treatment caps a hollow rod's bore as well
        whole_m2 = math.pi * device.width_m**2 / 2
    left_m2 = whole_m2 - sum(cell_area_m2(cell, device, layers) for cell in cells.values() if cell.layout == "edge")
    return left_m2 if left_m2 > 1e-12 * whole_m2 else 0.0


@lru_cache(maxsize=64)
def _parts(
    device: Device,
    layers: Mapping[str, Layer],
    luminophores: Mapping[str, Luminophore],
    coatings: Mapping[str, Coating],
    cells: Mapping[str, Cell],
) -> tuple[Part, ...]:
    areas_m2 = mean_areas_m2(device, layers)
    found = [_layer(name, layer, areas_m2[name]) for name, layer in layers.items() if not layer.is_gas]
    for name, part in luminophores.items():
        if part.optical_density:
            share = share_between_cells(device, layers, cells) if part.between_cells else 1.0
            found.append(_luminophore(name, part, share * areas_m2[part.layer]))
    found += [_cells(name, cell, device, layers) for name, cell in cells.items()]
    coated_m2: dict[str, list[float]] = {}
    for layer, faces_m2 in zip(layers.values(), pairwise(face_areas_m2(device, layers, cells)), strict=True):
        for coating, area_m2 in zip((layer.front_coating, layer.back_coating), faces_m2, strict=True):
            if coating:
                coated_m2.setdefault(coating, []).append(area_m2)
    for name, areas in coated_m2.items():
        found += _coating(name, coatings[name], math.fsum(areas))
    if edge_m2 := _edge_m2(device, layers, cells):
        found.append(Part("edges", "edges", None, {"edge_m2": edge_m2}, edge_m2, None, None))
    return tuple(found)


def parts(scenario: Scenario) -> tuple[Part, ...]:
    """What one unit is made of. Gas gaps, luminophores at zero density and coatings on no face are not parts."""
    return _parts(scenario.device, scenario.layers, scenario.luminophores, scenario.coatings, scenario.cells)


def followed(follower: Follower, found: tuple[Part, ...]) -> list[Part]:
    """The parts that a stage or a purchase counts."""
    section, name, material = MEASURES[follower.per][0], follower.part, follower.made_of
    if name is not None and section != "films":
        material = None  # then it only says what the price is for
    measured = (p for p in found if p.sizes)  # films that come on bought glass are not deposited here
    return [p for p in measured if p.section == section and name in (None, p.name) and material in (None, p.material)]


def size(follower: Follower, counted: list[Part], device: Device) -> float:
    """The measure that a stage or a purchase follows, for one unit."""
    match follower.per:
        case "unit":
            return 1.0
        case "area_m2":
            return device.area_m2
        case "perimeter_m":
            return device.outline.perimeter_m
    return sum(part.sizes.get(follower.per, 0.0) for part in counted)
