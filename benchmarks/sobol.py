"""What a Sobol study costs beyond its tracing, and how its time and memory grow.

    python benchmarks/sobol.py [--samples 1024] [--photons 20000] [--threads N] [--growth 16]
    python benchmarks/sobol.py --surrogate    # only the surrogate method against the direct one
    python benchmarks/sobol.py --built-in [NAME ...] --samples 64    # their answers, for each built-in scenario

Each measurement runs in a fresh process, after one run of the model has loaded the libraries and the tracer.
"""

import argparse
import math
import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.stats import qmc

import techno
from techno import studies
from techno.catalogue import describe
from techno.chain import Chain, lacks
from techno.files.scenarios import built_in
from techno.optics.traces import design_key, forget_traces, traces_made
from techno.studies.checks import Checks
from techno.studies.emulator import fit_emulator
from techno.studies.inputs import distributions
from techno.studies.joint import Joint

METRIC = "finance.lcoe_usd_per_kwh"
DECIDING = (METRIC, "cost.usd_per_w", "electrical.pce", "fate.edge")  # a scenario is studied for the first that it has


@dataclass(frozen=True)
class Case:
    samples: int
    photons: int
    threads: int
    economics_only: bool = False
    bare: bool = False  # also trace the study's designs alone
    seed: int = 1


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    traces: int
    peak_mb: float


def timed(work: Callable[[], object]) -> Cost:
    forget_traces()
    wall, cpu, traces = time.perf_counter(), time.process_time(), traces_made()
    work()
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - wall, time.process_time() - cpu, traces_made() - traces, peak_mb)


def is_optical(scenario: techno.Scenario, path: str) -> bool:
    return design_key(scenario.replace({path: scenario[path] * 0.99})) != design_key(scenario)


def trace_only(design: techno.Scenario) -> None:
    """The traces behind an LCOE: one under the rated light, and one set over the sun's angles."""
    chain = Chain(design, threads=1)
    chain.rated_trace()
    chain.angular_traces()


def measure(case: Case) -> tuple[int, int, Cost, Cost | None]:
    """Runs, optical designs, the study's cost, and that of its bare tracing."""
    scenario = techno.load("window").replace({"trace.photons": case.photons})
    optical = [path for path in scenario.uncertain if is_optical(scenario, path)]
    inputs = [path for path in scenario.uncertain if not (case.economics_only and path in optical)]
    techno.evaluate(scenario, METRIC)
    sobol, done = studies.sobol, []
    study = timed(
        lambda: done.append(
            sobol(scenario, METRIC, inputs=inputs, samples=case.samples, threads=case.threads, seed=case.seed)
        )
    )
    samples = done[0].samples
    if len(done[0].failures):
        sys.exit(done[0].warnings[0])
    if case.economics_only:
        return len(samples), 1, study, None
    distinct = samples[optical].drop_duplicates()
    if not case.bare:
        return len(samples), len(distinct), study, None
    designs = [scenario.replace(changes) for changes in distinct.to_dict("records")]
    with ThreadPoolExecutor(case.threads) as pool:
        bare = timed(lambda: list(pool.map(trace_only, designs)))
    return len(samples), len(designs), study, bare


def report(title: str, case: Case) -> tuple[Cost, Cost | None, int]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        runs, designs, study, bare = pool.submit(measure, case).result()
    for name, cost in ((title, study), ("its bare tracing", bare)):
        if cost:
            print(
                f"{name:<18}{runs if cost is study else designs:>9,}{designs:>9,}{cost.traces:>9,}"
                f"{cost.wall_s:>9.1f}{cost.cpu_s:>9.1f}{cost.peak_mb:>9.0f}",
                flush=True,
            )
    return study, bare, designs


def sobol_of(name: str, metric: str, case: Case, method: Literal["direct", "surrogate"]) -> tuple[Cost, studies.Sobol]:
    scenario = techno.load(name).replace({"trace.photons": case.photons})
    techno.evaluate(scenario, metric)
    sobol, done = studies.sobol, []
    asked: dict[str, Any] = {"samples": case.samples, "threads": case.threads, "seed": case.seed, "groups": False}
    return timed(lambda: done.append(sobol(scenario, metric, method=method, **asked))), done[0]


def converged(name: str, metric: str, direct: studies.Sobol) -> pd.DataFrame:
    """A direct study's total indices without most of their sampling error, and half of a 95% interval.

    A second emulator, fitted to this study's own runs, is a control variate: its indices are known exactly, so what
    Jansen's estimator makes of it on the same rows shows that estimator's error. A poor emulator would only widen the
    interval. Photon noise still adds up to its own share to each optical input.
    """
    scenario = techno.load(name)
    joint = Joint(distributions(Checks(scenario), scenario, None))
    factors, count = joint.factors(groups=False), len(joint.drawn)
    rows = direct.samples.to_numpy()[:, :count].reshape(-1, len(factors) + 2, count)
    values = direct.samples[metric].to_numpy().reshape(rows.shape[:2])
    rows, values = (each[~np.isnan(values).any(axis=1)] for each in (rows, values))
    emulator = fit_emulator(joint, rows[:, [0, -1]].reshape(-1, count), values[:, [0, -1]].ravel())

    def jansen(blocks: np.ndarray) -> np.ndarray:
        return np.asarray(((blocks[:, 1:-1] - blocks[:, :1]) ** 2).mean(axis=0) / 2 / blocks[:, [0, -1]].var())

    a, b = map(joint.draw, np.hsplit(qmc.Sobol(2 * count, seed=0).random(2**17), 2))
    at_a, at_b, *crossed = emulator.crossed(a, b, [each.columns for each in factors], replicas=False)
    exact = jansen(np.vstack([at_a, *crossed, at_b]).T)
    emulated = emulator(rows.reshape(-1, count))[0].reshape(values.shape)
    draws = np.random.default_rng(0).integers(len(values), size=(200, len(values)))
    interval = 1.96 * np.std([jansen(values[draw]) - jansen(emulated[draw]) for draw in draws], axis=0)
    columns = {"st": exact + jansen(values) - jansen(emulated), "st_conf": interval}
    return pd.DataFrame(columns, index=[each.name for each in factors])


def compare_methods(case: Case) -> None:
    def measured(method: Literal["direct", "surrogate"], case: Case) -> tuple[Cost, studies.Sobol]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            cost, study = pool.submit(sobol_of, "window", METRIC, case, method).result()
        what = f"{method}, seed {case.seed}, trace.photons {case.photons:,}"
        print(f"{what:<42}{len(study.samples):>7,} runs{cost.wall_s:>7.1f} s{cost.cpu_s:>7.1f} CPU s", flush=True)
        return cost, study

    cases = [replace(case, seed=seed) for seed in (1, 2, 3)]
    fast = [
        measured("surrogate", each) for each in (*cases, replace(case, photons=techno.load("window").trace.photons))
    ]
    slow, direct = measured("direct", case)
    truth = converged("window", METRIC, direct)
    totals = [study.indices.set_index("input")[["st", "st_conf"]] for study in (*(each for _, each in fast), direct)]
    table = pd.concat({"converged": truth, "surrogate": totals[0], "direct": totals[-1]}, axis=1)
    print("", table.sort_values(("converged", "st"), ascending=False).round(3).to_string(), "", sep="\n")
    *errors, direct_error = (float((each["st"] - truth["st"]).abs().max()) for each in totals)
    wall_s, cpu_s = (max(getattr(cost, name) for cost, _ in fast) for name in ("wall_s", "cpu_s"))
    print(f"{max(errors):7.3f}  largest error of a total index, worst surrogate study (aim: at most 0.02)")
    print(f"{direct_error:7.3f}  the same of the direct study")
    print(f"{wall_s:7.1f}  seconds, slowest surrogate study (aim: under 8)")
    print(f"{slow.wall_s / wall_s:7.1f}  direct over that, wall (aim: at least 20, with 1,024 base samples)")
    print(f"{slow.cpu_s / cpu_s:7.1f}  direct over that, CPU")


def compare_built_in(case: Case, names: list[str]) -> None:
    """Exits with 1 if a figure differs from the direct study's by more than both intervals together."""
    print(f"{'':<20}{'metric':<26}{'method':>10}{'runs':>6}{'direct':>8}{'index':>8}{'allowed':>8}{'P10-P90':>9}")
    failed = False
    for name in names or built_in():
        if not (scenario := techno.load(name)).uncertain:
            continue
        metric = next(each for each in DECIDING if not lacks(scenario, describe(each).step))
        _, fast = sobol_of(name, metric, replace(case, samples=256), "surrogate")
        _, direct = sobol_of(name, metric, case, "direct")
        truth, found = converged(name, metric, direct), fast.indices.set_index("input")
        errors = (found["st"] - truth["st"]).abs()
        allowed = found["st_conf"] + truth["st_conf"] + direct.metrics["sobol.noise_share"]
        keys = [f"sobol.p{p}" for p in (10, 50, 90)]
        score = max(
            abs(fast.metrics[k] - direct.metrics[k]) / math.hypot(fast.stderr[k], direct.stderr[k]) for k in keys
        )
        differs = bool((errors > allowed + 0.001).any() or score > 3)
        failed |= differs
        print(
            f"{name:<20}{metric:<26}{fast.emulators['method'][0]:>10}{len(fast.samples):>6}{len(direct.samples):>8}"
            f"{errors.max():>8.3f}{allowed[errors.idxmax()]:>8.3f}{score:>9.1f}{'  differs' * differs}",
            flush=True,
        )
    print("index: the largest difference in a total index. P10-P90: that of a percentile, in standard errors.")
    sys.exit(failed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--samples", type=int, default=1024, help="base samples, a power of two")
    parser.add_argument("--photons", type=int, default=20_000, help="photons a design")
    parser.add_argument("--threads", type=int, default=os.cpu_count() or 1)
    parser.add_argument(
        "--growth", type=int, default=16, help="the large study's size over the first's, a power of two; 1 skips it"
    )
    parser.add_argument("--surrogate", action="store_true", help="compare the two methods, and nothing else")
    parser.add_argument("--built-in", nargs="*", metavar="NAME", help="compare their answers; all scenarios by default")
    options = parser.parse_args()
    case = Case(options.samples, options.photons, options.threads)
    if options.built_in is not None:
        compare_built_in(case, options.built_in)
    print(f"{METRIC} of window: {case.samples:,} base samples, {case.photons:,} photons, {case.threads} threads")
    if options.surrogate:
        compare_methods(case)
        return
    print(f"{'':<18}" + "".join(f"{name:>9}" for name in ("runs", "designs", "traces", "wall s", "CPU s", "peak MB")))
    study, _, designs = report("study", case)
    # A machine's speed drifts over minutes, so the study and its bare tracing take turns, in quarters.
    quarter = replace(case, samples=max(case.samples // 4, 4), bare=True)
    turns = [report("a quarter of it", replace(quarter, seed=seed))[:2] for seed in range(1, 5)]
    pairs = [(part, bare) for part, bare in turns if bare]
    economics, *_ = report("economics only", replace(case, economics_only=True))
    ratios = {
        "study over bare tracing, wall (aim: at most 1.5)": sum(p.wall_s for p, _ in pairs)
        / sum(b.wall_s for _, b in pairs),
        "study over bare tracing, CPU": sum(p.cpu_s for p, _ in pairs) / sum(b.cpu_s for _, b in pairs),
        "economics-only traces over one design's (aim: 1)": economics.traces / (study.traces / designs),
    }
    if options.growth > 1:
        large, *_ = report(f"{options.growth} times the size", replace(case, samples=case.samples * options.growth))
        ratios[f"large study's time over {options.growth} times the first's (aim: 1)"] = large.wall_s / (
            options.growth * study.wall_s
        )
        ratios["large study's peak memory over the first's"] = large.peak_mb / study.peak_mb
    print("", *(f"{ratio:6.2f}  {name}" for name, ratio in ratios.items()), sep="\n")


if __name__ == "__main__":
    main()
