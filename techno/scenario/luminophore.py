"""Dyes and quantum dots."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from techno.errors import Problem
from techno.scenario.fields import REQUIRED, choice, flag, fraction, material, number, reference, rows
from techno.scenario.materials import materials
from techno.scenario.shape import Optical, Shape, factor_on, sample, spectrum
from techno.scenario.stack import Layer
from techno.scenario.table import Table
from techno.spectra.grid import EDGES_NM, MAX_NM, MIN_NM, NODES_NM, WIDTHS_NM
from techno.spectra.spectrum import Array, Spectrum

STATED_K = 298.15  # the temperature at which `plqy` holds
_MOST_DENSITY = 1000
_MASS_FRACTIONS = {"concentration_wt_percent": 1e-2, "concentration_ppm": 1e-6}
_CONCENTRATIONS = (*_MASS_FRACTIONS, "concentration_mol_per_l")
_STRENGTHS = ("loading_g_per_m2", "mass_absorption_l_per_g_cm", "molar_absorption_l_per_mol_cm")
_JOIN_LEVEL = 0.02  # Estimate: 0.01 to 0.1 of the peak, which a spectrophotometer still reads to a few percent.
_JOIN_NM = np.linspace(-5, 5, 11)  # the stretch round the join over which the tail is scaled


class Luminophore(Table):
    """A dye or a quantum dot, spread evenly through one layer."""

    material: str | None = material("luminophores")
    layer: str = reference(REQUIRED, "Layer", "The layer that holds it.", "layers")
    absorption: Optical = spectrum(
        REQUIRED,
        "Absorption",
        "Absorbance on any scale, which the optical density fixes. Zero beyond the ends of a file.",
        "absorbance",
        ge=0,
    )
    absorption_tail: Spectrum | Shape | None = spectrum(
        None,
        "Absorption tail",
        "The weak red end of the absorption, measured over a long path, on any scale. It is scaled to meet the "
        "absorption at the join, and takes its place from there on.",
        "absorbance",
        constant=False, ge=0,
    )  # fmt: skip
    tail_join_nm: float | None = number(
        None,
        "Join of the tail",
        "Without it, where the absorption last stands at 2% of its peak.",
        unit="nm", ge=MIN_NM, le=MAX_NM,
    )  # fmt: skip
    tail_factor: float = factor_on(
        "Tail factor", "the absorption beyond the join, which reabsorbs luminescence, with or without a measured tail"
    )
    emission: Spectrum | Shape = spectrum(
        REQUIRED, "Emission", "Photons per nm, on any scale.", "emission", constant=False, ge=0
    )
    optical_density: float = number(
        None,
        "Optical density",
        "Base 10, for one normal pass through the layer, at the reference wavelength. Give this or a concentration.",
        ge=0, le=_MOST_DENSITY, featured=True, one_of="amount",
    )  # fmt: skip
    concentration_wt_percent: float | None = number(
        None,
        "Concentration by weight",
        "Of the layer's mass. It needs the layer's density, and an absorption coefficient or a loading.",
        unit="wt%", ge=0, le=100, one_of="amount",
    )  # fmt: skip
    concentration_ppm: float | None = number(
        None,
        "Concentration in ppm",
        "The same, in parts per million by mass.",
        unit="ppm",
        ge=0,
        le=1e6,
        one_of="amount",
    )
    concentration_mol_per_l: float | None = number(
        None,
        "Molar concentration",
        "It needs the molar absorption coefficient, or else the molar mass with the one by mass or a loading.",
        unit="mol/L", ge=0, le=100, one_of="amount",
    )  # fmt: skip
    between_cells: bool = flag(
        False,
        "Only between the cells",
        "Leaves the luminophore out wherever a grid, rectangle or polygon cell lies in front of it or behind it.",
    )
    reference_nm: float | None = number(
        None,
        "Reference wavelength",
        "Where the optical density is stated. Without it, where the absorption is highest.",
        unit="nm", ge=MIN_NM, le=MAX_NM,
    )  # fmt: skip
    plqy: float = fraction(1.0, "Quantum yield", "Photons emitted for each photon absorbed.", featured=True)
    relative_plqy: Optical = spectrum(
        1.0,
        "Relative quantum yield",
        "A factor on the quantum yield, by the wavelength absorbed. Beyond the ends of a file it keeps their values.",
        "plqy",
        unit="fraction", ge=0, le=1,
    )  # fmt: skip
    plqy_change_per_k: float = number(
        0.0,
        "Quantum yield's temperature coefficient",
        "The share of its value at 25 °C that it gains for each kelvin; a loss of 0.3% is -0.003. It enters the rating "
        "and the hourly yield.",
        unit="1/K", ge=-0.05, le=0.05,
    )  # fmt: skip
    temperature_k: float = number(STATED_K, "Temperature", "Of the luminophore when rated.", unit="K", ge=50, le=600)
    red_shift_only: bool = flag(
        False,
        "Red shift only",
        "Emit no shorter a wavelength than was absorbed. Otherwise emission is drawn from the whole spectrum.",
    )
    emitter: str = choice(
        "isotropic",
        "Emitter",
        "dipole is sin² about the normal; step sets the share outside the escape cone; table follows the pattern.",
        ("isotropic", "dipole", "step", "table"),
    )
    trapped_fraction: float | None = fraction(
        None,
        "Trapped fraction",
        "Spread evenly outside the layer's escape cone; the rest is spread evenly inside.",
        when=("emitter", "step"), needed=True,
    )  # fmt: skip
    pattern: tuple[tuple[float, ...], ...] | None = rows(
        "Emission pattern",
        "Photons per solid angle inside the layer, on a full grid of angles. Polar 0 points at the sun and azimuth 0 "
        "along +x. With one azimuth the pattern is the same all round.",
        ("polar_deg", "azimuth_deg", "intensity"),
        ge=0, le=1e30, when=("emitter", "table"), needed=True,
    )  # fmt: skip
    loading_g_per_m2: float | None = number(
        None,
        "Loading",
        "Mass per area that gives an optical density of 1 at the reference wavelength.",
        unit="g/m²", ge=0, le=1e5, optical=False, one_of="strength",
    )  # fmt: skip
    mass_absorption_l_per_g_cm: float | None = number(
        None,
        "Absorption coefficient by mass",
        "Base 10, at the reference wavelength. It sets the loading, which is 10 over it.",
        unit="L/(g cm)", ge=1e-4, le=1e6, optical=False, one_of="strength",
    )  # fmt: skip
    molar_absorption_l_per_mol_cm: float | None = number(
        None,
        "Molar absorption coefficient",
        "Base 10, at the reference wavelength. With the molar mass it sets the loading.",
        unit="L/(mol cm)", ge=1e-3, le=1e10, optical=False, one_of="strength",
    )  # fmt: skip
    molar_mass_g_per_mol: float | None = number(
        None, "Molar mass", "Of one molecule or one dot.", unit="g/mol", ge=1, le=1e10, optical=False
    )

    @property
    def concentration_key(self) -> str | None:
        """The field that gives the concentration, if one does."""
        return next((key for key in _CONCENTRATIONS if getattr(self, key) is not None), None)

    def _loading(self) -> float | None:
        """A material's loading is for its own reference wavelength, and a concentration must not depend on yours."""
        if not (self.concentration_key and self.material) or self.model_fields_set & set(_STRENGTHS):
            return self.loading_g_per_m2
        stated = materials("luminophores")[self.material].fields
        ratio = float(self._joined(stated["reference_nm"])) / self._reference_absorption()
        return float(stated["loading_g_per_m2"] * ratio)

    def _litres_per_g_cm(self) -> float | None:
        if self.molar_absorption_l_per_mol_cm and self.molar_mass_g_per_mol:
            return self.molar_absorption_l_per_mol_cm / self.molar_mass_g_per_mol
        return self.mass_absorption_l_per_g_cm or (10 / self.loading_g_per_m2 if self.loading_g_per_m2 else None)

    def _density_in(self, layer: Layer) -> float:
        """The optical density that the concentration gives, by Beer and Lambert."""
        key, by_mass = self.concentration_key or "", self._litres_per_g_cm() or 0.0
        if key in _MASS_FRACTIONS:
            per_cm = _MASS_FRACTIONS[key] * (layer.density_g_per_cm3 or 0.0) * 1000 * by_mass
        else:
            per_cm = self.molar_absorption_l_per_mol_cm or by_mass * (self.molar_mass_g_per_mol or 0.0)
        return float(getattr(self, key)) * per_cm * layer.thickness_mm / 10

    def host_problems(self, layer: Layer) -> Iterator[Problem]:
        if key := self.concentration_key:
            if key in _MASS_FRACTIONS and not layer.density_g_per_cm3:
                yield Problem(key, f"is a share of the layer's mass, so it needs layers.{self.layer}.density_g_per_cm3")
            elif not (self.molar_absorption_l_per_mol_cm or self._litres_per_g_cm()):
                cause = f"that of {self.material} is for a wavelength which this spectrum does not absorb"
                yield Problem(key, f"needs mass_absorption_l_per_g_cm, since {cause}")
            elif (density := self._density_in(layer)) > _MOST_DENSITY:
                yield Problem(key, f"gives an optical density of {density:.3g}; allowed: up to {_MOST_DENSITY}")

    def placed_in(self, layer: Layer) -> Self:
        """With the optical density that its concentration gives in a layer."""
        return self._filled(optical_density=self._density_in(layer)) if self.concentration_key else self

    def _derive(self) -> None:
        if self.mass_absorption_l_per_g_cm or (self.molar_absorption_l_per_mol_cm and self.molar_mass_g_per_mol):
            self.__dict__["loading_g_per_m2"] = 10 / (self._litres_per_g_cm() or 1.0)
        else:
            self.__dict__["loading_g_per_m2"] = self._loading()

    def plqy_when(self, temperature_k: Array | float) -> Array:
        return np.asarray(np.clip(self.plqy * (1 + self.plqy_change_per_k * (temperature_k - STATED_K)), 0.0, 1.0))

    @property
    def rated_plqy(self) -> float:
        return float(self.plqy_when(self.temperature_k))

    def plqy_at(self, wavelength_nm: Array) -> Array:
        """When rated, by the wavelength absorbed."""
        return self.rated_plqy * sample(self.relative_plqy, wavelength_nm)

    @cached_property
    def join_nm(self) -> float:
        """Where the tail takes over."""
        main = sample(self.absorption, NODES_NM, 0.0)
        return self.tail_join_nm or float(NODES_NM[main >= _JOIN_LEVEL * main.max()].max())

    def at_join(self) -> tuple[Array, Array]:
        """The absorption and the tail round the join."""
        around_nm = self.join_nm + _JOIN_NM
        return sample(self.absorption, around_nm, 0.0), sample(self.absorption_tail or 0.0, around_nm, 0.0)

    def _joined(self, wavelength_nm: Array | float) -> Array:
        main = sample(self.absorption, wavelength_nm, 0.0)
        if self.absorption_tail is not None:
            near, tail = self.at_join()
            beyond = sample(self.absorption_tail, wavelength_nm, 0.0) * (near.sum() / max(tail.sum(), 1e-300))
        elif self.tail_factor != 1:
            beyond = main
        else:
            return main
        return np.where(np.asarray(wavelength_nm) > self.join_nm, self.tail_factor * beyond, main)

    def _reference_absorption(self) -> float:
        if self.reference_nm is None:
            return float(sample(self.absorption, NODES_NM, 0.0).max())
        return float(self._joined(self.reference_nm))

    def absorbance(self, wavelength_nm: Array) -> Array:
        """Base-10 absorbance of one normal pass through the layer."""
        return self._joined(wavelength_nm) * (self.optical_density / self._reference_absorption())

    def emission_by_bin(self) -> Array:
        """Photons in each bin of the wavelength grid, on the emission's own scale."""
        if isinstance(self.emission, Spectrum):
            return np.maximum(np.diff(self.emission.integral_to(EDGES_NM)), 0.0)
        by_bin = self.emission.on_grid * WIDTHS_NM
        if self.emission.peak_nm is not None and (self.emission.width_nm or 0) < 1 and not self.emission.baseline:
            # A line narrower than a bin can fall between the nodes.
            by_bin = self.emission.height * (
                np.arange(by_bin.size) == np.abs(NODES_NM - self.emission.peak_nm).argmin()
            )
        return by_bin

    @classmethod
    def _raw_problems(cls, given: Mapping[str, Any]) -> Iterator[Problem]:
        if not given.keys() & {"optical_density", *_CONCENTRATIONS}:
            yield Problem("optical_density", f"missing, and needed; allowed: 0 to {_MOST_DENSITY}, or a concentration")

    def _concentration_problems(self) -> Iterator[Problem]:
        key, molar = self.concentration_key, self.molar_absorption_l_per_mol_cm
        by_mole = key == "concentration_mol_per_l"
        if key and not (molar or self._litres_per_g_cm()):
            coefficient = "molar_absorption_l_per_mol_cm" if by_mole else "mass_absorption_l_per_g_cm"
            yield Problem(key, f"needs an absorption coefficient; give {coefficient}")
        elif key and by_mole != bool(molar) and not self.molar_mass_g_per_mol:
            yield Problem(key, "needs molar_mass_g_per_mol, since the absorption coefficient has the other basis")

    def _tail_problems(self) -> Iterator[Problem]:
        if self.absorption_tail is None:
            if self.tail_join_nm and "tail_factor" not in self.model_fields_set:
                yield Problem("tail_join_nm", "applies only with absorption_tail or tail_factor")
        elif not all(values.all() for values in self.at_join()):
            yield Problem(
                "absorption_tail",
                f"it and the absorption must both be above zero from {self.join_nm - 5:g} to {self.join_nm + 5:g} nm "
                "to be joined; set tail_join_nm to a wavelength where both are well measured",
            )

    def _problems(self) -> Iterator[Problem]:
        yield from self._concentration_problems()
        yield from self._tail_problems()
        highest = sample(self.absorption, NODES_NM, 0.0).max()
        if not highest > 1e-200:
            yield Problem("absorption", f"is zero from {MIN_NM:g} to {MAX_NM:g} nm; are its wavelengths in nm?")
        elif not self._reference_absorption() > 1e-12 * highest:
            yield Problem("reference_nm", f"nothing is absorbed at {self.reference_nm:g} nm; choose it inside the band")
        if not self.emission_by_bin().sum() > 1e-200:
            yield Problem("emission", f"is zero from {MIN_NM:g} to {MAX_NM:g} nm; are its wavelengths in nm?")
        if self.pattern is not None:
            polar, azimuth, intensity = (set(column) for column in zip(*self.pattern, strict=True))
            points = {row[:2] for row in self.pattern}
            if max(polar) > 180 or max(azimuth) >= 360:
                yield Problem("pattern", "polar angles run from 0 to 180, and azimuths from 0 to below 360")
            elif not len(self.pattern) == len(points) == len(polar) * len(azimuth):
                yield Problem("pattern", "needs each polar angle with each azimuth, once")
            elif max(intensity) < 1e-200:
                yield Problem("pattern", "is zero in every direction")
