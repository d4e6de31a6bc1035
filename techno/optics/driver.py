"""Runs the kernel over replicates and threads, with progress, and stops when it is told to."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from typing import TypeAlias

import numpy as np

from techno.optics.kernel import layout
from techno.optics.kernel.layout import Launch, Scene, Table, Tallies
from techno.optics.kernel.photon_loop import run_jobs
from techno.optics.kernel.rays import send_rays

Progress: TypeAlias = Callable[[int, int], None]

REPLICATES = 32  # independent samples, whose scatter gives the standard errors
_PHOTONS_A_THREAD = 20_000  # fewer do not pay for starting it
_PADDING = 16  # elements between what different threads write, to keep them off each other's cache lines
_BRANCHES = 256 * REPLICATES  # that can wait to be traced; each replicate's share is a power of two
_NO_BRANCHES = np.zeros((0, 0), layout.BRANCH)
_spare_branches: list[Table] = []  # new memory would take longer to get than a short trace takes
_PER_THREAD = ("by_incident", "emitted_uev", "pumped_at", "emitted_at")


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _room_for_branches(replicates: int) -> Iterator[Table]:
    try:
        branches = _spare_branches.pop()
    except IndexError:
        branches = np.empty(_BRANCHES, layout.BRANCH)
    yield branches.reshape(1 << (replicates - 1).bit_length(), -1)
    _spare_branches.append(branches)


class Run:
    """A trace that can be carried on to more photons. Its memory does not grow with their number."""

    def __init__(
        self,
        scene: Scene,
        launch: Launch | None,
        *,
        key: int,
        wavelengths: int,
        step_limit: int,
        replicates: int = REPLICATES,
        spectrum_rows: Table | None = None,
        by_incident: bool = False,
        by_direction: bool = False,
        journeys: int = 0,
        path_points: int = 0,
    ) -> None:
        self._scene, self._launch, self._key = scene, launch, key
        self._jobs = np.zeros((replicates, 5), layout.JOB)  # the first two of each row, padded likewise
        self._ray_photons = int(launch.beam["ray_photons"][0]) if launch else 0
        self._stands_for = self._ray_photons or (int(launch.beam["bundled"][0]) if launch else 0) or 1
        self._lead = layout.RAYS if self._ray_photons else layout.PHOTONS
        self._jobs["step_limit"] = step_limit
        cells, emitters = len(scene.cells), len(scene.emitters)
        endings = int(scene.endings.max()) + 1
        rows = np.full(2 * endings, -1) if spectrum_rows is None else spectrum_rows
        bands = wavelengths // layout.BAND + 1
        self.tallies = Tallies(
            totals=np.zeros((replicates, 2 * endings + _PADDING), np.int64),
            energy_uev=np.zeros((replicates, 2 * endings + _PADDING), np.int64),
            stokes_uev=np.zeros((replicates, emitters + _PADDING), np.int64),
            spectrum_rows=rows,
            spectra=np.zeros((replicates, rows.max() + 1, wavelengths), np.uint32),
            emissions=np.zeros((replicates, cells, layout.MOST_EMISSIONS + 1), np.uint32),
            by_direction=np.zeros((replicates * by_direction, cells, layout.SECTORS, bands), np.uint32),
            by_incident=np.zeros((2 * endings * by_incident, wavelengths), np.int64),
            emitted_uev=np.zeros((endings * by_incident, wavelengths), np.int64),
            pumped_at=np.zeros((cells * by_incident, emitters, wavelengths), np.int64),
            emitted_at=np.zeros((cells * by_incident, emitters, wavelengths), np.int64),
            journeys=np.zeros((replicates, journeys), layout.JOURNEY),
            path=np.zeros((path_points, 4)),
        )

    @property
    def traced(self) -> Table:
        """The photons traced so far in each replicate."""
        return np.asarray(self._jobs["next"][:, self._lead] * self._stands_for)

    def _work(self, first: int, end: int, tallies: Tallies, carry_on: Callable[[], bool]) -> None:
        assert self._launch is not None
        legs = np.zeros(2 * len(self._scene.thickness) + _PADDING, layout.LEG)
        layers = np.zeros(len(self._scene.thickness) + _PADDING, layout.RAY_LAYER)
        sobol = np.zeros(layout.DIMENSIONS + 2 * _PADDING, np.uint32)[_PADDING:]
        work = self._scene, self._launch, self._key, self._jobs, first, end
        with _room_for_branches(end - first) if self._ray_photons else nullcontext(_NO_BRANCHES) as branches:
            while carry_on():
                sent = not self._ray_photons or send_rays(*work, branches, layers, sobol, tallies)
                if run_jobs(*work, branches, legs, sobol, tallies) and sent:
                    return

    def extend(self, photons: int, threads: int | None = None, progress: Progress | None = None) -> None:
        """Trace until there are `photons` in all."""
        if self._launch is None:
            return
        replicates = len(self._jobs)
        jobs = self._jobs[:, self._lead]
        jobs["first"] = jobs["next"]
        if self._ray_photons:
            jobs["end"] = max(round(photons / (self._ray_photons * replicates)), 1)
        else:
            jobs["end"] = (-(-photons // self._stands_for) + np.arange(replicates)[::-1]) // replicates

        def report() -> bool:
            if progress:
                progress(min(int(self.traced.sum()), photons), photons)
            return True

        threads = min(threads or all_cores(), replicates, (photons - int(self.traced.sum())) // _PHOTONS_A_THREAD)
        if threads > 1:
            self._work(0, 0, self.tallies, report)  # compiles in this thread, where Ctrl-C can stop it
            self._share(threads, report)
        else:
            self._work(0, replicates, self.tallies, report)
        report()

    def _share(self, threads: int, report: Callable[[], bool]) -> None:
        waiting, stop = iter(range(len(self._jobs))), threading.Event()

        def take_replicates() -> Tallies:
            own = self.tallies._replace(**{name: np.zeros_like(getattr(self.tallies, name)) for name in _PER_THREAD})
            for replicate in waiting:
                self._work(replicate, replicate + 1, own, lambda: not stop.is_set())
            return own

        with ThreadPoolExecutor(threads) as pool:
            try:
                workers = [pool.submit(take_replicates) for _ in range(threads)]
                while wait(workers, 0.1).not_done:
                    report()
            finally:
                stop.set()
        for worker in workers:
            for name in _PER_THREAD:
                getattr(self.tallies, name)[...] += getattr(worker.result(), name)
