"""The light at each edge of a device, side by side: what leaves it, and what its cells absorb."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from techno.cache import once
from techno.optics.result import KINDS, Kind, TraceResult
from techno.optics.traces import trace
from techno.scenario import Scenario
from techno.scenario.geometry import covers, edge_area_m2, radii_mm
from techno.scenario.outline import SIDES
from techno.spectra.constants import HC_J_NM
from techno.spectra.spectrum import Array

if TYPE_CHECKING:
    import pandas as pd

_SEEN = ("device", "layers", "luminophores", "coatings", "cells", "light", "trace")
_WIRING = ("in_series", "series_with", "bypass_diodes")  # a side on its own has no circuit to be part of


class Outlet(NamedTuple):
    """Where light ends at one side, and the trace's name for that."""

    side: str
    name: str  # "air", or the path of a set of cells
    fate: str
    place: str


def optics_only(scenario: Scenario) -> Scenario:
    """Without the parts that name its cells, price them or stand in for them."""
    return Scenario.from_dict({"name": scenario.name} | {key: getattr(scenario, key) for key in _SEEN})


def side_label(side: str) -> str:
    return side if side in SIDES else f"side {side}"


def _is_open(scenario: Scenario, side: str) -> bool:
    """Whether light can leave some part of the edge that has this name."""
    device, layers, outline = scenario.device, scenario.layers, scenario.device.outline
    if device.edges != "bare" or not outline.length_m([side]):
        return False
    pieces = set(outline.chosen([side]) or [side])
    for name in (name for name, layer in layers.items() if layer.profile == "flat"):
        against = [cell.sides for cell in scenario.cells.values() if covers(cell, name)]
        if pieces - {piece for sides in against for piece in outline.chosen(sides) or sides}:
            return True
    return device.shape == "rod" and radii_mm(device, layers)[-1] > 0


def by_side(scenario: Scenario) -> tuple[Scenario, list[Outlet]]:
    """The same device with a set of cells for each side, which the tracer then tallies apart, and its outlets."""
    outline, cells, outlets = scenario.device.outline, {}, []
    for number, (name, cell) in enumerate(scenario.cells.items()):
        unwired = {key: value for key, value in cell.to_dict().items() if key not in _WIRING}
        if cell.layout != "edge":
            cells[f"set{number}"] = unwired
            continue
        for side in (side for side in cell.sides if outline.length_m([side])):
            cells[f"set{number}_{side}"] = unwired | {"sides": [side]}
            outlets.append(Outlet(side_label(side), f"cells.{name}", "cell", f"set{number}_{side}"))
    split = optics_only(scenario).replace({"cells": cells}) if outlets else scenario
    outlets += [Outlet(side, "air", "edge", side) for side in SIDES if _is_open(scenario, side)]
    order = [*SIDES, *(side_label(str(number + 1)) for number in range(len(outline.facing)))]
    return split, sorted(outlets, key=lambda outlet: order.index(outlet.side))


def has_outlets(scenario: Scenario) -> bool:
    bare = scenario.device.edges == "bare" and edge_area_m2(scenario.device, scenario.layers) > 0
    return bare or any(cell.layout == "edge" for cell in scenario.cells.values())


def mean_nm(wavelength_nm: Array, photons: Array) -> float:
    return float((photons * wavelength_nm).sum() / photons.sum()) if photons.sum() > 0 else np.nan


@dataclass(frozen=True, eq=False)
class Edges:
    """The tables "edges" and "edge_spectra". With edge cells they take one more trace."""

    scenario: Scenario
    threads: int | None = None

    @once
    def _traced(self) -> tuple[TraceResult, list[Outlet]]:
        split, outlets = by_side(self.scenario)
        return trace(split, self.threads), outlets

    def outputs(self) -> "pd.DataFrame":
        import pandas as pd

        traced, outlets = self._traced()

        def share(outlet: Outlet, light: Kind, each: TraceResult) -> float:
            return each.share(outlet.fate, outlet.place, light)

        rows = []
        for outlet in outlets:
            for light in KINDS[::-1]:
                photons, spectrum = share(outlet, light, traced), traced.spectrum(outlet.fate, outlet.place, light)
                power_w = float((spectrum * HC_J_NM / traced.wavelength_nm).sum()) * traced.photons_per_s
                stderr = float(traced.stderr(partial(share, outlet, light)))
                found = photons, stderr, photons * traced.photons_per_s, power_w
                rows.append((outlet.side, outlet.name, light, *found, mean_nm(traced.wavelength_nm, spectrum)))
        names = ["side", "outlet", "light", "share", "stderr", "photons_per_s", "power_w", "mean_wavelength_nm"]
        return pd.DataFrame(rows, columns=names)

    def spectra(self) -> "pd.DataFrame":
        import pandas as pd

        traced, outlets = self._traced()
        width_nm = np.where(traced.width_nm > 0, traced.width_nm, 1.0)  # a line is shown as 1 nm wide
        frames = []
        for outlet in outlets:
            for light in KINDS[::-1]:
                flux = traced.spectrum(outlet.fate, outlet.place, light) * traced.photons_per_s / width_nm
                if (held := np.flatnonzero(flux)).size:
                    span = slice(held[0], held[-1] + 1)
                    nm, names = traced.wavelength_nm[span], {"side": outlet.side, "outlet": outlet.name, "light": light}
                    values = {"photons_per_s_nm": flux[span], "power_w_per_nm": flux[span] * HC_J_NM / nm}
                    frames.append(pd.DataFrame(names | {"wavelength_nm": nm} | values))
        columns = ["side", "outlet", "light", "wavelength_nm", "photons_per_s_nm", "power_w_per_nm"]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=columns)
