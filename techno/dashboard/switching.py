"""What else must change when one input does, so that a switch such as the device's shape leads to a valid scenario."""

from collections.abc import Iterator
from typing import Any

from techno.dashboard import changes
from techno.dashboard.changes import Changes
from techno.errors import InputError
from techno.scenario import Scenario
from techno.scenario.cell import Cell
from techno.scenario.plan import corners_of
from techno.scenario.stack import Device
from techno.scenario.table import specs

# Inputs that another one makes necessary, with values to try, or that are meaningless when it goes.
_COMPANIONS = {
    "design_wavelength_nm": (800.0, 700.0, 550.0, 400.0),
    "exit_index": (1.5,),
    "tail_join_nm": (),
    "flipped": (),
}
_OF_A_LAYOUT = {"in_series", *(name for name, spec in specs(Cell).items() if spec.when[:1] == ("layout",))}
_MOST_MENDS = 60


def _reshaped(scenario: Scenario, shape: str) -> Changes:
    """A polygon starts with the outline that it had, and a rod as a solid one of these layers."""
    device, asked = scenario.device, Changes({"device.shape": shape})
    if device.edges == "periodic" and shape != "rectangle":
        asked["device.edges"] = "bare"
    if shape == "polygon":
        asked["device.corners_mm"] = [[round(mm, 6) for mm in corner] for corner in corners_of(device.outline, 8)]
    if shape == "rod" and scenario.layers:
        asked["device.width_m"] = sum(layer.thickness_mm for layer in scenario.layers.values()) / 500
    return asked


def _device(scenario: Scenario, asked: Changes) -> Device:
    alone = Scenario.from_dict({"device": scenario.device.to_dict()})
    return alone.replace({path: value for path, value in asked.items() if path.startswith("device.")}).device


def _cell_mends(scenario: Scenario, name: str, asked: Changes) -> Iterator[Changes]:
    """From the least change to the most."""
    at, cell = f"cells.{name}", scenario.cells[name]
    plain = {f"{at}.in_series": None, f"{at}.emission_angle_deg": None}
    if cell.layout == "edge":
        yield plain | {f"{at}.sides": None, f"{at}.layers": None}
    if cell.pieces_mm:
        yield plain | {
            f"{at}.{key}": value for key, value in changes.pieces(_device(scenario, asked), cell.layout).items()
        }
    moved = {key: value for key, value in cell.to_dict().items() if key not in _OF_A_LAYOUT}
    solids = [key for key, layer in scenario.layers.items() if not layer.is_gas]
    if cell.layer and asked.get(f"layers.{cell.layer}.profile") == "cpc":
        yield {at: moved | {"layout": "full", "layer": cell.layer}}
    yield {at: moved | {"layout": "edge", "layers": solids or None}}
    yield {at: moved | {"layout": "edge"}}
    yield changes.removing(scenario, "cells", name)


def _mends(scenario: Scenario, place: str, asked: Changes, reshaping: bool) -> Iterator[Changes]:
    """Ways to clear a problem at a place."""
    section, name, field = [*place.split(".", 2), "", ""][:3]
    if field in _COMPANIONS:
        yield from ({place: start} for start in (_COMPANIONS[field] if scenario[place] is None else [None]))
    if not reshaping:
        return
    if section == "cells" and name in scenario.cells:
        yield from _cell_mends(scenario, name, asked)
    elif section in ("light", "building") or field in ("profile", "back_coating"):
        yield {place: None}
    elif field == "optics_file":
        yield {f"layers.{name}": {"material": "glass", "thickness_mm": scenario.layers[name].thickness_mm}}
    elif field == "thickness_mm":
        yield {place: _device(scenario, asked).width_m * 500}


def following(scenario: Scenario, path: str, value: Any) -> Changes:
    """A new value with all that must change along with it. If nothing mends it, `replace` gives the refusal."""
    first = changes.setting(scenario, path, value)
    curving = path.startswith("layers.") and path.endswith(".profile") and value != "flat"
    if path == "device.shape" or (curving and scenario.device.shape != "disc"):
        first |= _reshaped(scenario, "disc" if curving else value)
    asked, offers = first, dict[str, Iterator[Changes]]()
    for _ in range(_MOST_MENDS):
        try:
            scenario.replace(asked)
            return asked
        except InputError as error:
            place = error.problems[0].place
        part = ".".join(place.split(".")[:2]) if place.startswith("cells.") and path[:6] != "cells." else place
        if place == path:
            break
        mend = next(offers.setdefault(part, _mends(scenario, place, first, curving or path == "device.shape")), None)
        if mend is None:
            break
        # A later way to mend a part takes the place of an earlier one.
        asked = {key: each for key, each in asked.items() if not f"{key}.".startswith(f"{part}.")} | mend
    return first
