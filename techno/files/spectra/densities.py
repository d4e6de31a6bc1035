"""Emission and irradiance, which are amounts for each nm, of photons and of power."""

import numpy as np

from techno.errors import shown
from techno.files import units
from techno.files.spectra import labels
from techno.files.spectra.axis import Axis, axis_in
from techno.files.spectra.log import Log
from techno.files.spectra.options import Options
from techno.files.spectra.series import Series
from techno.files.spectra.stated import Stated, remarks
from techno.files.units import Unit
from techno.scenario.remedies import offering
from techno.spectra.constants import CHARGE_C, HC_EV_NM
from techno.spectra.spectrum import Array

_FLUXES = ("W/m2", "photon/s/m2", "1/s/m2")
IRRADIANCE_UNITS = (*(f"{flux}/{step}" for step in ("nm", "eV", "cm-1", "THz") for flux in _FLUXES), *_FLUXES, "1")
_NOT_EMISSION = ("OD", "OD/cm", "1/cm", "1/M/cm", "A/W")
_SHAPE_ONLY = 'To use only its shape, set y_unit = "as_is" and give light.irradiance_w_per_m2'


def _interval(unit: Unit) -> tuple[Unit, Axis | None]:
    """A unit without the spectral interval that it is per, and that interval: W/m² and µm from W/m²/µm."""
    for term in sorted(unit.powers, key=lambda term: term[0] in ("m", "cm", "mm")):
        symbol, power = term
        if (power == -1 or term == ("cm", 1)) and (step := axis_in(Unit(((symbol, -power),)))):
            rest = list(unit.powers)
            rest.remove(term)
            return Unit(tuple(rest), unit.scale), step
    return unit, None


def _per_nm(nm: Array, y: Array, step: Axis | None, axis: Axis, log: Log) -> Array:
    if step:
        if not step.is_wavelength:
            log.assumptions.append(
                f"The values are per {step.name}; the Jacobian makes them per nm and moves the peak."
            )
        return y * step.per_nm(nm)
    if axis.is_wavelength:
        return y
    log.assumptions.append(
        f"The values are taken as per {axis.name} and made per nm by the Jacobian, which moves the peak. "
        'If they are per nm already, set y_unit = "as_is".'
    )
    return y * axis.per_nm(nm)


def emission(nm: Array, y: Array, series: Series, said: Stated | None, axis: Axis, options: Options, log: Log) -> Array:
    """Photons per nm, on any scale."""
    amount, step = _interval(said.unit) if said and said.unit else (Unit(()), None)
    parts = [Unit((term,)) for term in amount.powers if term[1] == 1 and term[0] not in ("count", "cps", "percent")]
    if said and not options.y_unit:
        if any(units.first_fit(part, ("lm", "lx", "cd")) for part in parts):
            raise log.refuse(f"its unit, {shown(said.text)}, is weighted by the eye's response; export power or counts")
        if said.unit and (parts or step) and said.fits(_NOT_EMISSION) and said.unit != units.parse("1/nm"):
            raise log.refuse(f"its unit, {shown(said.text)}, is {units.dimension(said.unit)}, and not an emission")
    y = _per_nm(nm, y, step, axis, log)
    if options.y_unit == "power" or any(units.first_fit(part, ("W", "J")) for part in parts):
        log.assumptions.append("Power is turned into photons, in proportion to the wavelength.")
        return np.asarray(y * nm / nm[y.argmax()])
    if not parts and any(labels.says("power|(?:ir)?radiance", label) for label in series.y_labels):
        text = 'The file holds power, and emission is counted in photons. Set y_unit = "power" to convert it.'
        log.warnings.append(offering(text, "Convert it to photons", y_unit="power"))
    else:
        log.assumptions.append("The values are photons per nm, corrected for the detector's response.")
    return y


def irradiance(nm: Array, y: Array, series: Series, said: Stated | None, axis: Axis, log: Log) -> Array:
    """W/m²/nm."""
    if not said or not said.unit or said.fits(["1"]):
        if any(labels.says("photons?|quanta|counts?", label) for label in series.y_labels):
            raise log.refuse(f"holds photons or counts, with no unit that gives W/m²/nm. {_SHAPE_ONLY}")
        if said or labels.is_relative(series.y_labels) or y.max() in (1, 100):
            log.warnings.append(
                "The values seem to be on a relative scale, and are taken as W/m²/nm. Give light.irradiance_w_per_m2."
            )
        elif unknown := remarks(series.y_labels):
            log.warnings.append(f"{shown(unknown[0])} is not a known unit. If it is one, convert it with scale.")
        elif axis.is_wavelength and axis.size != 1:
            log.warnings.append(
                f"The axis is in {axis.name} but the irradiance is taken as per nm; "
                f"if it is per {axis.name}, set scale = {1 / axis.size:g}."
            )
        log.assumptions.append("The values are taken as W/m²/nm.")
        return _per_nm(nm, y, None, axis, log)
    amount, step = _interval(said.unit)
    if not step and said.fits(["W/m3"]):
        amount, step = _interval(Unit((("W", 1), ("m", -2), ("m", -1)), units.convert(1.0, said.unit, "W/m3")))
    if not (flux := units.first_fit(amount, _FLUXES)):
        what = units.dimension(said.unit)
        raise log.refuse(f"its unit, {shown(said.text)}, is {what}, which does not give W/m²/nm. {_SHAPE_ONLY}")
    if not step and axis.is_wavelength and not np.allclose(np.diff(nm), 1):
        log.warnings.append(
            f"The unit {shown(said.text)} names no interval of wavelength, and is taken as per nm. "
            f"If each value is that of its whole step, set scale = {1 / np.median(np.diff(nm)):.4g}."
        )
    y = _per_nm(nm, units.convert(y, amount, flux), step, axis, log)
    by = "" if flux == "W/m2" else ", with hc/λ for each photon"
    log.assumptions.append(f"The values are in {said.text}, and are read as W/m²/nm{by}.")
    return y * HC_EV_NM * CHARGE_C / nm if by else y
