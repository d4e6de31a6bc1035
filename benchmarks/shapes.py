"""Time to equal standard error for a dyed disc and a dyed rod: techno beside pvtrace's engine, if that imports.

Run from the project's root with `python -m benchmarks.shapes`. The quantity is fate.edge, the light that leaves by the
disc's rim or the rod's ends. The method is that of `benchmarks.tracer`.
"""

import argparse

import numpy as np

from benchmarks.tracer import counting_cost, techno_cost
from techno.optics.source import source
from techno.scenario.shape import sample
from validation.stacks import case


def pvtrace_runner(scenario):
    """For one bare cylinder. Only the engine's tracing loop is timed, with tallies and no histories."""
    try:
        import pvtrace
        from pvtrace import engine
        from pvtrace.light.light import CircularMask, RectangularMask, SpectrumWavelengthMask
    except ImportError:
        return None
    if not engine.is_available():
        return None
    (layer,), (dye,), light = scenario.layers.values(), scenario.luminophores.values(), source(scenario.light)
    lit, is_rod = light.photons_per_m2_s > 0, scenario.device.shape == "rod"
    nm, radius_cm, thickness_cm = light.wavelength_nm[lit], scenario.device.width_m * 50, layer.thickness_mm / 10
    length_cm = scenario.device.height_m * 100 if is_rod else thickness_cm
    absorption = np.column_stack([nm, dye.absorbance(nm) * np.log(10) / thickness_cm])
    emission = np.column_stack([nm, sample(dye.emission, nm, 0.0)])
    components = [
        pvtrace.Luminophore(coefficient=absorption, emission=emission, quantum_yield=dye.plqy),
        pvtrace.Absorber(coefficient=layer.absorption_per_cm),
    ]
    world = pvtrace.Node(name="world", geometry=pvtrace.Sphere(1000.0, material=pvtrace.Material(1.0)))
    material = pvtrace.Material(layer.refractive_index, components=components)
    body = pvtrace.Node(name="body", geometry=pvtrace.Cylinder(length_cm, radius_cm, material=material), parent=world)
    # A recorder picks a face by its normal, so a disc's rim is what escapes less what leaves by the two flat faces.
    flats = [(0, 1, 0), (0, -1, 0)] if is_rod else [(0, 0, 1), (0, 0, -1)]
    body.recorders = [engine.Recorder(str(facet), event="escaping", facet=facet) for facet in flats]
    if is_rod:
        body.rotate(np.pi / 2, (1, 0, 0))
    else:
        body.recorders.append(engine.Recorder("all", event="escaping"))
    sun = pvtrace.Light(
        wavelength=SpectrumWavelengthMask(pvtrace.Distribution(nm, light.photons_per_m2_s[lit])),
        position=RectangularMask(radius_cm, length_cm / 2) if is_rod else CircularMask(radius_cm),
    )
    pvtrace.Node(name="sun", light=sun, parent=world).location = (0.0, 0.0, -1.0)

    def run(photons, seed):
        result = engine.simulate(
            pvtrace.Scene(world), photons, seed=seed * photons, workers=1, maxsteps=100_000, emit_method="full",
            record_every=0,
        )  # fmt: skip
        by_flats = sum(result.recorders[str(facet)].rays for facet in flats)
        return (by_flats if is_rod else result.recorders["all"].rays - by_flats) / photons, result.elapsed

    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["disc", "rod"])
    parser.add_argument("--photons", type=int, default=200_000, help="of each techno run")
    parser.add_argument("--seeds", type=int, default=200, help="200 give a variance to 10%%")
    options = parser.parse_args()
    print(f"{'case':8}{'tracer':9}{'share':>8}{'ns/photon':>11}{'variance':>11}{'time ratio':>12}")
    for name in options.cases:
        scenario = case(name)
        costs = {"techno": techno_cost(scenario, "edge", options.photons, options.seeds)}
        if peer := pvtrace_runner(scenario):
            costs["pvtrace"] = counting_cost(peer, 400_000)
        own = costs["techno"][1] * costs["techno"][2]
        for tracer, (share, seconds, variance) in costs.items():
            ratio = seconds * variance / own
            print(f"{name:8}{tracer:9}{share:8.4f}{seconds * 1e9:11.0f}{variance:11.5f}{ratio:12.1f}")
        if not peer:
            print(f"{name:8}pvtrace's engine does not import, so there is nothing to compare with")


if __name__ == "__main__":
    main()
