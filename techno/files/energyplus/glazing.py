"""A glazing as EnergyPlus's materials and construction, and where the two must differ."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from techno.appearance import visible_transmittance
from techno.building.glass import HEAT, INTO_ROOM, VISIBLE, Glass
from techno.files.energyplus.idf import comment, labelled
from techno.files.energyplus.panes import MOST_PANES, Slab, slabs, traced_views
from techno.files.energyplus.spectra import LEAST_TRANSMITTANCE, Shares, allowed, banded, bands, folded, shares_of
from techno.optics.view import View
from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.thermal.glazing import Gap, links
from techno.thermal.ratings import inward_share, to_faces
from techno.thermal.stack import stack_warnings

_NOTABLE_SHARE = 0.005  # of the sunlight; ratings are quoted to 0.01
_NOTABLE_HAZE = 0.05  # Estimate: 0.02 to 0.1. Clear glazing has about 0.01.
_OPAQUE = 10 * LEAST_TRANSMITTANCE
_FILTERS = ("notch", "bragg", "thin_film")
_FOLDING = (
    "EnergyPlus knows no luminescence or electricity, so they are folded into these spectra. What leaves outdoors, at "
    "the edges or as electricity is added to the front reflectance. Luminescence that enters the room is added to the "
    "transmittance outside 400 to 720 nm. The heat in each pane, the solar gain and the visible transmittance are then "
    "techno's, for this size of unit with its cells at maximum power. The reflectances are not the real ones: do not "
    "use them for appearance or glare. Take the electricity from techno."
)


def _gas(name: str, gap: Gap) -> str:
    thickness = ("Thickness {m}", gap.thickness_mm / 1000)
    if gap.gas == "air" or gap.gas_fraction in (0, 1):
        gas = gap.gas if gap.gas_fraction else "air"
        return labelled("WindowMaterial:Gas", ("Name", name), ("Gas", gas.title()), thickness)
    parts = ((gap.gas.title(), gap.gas_fraction), ("Air", 1 - gap.gas_fraction))
    rows = (("Gas and its fraction", *part) for part in parts)
    return labelled("WindowMaterial:GasMixture", ("Name", name), thickness, ("Number of gases", 2), *rows)


def _pane(name: str, slab: Slab) -> str:
    pane = slab.pane
    return labelled(
        "WindowMaterial:Glazing",
        ("Name", name),
        ("Optical data type", "Spectral"),
        ("Spectral data", f"{name} spectra"),
        ("Thickness {m}", pane.thickness_mm / 1000),
        ("Solar and visible averages, which the spectra replace", *[""] * 6),
        ("Infrared transmittance", 0),
        ("Front and back emissivity", *np.clip([pane.front_emissivity, pane.back_emissivity], 1e-4, 1 - 1e-4)),
        ("Conductivity {W/m-K}", pane.conductivity_w_per_m_k),
        ("Dirt correction factor", 1),
        ("Solar diffusing", "No"),
    )


def _spectra(name: str, spectra: Array) -> str:
    first, *rows = np.vstack([bands().wavelength_nm / 1000, spectra]).T.tolist()
    heading = "Wavelength {micron}, transmittance, front and back reflectance"
    return labelled(
        "MaterialProperty:GlazingSpectralData",
        ("Name", f"{name} spectra"), (heading, *first), *(("", *row) for row in rows),
    )  # fmt: skip


def _is_active(scenario: Scenario, slab: Slab) -> bool:
    """Whether it holds luminophores, or cells other than those on its edges."""
    hosts = {part.layer for part in scenario.luminophores.values()} | {cell.layer for cell in scenario.cells.values()}
    return not hosts.isdisjoint(slab.layers)


def _haze(seen: View) -> float:
    parts = np.clip([seen.scattered_transmittance, seen.transmittance], 0, 1)
    scattered, passed = visible_transmittance(seen.wavelength_nm, parts)
    return float(scattered / passed) if passed > _OPAQUE else 0.0


@dataclass(frozen=True, eq=False)
class Construction:
    """`wanted` is what techno finds for the glazing, and `spectra` are as they are written."""

    name: str
    glass: Glass
    slabs: list[Slab]
    spectra: Array
    wanted: Shares
    is_folded: bool
    haze: float

    def _gains(self) -> tuple[float, float]:
        """The solar heat gain under AM1.5G, of techno's layers and of the exported panes."""
        height_m, found = self.glass.scenario.device.outline.tall_m, shares_of(self.spectra)
        parts = [part for slab in self.slabs for part in (slab.gap_before, slab.pane) if part]
        heat = to_faces(np.insert(found.heat, range(1, len(self.slabs)), 0.0))
        own = inward_share(self.glass.glazing.links, self.glass.shares()[0, HEAT], "nfrc", height_m)
        exported = inward_share(links(parts), heat, "nfrc", height_m)
        return self.wanted.into_room + float(own), found.into_room + float(exported)

    def objects(self) -> Iterator[str]:
        scenario, wanted, names = self.glass.scenario, self.wanted, []
        height_m = scenario.device.outline.tall_m
        yield comment(
            f'The construction "{self.name}", at the centre of the glass. techno finds a U-value of '
            f"{self.glass.u_w_per_m2_k(height_m):.3f} W/m2-K (NFRC, {height_m:g} m tall), a visible transmittance of "
            f"{wanted.visible:.3f} and a solar heat gain of {self._gains()[0]:.3f}. That gain is under the global "
            "spectrum, which EnergyPlus uses; thermal.shgc is under NFRC's direct one. Of the sunlight, "
            f"{wanted.into_room:.3f} passes and {', '.join(f'{each:.3f}' for each in wanted.heat)} heats the panes, "
            "from outdoors.",
            "The spectra are for normal incidence. EnergyPlus extends them to other angles by its own laws.",
            *[_FOLDING] * self.is_folded,
        )
        for number, slab in enumerate(self.slabs, start=1):
            if slab.gap_before:
                names.append(f"{self.name} gap {number - 1}")
                yield _gas(names[-1], slab.gap_before)
            names.append(f"{self.name} pane {number}")
            solids = ", ".join(name for name in slab.layers if not scenario.layers[name].is_gas)
            yield comment(f"Layers: {solids}") + "\n" + _pane(names[-1], slab)
        yield labelled("Construction", ("Name", self.name), ("Outside layer", names[0]), *(("", n) for n in names[1:]))
        for number, name in enumerate(names[::2]):
            yield _spectra(name, self.spectra[:, number])

    def _angle_warnings(self) -> Iterator[str]:
        scenario = self.glass.scenario
        used = {name for layer in scenario.layers.values() for name in (layer.front_coating, layer.back_coating)}
        filters = (n for n, c in scenario.coatings.items() if n in used and (c.kind in _FILTERS or c.effective_index))
        upright = (name for name, cell in scenario.cells.items() if cell.layout == "upright")
        if places := [*(f"coatings.{name}" for name in filters), *(f"cells.{name}" for name in upright)]:
            yield (
                f"{', '.join(places)}: EnergyPlus gives every pane the angle dependence of ordinary glass, so it will "
                "not follow a filter's band or the shadows of upright cells in slanted sun."
            )

    def warnings(self) -> Iterator[str]:
        yield from (*self.glass.warnings, *stack_warnings(self.glass.scenario), *self._angle_warnings())
        if any(slab.holds_gap for slab in self.slabs):
            yield (
                f"layers: EnergyPlus takes at most {MOST_PANES} panes, so the gaps that insulate least are written as "
                "solids, with their resistance in NFRC's winter. In other weather the heat flow differs a little."
            )
        if self.haze > _NOTABLE_HAZE:
            yield (
                f"layers: a pane scatters {self.haze:.0%} of the light that it passes, but is written as clear. "
                "EnergyPlus has only clear and fully diffusing panes; for the latter, set Solar Diffusing to Yes."
            )
        if self.wanted.into_room < _OPAQUE:
            yield (
                f"layers: the stack is opaque, but a pane in EnergyPlus passes at least {LEAST_TRANSMITTANCE:.1%} of "
                "the light. A spandrel or a module is better modelled as a wall."
            )
        found, (own, exported) = shares_of(self.spectra), self._gains()
        worst = max(np.abs(found.flat() - self.wanted.flat()).max(), abs(own - exported))
        if worst > _NOTABLE_SHARE:
            yield (
                f"layers: uniform, clear panes cannot share out the sunlight as this stack does, and miss by up to "
                f"{worst:.3f} of it. The export has a solar heat gain of {exported:.3f} for techno's {own:.3f}, and a "
                f"visible transmittance of {found.visible:.3f} for {self.wanted.visible:.3f}."
            )


def construction(name: str, glass: Glass, threads: int | None) -> Construction:
    """It shares out the sunlight along the normal as the glass of techno's own room does."""
    scenario, head_on = glass.scenario, glass.shares()[0]
    panes = slabs(scenario, glass.glazing)
    views = [traced_views(scenario, slab, threads) for slab in panes]
    heat = np.array([head_on[HEAT][slab.faces].sum() for slab in panes])
    wanted, spectra = Shares(head_on[VISIBLE], head_on[INTO_ROOM], heat), allowed(banded(views))
    if any(active := [_is_active(scenario, slab) for slab in panes]):
        spectra = allowed(folded(spectra, wanted, active))
    return Construction(name, glass, panes, spectra, wanted, any(active), max(_haze(front) for front, _ in views))
