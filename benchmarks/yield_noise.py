"""Time to the same error in `window`'s yearly yield: today's code against earlier commits, on one thread.

Run from the root of a clone with `python -m benchmarks.yield_noise`. Both codes run the earlier commit's own `window`.
The error is the scatter over seeds, and the time is the processor's for the whole evaluation, tables included.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
# It runs in each commit's folder, so it uses only what they all offer.
WORKER = """
import json, sys, time, techno
metric, scenario = "energy.kwh_per_year", techno.load(sys.argv[1]).replace({"uncertain": None})
for line in sys.stdin:
    photons, seed, with_error = json.loads(line)
    seeded, start = scenario.replace({"trace.photons": photons, "trace.seed": seed}), time.thread_time()
    result = techno.evaluate(seeded, metric, threads=1)
    seconds = time.thread_time() - start
    print(json.dumps([result[metric], seconds, result.stderr[metric] if with_error else float("nan")]), flush=True)
"""
STATED = 10  # runs whose stated errors are averaged


def worker(folder, scenario):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", WORKER, str(scenario)], cwd=folder, **pipes)


def ask(process, *request):
    print(json.dumps(request), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def measure(runs, seeds):
    """The runs take turns, so that a drift in the machine's speed reaches them all."""
    found = np.array([[ask(process, n, seed, seed < STATED) for _, process, n in runs] for seed in range(seeds)])
    kwh, seconds, stated = found.T
    errors, seconds = kwh.std(axis=1, ddof=1) / kwh.mean(axis=1), np.median(seconds, axis=1)
    stated = np.sqrt(np.nanmean(stated**2, axis=1)) / kwh.mean(axis=1)
    for (code, _, photons), mean, error, own, time_s in zip(
        runs, kwh.mean(axis=1), errors, stated, seconds, strict=True
    ):
        known = mean * error / np.sqrt(seeds)
        print(f"{code:9}{photons:9,}{mean:9.3f} ±{known:6.3f}{error:9.2%}{own:9.2%}{time_s * 1e3:8.1f}")
    return errors, seconds


def compare(commit, photons, seeds):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        scenario = Path(folder, "scenarios", "window.toml")
        with worker(folder, scenario) as old, worker(ROOT, scenario) as new:
            for count in photons:
                runs = [(commit, old, count), ("today", new, count // 5), ("today", new, count // 3)]
                (goal, *errors), (old_s, *seconds) = measure(runs, seeds)
                # Between the two, variance falls as 1 / photons and time is linear in them.
                sizes = np.array([n for _, _, n in runs[1:]])
                needed = np.mean(np.square(errors) * sizes) / goal**2
                new_s = np.polyval(np.polyfit(sizes, seconds, 1), needed)
                print(f"The same error takes {needed:,.0f} photons, and {new_s / old_s:.2f} of the time of {commit}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commits", nargs="*", default=["eadef25", "849f64d"])
    parser.add_argument("--photons", type=int, nargs="+", default=[20_000, 200_000], help="of the earlier code")
    parser.add_argument("--seeds", type=int, default=300, help="300 give a variance to 8%%")
    options = parser.parse_args()
    print(f"{'code':9}{'photons':>9}{'kWh a year':>17}{'scatter':>9}{'stated':>9}{'ms':>8}")
    for commit in options.commits:
        compare(commit, options.photons, options.seeds)


if __name__ == "__main__":
    main()
