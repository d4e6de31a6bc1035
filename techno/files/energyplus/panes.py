"""A scenario's layers as the panes that EnergyPlus takes: at most four, each one slab with three spectra."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from techno.optics.centre import without_edges
from techno.optics.traces import trace_transmission
from techno.optics.view import View, view
from techno.scenario import Scenario
from techno.scenario.fields import Named
from techno.scenario.light import Light
from techno.scenario.stack import Layer, coating_on
from techno.thermal.glazing import Gap, Pane
from techno.thermal.ratings import WINTER, balance
from techno.thermal.stack import Glazing

MOST_PANES = 4
_AIR = "(air)"  # no layer of a scenario can have this name
_TURNED = {"front": "back", "back": "front", "both": "both"}


class Slab(NamedTuple):
    """One pane of the export. `layers` begin with the gas before it, and `faces` are its own among the glazing's."""

    layers: tuple[str, ...]
    faces: slice
    gap_before: Gap | None
    pane: Pane
    holds_gap: bool


def slabs(scenario: Scenario, glazing: Glazing) -> list[Slab]:
    """With too many panes, the gaps that insulate least become solids, of the resistance that they have in winter."""
    parts = glazing.layers
    winter = balance(glazing.links, np.zeros(len(parts) + 1), *WINTER, scenario.device.outline.tall_m, 90.0)
    resistance = np.diff(winter.faces_c) / -winter.inward_w_per_m2
    gaps = {number: part for number, part in enumerate(parts) if isinstance(part, Gap)}
    kept = sorted(sorted(gaps, key=lambda number: -resistance[number])[: MOST_PANES - 1])

    def slab_of(name: str) -> int:
        return sum(gap < glazing.faces[name][1] for gap in kept)

    found = []
    for (before, end), (_, names) in zip(
        pairwise([-1, *kept, len(parts)]), groupby(scenario.layers, slab_of), strict=True
    ):
        own = slice(before + 1, end)
        first, last, thickness_mm = parts[own][0], parts[own][-1], sum(part.thickness_mm for part in parts[own])
        assert isinstance(first, Pane) and isinstance(last, Pane)
        conductivity = thickness_mm / 1000 / float(resistance[own].sum())
        pane = Pane(thickness_mm, conductivity, first.front_emissivity, last.back_emissivity)
        holds_gap = any(before < gap < end for gap in gaps)
        found.append(Slab(tuple(names), slice(before + 1, end + 1), gaps.get(before), pane, holds_gap))
    return found


def _alone(scenario: Scenario, slab: Slab, turned: bool) -> Scenario:
    """The endless pane in air, lit from its front or, if turned, from its back."""
    whole, names = without_edges(scenario), [*slab.layers, _AIR]
    layers = {name: whole.layers[name] for name in slab.layers} | {_AIR: Layer(thickness_mm=1, refractive_index=1)}
    # The coating before a gap belongs to the pane before it.
    outermost = coating_on(whole.layers, names[0], "front") if slab.gap_before is None else None
    coatings = [outermost, *(coating_on(whole.layers, name, "back") for name in slab.layers), None]
    cells = {name: cell for name, cell in whole.cells.items() if cell.layer in slab.layers}
    if turned:
        behind = dict(pairwise(names))  # flat cells lie on a layer's back face
        flat = {name: cell for name, cell in cells.items() if cell.layout != "upright"}
        cells |= {n: c._filled(layer=behind[c.layer or ""], facing=_TURNED[c.facing]) for n, c in flat.items()}
        layers = {name: layer._filled(flipped=not layer.flipped) for name, layer in layers.items()}
        names, coatings = names[::-1], coatings[::-1]

    def coated() -> Iterator[tuple[str, Layer]]:
        for number, name in enumerate(names):
            front = None if number else coatings[0]
            yield name, layers[name]._filled(front_coating=front, back_coating=coatings[number + 1])

    luminophores = {name: part for name, part in whole.luminophores.items() if part.layer in slab.layers}
    return whole._filled(
        layers=Named(dict(coated())), cells=Named(cells), luminophores=Named(luminophores), light=Light(),
        trace=whole.trace._filled(relative_error=None),
    )  # fmt: skip


def traced_views(scenario: Scenario, slab: Slab, threads: int | None) -> tuple[View, View]:
    """What a spectrophotometer would find from the front and from the back, without luminescence."""
    front, back = (view(trace_transmission(_alone(scenario, slab, turned), threads)) for turned in (False, True))
    return front, back
