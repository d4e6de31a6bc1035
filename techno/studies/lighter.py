"""The runs that emulators are fitted to. A fit averages their photon noise, so each needs fewer photons."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.batches import optical_columns
from techno.studies.job import Axis, Job
from techno.studies.joint import Joint

MOST_RUNS = 4096
_USUAL_PHOTONS = 200_000  # the saving is taken from at least this many, since a short trace has little to save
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
    seed: int
    photons: int | None = None  # of each run; None if the runs take the scenario's own trace settings

    @classmethod
    def plain(cls, scenario: Scenario, joint: Joint, metrics: Iterable[str], seed: int) -> "Design":
        job = Job.of(scenario, (each.number.axis for each in joint.drawn), metrics)
        return cls(job, joint, qmc.Sobol(len(job.axes), seed=np.random.default_rng(seed)).random(MOST_RUNS), seed)

    def lightened(self, saving: int) -> "Design":
        """With a seed for each run and `saving` times fewer photons, unless one trace serves all the runs."""
        job, size = self.job, self.job.scenario.trace
        traced = next(optical_columns(job, self.rows(0, 32)), None) is not None
        if not traced or any(axis.name.startswith("trace.") for axis in job.axes):
            return self
        more = [Axis("trace.seed", whole=True), Axis("trace.photons", whole=True)]
        more += [Axis("trace.relative_error")] * bool(size.relative_error)
        photons = min(max(size.photons, _USUAL_PHOTONS) // saving, size.photons)
        return replace(self, job=replace(job, axes=(*job.axes, *more)), photons=photons)

    def brighter(self, times: float) -> "Design":
        """With so many times the photons, up to the scenario's own."""
        most = self.job.scenario.trace.photons
        return replace(self, photons=self.photons and min(math.ceil(self.photons * times), most))

    @property
    def noisy(self) -> bool:
        """Whether each run has photon noise of its own."""
        return self.photons is not None

    @property
    def provenance(self) -> dict[str, int]:
        return {"photons_per_run": self.photons or self.job.scenario.trace.photons}

    def _with_trace(self, inputs: Array, seeds: Array, photons: int) -> Array:
        size = self.job.scenario.trace
        error = [min(size.relative_error * math.sqrt(size.photons / photons), 1.0)] if size.relative_error else []
        return np.column_stack([inputs, seeds % _SEEDS, np.tile([photons, *error], (len(inputs), 1))])

    def draw(self, shares: Array, numbers: Array) -> Array:
        """Rows for points of the unit cube. Those with the same number have the same photons."""
        inputs, first = self.joint.draw(shares), (self.job.scenario.trace.seed + self.seed) * MOST_RUNS % _SEEDS
        return inputs if self.photons is None else self._with_trace(inputs, first + numbers, self.photons)

    def rows(self, start: int, stop: int) -> Array:
        return self.draw(self.shares[start:stop], np.arange(start, stop, dtype=float))

    def as_given(self, inputs: Array) -> Array:
        """Rows that trace these inputs with the scenario's own seed and photons."""
        size = self.job.scenario.trace
        return self._with_trace(inputs, np.full(len(inputs), size.seed), size.photons) if self.noisy else inputs
