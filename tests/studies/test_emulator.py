"""Emulators of noisy functions, over many seeds. Closed forms: each is a sum of independent parts."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from techno.studies import surrogate_figures
from techno.studies.checks import Checks
from techno.studies.inputs import distributions
from techno.studies.joint import Joint
from techno.studies.lighter import Design
from techno.studies.runner import Runs
from techno.studies.surrogate import emulate
from tests.studies.models import OFFSET, F, X, Y, Z, abstract, span

NORMAL, LOGNORMAL = {"distribution": "normal", "sd": 1}, {"distribution": "lognormal", "geometric_sd": 1.8}
LOGNORMAL_VARIANCE = (spread := math.exp(math.log(1.8) ** 2)) * (spread - 1)
CASES = {
    "a kink in a normal input": (
        {X: NORMAL, Y: NORMAL, Z: NORMAL},
        lambda x, y, z: 2 * x + abs(y),
        [4, 1 - 2 / math.pi, 0],
    ),
    "closely correlated inputs": (
        {X: NORMAL | {"correlated_with": [Y], "correlation": [0.95]}, Y: NORMAL, Z: NORMAL},
        lambda x, y, z: 3 * (x - y) + z,
        [0.9, 1],
    ),
    "a long tail": (
        {X: LOGNORMAL, Y: span(0, 1), Z: NORMAL},
        lambda x, y, z: x / OFFSET + 3 * y,
        [LOGNORMAL_VARIANCE, 0.75, 0],
    ),
}


def emulated(inputs, function, noise, seed):
    with Checks(abstract()) as checks:
        joint = Joint(distributions(checks, abstract(), inputs))
    random = np.random.default_rng(seed)

    def run(rows, errors=()):
        values = 10 + function(*(rows[:, :3] - OFFSET).T)[:, None]
        error = noise * np.sqrt(20_000 / rows[:, -1:])
        return Runs(rows, values + error * random.standard_normal(values.shape), error)

    design = replace(Design.plain(abstract(), joint, [F], seed), photons=20_000)
    runner = SimpleNamespace(run=run, job=design.job, optical=[0], done=0, drop_warnings=lambda: None)
    return emulate(runner, design, 1024), joint


@pytest.mark.parametrize("name", CASES)
def test_intervals_cover_the_true_indices_and_are_narrow(monkeypatch, name):
    monkeypatch.setattr(surrogate_figures, "_POINTS", 2**12)
    inputs, function, parts = CASES[name]
    found = []
    for seed in range(10):
        surrogate, joint = emulated(inputs, function, 0.1, seed)
        singles, _ = surrogate_figures.Emulated(surrogate, joint, seed).indices(F, joint.factors(False), False)
        found.append([total for _, total in singles])
    totals, intervals = np.moveaxis(found, 2, 0)
    errors = abs(totals - np.divide(parts, sum(parts)))
    assert (errors <= intervals).mean() >= 0.9 and errors.max() < 0.05 and np.median(intervals) < 0.05


def test_runs_get_more_photons_if_noise_would_hide_the_inputs():
    inputs, function, _ = CASES["closely correlated inputs"]
    quiet, noisy = (emulated(inputs, function, noise, 1)[0] for noise in (0.1, 0.3))
    assert quiet.design.photons == 20_000 < noisy.design.photons < abstract().trace.photons
    assert noisy.metrics[F].noise_share < 0.02


@pytest.mark.parametrize(("spread", "power", "slope"), [(3, 1, 15), (2, 1.4, 8)])
def test_intervals_allow_for_a_tail_beyond_the_runs(monkeypatch, spread, power, slope):
    """A power of a lognormal input is lognormal."""
    monkeypatch.setattr(surrogate_figures, "_POINTS", 2**12)
    inputs = {X: LOGNORMAL | {"geometric_sd": spread}, Y: span(0, 1), Z: NORMAL}
    growth = math.exp((power * math.log(spread)) ** 2)
    true = 1 / (1 + slope**2 / 12 / (growth * (growth - 1)))
    found = []
    for seed in range(10, 20):
        surrogate, joint = emulated(inputs, lambda x, y, z: (x / OFFSET + 1) ** power + slope * y, 0.1, seed)
        singles, _ = surrogate_figures.Emulated(surrogate, joint, seed).indices(F, joint.factors(False), False)
        found.append(singles[0][1])
    totals, intervals = np.transpose(found)
    assert (abs(totals - true) <= intervals).mean() >= 0.9 and np.median(intervals) < 0.12
