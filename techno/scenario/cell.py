"""Solar cells: where they lie, what they do to light, and how they make power."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from techno.errors import Problem
from techno.scenario.fields import (
    REQUIRED,
    choice,
    declare,
    flag,
    fraction,
    integer,
    material,
    number,
    reference,
    references,
    rows,
)
from techno.scenario.outline import SIDES, Corners, box_corners
from techno.scenario.shape import Optical, factor_on, sample, spectrum
from techno.scenario.shape_fields import PolygonsSpec, SidesSpec
from techno.scenario.table import Table, specs
from techno.spectra.constants import HC_EV_NM
from techno.spectra.grid import MAX_NM, MIN_NM, NODES_NM
from techno.spectra.spectrum import Array, Spectrum

PERIMETER_K = 300.0  # the temperature at which `perimeter_current_na_per_cm` holds
_BLIND = 0.1  # Estimate: 0.05 to 0.2. The share of its best response below which a cell counts as blind.
PATTERNED = ("grid", "rectangles", "polygons")  # the flat layouts that leave part of a face open
_EDGE = ("layout", "edge")
_GRID = ("layout", "grid")
_IN_LAYER = ("layout", "grid", "rectangles", "polygons", "full", "upright")
_STACK_ONLY = (
    "absorptance", "internal_radiative_efficiency", "refractive_index", "top_surface", "bottom_surface",
    "junction_thickness",
)  # fmt: skip


class Cell(Table):
    """A set of like cells. It has its own terminals unless it is wired in series with another."""

    material: str | None = material("cells")
    layout: str = choice(
        REQUIRED,
        "Layout",
        "edge cells cover the edges of some or all layers; grid, rectangles, polygons and full ones lie on a "
        "layer's back face; upright ones stand in a layer.",
        ("edge", "grid", "rectangles", "full", "upright", "polygons"),
    )
    layer: str | None = reference(
        None, "Layer", "The layer that they lie behind or stand in.", "layers", when=_IN_LAYER, needed=True
    )
    sides: tuple[str, ...] = declare(
        SidesSpec(
            "choices",
            "Sides",
            "The edges that carry cells, by the way that they face: left is -x, bottom is -y. A rod's ends are bottom "
            "and top. A polygon's sides also have numbers: 1 runs from its first corner to its second.",
            SIDES, choices=SIDES, when=_EDGE,
        )
    )  # fmt: skip
    layers: tuple[str, ...] | None = references(
        "Layers covered", "The layers whose edges the cells cover. Without it, all of them.", "layers", when=_EDGE
    )
    coupling_index: float | None = number(
        None,
        "Coupling index",
        "The refractive index of a clear film between the waveguide and the cells: 1 for an air gap, about 1.41 for "
        "silicone. Light must pass that face by Fresnel's equations. Without it the cells are index-matched.",
        ge=1, le=10, when=_EDGE,
    )  # fmt: skip
    size_mm: float | None = number(
        None, "Cell size", "The side of each square.", unit="mm", ge=1e-3, le=1e4, when=_GRID, needed=True
    )
    geometric_gain: float | None = number(
        None, "Geometric gain", "Aperture area over cell area.", ge=1, le=1e6, when=_GRID, needed=True, featured=True
    )
    rectangles_mm: tuple[tuple[float, ...], ...] | None = rows(
        "Rectangles",
        "From the bottom left corner. An upright cell is as tall as its layer, and has zero width or zero height.",
        ("x", "y", "width", "height"),
        unit="mm", ge=0, le=1e7, when=("layout", "rectangles", "upright"), needed=True,
    )  # fmt: skip
    polygons_mm: tuple[Corners, ...] | None = declare(
        PolygonsSpec(
            "rows",
            "Polygons",
            "The corners of each cell, in order round it, from the bottom left corner of the device. In a workbook or "
            "a text box, each line is one cell: x, y, x, y and so on.",
            unit="mm", ge=0, le=1e7, when=("layout", "polygons"), needed=True,
        )
    )  # fmt: skip
    facing: str = choice(
        "front",
        "Active face",
        "front faces the sun (for an upright cell, -x or -y); back is face down; both is bifacial.",
        ("front", "back", "both"),
        when=_IN_LAYER,
    )
    in_series: int = integer(
        1,
        "Groups in series",
        "The sides, rectangles or polygons, as listed, make this many equal groups in series, each of pieces in "
        "parallel: 4 puts four edges in series. A grid or a full cell is divided into groups that are evenly lit.",
        ge=1, le=1e6,
    )  # fmt: skip
    series_with: str | None = reference(
        None,
        "In series with",
        "Another set of cells that carries the same current, as in a two-terminal tandem.",
        "cells",
        optical=False,
    )
    bypass_diodes: bool = flag(
        False,
        "Bypass diodes",
        "An ideal diode across each group in series, which lets the current pass a weak group at no voltage.",
        optical=False,
    )
    reflectance: Optical = spectrum(
        0.0,
        "Reflectance",
        "Specular, of the active area; reflected light returns to the waveguide.",
        "reflectance",
        unit="fraction", ge=0, le=1,
    )  # fmt: skip
    reflectance_factor: float = factor_on("Reflectance factor", "the front and rear reflectances, up to 1")
    shading: float = fraction(0.0, "Shading", "The share of an active face that black contacts cover.")
    rear_reflectance: Optical = spectrum(
        0.0,
        "Rear reflectance",
        "Specular, of a face that is not active.",
        "reflectance",
        unit="fraction", ge=0, le=1, when=_IN_LAYER,
    )  # fmt: skip
    bandgap_ev: float = number(
        REQUIRED,
        "Bandgap",
        "Where a constant quantum efficiency ends. A built-in material's spectrum moves with it; your own does not.",
        unit="eV", ge=0.3, le=6, optical=False,
    )  # fmt: skip
    bandgap_shift_mev_per_k: float = number(
        0.0,
        "Bandgap shift",
        "With temperature, away from the rated one; it enters the hourly yield. Silicon's is about -0.27.",
        unit="meV/K", ge=-1, le=1, optical=False,
    )  # fmt: skip
    eqe: Optical = spectrum(
        1.0,
        "External quantum efficiency",
        "Electrons for each photon that reaches the active area between the contacts; at most 1 - reflectance. "
        "A number holds up to the bandgap; a spectrum is taken as it is, and is zero beyond the ends of a file.",
        "eqe",
        unit="fraction", ge=0, le=1, optical=False,
    )  # fmt: skip
    eqe_factor: float = factor_on("EQE factor", "the quantum efficiency, up to 1 - reflectance", optical=False)
    ere: float = number(
        1.0,
        "External radiative efficiency",
        "The share of the dark current that leaves as light, at open circuit under one sun.",
        unit="fraction", ge=1e-15, le=1, optical=False,
    )  # fmt: skip
    series_resistance_ohm_cm2: float = number(
        0.0, "Series resistance", "Times the cell's own area.", unit="Ω cm²", ge=0, le=1e6, optical=False
    )
    shunt_resistance_ohm_cm2: float | None = number(
        None,
        "Shunt resistance",
        "Times the cell's own area. Without it there is no shunt.",
        unit="Ω cm²",
        ge=1e-3,
        optical=False,
    )
    ideality: float = number(
        1.0,
        "Ideality",
        "Of the non-radiative dark current. It leaves the voltage under one sun as it is.",
        ge=0.5,
        le=5,
        optical=False,
    )
    perimeter_current_na_per_cm: float = number(
        0.0,
        "Perimeter recombination",
        "The dark current of each centimetre of a piece's cut edge, with an ideality of 2, at 300 K. "
        "It adds to the dark current that the other inputs give, and matters most in small cells and weak light.",
        unit="nA/cm", ge=0, le=1e9, optical=False,
    )  # fmt: skip
    voltage_model: str = choice(
        "cell_area",
        "Voltage model",
        "cell_area takes the cell as it is. aperture spreads its dark current over the whole aperture. "
        "trapped_emission counts only the light that escapes the waveguide, and can overstate the voltage.",
        ("cell_area", "aperture", "trapped_emission"),
        optical=False,
    )
    escape_fraction: float | None = fraction(
        None,
        "Escape fraction",
        "The share of the luminophores' emission that leaves the waveguide. Without it, the share in the escape cones.",
        when=("voltage_model", "trapped_emission"),
        optical=False,
    )
    junctions: int | None = integer(
        None,
        "Junctions",
        "Makes the cell a stack of this many like junctions in series, which share their luminescence.",
        ge=1, le=50, optical=False,
    )  # fmt: skip
    absorptance: float = number(
        0.98,
        "Stack absorptance",
        "Of all the junctions in one normal pass: above the bandgap, or with an absorption spectrum at the design "
        "wavelength. It multiplies the quantum efficiency.",
        unit="fraction", ge=1e-4, le=1,
        source="D. Xia, thesis on photonic power converters, section 7.2: a stack designed to absorb 98%.",
        optical=False,
    )  # fmt: skip
    absorption_per_cm: Optical | None = spectrum(
        None,
        "Absorption spectrum",
        "Of the absorber, base e, in place of a step at the bandgap. The cell is as thick as gives its absorptance at "
        "the design wavelength. Beyond a file's red end nothing is absorbed.",
        "absorption_per_cm",
        constant=False, unit="1/cm", ge=0, le=1e9, optical=False,
    )  # fmt: skip
    design_wavelength_nm: float | None = number(
        None,
        "Design wavelength",
        "With an absorption spectrum: where the absorptance holds, and for which a stack's junctions are divided.",
        unit="nm", ge=MIN_NM, le=MAX_NM, optical=False,
    )  # fmt: skip
    emission_angle_deg: float = number(
        90.0,
        "Emission angle",
        "The half-angle, in air, of the cone to which an ideal filter confines the cell's emission. It cuts the "
        "radiative loss through the front by sin² of the angle. All the light must arrive within the same cone.",
        unit="°", ge=0.01, le=90, when=("layout", *PATTERNED, "full"), optical=False,
    )  # fmt: skip
    internal_radiative_efficiency: float = number(
        1.0,
        "Internal radiative efficiency",
        "The share of a stack's recombination that makes a photon. It takes the place of the external one.",
        unit="fraction", ge=1e-15, le=1, optical=False,
    )  # fmt: skip
    refractive_index: float = number(
        3.5,
        "Stack refractive index",
        "Sets how much of a stack's luminescence stays inside it.",
        ge=1, le=10,
        source="Estimate: 3.2 to 3.7 for III-V absorbers near their bandgaps; GaAs has 3.64 (Xia, section 6.6).",
        optical=False,
    )  # fmt: skip
    top_surface: str = choice(
        "flat",
        "Stack top",
        "flat reflects totally outside the escape cone; lambertian scatters all light that meets it.",
        ("flat", "lambertian"),
        optical=False,
    )
    bottom_surface: str = choice(
        "substrate",
        "Stack bottom",
        "An absorbing substrate, a perfect mirror, or a perfect Lambertian reflector.",
        ("substrate", "mirror", "lambertian"),
        optical=False,
    )
    junction_thickness: str = choice(
        "equal_absorption",
        "Junction thicknesses",
        "How the stack is divided: so that each junction absorbs the same, evenly, or for the most power.",
        ("equal_absorption", "equal", "optimised"),
        optical=False,
    )
    temperature_k: float = number(
        300.0, "Temperature", "Of the cell when rated.", unit="K", ge=50, le=600, optical=False
    )
    thickness_um: float | None = number(
        None, "Thickness", "For mass and life cycle; to light the cell is flat.", unit="µm", ge=0, le=1e4, optical=False
    )
    density_g_per_cm3: float | None = number(
        None, "Density", "For mass and life cycle.", unit="g/cm³", ge=0, le=30, optical=False
    )

    @property
    def pieces_mm(self) -> tuple[Corners, ...]:
        """The corners of each piece that is listed as a rectangle or a polygon."""
        return self.polygons_mm or tuple(box_corners(*box) for box in self.rectangles_mm or ())

    @cached_property
    def responds(self) -> NDArray[np.bool_]:
        """Whether the cells give current at each wavelength of the grid."""
        if self.absorption_per_cm is not None:
            eqe = sample(self.eqe, NODES_NM, 0.0) * (1 - (1 - self.absorptance) ** self.relative_absorption(NODES_NM))
            return np.asarray(eqe > _BLIND * eqe.max())
        # A built-in EQE follows the bandgap, so its edge is taken from that.
        if isinstance(self.eqe, float) or (self.material and "eqe" not in self.model_fields_set):
            return np.asarray(HC_EV_NM / self.bandgap_ev >= NODES_NM)
        eqe = sample(self.eqe, NODES_NM, 0.0)
        return np.asarray(eqe > _BLIND * eqe.max())

    def relative_absorption(self, wavelength_nm: Array) -> Array:
        """The absorption spectrum over its value at the design wavelength."""
        assert self.absorption_per_cm is not None and self.design_wavelength_nm is not None
        per_cm = sample(self.absorption_per_cm, wavelength_nm)
        if isinstance(self.absorption_per_cm, Spectrum):
            per_cm = per_cm * (wavelength_nm <= self.absorption_per_cm.wavelength_nm[-1])
        return np.asarray(per_cm / sample(self.absorption_per_cm, self.design_wavelength_nm))

    def _absorption_problems(self) -> Iterator[Problem]:
        design_nm = self.design_wavelength_nm
        if self.absorption_per_cm is None:
            if design_nm is not None:
                yield Problem("design_wavelength_nm", "applies only with absorption_per_cm")
        elif design_nm is None:
            yield Problem("design_wavelength_nm", "missing; with absorption_per_cm it says where the absorptance holds")
        elif not sample(self.absorption_per_cm, design_nm, 0.0) > 1e-6:
            yield Problem("design_wavelength_nm", f"found {design_nm:g}, where absorption_per_cm is zero or not given")

    def _problems(self) -> Iterator[Problem]:
        changed = {name for name, spec in specs(Cell).items() if getattr(self, name) != spec.default}
        yield from self._absorption_problems()
        if self.absorption_per_cm is not None:
            changed.discard("absorptance")
        if self.junctions is None:
            yield from (Problem(name, "applies only with junctions") for name in _STACK_ONLY if name in changed)
            return
        # A material brings an ERE and an ideality with it, which a stack leaves aside with a note.
        for name in ("ere", "ideality") if self.material is None else ():
            if name in changed:
                yield Problem(name, "does not apply with junctions; give internal_radiative_efficiency")
        if self.perimeter_current_na_per_cm:
            found = f"found {self.perimeter_current_na_per_cm:g}"
            yield Problem("perimeter_current_na_per_cm", f"{found}; allowed with junctions: 0")
        if "voltage_model" in changed:
            yield Problem("voltage_model", f"found {self.voltage_model!r}; allowed with junctions: cell_area")
        if self.facing == "both":
            yield Problem("facing", "found 'both'; a stack of junctions is lit from one side, front or back")
