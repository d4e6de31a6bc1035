"""What the tracer needs to know of rods and bowls."""

import math

import numpy as np

from techno.optics.kernel import curved as _flight  # noqa: F401  (registers the flight for its shape)
from techno.optics.kernel.curved_geometry import CPC, ROD, SPHERE, Curved
from techno.scenario import Scenario
from techno.scenario.geometry import bowl_of, radii_mm
from techno.scenario.solids import Cpc


def curved_shape(scenario: Scenario) -> Curved:
    device, layers = scenario.device, scenario.layers
    radius_mm, bowl = device.width_m * 500, bowl_of(device, layers)
    if bowl is None:
        return Curved(ROD, radius_mm, np.array([*radii_mm(device, layers), 0.0]), 0.0, 0.0, 0.0, 0.0)
    depths_mm = np.append(np.cumsum([0.0, *(layer.thickness_mm for layer in layers.values())]), 0.0)
    if not isinstance(bowl, Cpc):
        return Curved(SPHERE, radius_mm, depths_mm, bowl.sphere_mm, 0.0, 0.0, 0.0)
    acceptance = math.radians(bowl.acceptance_deg)
    return Curved(CPC, radius_mm, depths_mm, 0.0, bowl.exit_mm, math.sin(acceptance), math.cos(acceptance))
