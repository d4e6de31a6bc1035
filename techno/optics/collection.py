"""What the electrical model needs to know about the light that a trace's cells collect."""

import numpy as np

from techno.optics.endings import Ending
from techno.optics.kernel import layout
from techno.optics.kernel.layout import Table
from techno.optics.result import TraceResult
from techno.spectra.spectrum import Array


def spectrum_rows(endings: tuple[Ending, ...], rated: bool) -> Table:
    """The rows of the tallied spectra. Each kind of light has one for each set of cells.

    A rated trace has them for each bare edge too, and a last one for all light that is reflected or transmitted.
    """
    kept = np.tile([fate == "cell" or (rated and fate == "edge") for fate, _ in endings], 2)
    rows = np.where(kept, kept.cumsum() - 1, -1)
    rows[: len(endings)][[rated and fate in ("front", "back") for fate, _ in endings]] = kept.sum()
    return rows


def _number(trace: TraceResult, cell: str) -> int:
    return [each.place for each in trace.endings if each.fate == "cell"].index(cell)


def photons_reaching(trace: TraceResult, cell: str) -> tuple[int, float]:
    """How many traced photons a cell absorbed, and how many the exactly solved light on it would make."""
    chosen, plan = trace._chosen("cell", cell), trace._plan
    traced = int(trace._counts.totals[:, : chosen.size][:, chosen.ravel()].sum())
    return traced // plan.weight, float(plan.settled_shares[chosen[0]].sum()) * trace.photons / plan.traced_share


def cut_off_share(trace: TraceResult) -> float:
    """As `share("cut_off")`, but quick when it is zero."""
    last = len(trace.endings) - 1
    return trace.share("cut_off") if trace._counts.totals[:, last : 2 * last + 2 : last + 1].any() else 0.0


def absorbed_by_wavelength(trace: TraceResult) -> Array:
    """The share of the incident photons that are neither reflected nor transmitted, in each bin of wavelength."""
    chosen = trace._chosen("front", light="direct") | trace._chosen("back", light="direct")
    return np.asarray(trace.incident_share - trace._plan.settled[chosen[0]].sum(axis=0) - trace._spectra()[-1])


def device_eqe(trace: TraceResult, cell: str, conversion: Array) -> Array:
    """By incident wavelength. Luminescence is converted at the mean efficiency of its emitter's light on arrival."""
    number, direct, counts = _number(trace, cell), trace._chosen("cell", cell, "direct"), trace._counts
    pumped, emitted = counts.pumped_at[number], counts.emitted_at[number]
    converts = (emitted * conversion).sum(axis=1) / np.maximum(emitted.sum(axis=1), 1)
    electrons = counts.by_incident[direct.ravel()][0] * conversion + converts @ pumped
    return np.asarray(trace._settled_per_incident()[direct[0]][0] * conversion + trace._per_incident(electrons))


def by_emissions(trace: TraceResult, cell: str) -> Array:
    """The luminescence that a cell absorbs, by how often it was emitted on its way."""
    return np.asarray(trace._traced("emissions")[_number(trace, cell)])


def by_azimuth(trace: TraceResult, cell: str, conversion: Array) -> Array:
    """Electrons for each photon of a cone of light, in each of its sectors, less some that all sectors share."""
    if not len(trace._counts.by_direction):
        return np.zeros(layout.SECTORS)
    arrivals, starts = trace.spectrum("cell", cell), np.arange(0, trace.wavelength_nm.size, layout.BAND)
    converts = np.add.reduceat(arrivals * conversion, starts) / np.add.reduceat(arrivals + 1e-300, starts)
    by_band = trace._traced("by_direction")[_number(trace, cell), :, : starts.size]
    return np.asarray((by_band * converts).sum(axis=1) * layout.SECTORS)
