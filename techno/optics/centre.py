"""Direct sunlight at the centre of the glass, from each angle."""

from dataclasses import replace

from techno.errors import refuse
from techno.optics.driver import REPLICATES, Progress
from techno.optics.endings import endings_of
from techno.optics.source import source
from techno.optics.symmetry import Symmetry
from techno.optics.traces import ANGLES_DEG, AngularTraces, _cached, _Request, _run, _stack_key, lighting_of, scene_of
from techno.optics.view import view_rows
from techno.scenario import Scenario
from techno.scenario.fields import Named
from techno.scenario.geometry import is_curved
from techno.scenario.light import Light
from techno.scenario.stack import Device

_MOST_PHOTONS = 16_000  # at each angle; these give the money that a room saves to a few cents a m²


def without_edges(scenario: Scenario) -> Scenario:
    """Without edges, which would take slanted light from a small or thick device."""
    whole = scenario.device
    if is_curved(whole, scenario.layers):
        place = "device.shape" if whole.shape == "rod" else f"layers.{list(scenario.layers)[-1]}.profile"
        raise refuse(place, "a glazing is made of flat panes, and this device is curved")
    cells = Named({name: cell for name, cell in scenario.cells.items() if cell.layout != "edge"})
    if whole.shape != "rectangle" and any(cell.pieces_mm for cell in cells.values()):
        # Repeating its frame would thin the cells out. Perfect mirrors keep both their share and the light's angle.
        device = whole.model_copy(update={"edges": "mirror", "edge_reflectance": 1.0, "edge_roughness": 0.0})
    else:
        device = Device(width_m=whole.width_m, height_m=whole.height_m, edges="periodic")
    return scenario._filled(device=device, cells=cells)


def trace_centre(scenario: Scenario, threads: int | None = None, progress: Progress | None = None) -> AngularTraces:
    """The endless device under all of AM1.5G, as a cone at each angle. Its luminophores absorb and do not emit.

    A stack without patterned cells or scattering is solved exactly.
    """
    size = scenario.trace
    photons = max(min(size.photons // 8, _MOST_PHOTONS), min(size.photons, REPLICATES))

    def make() -> AngularTraces:
        endless, sun = without_edges(scenario), Light()
        light, rows = source(sun), view_rows(endings_of(endless))
        scene = scene_of(endless, light)
        dark, beam = scene._replace(plqy=0 * scene.plqy), lighting_of(scene, light.photons_per_m2_s, sun)
        cones = [beam, *(replace(beam, angle_deg=angle, azimuth_deg=None) for angle in ANGLES_DEG[1:].tolist())]
        requests = (_Request(endless, dark, light, cone, photons, rows, stream=32 + n) for n, cone in enumerate(cones))
        traces = tuple(_run(request, threads, progress) for request in requests)
        return AngularTraces(sun, Symmetry(True, True, True, True), ANGLES_DEG, traces, ())

    return _cached(("centre", _stack_key(scenario), photons, size.seed, size.max_steps), make, progress)
