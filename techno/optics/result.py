"""What a trace found. Everything outside this package reads the tracer through `TraceResult`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from techno.cache import once
from techno.errors import refuse, shown, suggest
from techno.optics.endings import Ending
from techno.optics.kernel.layout import Table, Tallies
from techno.optics.launch import Plan
from techno.spectra.constants import HC_EV_NM
from techno.spectra.spectrum import Array, frozen_array

if TYPE_CHECKING:
    import pandas as pd

Kind: TypeAlias = Literal["direct", "luminescent"]
KINDS: tuple[Kind, ...] = ("direct", "luminescent")
FATES = (
    "front", "back", "edge", "edge_treatment", "cell", "cell_inactive", "luminophore", "host", "coating", "cut_off",
)  # fmt: skip


@lru_cache(maxsize=512)
def _select(endings: tuple[Ending, ...], fate: str, place: str | None, light: str | None) -> NDArray[np.bool_]:
    if fate not in FATES:
        raise refuse("fate", f"found {shown(fate)}; {suggest(str(fate), FATES)}")
    places = [each.place for each in endings if each.fate == fate]
    if place is not None and place not in places:
        raise refuse("place", f"found {shown(place)} for the fate {fate}; {suggest(str(place), places)}")
    if light not in (None, *KINDS):
        raise refuse("light", f"found {shown(light)}; allowed: {', '.join(KINDS)}")
    met = [each.fate == fate and place in (None, each.place) for each in endings]
    chosen = np.outer([light in (None, kind) for kind in KINDS], met)
    chosen.flags.writeable = False
    return chosen


@dataclass(frozen=True, eq=False)
class TraceResult:
    """Where the light that falls on a device ends, in photons and in watts.

    Part of the light is solved exactly, and the rest is traced in independent replicates. Light is "direct" if no
    luminophore has emitted it, and otherwise "luminescent". Arrays have those two as their first axis.

    Attributes
    ----------
    endings
        Pairs of a fate and its place. Light leaves by the `front`, the `back` or an `edge` (a side). It is absorbed by
        an `edge_treatment` (a side), a `cell`, a cell's contacts or rear (`cell_inactive`), a `luminophore` that does
        not emit it again, a layer's `host` material or a `coating` (a face). Or the tracer has `cut_off` its path.
    luminophores
        Their names, in the order of `stokes_share`.
    wavelength_nm, width_nm
        The middle and the width of each bin of wavelength.
    incident_share
        The share of the incident photons in each bin.
    photons_per_s, power_w
        What falls on one unit, within the traced range of wavelengths.
    warnings
        Reasons to doubt the trace.
    """

    endings: tuple[Ending, ...]
    luminophores: tuple[str, ...]
    wavelength_nm: Array = field(repr=False)
    width_nm: Array = field(repr=False)
    incident_share: Array = field(repr=False)
    _plan: Plan = field(repr=False)
    _counts: Tallies = field(repr=False)
    photons_per_s: float = 1.0
    power_w: float = 1.0
    warnings: tuple[str, ...] = ()
    _nudge: "tuple[TraceResult, int] | None" = field(default=None, repr=False)
    _nudge_sign: int = field(default=1, repr=False)

    @property
    def photons(self) -> int:
        """How many photons were traced."""
        return self._total() // self._plan.weight

    @property
    def replicates(self) -> int:
        """How many independent samples they form; zero if the result is exact."""
        return len(self._counts.totals)

    @once
    def _sizes(self) -> Table:
        return self._nudge[0]._sizes() if self._nudge else np.asarray(self._counts.totals.sum(axis=1))

    @once
    def _total(self) -> int:
        return int(self._sizes().sum())

    def nudged(self, replicate: int) -> "TraceResult":
        """The result moved toward one replicate, so far that the root-mean-square move is the standard error."""
        return replace(self, _nudge=(self, replicate)) if replicate < self.replicates else self

    def stderr(self, quantity: Callable[["TraceResult"], float | Array]) -> Array:
        """The standard error of any function of the result, such as `lambda each: each.share("edge")`."""
        value = np.asarray(quantity(self))
        squares = sum(((quantity(self.nudged(number)) - value) ** 2 for number in range(self.replicates)), 0 * value)
        return np.asarray(np.sqrt(squares / max(self.replicates, 1)))

    def _traced(self, tally: str) -> Array:
        """A tally of the replicates, with each photon weighed by the share of the light that it stands for."""
        counts, traced = getattr(self._counts, tally), self._plan.traced_share
        if self._nudge is None:
            return self._means(tally)
        mean, replicate = self._nudge[0]._means(tally), self._nudge[1]
        own = counts[replicate] * (traced / max(self._sizes()[replicate], 1))
        return np.asarray(mean + (own - mean) * (self._nudge_sign / math.sqrt(self.replicates - 1)))

    @once
    def _means(self, tally: str) -> Array:
        counts, total = getattr(self._counts, tally), self._total()
        # Sums are several times as quick in the tally's own type.
        summed = counts.sum(axis=0, dtype=counts.dtype if total < 2**31 else np.int64)
        return np.asarray(summed * (self._plan.traced_share / max(total, 1)))

    def _by_kind(self, values: Array) -> Array:
        return values[: 2 * len(self.endings)].reshape(2, len(self.endings), *values.shape[1:])

    @property
    @once
    def photon_share(self) -> Array:
        """The share of the incident photons by [kind of light, ending]. It sums to one."""
        shares = self._by_kind(self._traced("totals")).copy()
        shares[0] += self._plan.settled_shares
        return frozen_array(shares)

    @once
    def _power_shares(self) -> tuple[Array, Array]:
        photon_ev = HC_EV_NM / self.wavelength_nm
        ended, stokes = self._by_kind(self._traced("energy_uev")), self._traced("stokes_uev")[: len(self.luminophores)]
        # The traced photons are scaled to the energy that they stand for, so that the balance closes exactly.
        scale = (self._plan.traced * photon_ev).sum() / max(ended.sum() + stokes.sum(), 1e-300)
        ended, incident_ev = ended * scale, (self.incident_share * photon_ev).sum()
        ended[0] += (self._plan.settled * photon_ev).sum(axis=1)
        return frozen_array(ended / incident_ev), frozen_array(stokes * scale / incident_ev)

    @property
    def power_share(self) -> Array:
        """The share of the incident power by [kind of light, ending]. With `stokes_share` it sums to one."""
        return self._power_shares()[0]

    @property
    def stokes_share(self) -> Array:
        """The share of the incident power that each luminophore turns to heat between absorbing and emitting."""
        return self._power_shares()[1]

    def _chosen(self, fate: str, place: str | None = None, light: Kind | None = None) -> NDArray[np.bool_]:
        """Which entries of [kind of light, ending] have a fate and, if given, a place and a kind of light."""
        return _select(
            self.endings, str(fate), place if place is None else str(place), light if light is None else str(light)
        )

    def share(self, fate: str, place: str | None = None, light: Kind | None = None) -> float:
        """The share of the incident photons that end so, such as `share("edge", "left", "luminescent")`."""
        return min(float(self.photon_share[self._chosen(fate, place, light)].sum()), 1.0)

    def spectrum(self, fate: str, place: str | None = None, light: Kind | None = None) -> Array:
        """That share by the wavelength that the photons end with. It is kept for the fates `cell` and `edge`."""
        chosen = self._chosen(fate, place, light)
        rows = self._counts.spectrum_rows[chosen.ravel()]
        if fate not in ("cell", "edge"):
            raise refuse("fate", f"found {shown(fate)}; spectra are kept for the fates cell and edge")
        return np.asarray(self._plan.settled[chosen[0]].sum(axis=0) + self._spectra()[rows].sum(axis=0))

    @once
    def _spectra(self) -> Array:
        return self._traced("spectra")

    def _per_incident(self, counts: Array) -> Array:
        """From traced counts by incident wavelength to shares of each wavelength's photons, pooling eleven bins."""
        started, counts = (
            np.apply_along_axis(lambda row: np.convolve(row, np.bartlett(13))[6:-6], -1, each)
            for each in (self._counts.by_incident.sum(axis=0), counts)
        )
        drawn, every = np.flatnonzero(started), np.arange(started.size)
        if not drawn.size:
            return np.zeros(counts.shape)
        chance = np.apply_along_axis(lambda row: np.interp(every, drawn, row[drawn] / started[drawn]), -1, counts)
        return np.asarray(chance * self._plan.traced / np.maximum(self.incident_share, 1e-300))

    def _settled_per_incident(self) -> Array:
        return np.asarray(self._plan.settled / np.maximum(self.incident_share, 1e-300))

    def photon_share_by_wavelength(self) -> Array:
        """The share of each incident wavelength's photons, by [kind of light, ending, wavelength]."""
        shares = self._by_kind(self._per_incident(self._counts.by_incident))
        shares[0] += self._settled_per_incident()
        return shares

    def power_share_by_wavelength(self) -> Array:
        """The same for each incident wavelength's power. What is missing from one is the Stokes loss."""
        emitted = self._per_incident(self._counts.emitted_uev * (1e-6 * self.wavelength_nm / HC_EV_NM))
        return np.stack([self.photon_share_by_wavelength()[0], emitted])

    def table(self) -> "pd.DataFrame":
        """A row for each ending and kind of light, and for each luminophore's Stokes loss, with standard errors."""
        import pandas as pd

        def powers(each: TraceResult) -> Array:
            return np.append(each.power_share, each.stokes_share)

        def photons(each: TraceResult) -> Array:
            return np.append(each.photon_share, 0 * each.stokes_share)

        rows = [(*ending, kind) for kind in KINDS for ending in self.endings]
        rows += [("stokes", name, "luminescent") for name in self.luminophores]
        table = pd.DataFrame(rows, columns=["fate", "place", "light"]).assign(
            photon_share=photons(self), photon_stderr=self.stderr(photons),
            photons_per_s=photons(self) * self.photons_per_s,
            power_share=powers(self), power_stderr=self.stderr(powers), power_w=powers(self) * self.power_w,
        )  # fmt: skip
        return table[table["power_share"] != 0].reset_index(drop=True)

    def _repr_html_(self) -> str:
        return str(self.table().to_html(float_format="{:.4g}".format, index=False))
