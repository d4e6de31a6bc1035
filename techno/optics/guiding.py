"""Warnings about coatings and measured panes whose effect on the light the tracer cannot know."""

from collections.abc import Iterator
from itertools import groupby

from techno.optics.filters import absorbs_luminescence
from techno.optics.table_warnings import table_warnings
from techno.scenario import Scenario
from techno.scenario.luminophore import Luminophore
from techno.scenario.stack import FACES, beyond, coating_on


def _guided(scenario: Scenario) -> Iterator[tuple[str, list[Luminophore]]]:
    """Each layer of a waveguide, with the luminophores that emit into it. Light that crosses a gas is not guided."""
    layers = scenario.layers
    emitting = [part for part in scenario.luminophores.values() if part.plqy and part.optical_density]
    for refracts, run in groupby(layers, lambda name: layers[name].refracts):
        names = list(run)
        if refracts and (inside := [part for part in emitting if part.layer in names]):
            yield from ((name, inside) for name in names)


def guiding_warnings(scenario: Scenario) -> Iterator[str]:
    layers, lossy = scenario.layers, dict[str, None]()
    for name, luminophores in _guided(scenario):
        for coating in filter(None, (coating_on(layers, name, face) for face in FACES)):
            if any(absorbs_luminescence(scenario.coatings[coating], part) for part in luminophores):
                lossy[coating] = None
        if layers[name].optics_file is not None:
            coated = any(map(layers[name].measured_face, FACES))
            yield (
                f"layers.{name} guides luminescence, but its Optics file measures one pass through it, which cannot "
                "give the loss over a long path. "
                + ("Its coating is taken to guide without loss, which overstates collection. " if coated else "")
                + "Give it a material or a measured absorption_per_cm instead."
            )
    yield from table_warnings(scenario)
    for coating in lossy:
        yield f"coatings.{coating} absorbs the luminescence, yet guides it without loss, which overstates collection."
    for name, layer in layers.items():
        for face in filter(layer.measured_face, FACES):
            if (neighbour := beyond(layers, name, face)) and neighbour.refracts:
                yield (
                    f"layers.{name}: its {face} face was measured against air, and here it touches a solid. It is "
                    f"taken to reflect as it did in air. If the bare face is meant, change layers.{name}.flipped."
                )
