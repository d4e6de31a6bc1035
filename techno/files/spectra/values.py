"""Brings a series's values from what the file holds to the quantity that was asked for.

A stated unit decides what a column holds. The words of its heading decide only what the unit leaves open.
"""

import re

import numpy as np

from techno.errors import shown
from techno.files import units
from techno.files.spectra import choosing, densities, labels, plausible, stated
from techno.files.spectra.axis import Axis
from techno.files.spectra.log import Log
from techno.files.spectra.options import Options
from techno.files.spectra.series import FRACTIONS, Series
from techno.files.spectra.stated import Stated
from techno.scenario.fields import Quantity
from techno.scenario.remedies import offering
from techno.spectra.constants import HC_EV_NM
from techno.spectra.spectrum import Array

_PER_LENGTH = ("1/cm", "OD/cm")
_PER_AMOUNT = ("1/M/cm", "OD/M/cm", "cm2/g", "OD cm2/g", "cm2")
# The units that each quantity can be worked out from; by default, only a pure number.
_UNITS: dict[str, tuple[str, ...]] = {
    "absorbance": ("1", "OD", *_PER_LENGTH, *_PER_AMOUNT),
    "transmittance": ("1", "OD"),
    "reflectance": ("1", "OD"),
    "eqe": ("1", "A/W"),
    "emission": ("count", "cps", "1", "W", "photon"),
    "irradiance": densities.IRRADIANCE_UNITS,
    "absorption_per_cm": (*_PER_LENGTH, "1", "OD", *_PER_AMOUNT),
    "scattering_per_cm": (*_PER_LENGTH, "1", "OD", *_PER_AMOUNT),
    "extinction": ("1", *_PER_LENGTH),
}
_LENGTHS = ("per_cm", "per_mm", "per_um", "per_m", "db_per_m")
_Y_UNITS: dict[str, tuple[str, ...]] = {
    "absorbance": ("absorbance", "percent", "fraction", "k"),
    "transmittance": ("absorbance", "percent", "fraction"),
    "reflectance": ("percent", "fraction"),
    "eqe": ("percent", "fraction", "a_per_w"),
    "plqy": ("percent", "fraction"),
    "emission": ("power",),
    "absorption_per_cm": ("absorbance", "percent", "fraction", *_LENGTHS, "k"),
    "scattering_per_cm": ("absorbance", "percent", "fraction", *_LENGTHS),
    "extinction": ("k", *_LENGTHS),
}
_ANY_SCALE = ("absorbance", "emission")  # the model uses only their shapes
_DENSITIES = ("emission", "irradiance")
_RESPONSE = r"(?:photo)?response|sensitivity|s\.?r|\w*empfindlichkeit|sensibili\w+|\w*感度"  # in A/W, or an EQE
_EQE = r"e?qe|ipce|quantum efficiency"
_PERCENT = units.Unit((("percent", 1),))
_DARKEST = 1e-6  # no spectrophotometer tells a smaller transmittance from zero
_LN10 = float(np.log(10))


def unit_fits(series: Series, quantity: Quantity) -> bool:
    """Whether a series states no unit, or one that the quantity can be worked out from."""
    wanted = _UNITS.get(quantity, ("1",))
    said = stated.of_values(series, wanted)
    return quantity == "emission" or not said or not said.unit or bool(said.fits(wanted))


class _Column:
    """One series on its way to a quantity. `form` is the unit of `_UNITS` that the stated one converts to."""

    def __init__(self, nm: Array, series: Series, quantity: Quantity, options: Options, log: Log) -> None:
        self.nm, self.series, self.quantity, self.options, self.log = nm, series, quantity, options, log
        self.wanted = _UNITS.get(quantity, ("1",))
        self.heading = shown(", ".join(series.y_labels))
        self.held = labels.kind(series.y_labels)
        self.said: Stated | None = None
        if (asked := options.y_unit) in (None, "power"):
            self.said = stated.of_values(series, self.wanted)
        elif asked in ("percent", "fraction"):
            self.held = quantity if quantity in FRACTIONS else "transmittance"
        else:
            self.held = asked
            self.said = Stated(asked.replace("_", " "), unit) if asked != "k" and (unit := units.parse(asked)) else None
        self.form = self.said.fits(self.wanted) if self.said and quantity != "emission" else None
        self.percent = bool(self.said and self.said.unit == _PERCENT)

    def says(self, pattern: str) -> bool:
        return not self.options.y_unit and any(labels.says(pattern, label) for label in self.series.y_labels)

    def title_says(self, pattern: str, rather_than: str) -> str | None:
        """A line above the table with these words, if neither the heading nor another line has the other ones."""
        lines = (*self.series.y_labels, *self.series.notes)
        if self.options.y_unit or any(labels.says(rather_than, line) for line in lines):
            return None
        return next((shown(line) for line in self.series.notes if labels.says(pattern, line)), None)

    def in_form(self, y: Array) -> Array:
        assert self.said and self.said.unit and self.form
        factor = units.convert(1.0, self.said.unit, self.form)
        if factor != 1:
            form = "plain numbers" if self.form == "1" else self.form
            self.log.assumptions.append(f"The values are in {self.said.text}; times {factor:g} they are {form}.")
        return y * factor

    def check_unit(self) -> None:
        """Refuse a stated unit that cannot be converted."""
        said, remedy = self.said, 'set y_unit = "as_is", and scale if need be'
        if not said or self.form:
            return
        if not said.unit and self.quantity in _ANY_SCALE:
            self.log.warnings.append(f"The unit {shown(said.text)} is not known, so the values are not converted.")
        elif not said.unit:
            raise self.log.refuse(f"its unit, {shown(said.text)}, is not known. To convert it yourself, {remedy}")
        elif self.quantity not in _DENSITIES and (self.held, self.quantity) != ("excitation", "absorbance"):
            what = f"is {units.dimension(said.unit)}, which does not give {self.quantity}"
            raise self.log.refuse(
                f"the unit of {self.heading}, {shown(said.text)}, {what}. If the heading is wrong, {remedy}"
            )

    def check_scale(self) -> None:
        """Refuse or flag a heading that says that the values are not on their true scale."""
        words = self.series.y_labels
        if self.options.y_unit:
            return
        if labels.is_logarithm(words) and self.held != "log_coefficient":
            raise self.log.refuse(f"its values, headed {self.heading}, are logarithms; export the values themselves")
        if self.quantity in _ANY_SCALE:
            return
        if labels.has_multiplier(words):
            cause = "has a factor that may have been applied or may be still to apply"
            raise self.log.refuse(f'its heading, {self.heading}, {cause}; set y_unit to its unit or "as_is", and scale')
        # Absorbance units are often written a.u.
        relative = self.says(r"norm\w*") if self.held == "absorbance" else labels.is_relative(words)
        if relative and self.quantity != "irradiance" and self.options.scale == 1:
            self.log.warnings.append(
                f"The heading, {self.heading}, says that the scale is relative, but {self.quantity} needs true "
                "values. Set scale, or use the measured ones."
            )

    def check_words(self) -> None:
        decided = self.form in ("A/W", *densities.IRRADIANCE_UNITS[:-1]) or bool(self.options.y_unit)
        if self.quantity == "scattering_per_cm" and self.says("absorption"):
            decided = False
        elif decided or choosing.fits(self.series, self.quantity):
            return
        if self.held in ("n", "k") and self.form not in _PER_LENGTH:
            name = shown(self.series.name)
            raise self.log.refuse(f"its series {name} holds {self.held}, which does not give {self.quantity}")
        if self.held != "signal" or self.quantity != "absorbance":  # digitised absorption is often headed "Intensity"
            self.log.warnings.append(
                f"The values are headed {self.heading} but are read as {self.quantity}. Is it the right file?"
            )

    def fraction(self, y: Array) -> Array:
        log, peak, over = self.log, y.max(), (y > 1.5).mean()
        if self.options.y_unit:
            percent, why = self.options.y_unit == "percent", "as asked"
        elif self.percent:
            percent, why = not (self.quantity == "eqe" and 0.2 < peak <= 1), "as the file says"
            if peak <= 1:
                taken, other = ("percent", "fraction") if percent else ("fractions", "percent")
                why = f"since the highest is {peak:.3g}" if not percent else why
                text = f"The values are headed as percent but none exceeds 1. They are read as {taken}; if not, set"
                log.warnings.append(offering(f'{text} y_unit = "{other}".', f"Read as {other}", y_unit=other))
        elif self.said and self.said.firm:
            y, percent, why = self.in_form(y), False, f"as the file says ({self.said.text})"
        elif 1.5 < peak < 10 and over < 0.1:
            raise log.refuse(
                f'its values reach {peak:.3g}, as percent or as noisy fractions; set y_unit = "percent" or "fraction"'
            )
        else:
            percent, why = peak > 1.5, f"since the highest is {peak:.4g}"
            if percent and (peak < 10 or (over < 0.05 and np.median(y) > 0.2)):
                text = f'The values are read as percent, {why}; if they are not, set y_unit = "fraction".'
                log.warnings.append(offering(text, "Read as fractions", y_unit="fraction"))
        log.assumptions.append(f"The values are {'in percent' if percent else 'fractions'}, {why}.")
        return plausible.fraction(y / 100 if percent else y, self.quantity, log)

    def absorbance(self, y: Array) -> Array:
        """Base 10, of a column that holds an absorbance or a transmittance."""
        log = self.log
        if self.form == "OD":
            y = self.in_form(y)
            passed = {self.held, self.quantity} & {"transmittance", "reflectance"}
            if self.says("db") and passed and np.median(y) < 0:
                log.assumptions.append("Negative decibels are a loss.")
                y = -y
        elif self.held == "transmittance":
            transmittance = self.fraction(y)
            log.assumptions.append("The file holds a transmittance T; the absorbance is -log₁₀ T, reflection included.")
            if dark := (transmittance < _DARKEST).sum():
                log.warnings.append(
                    f"{dark} points let no light through, so their absorbance is unknown; it is set to 6."
                )
            return np.asarray(0.0 - np.log10(np.maximum(transmittance, _DARKEST)))
        elif self.says(labels.BASE_E):
            log.assumptions.append("The values are base e, and are divided by ln(10).")
            y = y / _LN10
        elif self.form == "1" and not self.percent:
            y = self.in_form(y)
        return y

    def true_absorbance(self, y: Array) -> Array:
        """An absorbance whose size matters."""
        if self.says(labels.ABSORPTANCE):
            raise self.log.refuse(
                f"its values, headed {self.heading}, are the share of light absorbed and not an absorbance. "
                "Give the transmittance, or -log₁₀ of it"
            )
        if self.held != "transmittance" and (self.percent or self.series.formatted_as_percent):
            raise self.log.refuse(
                f"its values, headed {self.heading}, are percentages and not an absorbance. "
                f'If they are a transmittance, set y_unit = "{"percent" if self.percent else "fraction"}"'
            )
        y = self.absorbance(y)
        if y.max() > 15:
            raise self.log.refuse(
                f"its absorbance reaches {y.max():g}, which no instrument can measure. "
                'If it is a transmittance in percent, set y_unit = "percent"'
            )
        return y

    def any_absorbance(self, y: Array) -> Array:
        """Anything in proportion to the absorbance."""
        log = self.log
        if self.held == "log_coefficient":
            log.assumptions.append("The file holds log₁₀ ε, which is turned into ε.")
            return np.asarray(10 ** np.minimum(y, 30))
        if self.form in (*_PER_LENGTH, *_PER_AMOUNT):
            return y
        if self.held == "k" or (self.held == "coefficient" and self.series.beside_index and self.says("extinction")):
            return self.from_k(y)
        percent = self.percent or self.series.formatted_as_percent
        if self.held == "excitation":
            log.warnings.append("This is an excitation spectrum, which follows absorbance only in a weak, pure sample.")
        elif self.held == "transmittance" and self.form != "OD":
            if not (percent or self.options.y_unit) and plausible.like_an_absorbance(y):
                text = (
                    f"{self.heading} is read as a transmittance, but is near zero at the red end, as an absorbance is. "
                    'If it is one, set y_unit = "absorbance"; if not, "fraction".'
                )
                log.warnings.append(offering(text, "Read as an absorbance", y_unit="absorbance"))
        elif not self.options.y_unit and self.form != "OD":
            if plausible.like_a_transmittance(y):
                cause = "The values look like a transmittance: they are highest at the red end"
                unit = "percent" if y.max() > 1.5 else "fraction"
                remedy = f'If they are, set y_unit = "{unit}"'
                if percent:
                    raise log.refuse(f'{cause.lower()}, and in percent. {remedy}; if not, "as_is"')
                if self.held is None or y.max() < 1.5:  # a larger one that is headed as an absorbance is flagged below
                    text = f'{cause}. {remedy}; if not, "absorbance".'
                    log.warnings.append(offering(text, "Read as a transmittance", y_unit=unit))
            elif percent or self.says(labels.ABSORPTANCE):
                log.warnings.append(
                    f"The values are taken as the {'percentage' if percent else 'share'} absorbed, which follows "
                    "absorbance only where it is small. If they are a transmittance, set y_unit = "
                    '"percent" or "fraction".'
                )
        y = self.absorbance(y)
        if (self.held == "absorbance" or self.form == "OD") and not percent and self.options.scale == 1:
            plausible.absorbance(y, labels.is_relative(self.series.y_labels), log)
        return y

    def from_k(self, y: Array) -> Array:
        self.log.assumptions.append("The file holds k; the absorption coefficient is 4πk/λ, per cm.")
        return 4e7 * np.pi * (self.in_form(y) if self.form == "1" else y) / self.nm

    def base_by_title(self, y: Array, unit: str) -> Array:
        """Base e, of a coefficient whose heading names no base."""
        if not (title := self.title_says(labels.DECADIC, labels.BASE_E)):
            self.log.assumptions.append(f"The values are in {unit}, and are taken as base e.")
            return y
        self.log.warnings.append(
            f"The line {title} is taken to mean that the values are base 10, so they are multiplied by ln(10). "
            "If they are base e, set y_unit to their unit, such as per_cm."
        )
        return y * _LN10

    def per_cm(self, y: Array) -> Array:
        """Base e, of a column that is per length."""
        assert self.said and self.said.unit
        if {"percent", "ppm"} & dict(self.said.unit.powers).keys():
            raise self.log.refuse(f"its unit, {shown(self.said.text)}, is no coefficient; give it per cm or in dB/m")
        symbol = not self.options.y_unit and any(re.match(r"A(?![^\W\d_])", word) for word in self.series.y_labels)
        by_name = (self.held == "absorbance" or symbol) and not self.says(labels.BASE_E)
        if not (self.form == "OD/cm" or self.says(labels.BASE_10) or by_name):
            return self.base_by_title(self.in_form(y), self.said.text)
        y = self.in_form(y) * _LN10
        self.log.assumptions.append("The values are base 10; times ln(10) they are base e.")
        if self.form != "OD/cm" and not self.says(rf"{labels.BASE_10}|absorban\w+|o\.?d|density"):
            self.log.warnings.append(
                f"{self.heading} is taken as an absorbance, which is base 10. If it is an absorption coefficient, "
                "base e, set y_unit to its unit, such as per_cm."
            )
        return -y if self.says("db") and self.held == "transmittance" and np.median(y) < 0 else y

    def coefficient(self, y: Array) -> Array:
        """Per cm, base e."""
        log, thickness_mm = self.log, self.options.thickness_mm
        if (
            self.form in _PER_AMOUNT
            or self.held == "log_coefficient"
            or (not self.form and self.says("molar|epsilon|ε"))
        ):
            raise log.refuse(
                f"its values, headed {self.heading}, are a molar or mass coefficient or a cross-section, and need a "
                'concentration to be per cm. Give the file as a luminophore\'s absorption, or set y_unit = "as_is" and '
                "scale (for ε in L/mol/cm, 2.303 times the concentration in mol/L)"
            )
        maybe_k = self.form in (None, "1") and self.held == "coefficient" and self.says("extinction")
        if self.form in _PER_LENGTH or self.held == "k" or (maybe_k and self.series.beside_index):
            if thickness_mm:
                raise log.refuse(
                    f"its values, headed {self.heading}, do not depend on a thickness; remove thickness_mm"
                )
            return self.per_cm(y) if self.form in _PER_LENGTH else self.from_k(y)
        if thickness_mm:
            absorbance = self.true_absorbance(y)
            log.assumptions.append(f"The coefficient is ln(10) times the absorbance, over {thickness_mm:g} mm.")
            if self.options.baseline is None and not self.options.baseline_nm:
                plausible.reflection(absorbance, thickness_mm, log)
            return absorbance * _LN10 * 10 / thickness_mm
        if self.form == "OD" or self.percent or self.held in ("absorbance", "transmittance"):
            raise log.refuse("holds an absorbance or a transmittance; give the sample's thickness_mm to make it per cm")
        if maybe_k:
            ask = 'set y_unit = "k" or "per_cm"'
            if self.quantity != "absorption_per_cm" or not self.says(r"coef\w*") or y.max() > 10:
                raise log.refuse(f"{self.heading} has no unit, and could be k, an absorbance or per cm; {ask}")
            log.warnings.append(f"{self.heading} has no unit and is taken as k, of the index n + ik. To say so, {ask}.")
            return self.from_k(y)
        log.warnings.append(
            "The file states no known unit, so the values are taken as per cm. Put the unit in the heading, or set "
            "y_unit: per_cm, per_m, db_per_m or k, among others."
        )
        y = self.in_form(y) if self.form else y
        return y * _LN10 if self.says(labels.BASE_10) else self.base_by_title(y, "1/cm")

    def eqe(self, y: Array) -> Array:
        if self.form == "A/W":
            self.log.assumptions.append("The file holds a responsivity R in A/W; the EQE is R hc / qλ.")
            return plausible.fraction(self.in_form(y) * HC_EV_NM / self.nm, "eqe", self.log)
        if self.held == "responsivity":
            raise self.log.refuse(
                f"{self.heading} is a responsivity, but not stated to be in A/W. If it is, set "
                'y_unit = "a_per_w"; if it is a quantum efficiency, "percent" or "fraction"'
            )
        unstated = not (self.options.y_unit or self.percent or self.series.formatted_as_percent or self.held == "eqe")
        remedy = 'is read as an EQE. If it is in A/W, set y_unit = "a_per_w".'
        subject = ""
        if self.says(_RESPONSE) and self.held != "eqe":
            subject = self.heading
        elif unstated and (title := self.title_says(rf"(?:photo)?responsivity|{_RESPONSE}", _EQE)):
            subject = f"The file is titled {title}, but"
        elif unstated and plausible.like_a_responsivity(self.nm, y):
            subject = "The curve rises with wavelength as a responsivity does, but"
        if subject:
            self.log.warnings.append(offering(f"{subject} {remedy}", "Read as A/W", y_unit="a_per_w"))
        return self.fraction(y)


def values(nm: Array, y: Array, series: Series, axis: Axis, quantity: Quantity, options: Options, log: Log) -> Array:
    """A series's values as the quantity, at wavelengths that came from `axis`."""
    allowed = (*_Y_UNITS.get(quantity, ()), "as_is")
    if options.y_unit not in (None, *allowed):
        raise log.refuse(f"y_unit {options.y_unit} does not apply to {quantity}; allowed: {', '.join(allowed)}")
    if options.thickness_mm and not quantity.endswith("_per_cm"):
        raise log.refuse(f"thickness_mm applies to a coefficient per cm, not to {quantity}")
    if options.y_unit == "as_is":
        log.assumptions.append("The values are taken as they are, as asked.")
        return y
    column = _Column(nm, series, quantity, options, log)
    column.check_unit()
    column.check_scale()
    column.check_words()
    if quantity == "emission":
        return densities.emission(nm, y, series, column.said, axis, options, log)
    if quantity == "irradiance":
        return densities.irradiance(nm, y, series, column.said, axis, log)
    if quantity == "absorbance":
        return column.any_absorbance(y)
    if quantity.endswith("_per_cm"):
        return column.coefficient(y)
    if quantity == "eqe":
        return column.eqe(y)
    if quantity in FRACTIONS:
        if column.form == "OD" or (quantity == "transmittance" and column.held == "absorbance"):
            log.assumptions.append(f"The file holds an absorbance A; the {quantity} is 10^-A.")
            return np.asarray(10 ** -np.maximum(column.true_absorbance(y), -10))
        if not (column.held or column.percent) and (title := column.title_says("absorbance", r"transm\w*|refl\w*")):
            log.warnings.append(f"The file is titled {title}, but its values are read as {quantity}. Set y_unit.")
        return column.fraction(y)
    if column.form in _PER_LENGTH:
        log.assumptions.append("The file holds an absorption coefficient; k is that times λ/4π.")
        return column.per_cm(y) * nm / (4e7 * np.pi)
    return column.in_form(y) if column.form else y
