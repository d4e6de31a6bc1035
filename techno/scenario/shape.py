"""Parametric spectra, and the value of any optical field at a wavelength."""

from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias, Unpack

import numpy as np

from techno.scenario.fields import REQUIRED, Quantity, Range, Spec, Use, choice, declare, number, rows
from techno.scenario.table import Table
from techno.spectra import shapes
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, Spectrum, frozen_array

_EDGE, _PEAK = ("shape", "edge"), ("shape", "peak")


class Shape(Table):
    """A spectrum given by a few numbers, each of which a study can vary."""

    shape: str = choice(
        REQUIRED, "Shape", "A step down, one Gaussian band, or a sum of Gaussian bands.", ("edge", "peak", "bands")
    )
    edge_nm: float | None = number(
        None, "Edge", "Where the step is half way down.", unit="nm", ge=100, le=5000, when=_EDGE, needed=True
    )
    peak_nm: float | None = number(
        None, "Peak", "Where the band is highest.", unit="nm", ge=200, le=4000, when=_PEAK, needed=True
    )
    width_nm: float | None = number(
        None,
        "Width",
        "A band's full width at half height; the distance over which an edge falls from 90% to 10%.",
        unit="nm", ge=0.01, le=2000, when=("shape", "edge", "peak"), needed=True,
    )  # fmt: skip
    skew: float = number(0.0, "Skew", "The red side takes (1 + skew)/2 of the width.", gt=-1, lt=1, when=_PEAK)
    rise_nm: float | None = number(
        None,
        "Rise to the blue",
        "Below the edge the value grows by a factor e over this distance. Without it the top is flat.",
        unit="nm", ge=20, le=1e5, when=_EDGE,
    )  # fmt: skip
    reabsorption_ratio: float | None = number(
        None,
        "Reabsorption ratio",
        "The top of the step over the weak shelf beyond it, which reabsorbs luminescence. Without it, no shelf.",
        ge=1, le=1e12, when=_EDGE,
    )  # fmt: skip
    reabsorption_edge_nm: float | None = number(
        None,
        "End of reabsorption",
        "Where the shelf ends, in a step of the same width. Without it the shelf goes on.",
        unit="nm", ge=100, le=5000, when=_EDGE,
    )  # fmt: skip
    bands: tuple[tuple[float, ...], ...] | None = rows(
        "Bands",
        "Gaussian bands, with full widths at half height.",
        ("peak_nm", "width_nm", "height"),
        ge=1e-9, le=1e9, when=("shape", "bands"), needed=True,
    )  # fmt: skip
    height: float = number(1.0, "Height", "A factor on the whole shape.", ge=0, le=1e9)
    baseline: float = number(0.0, "Baseline", "A constant added at every wavelength.", ge=0, le=1e9)

    def at(self, wavelength_nm: Array) -> Array:
        if self.bands is not None:
            values = np.sum([height * shapes.peak(wavelength_nm, *band) for *band, height in self.bands], axis=0)
        elif self.peak_nm is not None and self.width_nm is not None:
            values = shapes.peak(wavelength_nm, self.peak_nm, self.width_nm, self.skew)
        else:
            values = self._edge(wavelength_nm)
        return np.asarray(self.baseline + self.height * values)

    def _edge(self, wavelength_nm: Array) -> Array:
        assert self.edge_nm is not None and self.width_nm is not None
        step = shapes.edge(wavelength_nm, self.edge_nm, self.width_nm)
        values = step * np.exp(np.maximum(self.edge_nm - wavelength_nm, 0) / self.rise_nm) if self.rise_nm else step
        if self.reabsorption_ratio is None:
            return values
        end_nm = self.reabsorption_edge_nm
        shelf = shapes.edge(wavelength_nm, end_nm, self.width_nm) if end_nm else 1.0
        return values + (1 - step) * shelf / self.reabsorption_ratio

    @cached_property
    def on_grid(self) -> Array:
        return frozen_array(self.at(NODES_NM))


Optical: TypeAlias = float | Spectrum | Shape


def sample(value: Optical, wavelength_nm: Array | float, outside: float | None = None) -> Array:
    """An optical field's values. Beyond a table's ends they are `outside`, or held if that is None."""
    wavelengths_nm = np.asarray(wavelength_nm, dtype=np.float64)
    if isinstance(value, Spectrum):
        return value.at(wavelengths_nm, outside)
    if isinstance(value, Shape):
        return value.on_grid if wavelength_nm is NODES_NM else value.at(wavelengths_nm)
    return np.full(wavelengths_nm.shape, value, dtype=np.float64)


def sample_share(value: Optical, factor: float, wavelength_nm: Array | float, outside: float | None = None) -> Array:
    """The values of a field that runs from 0 to 1, times its factor. They stop at 1."""
    values = sample(value, wavelength_nm, outside)
    return values if factor == 1 else np.minimum(factor * values, 1.0)


def factor_on(label: str, what: str, **options: Unpack[Use]) -> Any:
    """Declare the number that scales a spectrum, in any of its forms. Annotate as `float`."""
    return number(
        1.0, label, f"Multiplies {what}, so that a study or a fit can vary its scale.", ge=0, le=1e6, **options
    )


def spectrum(
    default: float | str | None,
    label: str,
    description: str,
    quantity: Quantity,
    *,
    constant: bool = True,
    names: tuple[str, ...] = (),
    **options: Unpack[Range],
) -> Any:
    """Declare a field that varies with wavelength. Annotate as `Optical`."""
    spec = Spec("spectrum", label, description, default, quantity=quantity, shape=Shape, choices=names, **options)
    return declare(replace(spec, constant=constant))
