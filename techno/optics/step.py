"""The optics step: metrics and tables of a trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from techno.cache import once
from techno.optics.edges import Edges, has_outlets
from techno.optics.result import KINDS, TraceResult
from techno.outcome import Absent, Outcome, Value
from techno.scenario import Scenario
from techno.scenario.geometry import cell_area_m2, edge_area_m2
from techno.scenario.outline import SIDES
from techno.spectra.grid import NODES_NM

if TYPE_CHECKING:
    import pandas as pd

# The fates of a trace that each `fate.` metric holds.
_FATES = {
    "front": ("front",), "back": ("back",), "edge": ("edge",), "cell": ("cell",), "cell_inactive": ("cell_inactive",),
    "luminophore": ("luminophore",), "matrix": ("host",), "coating": ("coating", "edge_treatment"),
    "cut_off": ("cut_off",),
}  # fmt: skip
_NOT_ABSORBED = Absent("no luminophore absorbs this light")
_NO_OUTLET = Absent("the device has neither cells nor edges, and so no outlet")


@dataclass(frozen=True, eq=False)
class Optics(Outcome):
    scenario: Scenario
    trace: TraceResult
    threads: int | None = None

    @property
    def geometric_gain(self) -> float | None:
        """The illuminated area over the cells' area, or without cells the edges'."""
        device, layers, cells = self.scenario.device, self.scenario.layers, self.scenario.cells.values()
        if cells:
            return self.scenario.lit_area_m2 / sum(cell_area_m2(cell, device, layers) for cell in cells)
        edge_m2 = 0.0 if device.outline.endless else edge_area_m2(device, layers)
        return self.scenario.lit_area_m2 / edge_m2 if edge_m2 else None

    def _fate(self, name: str) -> float:
        return min(sum(self.trace.share(fate) for fate in _FATES[name]), 1.0)

    @once
    def _usable(self) -> dict[str, Value]:
        """Luminophores can bring any shorter wavelength into a cell's range, so only the long end is the cells'."""
        trace, cells, gain = self.trace, self.scenario.cells, self.geometric_gain
        nm, lit = trace.wavelength_nm, trace.incident_share > 0
        longest_nm = {name: NODES_NM[cell.responds].max(initial=0.0) for name, cell in cells.items()}
        usable = lit & (nm <= max(longest_nm.values(), default=np.inf))
        names = ("efficiency", "concentration_factor", "from_nm", "to_nm")
        if not (gain and usable.any()):
            return dict.fromkeys(names, Absent("the cells can use none of this light") if gain else _NO_OUTLET)
        collected = sum(trace.spectrum("cell", name)[nm <= longest].sum() for name, longest in longest_nm.items())
        share = (collected if cells else trace.share("edge")) / trace.incident_share[usable].sum()
        return dict(zip(names, (share, share * gain, nm[usable].min(), nm[usable].max()), strict=True))

    def metrics(self) -> Mapping[str, Value]:
        trace, gain = self.trace, self.geometric_gain
        efficiency = trace.share("cell" if self.scenario.cells else "edge")
        values: dict[str, Value] = {f"fate.{name}": self._fate(name) for name in _FATES}
        values |= {f"optics.host.{name}": trace.share("host", name) for name in self.scenario.layers}
        present = {ending.fate for ending in trace.endings}
        values |= {f"optics.{fate}": trace.share(fate) for fate in ("coating", "edge_treatment") if fate in present}
        values |= {f"optics.usable_{name}": value for name, value in self._usable().items()}
        if not self.scenario.device.outline.endless:
            bare = "edge" in present
            values |= {f"optics.edge.{side}": trace.share("edge", side) if bare else 0.0 for side in SIDES}
        absorbed = float(trace.photon_share[1].sum()) + trace.share("luminophore", None, "direct")
        collected = trace.share("edge", None, "luminescent") + trace.share("cell", None, "luminescent")
        return values | {
            "optics.absorbed_share": absorbed,
            "optics.internal_efficiency": collected / absorbed if absorbed > 0 else _NOT_ABSORBED,
            "optics.external_efficiency": collected,
            "optics.efficiency": efficiency if gain else _NO_OUTLET,
            "optics.geometric_gain": gain or _NO_OUTLET,
            "optics.concentration_factor": efficiency * gain if gain else _NO_OUTLET,
        }

    def tables(self) -> Mapping[str, Callable[[], "pd.DataFrame"]]:
        edges = Edges(self.scenario, self.threads)
        by_side = {"edges": edges.outputs, "edge_spectra": edges.spectra} if has_outlets(self.scenario) else {}
        return {"fates": self._fates_table, "trace": self.trace.table} | by_side

    def _fates_table(self) -> "pd.DataFrame":
        import pandas as pd

        share, (direct, luminescent) = self.trace.share, KINDS
        rows = [
            ("front", "reflected", share("front", None, direct)),
            ("front", "glow", share("front", None, luminescent)),
            ("back", "direct", share("back", "", direct)),
            ("back", "scattered", share("back", "scattered")),
            ("back", "glow", share("back", None, luminescent)),
        ]
        for fate in list(_FATES)[2:]:
            by_cell = [(fate, name, share(fate, name)) for name in self.scenario.cells if fate == "cell"]
            rows += by_cell if fate == "cell" else [(fate, "", self._fate(fate))]
        return pd.DataFrame(rows, columns=["fate", "route", "share"])
