"""A cell that emits only into a cone takes light only from that cone, so all its light must arrive within it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from techno.errors import Problem
from techno.scenario.cell import Cell

if TYPE_CHECKING:
    from techno.scenario.root import Scenario

_SUN_DEG = 0.266  # the half-angle of the sun's disc: its radius of 695,700 km over 1 au


def _stray_light(scenario: "Scenario", cell: Cell) -> Iterator[str]:
    """Whatever brings light from outside the cone. Flat, clear layers keep a beam's angle in air as it is."""
    light = scenario.light
    is_sun = light.wavelength_nm is None and isinstance(light.spectrum, str)
    if abs(light.angle_deg) > cell.emission_angle_deg:
        yield f"a beam at light.angle_deg = {light.angle_deg:g}"
    elif is_sun and abs(light.angle_deg) + _SUN_DEG > cell.emission_angle_deg:
        yield f"the sun's disc, which reaches {_SUN_DEG:g}° from its centre"
    if light.diffuse_fraction:
        yield "light.diffuse_fraction"
    if scenario.site:
        yield "the moving sun of a site"
    if scenario.device.edges == "diffuse":
        yield "diffuse edges"
    if scenario.device.shape == "rod":
        yield "a rod"
    yield from (f"luminophores.{name}" for name, part in scenario.luminophores.items() if part.optical_density)
    yield from (f"coatings.{name}" for name, part in scenario.coatings.items() if part.kind == "diffuse")
    for name, layer in scenario.layers.items():
        if layer.scattering_per_cm != 0 or layer.surface_loss:
            yield f"scattering in layers.{name}"
        if layer.profile != "flat":
            yield f"the curved layers.{name}"


def acceptance_problems(scenario: "Scenario") -> Iterator[Problem]:
    for name, cell in scenario.cells.items():
        if cell.emission_angle_deg < 90 and (strays := list(_stray_light(scenario, cell))):
            cause = (
                f"a cell that emits only within {cell.emission_angle_deg:g}° takes light only from within it, and the "
                f"model does not follow the light that it would turn away. That rules out {', '.join(strays)}"
            )
            yield Problem(f"cells.{name}.emission_angle_deg", cause)
