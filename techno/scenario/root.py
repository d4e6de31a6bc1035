"""The Scenario: every input of the model, checked, frozen and self-contained."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import Any, Self

from pydantic import ValidationError

from techno.errors import InputError, Problem, refuse, shown, suggest
from techno.scenario.acceptance import acceptance_problems
from techno.scenario.building import Building
from techno.scenario.cell import Cell
from techno.scenario.coating import Coating
from techno.scenario.factory import Factory
from techno.scenario.fields import REQUIRED, Named, integer, table, tables, text
from techno.scenario.finance import Finance
from techno.scenario.geometry import is_curved, layout_problems, opening_problems
from techno.scenario.known import Known
from techno.scenario.lifecycle import Lifecycle
from techno.scenario.light import Light, Trace
from techno.scenario.luminophore import Luminophore
from techno.scenario.paths import Draft, assign, find
from techno.scenario.shape import sample
from techno.scenario.shape_checks import (
    body_problems,
    luminophore_shape_problems,
    resized,
    sizes_that_follow,
    with_own_sides,
)
from techno.scenario.site import Site
from techno.scenario.solids import rod_catch
from techno.scenario.stack import Device, Layer
from techno.scenario.table import Table, alternatives, problems_of, specs
from techno.scenario.uncertain import Uncertain, correlation_problems
from techno.scenario.values import Files
from techno.spectra.grid import NODES_NM

FORMAT = 1
MAX_PARTS = {"layers": 200, "luminophores": 20, "coatings": 200, "cells": 20}


def _child(node: Any, name: str) -> Any:
    """A field of a table that may be checked already, half open, or not a table at all."""
    if isinstance(node, Table):
        return node.__dict__.get(name)
    return node.get(name) if isinstance(node, Mapping) else None


@cache
def _references(cls: type[Table]) -> tuple[str, ...]:
    """The fields of a table that are references or hold some."""
    declared = specs(cls).items()
    return tuple(name for name, s in declared if s.kind.startswith("reference") or (s.table and _references(s.table)))


def _dangling(root: Mapping[str, Any], cls: type[Table], node: Any, prefix: str) -> Iterator[Problem]:
    for name in _references(cls):
        spec, value = specs(cls)[name], _child(node, name)
        if spec.kind.startswith("reference"):
            named: Any = root
            for step in spec.refers.split("."):
                named = _child(named, step)
            known = list(map(str, named)) if isinstance(named, Mapping) else []
            for each in value if isinstance(value, list | tuple) else [value]:
                if isinstance(each, str) and each not in known:
                    cause = f"nothing in {spec.refers} is named {shown(each)}; {suggest(each, known)}"
                    yield Problem(prefix + name, cause)
        elif spec.kind == "table" and spec.table and value is not None:
            yield from _dangling(root, spec.table, value, f"{prefix}{name}.")
        elif spec.kind == "tables" and spec.table and isinstance(value, Mapping):
            for key, part in value.items():
                yield from _dangling(root, spec.table, part, f"{prefix}{name}.{key}.")


def _without_lost_partners(before: Mapping[str, Uncertain], after: Mapping[str, Any]) -> dict[str, Any]:
    """Correlations follow a table that has moved to another path, and go with one that has gone."""
    moved = {id(table): path for path, table in after.items() if path not in before}
    paths = {path: path if path in after else moved.get(id(table), "") for path, table in before.items()}
    kept = {old: new for old, new in paths.items() if new}
    own = set(map(id, before.values()))
    return {path: table.renamed(kept) if id(table) in own else table for path, table in after.items()}


def _given_instead(scenario: Table, path: str) -> str | None:
    """The input that a number is worked out from, as an optical density is from a concentration."""
    if not find(scenario, path).spec.one_of:
        return sizes_that_follow(find(scenario, "device.shape").value).get(path)
    parent, _, name = path.rpartition(".")
    part = find(scenario, parent).value
    if not isinstance(part, Table):
        return None
    return next((other for other in alternatives(type(part), name) if other in part.model_fields_set), None)


class Scenario(Table):
    """Every input of the model, checked and self-contained. It cannot be changed, and equals one with the same values.

    Make one with `techno.load` or `Scenario.from_dict`. `scenario[path]` gives the value at a dotted path, and
    `replace` a changed copy. The scenario reference lists every key.

    Examples
    --------
    >>> import techno
    >>> plate = techno.load("lab-plate").replace({"layers.plate.thickness_mm": 3})
    >>> plate["layers.plate.thickness_mm"]
    3.0
    >>> plate
    Scenario('lab-plate', 0.05 x 0.05 m, layers=['plate'], luminophores=['dye'], cells=['main'])
    """

    format: int = integer(FORMAT, "Format", "The version of the scenario format.", ge=1, le=FORMAT)
    name: str = text("scenario", "Name", "Shown in results and comparisons.")
    description: str = text("", "Description", "What the scenario stands for.")
    device: Device = table(REQUIRED, "Device", "The outline of one unit.", Device)
    layers: Named[Layer] = tables("Layers", "In order from the sun, with air on both sides.", Layer)
    luminophores: Named[Luminophore] = tables("Luminophores", "Dyes and quantum dots.", Luminophore)
    coatings: Named[Coating] = tables("Coatings", "Filters and reflectors on the faces of layers.", Coating)
    cells: Named[Cell] = tables("Cells", "Each named set has its own terminals, unless it is wired in series.", Cell)
    light: Light = table(Light(), "Light", "The light that the device is rated under.", Light)
    trace: Trace = table(Trace(), "Trace", "The size and the seed of the photon trace.", Trace)
    known: Known = table(Known(), "Known figures", "Measured or quoted figures that stand in for a model.", Known)
    factory: Factory | None = table(None, "Factory", "The production line.", Factory)
    site: Site | None = table(None, "Site", "The weather and the facades.", Site)
    building: Building | None = table(None, "Building", "The room behind the glazing.", Building)
    finance: Finance | None = table(None, "Finance", "The owner's costs and terms.", Finance)
    lifecycle: Lifecycle | None = table(None, "Life cycle", "The life-cycle assessment.", Lifecycle)
    uncertain: Named[Uncertain] = tables(
        "Uncertain inputs", "Distributions for studies, each named by a dotted path.", Uncertain, dotted=True
    )

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], files: Files | None = None) -> Self:
        """Check plain data in the layout of a scenario file. Without `files`, naming a file is an error."""
        version = data.get("format") if isinstance(data, Mapping) else None
        if isinstance(version, int) and version > FORMAT:
            raise refuse("format", f"found {version}; this release reads up to {FORMAT}, so upgrade techno")
        try:
            return cls.model_validate(data, context=files)
        except ValidationError as error:
            raise InputError(problems_of(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """What was given, as plain data in the layout of a scenario file, spectra and weather included."""
        return {"format": FORMAT} | super().to_dict()

    def __repr__(self) -> str:
        parts = "".join(f", {name}={list(named)}" for name in MAX_PARTS if (named := getattr(self, name)))
        shape = "" if self.device.shape == "rectangle" else f" {self.device.shape}"
        return f"Scenario({self.name!r}, {self.device.width_m:g} x {self.device.height_m:g} m{shape}{parts})"

    __str__ = __repr__

    @property
    def lit_area_m2(self) -> float:
        """The area that the rated light falls on: the device's, or that of a spot or of a mask's opening.

        For a rod it is the shadow on the plane in which the irradiance is stated, which slanted light widens.
        """
        return self.light.opening.area_m2 if self.light.opening else self.device.area_m2 * self._catch()

    def _catch(self) -> float:
        light = self.light
        return (
            rod_catch(light.angle_deg, light.azimuth_deg, light.diffuse_fraction) if self.device.shape == "rod" else 1
        )

    def _cells_on_own_sides(self) -> dict[str, Cell]:
        return {name: with_own_sides(cell, self.device) for name, cell in self.cells.items()}

    def _derive(self) -> None:
        if any(part.concentration_key for part in self.luminophores.values()):
            placed = {name: part.placed_in(self.layers[part.layer]) for name, part in self.luminophores.items()}
            self.__dict__["luminophores"] = Named(placed)
        cells = self._cells_on_own_sides()
        if any(cells[name] is not cell for name, cell in self.cells.items()):
            self.__dict__["cells"] = Named(cells)

    def __getitem__(self, path: str) -> Any:
        """The value at a dotted path."""
        return find(self, path).value

    def replace(self, changes: Mapping[str, Any], files: Files | None = None) -> Self:
        """A checked copy with new values at dotted paths.

        A value may be a whole table. None takes a value or a table out, so that its default holds again.
        Distributions in `uncertain` go when the number that they describe does, and their correlations with them.
        A layer's gas goes when the layer is made solid. Its coating goes when a new `coatings` table lacks it, or when
        the layer above is given a coating on the same face.
        """
        draft, problems = Draft(self), list[Problem]()
        for path, value in resized(self.device, changes).items():
            try:
                assign(draft, str(path), value)
            except InputError as error:
                problems += error.problems
        if self.uncertain and isinstance(tables := draft.get("uncertain"), Mapping) and tables is not self.uncertain:
            draft["uncertain"] = _without_lost_partners(self.uncertain, tables)
        try:
            made = self.from_dict(draft, files)
        except InputError as error:
            asked = {path.replace('"', "") for path in map(str, changes)}
            giving_way = set(self._giving_way(asked))
            outdated = {
                place: None
                for place, _ in error.problems
                if (place.removeprefix("uncertain.") in self.uncertain or place in giving_way)
                and not any(p.startswith(place) for p in asked)
            }
            if outdated and not problems and "uncertain" not in asked:
                return self.replace({**changes, **outdated}, files)
            problems += error.problems
        if problems:
            raise InputError(problems)
        return made

    def _giving_way(self, asked: set[str]) -> Iterator[str]:
        """The layers' old inputs that go if they contradict the asked changes."""
        above = None
        for name, layer in self.layers.items():
            at = f"layers.{name}"
            if at not in asked and "layers" not in asked:
                if layer.gas and asked & {f"{at}.material", f"{at}.refractive_index"}:
                    yield f"{at}.gas"
                if layer.front_coating and asked & {"coatings", f"{above}.back_coating"}:
                    yield f"{at}.front_coating"
                if layer.back_coating and "coatings" in asked:
                    yield f"{at}.back_coating"
            above = at

    @classmethod
    def _raw_problems(cls, given: Mapping[str, Any]) -> Iterator[Problem]:
        yield from _dangling(given, cls, given, "")
        for name, most in MAX_PARTS.items():
            if isinstance(parts := given.get(name), Mapping) and len(parts) > most:
                yield Problem(name, f"found {len(parts)}; allowed: up to {most}")

    def _problems(self) -> Iterator[Problem]:
        for (upper_name, upper), (lower_name, lower) in pairwise(self.layers.items()):
            if upper.back_coating and lower.front_coating:
                cause = f"this face has layers.{upper_name}.back_coating already; a face takes one coating"
                yield Problem(f"layers.{lower_name}.front_coating", cause)
            elif upper.is_coated("back") and lower.is_coated("front"):
                cause = f"it and layers.{upper_name} both coat the face between them, one by its Optics file"
                yield Problem(f"layers.{lower_name}", f"{cause}; a face takes one coating")
        for name, luminophore in self.luminophores.items():
            layer = self.layers.get(luminophore.layer)
            if luminophore.emitter == "step" and layer and sample(layer.refractive_index, NODES_NM).min() <= 1:
                cause = "a step emitter needs an escape cone, and so a layer whose refractive index is above 1"
                yield Problem(f"luminophores.{name}.emitter", cause)
            if layer:
                yield from (Problem(f"luminophores.{name}.{key}", why) for key, why in luminophore.host_problems(layer))
            yield from luminophore_shape_problems(name, luminophore, self.device, self.layers)
        if self.building and is_curved(self.device, self.layers):
            yield Problem("building", "a room needs flat glazing, and this device is curved; take this table out")
        if self.site and abs(self._catch() - 1) > 1e-9:
            cause = "with a site, a rod is rated under a beam along its normal; the yield covers all other angles"
            yield Problem(f"light.{'diffuse_fraction' if self.light.diffuse_fraction else 'angle_deg'}", cause)
        if self.light.opening:
            yield from opening_problems(self.light.opening, self.device)
        if misshapen := list(body_problems(self.device, self.layers)):
            yield from misshapen
        elif self.cells and not self.layers:
            yield Problem("layers", "missing; cells need at least one layer, which may be air")
        elif all({cell.layer, *(cell.layers or ())} <= {None, *self.layers} for cell in self.cells.values()):
            yield from layout_problems(self._cells_on_own_sides(), self.device, self.layers)
        yield from acceptance_problems(self)
        for path in self.uncertain:
            try:
                if not find(self, path).is_number:
                    yield Problem(f"uncertain.{path}", "is not a single number, so it cannot have a distribution")
                elif given := _given_instead(self, path):
                    yield Problem(f"uncertain.{path}", f"follows from {given}; give the distribution to that instead")
            except InputError as error:
                yield Problem(f"uncertain.{path}", f"names no input ({error.problems[0].cause}); mend or delete it")
        yield from correlation_problems(self.uncertain)


def check_scenario(scenario: object) -> None:
    if not isinstance(scenario, Scenario):
        raise refuse("scenario", f"found {shown(scenario)}; allowed: a Scenario, such as techno.load('window')")


def lit_all_over(scenario: Scenario) -> Scenario:
    """Without its spot or mask."""
    opening = scenario.light.opening
    return scenario.replace({f"light.{opening.key}": None}) if opening else scenario
