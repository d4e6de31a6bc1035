"""Turns what was asked for in the browser into changes that leave a valid scenario.

The numbers here only start a new part off. They are shown at once, to be edited.
"""

import math
from collections.abc import Iterator
from typing import Any

from techno.errors import InputError, refuse
from techno.scenario import Scenario
from techno.scenario.coating import Coating
from techno.scenario.coating_table import CLEAR
from techno.scenario.factory import MEASURES
from techno.scenario.fields import REQUIRED, Spec
from techno.scenario.geometry import strips_within
from techno.scenario.materials import materials
from techno.scenario.outline import box_corners
from techno.scenario.paths import find, parameters, split
from techno.scenario.plan import inner_box_mm
from techno.scenario.shape import sample
from techno.scenario.shape_checks import sizes_that_follow
from techno.scenario.stack import Device
from techno.scenario.table import Table, applies, specs
from techno.scenario.values import check_name

Changes = dict[str, Any]

_STARTERS: Changes = {
    "size_mm": 2.0, "geometric_gain": 20.0, "trapped_fraction": 0.9, "pattern": [[0, 0, 1], [90, 0, 1], [180, 0, 1]],
    "edge_nm": 600.0, "peak_nm": 700.0, "width_nm": 60.0, "bands": [[550.0, 60.0, 1.0]],
    "band_nm": [700.0, 900.0], "centre_nm": 800.0, "pairs": 10, "thicknesses_nm": [80.0, 140.0, 80.0],
    "geometric_sd": 1.5, "table": CLEAR,
}  # fmt: skip
# An absorption must reach the wavelength at which the optical density is stated.
_BROAD = {"peak_nm": 500.0, "width_nm": 150.0, "bands": [[500.0, 150.0, 1.0]]}
_SHAPE_FIELDS = {"edge": ("edge_nm", "width_nm"), "peak": ("peak_nm", "width_nm"), "bands": ("bands",)}
_NEW_ROWS = {
    "factory.materials": {"price_usd": 1.0},
    "factory.staff": {"count": 1, "salary_usd": 80_000},
    "building.quotes": {"usd_per_m2": 100.0},
}
_NEW_FACTORY = {
    "units_per_year": 100_000,
    "stages": {"assembly": {"cycle_h": 0.1, "workers": 1, "equipment_usd": 1_000_000, "floor_m2": 50}},
    "materials": {"waveguide": {"stage": "assembly", "per": "area_m2", "price_usd": 50}},
}


def _host(scenario: Scenario) -> str:
    """The layer that a new luminophore or cell goes to: one with a luminophore, or else the first that is not air."""
    if not scenario.layers:
        raise refuse("layers", "there are none; add a layer first")
    solid = [name for name, layer in scenario.layers.items() if sample(layer.refractive_index, 550.0) > 1.01]
    return next(iter([*(each.layer for each in scenario.luminophores.values()), *solid, *scenario.layers]))


def pieces(device: Device, layout: str) -> Changes:
    """Two strips of cells, as rectangles, polygons or upright cells, in a box that lies inside the outline."""
    outline = device.outline
    boxes = strips_within(outline, 2, 0.0 if layout == "upright" else inner_box_mm(outline)[2] / 20)
    return {"polygons_mm": [box_corners(*box) for box in boxes]} if layout == "polygons" else {"rectangles_mm": boxes}


def _switched(scenario: Scenario, prefix: str, table: Table, field: str, value: Any) -> Changes:
    """Starting values for the fields that a switch, such as a layout, makes necessary."""
    switches, changes = table.__dict__ | {field: value}, Changes()
    for name, spec in specs(type(table)).items():
        if spec.needed and spec.when[:1] == (field,) and applies(spec, switches):
            if name in ("rectangles_mm", "polygons_mm"):
                changes |= pieces(scenario.device, value)
            elif switches[name] is None:
                changes[name] = _host(scenario) if name == "layer" else _STARTERS.get(name)
    if value == "measured" and switches.get("reflectance") == 1.0:
        changes["transmittance"] = 0.9
    if field == "distribution":
        low, high = around(scenario, prefix.removeprefix("uncertain.")[:-1])
        if value == "normal":
            changes["sd"] = (high - low) / 4
        elif value != "lognormal":
            changes |= {end: start for end, start in (("low", low), ("high", high)) if switches[end] is None}
    return {prefix + name: start for name, start in changes.items()}


def _material_changed(prefix: str, table: Table, value: str | None) -> Changes:
    """A new material brings all its own values. Without one, the part keeps those that it cannot do without."""
    declared = specs(type(table))
    if value is None:
        return {prefix + name: getattr(table, name) for name, spec in declared.items() if spec.default is REQUIRED}
    brought = materials(declared["material"].refers)[value].fields
    unfilled = () if value == "air" else ("gas",)  # a solid holds no gas
    return {prefix + name: None for name in (*brought, *unfilled) if name in table.model_fields_set}


def setting(scenario: Scenario, path: str, value: Any) -> Changes:
    """A new value, with whatever must change along with it."""
    *steps, field = split(Scenario, path)
    prefix = "".join(f"{step}." for step in steps)
    table = scenario.uncertain.get(steps[1]) if steps[:1] == ["uncertain"] else scenario[prefix[:-1]] if steps else None
    if not isinstance(table, Table):
        return {path: value}
    if field == "material":
        return {path: value} | _material_changed(prefix, table, value)
    return {path: value} | _switched(scenario, prefix, table, field, value)


def in_form(spec: Spec, form: str | None) -> Any:
    """A first value for a spectrum that is to be a "number", a shape or a built-in one of that name."""
    is_index = spec.quantity == "refractive_index"
    if form == "number":
        return spec.default if isinstance(spec.default, float) else 1.5 if is_index else 1.0
    if form not in _SHAPE_FIELDS:
        return form
    scale = {"baseline": 1.5, "height": 0.1} if is_index else {} if spec.admits(1.0) else {"height": 0.9}
    starters = _STARTERS | (_BROAD if spec.quantity == "absorbance" else {})
    return {"shape": form} | {name: starters[name] for name in _SHAPE_FIELDS[form]} | scale


def _candidates(scenario: Scenario, section: str, name: str, kind: str | None) -> Iterator[Changes]:
    """Ways to add a part, in order of preference."""
    path, factory = f"{section}.{name}", scenario.factory
    if section.endswith("layers"):
        layer = {"material": kind, "thickness_mm": 3.0}
        yield {path: layer}
        yield {path: layer, "device.width_m": scenario.device.width_m + 0.006}  # a rod grows by it
        yield {section: {name: layer, **scenario[section]}}  # a curved layer stays last
    elif section == "luminophores":
        yield {path: {"material": kind, "layer": _host(scenario), "optical_density": 0.3}}
    elif section == "cells":
        grid = {"layout": "grid", "size_mm": _STARTERS["size_mm"], "geometric_gain": _STARTERS["geometric_gain"]}
        yield {path: {"material": kind, "layer": _host(scenario)} | grid}
        yield {path: {"material": kind, "layout": "edge"}}
        yield from ({path: {"material": kind, "layout": "full", "layer": layer}} for layer in reversed(scenario.layers))
    elif section == "coatings":
        needed = [field for field, spec in specs(Coating).items() if spec.needed and applies(spec, {"kind": kind})]
        coating = {"kind": kind} | {field: _STARTERS[field] for field in needed}
        coating |= {"transmittance": 0.9} if kind == "measured" else {}
        faces = [f"layers.{layer}.{side}_coating" for layer in scenario.layers for side in ("front", "back")]
        opaque = kind in ("mirror", "diffuse")
        yield from ({path: coating, face: name} for face in faces[:: -1 if opaque else 1] if scenario[face] is None)
        yield {path: coating}
    elif section == "factory.stages" and factory is not None:
        last = next((key for key, stage in factory.stages.items() if stage.feeds is None), None)
        yield {path: {"cycle_h": 0.1, "feeds": last}}
    else:
        yield {path: _NEW_ROWS.get(section, {})}


def _check_free(scenario: Scenario, section: str, name: str) -> None:
    if problems := list(check_name(name, dotted=False)):
        raise InputError(problems)
    if name in scenario[section]:
        raise refuse(f"{section}.{name}", "exists already; choose another name")


def adding(scenario: Scenario, section: str, name: str, kind: str | None = None) -> Changes:
    """A new part of a material, or for a coating of a kind, in the first place where it fits."""
    _check_free(scenario, section, name)
    refusals = []
    for changes in _candidates(scenario, section, name, kind):
        try:
            scenario.replace(changes)
            return changes
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def removing(scenario: Scenario, section: str, name: str) -> Changes:
    """Takes out a part, and what cannot stay without it: a layer's luminophores and cells, and its purchases."""
    changes: Changes = {f"{section}.{name}": None}
    if section == "layers":
        for other in ("luminophores", "cells"):
            for key in [key for key, part in scenario[other].items() if part.layer == name]:
                changes |= removing(scenario, other, key)
        for key, cell in scenario.cells.items():
            if name in (cell.layers or ()):
                left = [layer for layer in cell.layers or () if layer != name]
                changes |= {f"cells.{key}.layers": left} if left else removing(scenario, "cells", key)
    if section == "coatings":
        faces = [f"layers.{layer}.{side}_coating" for layer in scenario.layers for side in ("front", "back")]
        changes |= {face: None for face in faces if scenario[face] == name}
    if (factory := scenario.factory) is None:
        return changes
    if section == "factory.stages":
        after = factory.stages[name].feeds
        feeding = [key for key, stage in factory.stages.items() if stage.feeds == name]
        last = after or next(iter(feeding), None)
        changes |= {f"factory.stages.{key}.feeds": None if key == last else last for key in feeding}
        return changes | {f"factory.materials.{k}.stage": last for k, m in factory.materials.items() if m.stage == name}
    for path in _counting(scenario, section, name):
        changes[path if path.startswith("factory.stages.") else path.removesuffix(".part")] = None
    return changes


def _counting(scenario: Scenario, section: str, name: str) -> Iterator[str]:
    """The paths of the `part` fields by which the factory's purchases and stages count this part."""
    for rows in ("materials", "stages") if scenario.factory else ():
        for key, row in getattr(scenario.factory, rows).items():
            if row.part == name and MEASURES[row.per][0].replace("films", "coatings") == section:
                yield f"factory.{rows}.{key}.part"


def renaming(scenario: Scenario, section: str, old: str, new: str) -> Changes:
    """A part under a new name and in its old place, with all that names it."""
    _check_free(scenario, section, new)

    def moved(path: str) -> str:
        return path.replace(f"{section}.{old}.", f"{section}.{new}.", 1) if path.startswith(section) else path

    changes: Changes = {section: {new if key == old else key: part for key, part in scenario[section].items()}}
    for found in (each for each in parameters(scenario) if each.spec.refers == section):
        if found.spec.kind == "reference" and found.value == old:
            changes[moved(found.path)] = new
        elif found.spec.kind == "references" and old in (found.value or ()):
            changes[moved(found.path)] = [new if name == old else name for name in found.value]
    changes |= dict.fromkeys(_counting(scenario, section, old), new)
    return changes | {"uncertain": {moved(path): given for path, given in scenario.uncertain.items()}}


def moving(scenario: Scenario, name: str, step: int, section: str = "layers") -> Changes:
    """A layer one place nearer the sun (-1) or further from it (1)."""
    names = list(scenario[section])
    names.insert(max(names.index(name) + step, 0), names.pop(names.index(name)))
    return {section: {key: scenario[section][key] for key in names}}


def overridden(scenario: Scenario, path: str) -> str:
    """Why an input has no effect, where others take its place; empty if it has one."""
    section, _, field = path.partition(".")
    if section == "site" and field in ("tilt_deg", "azimuth_deg") and scenario.site:
        own = [getattr(facade, field) is not None for facade in scenario.site.facades.values()]
        return "Not used: every facade has its own. Edit them under Facades." * (bool(own) and all(own))
    if source := sizes_that_follow(scenario.device.shape).get(path):
        return f"Follows from the {find(scenario, source).spec.label.lower()}."
    return ""


def with_section(section: str) -> Changes:
    """An optional section at its defaults."""
    return {section: _NEW_FACTORY if section == "factory" else {}}


def around(scenario: Scenario, path: str, spread: float = 0.2) -> tuple[float, float]:
    """A range about an input's own value, within what its field allows. Wavelengths get a fifth of the spread."""
    found = find(scenario, path)
    spec, own = found.spec, found.value or 0.0
    least = next((bound for bound in (spec.ge, spec.gt) if bound is not None), -math.inf)
    most = next((bound for bound in (spec.le, spec.lt) if bound is not None), math.inf)
    own = min(max(own, least), most)
    reach = abs(own) * spread / (5 if spec.unit == "nm" and own > 250 else 1) or min(most - least, 10.0) * spread / 2
    low, high = (float(f"{end:.3g}") for end in (own - reach, own + reach))
    if spec.kind == "integer":
        low, high = math.floor(low), math.ceil(high)
    return max(low, least), min(high, most)
