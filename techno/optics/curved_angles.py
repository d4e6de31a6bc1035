"""What a year's table of angles needs for rods and bowls."""

import math
from dataclasses import replace

import numpy as np

from techno.optics.launch import Lighting
from techno.optics.result import TraceResult
from techno.optics.symmetry import symmetry
from techno.scenario import Scenario
from techno.scenario.geometry import bowl_of
from techno.scenario.shape import sample
from techno.scenario.solids import Cap, Cpc, rod_catch
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import frozen_array

# A rod's response to the irradiance on a plane grows as 1 / cos θ, so the steps shrink toward 90°.
_ROD_ANGLES_DEG = frozen_array([0, 14, 30, 45, 58, 68, 75, 80, 83.5, 86, 87.5, 88.5, 89.1])
# A mirror's focus leaves the cell within a few degrees.
_BOWL_ANGLES_DEG = frozen_array(np.append(np.arange(0, 25), np.arange(25, 86, 3)))
_NARROW_DEG = 4  # in air; a cut-off below this falls between too few of those angles
_ALONE = (
    "The yield is that of one rod standing alone, which a low sun lights across its whole width. Rods side by side "
    "shade each other and give less. Light from behind the site's plane is not counted."
)
_OFF_AXIS = (
    "The cells are not set evenly round the cap's axis. The focus can cross them within a few degrees of the sun's "
    "azimuth, which the yield resolves only to about 20°, so an hour's power can be wrong by a factor of two or more."
)
_NARROW = (
    f"The parabolic concentrator accepts less than {_NARROW_DEG}° in air, which the yield's steps of one degree and "
    "one hour cannot resolve. It would need a tracker, and the site's plane is fixed."
)


def curved_angles(scenario: Scenario, slanted_share: float) -> tuple[list[float], list[float]]:
    """The angles to trace, and for each but 0° its part of the photons that slanted light is given."""
    angles_deg = _ROD_ANGLES_DEG if scenario.device.shape == "rod" else _BOWL_ANGLES_DEG
    # A rod's angles count as their solid angles do. A bowl's narrow steps hold little light but its greatest response.
    weights = np.gradient(angles_deg)[1:] * np.sin(np.radians(angles_deg[1:]))
    weights = weights if scenario.device.shape == "rod" else np.ones(weights.size)
    return angles_deg.tolist(), (slanted_share * weights / weights.sum()).tolist()


def on_site_plane(scenario: Scenario, lighting: Lighting, trace: TraceResult) -> TraceResult:
    """The trace of a cone or of diffuse light, with shares of the light on a flat plate of the same outline.

    A rod catches more than that, so its photons weigh more. A cone's rays miss it in the tracer, by their azimuth, so
    their weight is that of the azimuth from which none do.
    """
    device, bowl = scenario.device, bowl_of(scenario.device, scenario.layers)
    if device.shape == "rod":
        weight = rod_catch(lighting.angle_deg, 0.0, lighting.diffuse_fraction)
        plan = replace(trace._plan, traced=weight * trace._plan.traced, traced_share=weight * trace._plan.traced_share)
        return replace(trace, _plan=plan, warnings=(*trace.warnings, _ALONE))
    if isinstance(bowl, Cap) and not symmetry(scenario).quarter_turn:
        return replace(trace, warnings=(*trace.warnings, _OFF_AXIS))
    if isinstance(bowl, Cpc):
        index = sample(list(scenario.layers.values())[-1].refractive_index, NODES_NM).min()
        if index * math.sin(math.radians(bowl.acceptance_deg)) < math.sin(math.radians(_NARROW_DEG)):
            return replace(trace, warnings=(*trace.warnings, _NARROW))
    return trace
