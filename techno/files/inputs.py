"""Spectra, coatings, weather and life-cycle factors from disk, as values for `Scenario.replace`."""

import os
from pathlib import Path
from typing import Any

from techno.files.attachments import beside
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Quantity
from techno.spectra.spectrum import Spectrum


def read_spectrum(path: str | os.PathLike[str], quantity: Quantity, **options: Any) -> Spectrum:
    r"""Read one spectrum from an instrument's file, as a value for `Scenario.replace`.

    Parameters
    ----------
    path
        A text, JCAMP-DX, workbook or refractiveindex.info file. Its layout and units are found from its content.
    quantity
        What to give: absorbance, emission, transmittance, reflectance, eqe, plqy, irradiance, refractive_index,
        extinction, absorption_per_cm, scattering_per_cm or asymmetry.
    options
        Those that a scenario gives beside a file's name, such as `series`, `x_unit` and `baseline_nm`.

    Returns
    -------
    The spectrum against wavelength in nm, with fractions from 0 to 1. Its `warnings` say what looks wrong in the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "glass.csv")
    ...     _ = file.write_text("Wavelength (nm),T (%)\n400,80\n500,90\n600,92\n")
    ...     read_spectrum(file, "transmittance").values
    array([0.8 , 0.9 , 0.92])
    """
    return beside(Path()).spectrum(options | {"file": os.fspath(path)}, quantity)


def read_coating(path: str | os.PathLike[str], *more_paths: str | os.PathLike[str], **options: Any) -> Dataset:
    r"""Read a coating's response by wavelength, angle and polarisation, as a value for `coatings.NAME.table`.

    Parameters
    ----------
    path, more_paths
        Text files or workbooks: columns, matrices, or a block for each angle. Their layout and units are found from
        their content. What a file's headings leave out may stand in its name, as in `grating-Rs.txt`.
    options
        `x_unit`, `angle_unit`, `quantity` and `decimal`, for what a file does not say. `rescale=True` scales
        reflectance and transmittance down wherever they sum to more than 1.

    Returns
    -------
    A row for each wavelength in nm and angle in degrees, with the reflectance and transmittance of s and p light as
    fractions. Its `warnings` say what was assumed or left out.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "grating.csv")
    ...     _ = file.write_text("Wavelength (um),Rs 0 deg,Rp 0 deg,Rs 40 deg,Rp 40 deg\n0.6,9,9,20,5\n0.7,98,98,95,80")
    ...     read_coating(file).numbers("transmittance_p")
    array([0.91, 0.02, 0.95, 0.2 ])
    """
    files = {"file": os.fspath(path), "more_files": [os.fspath(each) for each in more_paths]}
    return beside(Path()).dataset(options | files, "coating")


def read_weather(path: str | os.PathLike[str], **options: Any) -> Dataset:
    """Read a year or more of weather, as a value for `site.weather`.

    Parameters
    ----------
    path
        An EPW, TMY2, TMY3, NSRDB, PVGIS or Solargis file. Its format is found from its content.
    options
        `time_shift_h`, the hours to add to a clock that is wrong. `utc_offset_h`, the place's standard time, for a
        file in UTC: it sets the clock of tables and schedules, and moves no reading.

    Returns
    -------
    A table of hourly irradiance, air temperature and wind. Its `warnings` say what was missing or looks wrong.

    Examples
    --------
    >>> import pathlib, pvlib, techno
    >>> weather = read_weather(pathlib.Path(pvlib.__file__).parent / "data" / "723170TYA.CSV")
    >>> len(weather)
    8760
    >>> window = techno.load("window").replace({"site.weather": weather})
    """
    return beside(Path()).dataset(options | {"file": os.fspath(path)}, "weather")


def read_factors(path: str | os.PathLike[str]) -> Dataset:
    r"""Read a table of life-cycle factors, as a value for `lifecycle.factors`.

    Parameters
    ----------
    path
        A CSV file or a workbook, with a row for each item and impact category.

    Returns
    -------
    The factors, converted to each category's unit.

    Examples
    --------
    >>> import pathlib, tempfile, techno
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "factors.csv")
    ...     _ = file.write_text("item,category,per,value\nglass,gwp,kg,1.1\n")
    ...     window = techno.load("window").replace({"lifecycle.factors": read_factors(file)})
    >>> len(window["lifecycle.factors"])
    1
    """
    return beside(Path()).dataset({"file": os.fspath(path)}, "factors")
