"""What in a measured spectrum would spoil a simulation, and the remedies."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from techno.files.spectra.log import Log
from techno.files.spectra.options import Options
from techno.files.spectra.series import FRACTIONS
from techno.scenario.fields import Quantity
from techno.scenario.remedies import offering
from techno.spectra.grid import MAX_NM, MIN_NM
from techno.spectra.spectrum import Array

# Estimates, each chosen so that a smaller fault moves a result by about a percent or less.
_CUT_SHARE = 0.03  # of the peak, at an end of the range
_NOISE_SHARE = 1e-4  # of the peak, below zero
_BASELINE_SHARE = 1e-3  # of the peak, level at the red end
_SUN_STARTS_NM = 360.0  # AM1.5G has under 1% of its photons below this
_VISIBLE_NM = (400.0, 750.0)  # V(λ) has over 99.9% of its weight within these
_HIGHEST_ABSORBANCE = 3.5  # stray light of 0.03% flattens a peak here


def _tail(nm: Array, y: Array, peak: float) -> tuple[Array, Array]:
    """An exponential beyond the last point, at the rate over the last twentieth of the range, if that is falling."""
    near = abs(nm - nm[-1]) <= max(np.ptp(nm) / 20, abs(nm[-1] - nm[-min(3, nm.size)]))
    if y[-1] <= 1e-4 * peak or (y[near] <= 0).any():
        return np.empty(0), np.empty(0)
    distance = -abs(nm[near] - nm[-1])
    rate = np.cov(distance, np.log(y[near]))[0, 1] / np.var(distance, ddof=1)
    if not rate < -1 / np.ptp(nm):
        return np.empty(0), np.empty(0)
    beyond = np.linspace(0, np.log(1e-4 * peak / y[-1]) / rate, 51)[1:]
    more_nm = nm[-1] + np.sign(nm[-1] - nm[0]) * beyond
    kept = (more_nm > 1) & (beyond[0] > 1e-6 * nm[-1])
    return more_nm[kept], (y[-1] * np.exp(rate * beyond))[kept]


def mend(nm: Array, y: Array, options: Options, log: Log) -> tuple[Array, Array]:
    """Apply the remedies that were asked for."""

    def within(key: str, span: tuple[float, ...], fewest: int) -> NDArray[np.bool_]:
        inside = (nm >= span[0]) & (nm <= span[1])
        if inside.sum() < fewest:
            raise log.refuse(f"{key} = {list(span)} holds too few points; the file covers {nm[0]:g} to {nm[-1]:g} nm")
        return inside

    if options.scale != 1:
        y = y * options.scale
        log.assumptions.append(f"The values are multiplied by {options.scale:g}.")
    baseline = y[within("baseline_nm", options.baseline_nm, 1)].mean() if options.baseline_nm else options.baseline
    if baseline is not None:
        y = y - baseline
        log.assumptions.append(f"A baseline of {baseline:.4g} is subtracted.")
    if options.range_nm:
        inside = within("range_nm", options.range_nm, 2)
        nm, y = nm[inside], y[inside]
        log.assumptions.append(f"Only {nm[0]:g} to {nm[-1]:g} nm is kept.")
    if options.floor:
        y = np.where(y < options.floor * y.max(), 0.0, y)
        log.assumptions.append(f"Values below {options.floor:g} of the peak are set to zero.")
    if options.extend and y.max() > 1e-200:
        (blue_nm, blue), (red_nm, red) = _tail(nm[::-1], y[::-1], y.max()), _tail(nm, y, y.max())
        nm, y = np.concatenate([blue_nm[::-1], nm, red_nm]), np.concatenate([blue[::-1], y, red])
        if blue.size or red.size:
            log.assumptions.append(
                f"Exponential tails, which were not measured, take it to {nm[0]:.0f} to {nm[-1]:.0f} nm."
            )
        else:
            log.warnings.append("Nothing was extended: neither end is falling.")
    return nm, y


def _saturation(nm: Array, y: Array, quantity: Quantity, is_absorbance: bool) -> Iterator[str]:
    top, levels = np.flatnonzero(y == y.max()), np.unique(y)
    remedy = "Measure a weaker sample, or cut that part off with range_nm"
    remedy += "; and set the luminophore's reference_nm outside it." if quantity == "absorbance" else "."
    # A smooth peak in rounded numbers is level too, but it leaves that level by the smallest step.
    if top.size >= 4 and levels.size > 5 and levels[-1] - levels[-2] > 4 * np.diff(levels).min():
        yield (
            f"The peak looks saturated: {top.size} points from {nm[top[0]]:g} to {nm[top[-1]]:g} nm all read "
            f"{y.max():.6g}. {remedy}"
        )
    elif is_absorbance and _HIGHEST_ABSORBANCE < y.max() <= 10:
        high = nm[y > _HIGHEST_ABSORBANCE]
        yield (
            f"The peak may be saturated: the absorbance passes {_HIGHEST_ABSORBANCE:g} from {high[0]:g} to "
            f"{high[-1]:g} nm, where stray light flattens most instruments' readings. {remedy}"
        )


def _level_end(nm: Array, y: Array) -> tuple[float, float] | None:
    """Where the last tenth of the range starts, and its level, if it is level and well below the peak."""
    start = nm[-1] - np.ptp(nm) / 10
    end = np.interp(np.linspace(start, nm[-1], 20), nm, y)
    level = float(np.median(end))
    return (
        (start, level) if 0 < level < 0.3 * y.max() and abs(end[:10].mean() - end[10:].mean()) < 0.1 * level else None
    )


def _short_range(nm: Array, y: Array, quantity: Quantity, options: Options) -> Iterator[str]:
    if nm[0] >= MAX_NM or nm[-1] <= MIN_NM:
        yield f"It lies wholly outside the {MIN_NM:g} to {MAX_NM:g} nm that the model works in. Check x_unit."
    elif quantity in ("absorbance", "emission", "eqe"):
        blue = nm[0] > (MIN_NM if quantity == "emission" else _SUN_STARTS_NM)
        red = nm[-1] < MAX_NM and not (quantity == "absorbance" and _level_end(nm, y))
        if options.range_nm:  # an end that the user chose is no surprise
            blue, red = blue and options.range_nm[0] < nm[0] - 5, red and options.range_nm[1] > nm[-1] + 5
        ends = [end for end, matters in ((0, blue), (-1, red)) if matters and y[end] > _CUT_SHARE * y.max() > 0]
        if ends:
            where = " and ".join(f"at {nm[end]:g} nm it is still {y[end] / y.max():.0%}" for end in ends)
            found = f"The range stops short: {where} of its peak, and beyond the file it counts as zero."
            text = f"{found} Measure further, or continue a falling end with extend = true."
            words = f"{found} Measure further, or continue a falling end as an exponential tail."
            yield text if options.extend else offering(text, "Continue the falling end", words, extend=True)
    elif (
        quantity not in ("irradiance", "plqy") and (nm[0] > _VISIBLE_NM[0] or nm[-1] < _VISIBLE_NM[1]) and np.ptp(y) > 0
    ):
        yield (
            f"The range stops short: {nm[0]:g} to {nm[-1]:g} nm does not cover the visible, so the values at its ends "
            "are held beyond them. Measure from 380 to 780 nm or further."
        )


def _out_of_bounds(nm: Array, y: Array, quantity: Quantity) -> Iterator[str]:
    if quantity != "asymmetry" and y.min() < -_NOISE_SHARE * y.max():
        found = (
            f"{(y < 0).sum()} values are negative, down to {y.min():.3g} at {nm[y.argmin()]:g} nm, and count as zero."
        )
        if quantity in FRACTIONS:
            yield f"{found} Cut off a noisy end with range_nm."
        else:
            floor = float(f"{min(-y.min() / y.max(), 1):.2g}")
            yield offering(
                f"{found} The noise above zero stays: remove it with floor = {floor:.2g}, or with range_nm; remove an "
                "offset with baseline_nm.",
                "Drop the noise",
                f"{found} The noise above zero stays, unless all below {100 * floor:.2g}% of the peak is dropped.",
                floor=floor,
            )
    if quantity in FRACTIONS and y.max() > 1 + _NOISE_SHARE:
        yield (
            f"{(y > 1).sum()} values exceed 100%, up to {y.max():.1%} at {nm[y.argmax()]:g} nm, and count as 100%. "
            "Check the reference scan, or cut off a noisy end with range_nm."
        )


def faults(nm: Array, y: Array, quantity: Quantity, options: Options, is_absorbance: bool) -> Iterator[str]:
    """Warnings that one spectrum gives rise to by itself."""
    if quantity != "asymmetry" and y.min() < 0 and y.max() <= 0:
        yield "No value is above zero, so all count as zero. Check the series, or remove an offset with baseline_nm."
        return
    if quantity in ("absorbance", "emission", "absorption_per_cm"):
        yield from _saturation(nm, y, quantity, is_absorbance)
    yield from _out_of_bounds(nm, y, quantity)
    yield from _short_range(nm, y, quantity, options)


def baseline(nm: Array, y: Array) -> Iterator[str]:
    """A warning for an absorbance that is read without its emission, which in a scenario judges it better."""
    if (end := _level_end(nm, y)) and end[1] > _BASELINE_SHARE * y.max():
        found = (
            f"A baseline of {end[1]:.3g} ({end[1] / y.max():.1%} of the peak) remains from {end[0]:.0f} nm on. "
            "If it is reflection or an offset, a waveguide will take it for absorption of the emitted light."
        )
        span = (float(round(end[0])), float(round(nm[-1])))
        text = f"{found} Remove it with baseline_nm = [{span[0]:.0f}, {span[1]:.0f}]."
        yield offering(text, "Subtract the baseline", found, baseline_nm=span, baseline=None)
