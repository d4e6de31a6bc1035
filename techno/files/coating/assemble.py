"""Brings the series of a coating's files to nanometres, degrees and fractions, and joins them in one table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from techno.errors import InputError, Problem, refuse, shown
from techno.files.coating import words
from techno.files.coating.blocks import Found, Series, find
from techno.files.spectra.axis import axis_in
from techno.files.spectra.grid import Grid, check_rows, from_text, from_workbook
from techno.files.text import decode
from techno.scenario.coating_table import COLUMNS, NOISE, table_problems
from techno.scenario.dataset import Dataset
from techno.scenario.fields import choice, flag, text
from techno.scenario.table import Table
from techno.spectra.spectrum import Array

_COMMENT_MARK = re.compile(r'(?m)^("?)[ \t]*(?:#+|%(?![RT]\b)|//|!)[ ]*')
_QUANTITIES = ("reflectance", "transmittance")
_SAME = 1e-4  # two values of one point that differ by less are a repeat
_ROUNDING = 0.002
_SHORTER = 0.05  # Estimate: 0.02 to 0.1. Of a table's range, by which one of its spectra may fall short.

Spectra = dict[float, tuple[Array, Array]]  # by angle: wavelengths and values


class Options(Table):
    """How to read a coating's file, where it does not say."""

    x_unit: str | None = text(None, "Wavelength unit", "Such as nm, um, m, eV or THz. Without it, as the file says.")
    angle_unit: str | None = choice(
        None, "Angle unit", "Without it, as the file says; or radians if no angle is above π/2.", ("deg", "rad")
    )
    quantity: str | None = choice(None, "Quantity", "Of values that the file does not name.", _QUANTITIES)
    decimal: str | None = choice(None, "Decimal mark", "For numbers such as 1,234.", ("point", "comma"))
    rescale: bool = flag(
        False, "Rescale", "Wherever reflectance and transmittance sum to more than 1, scale both down to that."
    )


def _grids(data: bytes, name: str, decimal: str | None) -> list[Grid]:
    if data.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        return from_workbook(data, name, decimal)
    whole = decode(data, name)
    check_rows(whole, name)
    return [from_text(_COMMENT_MARK.sub(r"\1", whole), name, decimal)]


def _nm(series: Series, options: Options) -> Array:
    x, word = series.x, words.x_word(series.x_label)
    unit = options.x_unit or words.spectral_unit(series.x_label)
    if options.x_unit and not axis_in(options.x_unit):
        raise refuse("x_unit", f"found {shown(options.x_unit)}; allowed: a unit such as nm, um, m, eV or THz")
    if word == "angular frequency" and unit in (None, "rad/s") and x.min() > 1e12:
        x, unit = x / (2 * np.pi), "Hz"
    if unit is None and word in ("wavelength", None):
        unit = (
            "m"
            if x.max() < 1e-3
            else "nm"
            if x.min() >= 60 and x.max() < 1e5
            else "um"
            if word and x.max() < 60
            else None
        )
    unit = unit or ("Hz" if x.min() > 1e12 else "eV" if word == "energy" and x.max() < 60 else None)
    if x.min() <= 0:
        raise refuse(f"{series.place} {series.rows[x.argmin()] + 1}", f"found a wavelength of {x.min():g}")
    if not (axis := axis_in(unit)):
        cause = f"the wavelengths run from {x.min():g} to {x.max():g} in no known unit; give x_unit, such as um or eV"
        raise refuse(f"{series.place} {series.rows[0] + 1}", cause)
    return np.round(axis.to_nm(x), 4)


def _in_our_units(found: Sequence[Series], options: Options) -> Iterator[Series]:
    """Units that are not stated are judged from all the series together, since one may be near zero throughout."""
    widest = max(np.abs(series.angle).max() for series in found)
    largest = max((np.nanmax(each.values, initial=0) for each in found if each.said.percent is None), default=0)
    for series in found:
        unit = options.angle_unit or series.said.angle_unit or ("rad" if widest < 1.58 else "deg")
        degrees = np.round(np.degrees(series.angle) if unit == "rad" else series.angle, 2)
        degrees[(np.abs(degrees) > 90) & (np.abs(degrees) < 90.3)] = 90.0  # π/2 to a few digits
        percent = largest > 5 if series.said.percent is None else series.said.percent
        yield series._replace(x=_nm(series, options), angle=degrees, values=series.values / (100 if percent else 1))


def _by_angle(parts: Sequence[Series], warnings: list[str]) -> Spectra:
    """One quantity in one polarisation, as the mean over azimuths and over both sides of the normal."""
    nm, degrees, azimuth, values = (np.concatenate([part[place] for part in parts]) for place in (2, 3, 4, 5))
    origin = [(part, row) for part in parts for row in part.rows.tolist()]
    given = np.flatnonzero(~np.isnan(values))
    if (np.isnan(values) & (np.abs(degrees) < 90)).any():
        part, row = origin[int((np.isnan(values) & (np.abs(degrees) < 90)).argmax())]
        warnings.append(f"Some values are missing, first in {part.place} {row + 1}; their neighbours fill the gaps.")
    keys = np.array([degrees, nm, np.nan_to_num(azimuth)])[:, given]
    keys, first, same = np.unique(keys, axis=1, return_index=True, return_inverse=True)
    if (clash := np.abs(values[given] - values[given[first]][same]) > _SAME).any():
        here, there = given[clash.argmax()], given[first[same[clash.argmax()]]]
        (part, row), (other, other_row) = origin[here], origin[there]
        raise refuse(
            f"{part.place} {row + 1}",
            f"{shown(part.heading)} gives a second {part.said.quantity} at {nm[here]:g} nm and {degrees[here]:g}°, "
            f"after {shown(other.heading)} in {other.place} {other_row + 1}. Keep one design in a file, and mark "
            "each polarisation as s or p",
        )
    if np.unique(keys[2]).size > 1:
        warnings.append("The table is averaged over its azimuths, since a coating here has no direction in its plane.")
    points, point = np.unique([np.abs(keys[0]), keys[1]], axis=1, return_inverse=True)
    means = np.bincount(point, values[given[first]]) / np.bincount(point)
    return {
        angle: (points[1, points[0] == angle], means[points[0] == angle]) for angle in np.unique(points[0]).tolist()
    }


def _quantity(found: Sequence[Series], quantity: str, name: str, warnings: list[str]) -> list[Spectra]:
    """Of s and of p light, or nothing if the files do not give it."""
    own = [series for series in found if series.said.quantity == quantity and not np.isnan(series.values).all()]
    if any(series.said.orders == "zero" for series in own):
        own = [series for series in own if series.said.orders == "zero"]
    elif any(series.said.orders == "all" for series in own):
        warnings.append(
            f"The {quantity} is a total over the diffracted orders. Those are not followed: all of it is sent on in "
            "the direction of the zeroth order."
        )
    parts = {each: [series for series in own if series.said.polarisation == each] for each in ("s", "p", None)}
    if parts["s"] and parts["p"]:
        return [_by_angle(parts[each], warnings) for each in "sp"]
    if parts["s"] or parts["p"]:
        has, lacks = "sp" if parts["s"] else "ps"
        cause = f"has the {quantity} of {has} light and not of {lacks} light. If that is in another file, add it"
        raise refuse(name, f"{cause} with more_files = [...]")
    if own:
        warnings.append(f"The {quantity} is not marked as s or p, so it is taken for both.")
    return [_by_angle(own, warnings)] * 2 if own else []


def _joined(spectra: Sequence[Spectra], name: str) -> Array:
    """Rows of wavelength, angle and each of the spectra, at every wavelength that any of them has."""
    blocks = []
    for angle in sorted(set().union(*spectra)):
        if all(angle in each for each in spectra):
            nm = np.unique(np.concatenate([each[angle][0] for each in spectra]))
            if max(each[angle][0][0] for each in spectra) > min(each[angle][0][-1] for each in spectra):
                raise refuse(name, f"its spectra at {angle:g}° have no wavelengths in common; check their units")
            blocks.append([nm, np.full(nm.size, angle), *(np.interp(nm, *each[angle]) for each in spectra)])
        elif angle < 90:
            raise refuse(name, f"has {angle:g}° for one quantity or polarisation and not for another; give all or none")
    if not blocks:
        raise refuse(name, "has no angle below 90°")
    return np.concatenate(blocks, axis=1)


def _shared_range(spectra: Sequence[Spectra], warnings: list[str]) -> None:
    """Once joined, every spectrum looks as long as the longest, so a run could not tell."""
    for angle in sorted(set.intersection(*map(set, spectra))):
        firsts, lasts = np.transpose([each[angle][0][[0, -1]] for each in spectra])
        if np.ptp(firsts) + np.ptp(lasts) > _SHORTER * (lasts.max() - firsts.min()):
            warnings.append(
                f"At {angle:g}° the table runs from {firsts.min():g} to {lasts.max():g} nm, but has every quantity and "
                f"polarisation only from {firsts.max():g} to {lasts.min():g} nm. Beyond that, end values are kept."
            )
            return


def _absorbed(found: Found, options: Options, name: str, warnings: list[str]) -> list[Spectra]:
    """Needed only in place of the reflectance or the transmittance."""
    if not found.absorbed or any(np.isnan(series.angle).any() for series in found.absorbed):
        return []
    series = list(_in_our_units([*found.series, *found.absorbed], options))
    return _quantity(series, "absorptance", name, warnings)


def _table(found: Found, options: Options, name: str) -> Dataset:
    warnings: list[str] = []
    series = list(_in_our_units(found.series, options))
    reflected, passed = (_quantity(series, quantity, name, warnings) for quantity in _QUANTITIES)
    absorbed = [] if reflected and passed else _absorbed(found, options, name, warnings)
    nm, degrees, *given = _joined([*reflected, *passed, *absorbed], name)
    _shared_range([*reflected, *passed, *absorbed], warnings)
    shares = np.reshape(given, (-1, 2, nm.size))
    if not (reflected and passed):
        has, lacks = _QUANTITIES if reflected else _QUANTITIES[::-1]
        warnings.append(
            f"The {lacks} is taken as what the {has} and the absorptance leave, each as a share of the power."
            if absorbed
            else f"Only the {has} is given, so the rest is taken as {lacks} and the coating absorbs nothing."
        )
        if absorbed and (most := shares.sum(axis=0).max()) > 1 + NOISE and not options.rescale:
            raise refuse(name, f"its {has} and absorptance sum to {most:.3g}; allowed: up to 1, as shares of the power")
        # With both quantities, amplitudes would show in a sum above 1.
        if heading := next((each.heading for each in series if words.may_be_amplitude(each.heading)), None):
            warnings.append(f"{shown(heading)} is read as a share of the power. If it is an amplitude, square it.")
        shares = np.array([shares[0], (1 - shares.sum(axis=0)).clip(0, 1)][:: 1 if reflected else -1])
    total = shares.sum(axis=0)
    if total.max() > 1 + _ROUNDING and (options.rescale or total.max() <= 1 + NOISE):
        count = (total > 1 + _ROUNDING).any(axis=0).sum()
        warnings.append(
            f"Reflectance and transmittance sum to more than 1 at {count:,} of {nm.size:,} points, and to "
            f"{total.max():.3f} at most. There both are scaled down."
        )
        shares = shares / np.maximum(total, 1.0)
    if found.higher_orders:
        warnings.append("Only the zeroth order is read. Diffracted orders are not followed, and count as absorbed.")
    if found.unread:
        warnings.append(f"These columns are not read: {', '.join(map(shown, list(dict.fromkeys(found.unread))[:8]))}.")
    details = {"source": name} | ({"warnings": "\n".join(dict.fromkeys(warnings))} if warnings else {})
    return Dataset(dict(zip(COLUMNS, [nm, degrees, *shares.reshape(4, -1).round(6)], strict=True)), details)


def _check_series(found: Found, name: str) -> None:
    if not found.series:
        headings = f" Its other columns are {', '.join(map(shown, found.unread[:6]))}." if found.unread else ""
        cause = "has no table with a wavelength and shares of the power, in columns such as Rs, Rp, Ts and Tp"
        raise refuse(name, f"{cause}.{headings}")
    for series in found.series:
        place = f"{series.place} {series.rows[0] + 1}"
        if series.said.quantity is None:
            cause = "Put Rs, Rp, Ts or Tp in a title above the table or in the sheet's or file's name, or give quantity"
            raise refuse(place, f"nothing says whether these values are reflectance or transmittance. {cause}")
        if np.isnan(series.angle).any():
            cause = (
                'Add a column angle_deg, from the normal, or a heading such as "Rs 30°". For one spectrum, use '
                'kind = "measured"'
            )
            raise refuse(place, f"nothing gives the angle of {shown(series.heading)}. {cause}")
    if all(np.isnan(series.values).all() for series in found.series):
        raise refuse(name, "has headings, but no values under them")


def attach(data: bytes, name: str, options: Mapping[str, Any], more: Sequence[tuple[bytes, str]] = ()) -> Dataset:
    """The table in one file's bytes, with those of any more files and their names."""
    chosen, found, files = Options().model_copy(update=options), Found(), [(data, name), *more]
    for each, its_name in files:
        context = words.Said(chosen.quantity).over(words.said(PurePath(its_name).stem))
        before = len(found.series)
        for grid in _grids(each, its_name, chosen.decimal):
            find(grid, its_name, context._replace(orders=None, percent=None), found)
        _check_series(Found(found.series[before:], unread=found.unread), its_name)
    names = ", ".join(each for _, each in files)
    table = _table(found, chosen, names)
    if causes := list(table_problems(table)):
        raise InputError(Problem(names, cause) for cause in causes)
    return table
