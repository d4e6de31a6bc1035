"""A device under each band of sunlight in turn, which gives its response by wavelength with the noise of each part."""

from dataclasses import dataclass, replace

import numpy as np

from techno.optics.collection import spectrum_rows
from techno.optics.driver import REPLICATES, Progress
from techno.optics.endings import endings_of
from techno.optics.pieces import split
from techno.optics.rays import aim_of
from techno.optics.result import TraceResult
from techno.optics.source import source
from techno.optics.traces import _cached, _Request, _run, _stack_key, lighting_of, scene_of
from techno.scenario import Scenario
from techno.scenario.light import Light
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, frozen_array

# Narrow where the sky's colour changes fast, and where water vapour absorbs.
BAND_EDGES_NM = frozen_array(
    [200, 340, 370, 400, 425, 450, 475, 500, 530, 565, 600, 650, 700, 750, 800, 870, 925, 1000, 1100, 1350, 2000, 4001]
)
_STARTS = np.searchsorted(NODES_NM, BAND_EDGES_NM[:-1])
_FIRST_STREAM = 10  # after those of the angles
_PHOTON_SHARE = 0.5  # of trace.photons; only the bands' ratios are used, and they need few


def in_bands(by_node: Array) -> Array:
    """Sums along the last axis, which is the model's grid."""
    return np.asarray(np.add.reduceat(by_node, _STARTS, axis=-1))


@dataclass(frozen=True, eq=False)
class BandTraces:
    """Diffuse AM1.5G light, band by band, up to the last one that can give current."""

    photon_share: Array  # of the sunlight, in every band
    traces: tuple[TraceResult, ...]
    warnings: tuple[str, ...] = ()  # the traces of the angles give the same

    @property
    def replicates(self) -> int:
        return max(each.replicates for each in self.traces)

    @property
    def photons(self) -> int:
        return sum(each.photons for each in self.traces)

    def nudged(self, replicate: int) -> "BandTraces":
        return replace(self, traces=tuple(each.nudged(replicate) for each in self.traces))


def trace_bands(
    scenario: Scenario, longest_nm: float, threads: int | None = None, progress: Progress | None = None
) -> BandTraces:
    """Each group in series is a set of cells, as in `trace_angles`."""
    size = scenario.trace

    def make() -> BandTraces:
        traced, sun = split(scenario), Light(diffuse_fraction=1.0)
        light, rows = source(sun), spectrum_rows(endings_of(traced), rated=False)
        scene, shares = scene_of(traced, light), in_bands(light.photons_per_m2_s) / light.photons_per_m2_s.sum()
        useful, traces = shares[BAND_EDGES_NM[:-1] < longest_nm], []
        aim = aim_of(traced, scene, lighting_of(scene, light.photons_per_m2_s, sun))
        for band, share in enumerate(useful / useful.sum()):
            within = np.digitize(NODES_NM, BAND_EDGES_NM) == band + 1
            lighting = lighting_of(scene, light.photons_per_m2_s * within, sun)
            # The square root gives more to the thin blue bands, whose light varies most.
            photons = max(round(size.photons * _PHOTON_SHARE * np.sqrt(share / useful.size)), 4 * REPLICATES)
            request = _Request(traced, scene, light, lighting, photons, rows, stream=_FIRST_STREAM + band, aim=aim)
            traces.append(_run(request, threads, progress))
        return BandTraces(shares, tuple(traces))

    key = "bands", _stack_key(scenario), longest_nm, size.photons, size.seed, size.max_steps
    return _cached(key, make, progress)
