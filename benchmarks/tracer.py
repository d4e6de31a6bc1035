"""Time to equal standard error: techno beside the plain tracer and, if it imports, pvtrace's engine.

Run from the project's root with `python -m benchmarks.tracer`. The quantity is the collected share of the light:
fate.cell, or fate.edge without cells. A tracer's cost is its time multiplied by the variance of its answer.
"""

import argparse
import platform
import re
import subprocess
import sys
import time

import numpy as np

from techno.optics import traces
from techno.optics.source import source
from techno.scenario.shape import sample
from validation.plain_tracer import plain_trace, stack_of
from validation.stacks import case

GOALS = {("lab-plate", "pvtrace"): 100, ("window-pane", "pvtrace"): 1000, ("grid-window", "plain"): 30}


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def techno_cost(scenario, fate, photons, seeds):
    """The variance is the scatter over seeds, not the stated error. The time includes building the tables."""

    def once(seed):
        traces.forget_traces()
        seeded = scenario.replace({"trace.photons": photons, "trace.seed": seed})
        return timed(lambda: traces.trace(seeded, threads=1).share(fate))

    once(0)
    shares, seconds = np.array([once(seed) for seed in range(1, seeds + 1)]).T
    return shares.mean(), np.median(seconds) / photons, shares.var(ddof=1) * photons


def counting_cost(run, photons):
    """A tracer that counts independent photons has the binomial variance. Its best time of three is taken."""
    run(1000, 0)
    shares, seconds = np.array([run(photons, seed) for seed in range(3)]).T
    return shares.mean(), seconds.min() / photons, shares.mean() * (1 - shares.mean())


def plain_runner(scenario, fate):
    stack = stack_of(scenario)
    return lambda photons, seed: timed(lambda: plain_trace(stack, photons, seed)[0][fate])


def pvtrace_runner(scenario):
    """For one bare slab. Only the engine's tracing loop is timed, with tallies and no histories."""
    try:
        import pvtrace
        from pvtrace import engine
        from pvtrace.light.light import SpectrumWavelengthMask
    except ImportError:
        return None
    if not engine.is_available() or len(scenario.layers) > 1:
        return None
    (layer,), (dye,), light = scenario.layers.values(), scenario.luminophores.values(), source(scenario.light)
    lit = light.photons_per_m2_s > 0
    nm, thickness_cm = light.wavelength_nm[lit], layer.thickness_mm / 10
    size_cm = (scenario.device.width_m * 100, scenario.device.height_m * 100, thickness_cm)
    components = [
        pvtrace.Luminophore(
            coefficient=np.column_stack([nm, dye.absorbance(nm) * np.log(10) / thickness_cm]),
            emission=np.column_stack([nm, sample(dye.emission, nm, 0.0)]),
            quantum_yield=dye.plqy,
        ),
        pvtrace.Absorber(coefficient=layer.absorption_per_cm),
    ]
    world = pvtrace.Node(name="world", geometry=pvtrace.Sphere(1000.0, material=pvtrace.Material(1.0)))
    material = pvtrace.Material(layer.refractive_index, components=components)
    slab = pvtrace.Node(name="slab", geometry=pvtrace.Box(size_cm, material=material), parent=world)
    sides = [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)]
    slab.recorders = [engine.Recorder(str(side), event="escaping", facet=side) for side in sides]
    sun = pvtrace.Light(
        wavelength=SpectrumWavelengthMask(pvtrace.Distribution(nm, light.photons_per_m2_s[lit])),
        position=pvtrace.light.light.RectangularMask(size_cm[0] / 2, size_cm[1] / 2),
    )
    pvtrace.Node(name="sun", light=sun, parent=world).location = (0.0, 0.0, -1.0)

    def run(photons, seed):
        result = engine.simulate(
            pvtrace.Scene(world), photons, seed=seed * photons, workers=1, maxsteps=100_000, emit_method="full",
            record_every=0,
        )  # fmt: skip
        return sum(recorder.rays for recorder in result.recorders.values()) / photons, result.elapsed

    return run


def compare(name, photons, seeds):
    scenario = case(name)
    fate = "cell" if scenario.cells else "edge"
    costs = {"techno": techno_cost(scenario, fate, photons, seeds)}
    costs["plain"] = counting_cost(plain_runner(scenario, fate), 1_000_000)
    if peer := pvtrace_runner(scenario):
        costs["pvtrace"] = counting_cost(peer, 500_000)
    own = costs["techno"][1] * costs["techno"][2]
    for tracer, (share, seconds, variance) in costs.items():
        figures = f"{share:8.4f}{seconds * 1e9:11.0f}{variance:11.5f}{seconds * variance / own:12.1f}"
        print(f"{name:20}{tracer:9}{figures}{GOALS.get((name, tracer), ''):>6}")


def thread_gain(name, photons=5_000_000):
    def seconds(threads):
        traces.forget_traces()
        return timed(lambda: traces.trace(case(name, photons), threads))[1]

    gain = np.median([seconds(1) / seconds(2) for _ in range(7)])
    print(f"{name}: two threads are {gain:.2f} times as fast as one")


def peak_memory_mb(photons):
    """Of a new process. Linux's own figure is read, since getrusage can report the parent's peak."""
    script = (
        f"import techno, validation.stacks as t; techno.evaluate(t.case('lab-plate', {photons}), 'fate.edge'); "
        "print(open('/proc/self/status').read())"
    )
    status = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True).stdout
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["lab-plate", "window-pane", "grid-window"])
    parser.add_argument("--photons", type=int, default=200_000, help="of each techno run")
    parser.add_argument("--seeds", type=int, default=200, help="200 give a variance to 10%%")
    parser.add_argument("--ratios-only", action="store_true", help="leave out threads and memory")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.machine()}; variance is of one photon")
    print(f"{'case':20}{'tracer':9}{'share':>8}{'ns/photon':>11}{'variance':>11}{'time ratio':>12}{'goal':>6}")
    for name in options.cases:
        compare(name, options.photons, options.seeds)
    if not options.ratios_only:
        for name in options.cases:
            thread_gain(name)
    if not options.ratios_only and sys.platform == "linux":
        small, large = peak_memory_mb(10**6), peak_memory_mb(10**8)
        print(f"peak memory: {small:.0f} MB at 1e6 photons, {large:.0f} MB at 1e8, a ratio of {large / small:.3f}")


if __name__ == "__main__":
    main()
