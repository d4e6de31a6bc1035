"""Whether values are of a size that their quantity can have. The thresholds are estimates."""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from techno.files.spectra.log import Log
from techno.files.spectra.series import FRACTIONS
from techno.scenario.fields import Quantity
from techno.scenario.remedies import offering
from techno.spectra.constants import HC_EV_NM
from techno.spectra.grid import MAX_NM, MIN_NM
from techno.spectra.spectrum import Array

_CODE = re.compile(r"999+(?:\.9+)?|99?\.999*|8888+|327\.?67|32768|655\.?35|214748364[78]|4294967295")
_APART = 3.0  # how many times the rest a code or a spike is
_MOST_ABSORBANCE = 10.0  # the highest that spectrophotometers report
_ONE_SUN_W_PER_M2 = 1000.0
_IRRADIANCE_W_PER_M2 = (0.1, 2000.0)  # from a tenth of a dim room to half as much again as sunlight in space
_TWO_FACES = (0.02, 0.06)  # the absorbance that reflection gives a clear plate of index 1.36 to 1.7
# The highest value that a quantity can have, and what else it might be.
_HIGHEST: dict[str, tuple[float, str]] = {
    "absorption_per_cm": (3e6, "more than a metal absorbs. If it is per m, set y_unit"),
    "scattering_per_cm": (3e6, "more than any material scatters. If it is per m, set y_unit"),
    "refractive_index": (20.0, "more than any material's index. Check the series"),
    "extinction": (50.0, "more than a metal's k. If it is per cm, set y_unit"),
}


def codes(x: Array, y: Array, quantity: Quantity, log: Log) -> NDArray[np.bool_]:
    """Where an instrument wrote a code such as 9999, -999 or 9.9e37 in place of a reading."""
    coded = np.zeros(y.size, dtype=np.bool_)
    levels = np.unique(abs(y))[::-1]
    for count, level in enumerate(levels[:3], 1):
        known = level >= 1e30 or _CODE.fullmatch(f"{level:.10g}")
        if not known or count == levels.size or (quantity in FRACTIONS and level <= 100):
            break
        if level > _APART * levels[count]:
            coded = abs(y) >= level
    coded |= np.isin(y, (-999, -9999, -99999, -999.9, -999.99, -9999.9)) & (np.median(y) >= 0)
    if not coded.any() or (~coded).sum() < 2:
        return np.zeros_like(coded)
    log.warnings.append(
        f"{coded.sum()} point(s) read {y[coded][0]:g}, the first at {x[coded][0]:g} nm. That is an instrument's "
        "code for overflow or no reading, so they are left out and bridged by a straight line. A peak there is lost."
    )
    return coded


def fraction(y: Array, quantity: Quantity, log: Log) -> Array:
    if np.median(y) > 2:
        names = {"eqe": "quantum efficiency", "plqy": "quantum yield", "reflectance": "reflectance"}
        what = names.get(quantity, "transmittance")
        raise log.refuse(
            f"most of its values are above 200%, so they are not a {what}; check the quantity, the series and y_unit"
        )
    return y


def like_a_transmittance(y: Array) -> bool:
    """Whether values rise to between a half and all of 1 or 100, and stay there at the red end, as no dye absorbs."""
    top, red = y.max(), y[-max(2, y.size // 10) :]
    return bool((0.5 < top < 1.05 or 50 < top < 105) and red.min() > 0.85 * top and y.min() < 0.9 * top and y.size > 5)


def like_an_absorbance(y: Array) -> bool:
    """Whether values stay near zero at the red end, where a dye lets light through."""
    return bool(y.size > 5 and y[-max(2, y.size // 10) :].max() < 0.1 * y.max() and y.max() < _MOST_ABSORBANCE)


def like_a_responsivity(nm: Array, y: Array) -> bool:
    """Whether values stay below the qλ/hc of a perfect cell, and climb to their peak in step with λ."""
    rising = (nm <= nm[y.argmax()]) & (y > 0.5 * y.max())
    if rising.sum() < 5 or (y > 1.02 * nm / HC_EV_NM).any() or nm[rising].max() < 1.3 * nm[rising].min():
        return False
    return bool(np.polyfit(np.log(nm[rising]), np.log(y[rising]), 1)[0] > 0.8)


def absorbance(y: Array, relative: bool, log: Log) -> None:
    if y.max() > _MOST_ABSORBANCE and (not relative or like_a_transmittance(y)):
        text = (
            f"An absorbance of {y.max():.4g} is more than any instrument can measure. If the values are a "
            'transmittance in percent, set y_unit = "percent". If it is an overflow code, delete those rows. If they '
            "are scaled, only their shape is right."
        )
        log.warnings.append(offering(text, "Read it as a transmittance in percent", y_unit="percent"))


def reflection(absorbance: Array, thickness_mm: float, log: Log) -> None:
    if _TWO_FACES[0] < (least := absorbance.min()) < _TWO_FACES[1]:
        log.warnings.append(
            f"The absorbance is nowhere below {least:.3g}, which is about what a plate's two faces reflect. As it "
            f"stands, that counts as {least * np.log(10) * 10 / thickness_mm:.3g} per cm. If it is reflection, remove "
            "it with baseline or baseline_nm."
        )


def _spike(nm: Array, y: Array, log: Log) -> None:
    smooth = np.median(sliding_window_view(np.pad(y, 2, mode="edge"), 5), axis=1).max()
    ends = y[0] > 100 * y[1:].max() or y[-1] > 100 * y[:-1].max()
    if smooth > 0 and (y.max() > _APART * smooth or ends):
        log.warnings.append(
            f"A spike of {y.max():.4g} at {nm[y.argmax()]:g} nm stands far above the rest. If it is an overflow, a "
            "cosmic ray or scattered excitation light, delete those rows or cut them off with range_nm."
        )


def check(nm: Array, y: Array, quantity: Quantity, log: Log) -> None:
    """Warn of a finished spectrum whose size suggests a wrong unit or a bad point."""
    if quantity == "irradiance":
        total = float(np.trapezoid(y, nm))
        suns = total / _ONE_SUN_W_PER_M2
        if total > 0 and not _IRRADIANCE_W_PER_M2[0] < total < _IRRADIANCE_W_PER_M2[1]:
            log.warnings.append(
                f"The spectrum adds up to {total:{',.0f' if 1 < total < 1e9 else '.3g'}} W/m², or {suns:.3g} "
                "suns. If the values are not in W/m²/nm, state their unit in the heading or set scale (0.01 for "
                "µW/cm²/nm). With light.irradiance_w_per_m2, only the shape is used."
            )
        return
    if y.size >= 10:
        _spike(nm, y, log)
    used = y[(nm >= MIN_NM) & (nm <= MAX_NM)]
    if used.size and quantity in _HIGHEST and used.max() > _HIGHEST[quantity][0]:
        log.warnings.append(f"The values reach {used.max():.3g}, which is {_HIGHEST[quantity][1]}.")
