"""What does not fit a device's shape, or cannot be modelled on it."""

from collections.abc import Iterator, Mapping
from typing import Any

from techno.errors import Problem, refuse
from techno.scenario.cell import Cell
from techno.scenario.luminophore import Luminophore
from techno.scenario.outline import SIDES
from techno.scenario.solids import full_length_mm, rod_radii_mm
from techno.scenario.stack import Device, Layer
from techno.scenario.wiring import groups

_ROUNDING = 1e-3  # of a full concentrator's length, which is typed with few digits


def _profile_problems(name: str, device: Device, layers: Mapping[str, Layer]) -> Iterator[Problem]:
    layer, at, radius_mm = layers[name], f"layers.{name}", device.width_m * 500
    found = f"found {layer.thickness_mm:g}"
    if device.shape != "disc":
        yield Problem(f"{at}.profile", f"{layer.profile} needs device.shape = disc; this device is a {device.shape}")
    elif name != list(layers)[-1]:
        yield Problem(f"{at}.profile", f"only the last layer can be curved, and that is {list(layers)[-1]}")
    elif layer.profile == "sphere" and layer.thickness_mm > radius_mm * (1 + 1e-9):
        yield Problem(f"{at}.thickness_mm", f"{found}; a cap is at most as deep as the disc's radius, {radius_mm:g} mm")
    elif layer.acceptance_deg:
        full_mm = full_length_mm(radius_mm, layer.acceptance_deg)
        if layer.thickness_mm > full_mm * (1 + _ROUNDING):
            whole = f"a concentrator {2 * radius_mm:g} mm across that accepts {layer.acceptance_deg:g}°"
            yield Problem(f"{at}.thickness_mm", f"{found}; {whole} is at most {full_mm:.5g} mm long")


def body_problems(device: Device, layers: Mapping[str, Layer]) -> Iterator[Problem]:
    for name, layer in layers.items():
        if layer.profile != "flat":
            yield from _profile_problems(name, device, layers)
        if layer.optics_file is not None and (layer.profile != "flat" or device.shape == "rod"):
            yield Problem(f"layers.{name}.optics_file", "describes a flat pane, and this layer is curved")
    total_mm, radius_mm = sum(layer.thickness_mm for layer in layers.values()), device.width_m * 500
    if device.shape == "rod" and total_mm > radius_mm * (1 + 1e-9):
        cause = f"a rod's thicknesses are radial, and add up to {total_mm:g} mm; its radius is {radius_mm:g} mm"
        yield Problem(f"layers.{list(layers)[-1]}.thickness_mm", cause)
    is_solid = device.shape == "rod" and not rod_radii_mm(2 * radius_mm, [total_mm])[-1]
    if is_solid and layers[core := list(layers)[-1]].back_coating:
        cause = "this layer is the core of a solid rod, and has no inner face; front_coating wraps it all round"
        yield Problem(f"layers.{core}.back_coating", cause)


def luminophore_shape_problems(
    name: str, luminophore: Luminophore, device: Device, layers: Mapping[str, Layer]
) -> Iterator[Problem]:
    curved = [key for key, layer in layers.items() if layer.profile != "flat" or device.shape == "rod"]
    if luminophore.emitter == "step" and luminophore.layer in curved:
        cause = f"a step emitter is defined by the escape cones of a flat layer, and {luminophore.layer} is curved"
        yield Problem(f"luminophores.{name}.emitter", cause)
    if luminophore.between_cells and curved:
        yield Problem(f"luminophores.{name}.between_cells", f"needs flat layers, and {curved[-1]} is curved")


def _side_faults(name: str, cell: Cell, device: Device) -> Iterator[str]:
    outline, numbers = device.outline, [side for side in cell.sides if side not in SIDES]
    if numbers and outline.shape != "polygon":
        yield f"only a polygon's sides have numbers; allowed on a {outline.shape}: {', '.join(SIDES)}"
    elif beyond := [side for side in numbers if int(side) > len(outline.facing)]:
        yield f"found {beyond[0]}; the polygon has sides 1 to {len(outline.facing)}"
    elif twice := [side for side in numbers if outline.facing[int(side) - 1] in cell.sides]:
        yield f"side {twice[0]} is listed twice, since it faces {outline.facing[int(twice[0]) - 1]}"
    elif absent := [side for side in cell.sides if not outline.length_m([side])]:
        # All four names together mean the whole edge, on any shape.
        if set(cell.sides) == set(SIDES) and all(outline.length_m(g.sides) for g in groups(name, cell).values()):
            return
        if outline.shape == "rod":
            yield f"a rod has no {absent[0]} edge; its ends are bottom and top"
        else:
            listing = ", ".join(f"{number} faces {side}" for number, side in enumerate(outline.facing[:8], start=1))
            yield f"no side of the polygon faces {absent[0]}; list the sides by name or by number ({listing})"


def with_own_sides(cell: Cell, device: Device) -> Cell:
    """Unless its sides are listed, an edge cell in series is divided among a rod's ends or a polygon's own sides."""
    if cell.layout != "edge" or "sides" in cell.model_fields_set:
        return cell
    numbers = tuple(str(number) for number, _ in enumerate(device.corners_mm or (), start=1))
    own = SIDES[2:] if device.shape == "rod" else numbers or SIDES
    sides = own if cell.in_series > 1 else SIDES
    return cell if cell.sides == sides else cell._filled(sides=sides)


def cell_shape_problems(name: str, cell: Cell, device: Device, layers: Mapping[str, Layer]) -> Iterator[Problem]:
    at, host = f"cells.{name}", layers.get(cell.layer or "")
    if cell.layout == "edge":
        yield from (Problem(f"{at}.sides", cause) for cause in _side_faults(name, cell, device))
        curved = [key for key in cell.layers or layers if layers[key].profile != "flat"]
        if curved and (cell.layers or len(layers) == 1):
            cause = f"{curved[0]} is curved from its rim, so it has no edge for cells to cover"
            yield Problem(f"{at}.{'layers' if cell.layers else 'layout'}", cause)
    elif device.shape == "rod":
        yield Problem(f"{at}.layout", f"found {cell.layout}; a rod takes only edge cells, which lie on its ends")
    elif host and host.profile == "sphere":
        cause = f"{cell.layer} is a spherical cap, with no flat back; put the cells behind a cover, facing back"
        yield Problem(f"{at}.layer", cause)
    elif host and host.profile == "cpc" and cell.layout != "full":
        yield Problem(f"{at}.layout", f"found {cell.layout}; allowed at the exit of a parabolic concentrator: full")


def sizes_that_follow(shape: str) -> dict[str, str]:
    """The device's sizes that a shape works out, each with the input that it follows."""
    if shape == "polygon":
        return dict.fromkeys(("device.width_m", "device.height_m"), "device.corners_mm")
    return {"device.height_m": "device.width_m"} if shape == "disc" else {}


def resized(device: Device, changes: Mapping[str, Any]) -> Mapping[str, Any]:
    """The changes, with those that keep a disc round and a polygon's frame about its corners."""
    shape = changes.get("device.shape", device.shape) or "rectangle"
    if "device" in changes or shape == device.shape == "rectangle" or not isinstance(shape, str):
        return changes
    sizes: dict[str, Any] = {}
    if shape != device.shape:
        sizes = {"device.width_m": device.width_m, "device.height_m": device.height_m}
    for path, source in sizes_that_follow(shape).items():
        if shape != device.shape or any(str(asked).startswith(source) for asked in changes):
            sizes[path] = None
        elif shape == "polygon" and changes.get(path) not in (None, getattr(device, path.partition(".")[2])):
            raise refuse(path, f"a polygon's size follows from {source}; change those instead")
    return {**sizes, **changes}
