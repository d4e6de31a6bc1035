"""The runs that emulators are fitted to. A fit averages their photon noise, so each needs fewer photons."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.stats import qmc

from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.batches import optical_columns
from techno.studies.job import Axis, Job
from techno.studies.joint import Joint

MOST_RUNS = 4096
_SAVING = 10
_FEWEST_PHOTONS = 20_000  # below this, the work around a trace costs more than the trace
_SEEDS = 10**15


@dataclass(frozen=True)
class Design:
    """Rows of a scrambled Sobol sequence. If an input changes the trace, columns for the trace's settings follow.

    Each run then has its own seed. With one seed, the noise would be a smooth function of the inputs, which a fit
    cannot tell from their effect.
    """

    job: Job
    joint: Joint
    shares: Array  # the points of the unit cube
    trace: dict[str, float]  # by path, the first row's settings; empty if one trace serves all

    @classmethod
    def of(cls, scenario: Scenario, joint: Joint, metrics: Iterable[str], seed: int) -> "Design":
        axes = [each.number.axis for each in joint.drawn]
        job = Job.of(scenario, axes, metrics)
        shares = qmc.Sobol(len(axes), seed=np.random.default_rng(seed)).random(MOST_RUNS)
        if any(axis.name.startswith("trace.") for axis in axes) or not optical_columns(job, joint.draw(shares[:32])):
            return cls(job, joint, shares, {})
        size = scenario.trace
        photons = min(max(size.photons // _SAVING, _FEWEST_PHOTONS), size.photons)
        trace: dict[str, float] = {"trace.seed": size.seed + seed * MOST_RUNS % _SEEDS, "trace.photons": photons}
        if size.relative_error:
            trace["trace.relative_error"] = min(size.relative_error * math.sqrt(_SAVING), 1.0)
        more = (Axis(path, whole=isinstance(value, int)) for path, value in trace.items())
        return cls(Job.of(scenario, (*axes, *more), job.metrics), joint, shares, trace)

    @property
    def noisy(self) -> bool:
        """Whether photon noise differs between the runs."""
        return bool(self.trace)

    @property
    def provenance(self) -> dict[str, int]:
        return {"photons_per_run": int(self.trace.get("trace.photons", self.job.scenario.trace.photons))}

    def rows(self, start: int, stop: int) -> Array:
        settings = np.tile(list(self.trace.values()), (stop - start, 1))
        settings[:, :1] = (settings[:, :1] + np.arange(start, stop)[:, None]) % _SEEDS
        return np.hstack([self.joint.draw(self.shares[start:stop]), settings])
