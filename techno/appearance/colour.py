"""The appearance and utilisation steps."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from techno.appearance.rendering import colour_temperature, lamp_cri, ra_d65
from techno.appearance.spaces import Colour, colour_coordinates
from techno.appearance.weighting import DARK, avt, solar_transmittance, visible_transmittance
from techno.cache import once
from techno.errors import InputError
from techno.optics.view import View
from techno.outcome import Absent, Outcome, Value
from techno.spectra.spectrum import Array, Spectrum
from techno.spectra.tabulated import NOISE

_CRI_DUV = 0.0054  # the tolerance of CIE 13.3
_DAYLIGHT_K = (4000.0, 10_000.0)  # Estimate: the colour temperatures that still pass for daylight
_NOT_WHITE = "the transmitted light is too far from white to have a colour temperature or a lamp index"


@dataclass(frozen=True, eq=False)
class Appearance(Outcome):
    """How a device looks in AM1.5G. The spectra are shares of the light at each wavelength."""

    wavelength_nm: Array
    transmittance: Array
    scattered: Array | None = None  # these two are unknown for a measured transmittance
    reflectance: Array | None = None
    curved: bool = False

    def _apply(self, function: Callable[[Array, Array], Any], shares: Array) -> Any:
        """A function's result, or Absent if a measurement is too short for it."""
        try:
            return function(self.wavelength_nm, shares.clip(-NOISE, 1 + NOISE))
        except InputError as error:
            return Absent(error.problems[0].cause)

    def _mean(self, function: Callable[[Array, Array], Array], shares: Array) -> Value:
        mean = self._apply(function, shares)
        return mean if isinstance(mean, Absent) else float(mean)

    @property
    def avt(self) -> Value:
        return self._mean(avt, self.transmittance)

    @once
    def _colour(self, verb: str) -> Colour | Absent:
        shares = self.reflectance if verb == "reflected" else self.transmittance
        assert shares is not None
        found: Colour | Absent = self._apply(colour_coordinates, shares)
        return Absent(f"no visible light is {verb}") if isinstance(found, Colour) and math.isnan(found.x) else found

    def _coordinate(self, verb: str, name: str) -> Value:
        return found if isinstance(found := self._colour(verb), Absent) else float(getattr(found, name))

    def _rendering(self, function: Callable[[Array, Array], Array], why_not: str) -> Value:
        value = self._mean(function, self.transmittance)
        if isinstance(value, Absent) or not math.isnan(value):
            return value
        dark = self._colour("transmitted")
        return dark if isinstance(dark, Absent) else Absent(why_not)

    def _haze(self, scattered: Array) -> Value:
        if self.curved:
            return Absent("the device is curved, so it bends all the light that it passes")
        part, total = (self._apply(visible_transmittance, shares) for shares in (scattered, self.transmittance))
        return min(float(part / total), 1.0) if total >= DARK else Absent("no visible light is transmitted")

    def metrics(self) -> Mapping[str, Callable[[], Value]]:
        through, back = self.transmittance, self.reflectance
        values: dict[str, Callable[[], Value]] = {
            "avt": partial(self._mean, avt, through),
            "tvis_d65": partial(self._mean, visible_transmittance, through),
            "tsol": partial(self._mean, solar_transmittance, through),
            **{name: partial(self._coordinate, "transmitted", name) for name in Colour._fields},
            "ra_d65": partial(self._rendering, ra_d65, "no blue light is transmitted, so the eye cannot adapt"),
            "cri": partial(self._rendering, lamp_cri, _NOT_WHITE),
            "cct_k": partial(self._rendering, lambda *spectrum: colour_temperature(*spectrum)[0], _NOT_WHITE),
            "duv": partial(self._rendering, lambda *spectrum: colour_temperature(*spectrum)[1], _NOT_WHITE),
        }
        if self.scattered is not None and back is not None:
            values |= {
                "haze": partial(self._haze, self.scattered),
                "rvis_d65": partial(self._mean, visible_transmittance, back),
                "rsol": partial(self._mean, solar_transmittance, back),
                **{f"reflected_{name}": partial(self._coordinate, "reflected", name) for name in Colour._fields},
            }
        return {f"appearance.{name}": value for name, value in values.items()}

    def warnings(self) -> tuple[str, ...]:
        found = self._apply(colour_temperature, self.transmittance)
        if isinstance(found, Absent):
            return ()
        cct_k, duv = found
        if math.isnan(cct_k) or (abs(duv) <= _CRI_DUV and _DAYLIGHT_K[0] <= cct_k <= _DAYLIGHT_K[1]):
            return ()
        return (
            "appearance.cri: the transmitted light is far from white daylight, where this lamp index means little; "
            "judge the glazing by appearance.ra_d65, a* and b*",
        )

    def notes(self) -> tuple[str, ...]:
        shares = "The device is curved: transmittance and colour are of all the light that passes it, in any direction."
        return (shares,) * self.curved


def appearance(view: View, curved: bool = False) -> Appearance:
    """The appearance of a traced device."""
    return Appearance(view.wavelength_nm, view.transmittance, view.scattered_transmittance, view.reflectance, curved)


def of_transmittance(spectrum: Spectrum) -> Appearance:
    """The appearance of a measured sample. A figure that needs wavelengths beyond the measurement is absent."""
    return Appearance(spectrum.wavelength_nm, spectrum.values)


@dataclass(frozen=True)
class Utilisation(Outcome):
    lue: Value

    def metrics(self) -> Mapping[str, Value]:
        return {"appearance.lue": self.lue}


def utilisation(appearance: Appearance, pce: float) -> Outcome:
    """Light utilisation efficiency, PCE × AVT, by which windows of different transparency are compared."""
    seen = appearance.avt
    return Utilisation(seen if isinstance(seen, Absent) else pce * seen)


def hex_colour(metrics: Mapping[str, float], reflected: bool = False) -> str | None:
    """A result's swatch as "#rrggbb", or None if it has no such colour."""
    prefix = "appearance.reflected_srgb_" if reflected else "appearance.srgb_"
    if not all(prefix + channel in metrics for channel in "rgb"):
        return None
    return "#" + "".join(f"{round(255 * metrics[prefix + channel]):02x}" for channel in "rgb")
