"""Where a device's shape meets a limit of the model, or leaves an input unused."""

from collections.abc import Iterator

from techno.scenario.cell import PATTERNED
from techno.scenario.geometry import cell_area_m2, edge_area_m2, radii_mm
from techno.scenario.root import Scenario

_LOOSE = 1.01  # a frame this much larger than its polygon is no rounding


def _has_bare_edge(scenario: Scenario) -> bool:
    device, layers = scenario.device, scenario.layers
    lined_m2 = sum(cell_area_m2(cell, device, layers) for cell in scenario.cells.values() if cell.layout == "edge")
    return device.edges == "bare" and lined_m2 < (1 - 1e-9) * edge_area_m2(device, layers)


def shape_warnings(scenario: Scenario) -> Iterator[str]:
    device, outline = scenario.device, scenario.device.outline
    if not outline.is_convex and _has_bare_edge(scenario):
        yield (
            "device.corners_mm: the polygon is concave. Light that leaves an edge does not come back in across a "
            "notch, which overstates the light that leaves the edges and understates what cells collect."
        )
    for key, reach_mm in zip(("width_m", "height_m"), outline.bounds_mm[2:], strict=True):
        if getattr(device, key) * 1e3 > _LOOSE * reach_mm:
            yield f"device.{key} does not size a polygon, which reaches {reach_mm:g} mm; change device.corners_mm."
    if device.shape == "rod" and scenario.layers and (bore_mm := radii_mm(device, scenario.layers)[-1]):
        name, core = list(scenario.layers.items())[-1]
        if not (core.is_gas or core.back_coating):  # these show that a tube is meant
            yield (
                f"layers.{name}.thickness_mm: the layers do not reach the axis, so the rod is a tube with a bore "
                f"{2 * bore_mm:.3g} mm across. A solid rod of this width needs {core.thickness_mm + bore_mm:.6g} mm."
            )
    if scenario.building and scenario.building.reveal_m and scenario.cells and device.shape != "rectangle":
        yield (
            f"building.reveal_m: the cells are shaded as the room's rectangle of glass is on average. A {device.shape} "
            "in an opening of its own shape, or in one corner of that rectangle, is shaded differently."
        )
    if not any(cell.layout in PATTERNED for cell in scenario.cells.values()):
        for name in (name for name, part in scenario.luminophores.items() if part.between_cells):
            yield f"luminophores.{name}.between_cells changes nothing without a grid, rectangles or polygons of cells."
