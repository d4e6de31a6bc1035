"""Checks of single values against their declarations, worded for the person who typed them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from os import PathLike, fspath
from typing import Any, Protocol

import numpy as np
from pydantic import ValidationError

from techno.errors import InputError, Problem, refuse, shown, suggest
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Quantity, Spec
from techno.scenario.materials import materials
from techno.scenario.shape_fields import MOST_CORNERS, PolygonsSpec, SidesSpec
from techno.spectra.grid import NODES_NM
from techno.spectra.spectrum import Array, Spectrum

MAX_NAME_LENGTH = 60
MAX_TEXT_LENGTH = 10_000
MAX_LIST_LENGTH = 10_000


class Files(Protocol):
    """Reads the files that a scenario names. A request holds `file` and the reader's options."""

    def spectrum(self, request: Mapping[str, Any], quantity: Quantity) -> Spectrum: ...

    def dataset(self, request: Mapping[str, Any], content: str) -> Dataset: ...


def check_name(name: object, dotted: bool) -> Iterator[Problem]:
    if not isinstance(name, str) or not name or name != name.strip() or not name.isprintable():
        yield Problem(shown(name), "a name must be printable text without spaces at its ends")
    elif not dotted and (len(name) > MAX_NAME_LENGTH or "." in name or '"' in name):
        yield Problem(shown(name), f"a name has at most {MAX_NAME_LENGTH} characters, and no dots or quotation marks")


def _wrong(spec: Spec, value: Any) -> InputError:
    hint = ""
    if spec.unit == "fraction" and isinstance(value, int | float) and 1 < value <= 100:
        hint = f". It is a fraction: for {value:g}% write {value / 100:g}"
    return refuse("", f"found {shown(value)}; allowed: {spec.allowed}{hint}")


def _has_flag(value: Any) -> bool:
    return any(map(_has_flag, value)) if isinstance(value, list | tuple) else isinstance(value, bool)


def _fits(spec: Spec, value: Any) -> bool:
    if isinstance(spec, PolygonsSpec):
        corners = [corner for polygon in value for corner in polygon]
        sized = 0 < len(value) <= MAX_LIST_LENGTH and max(map(len, value)) <= MOST_CORNERS
        return sized and all(len(corner) == 2 and all(map(spec.admits, corner)) for corner in corners)
    if isinstance(spec, SidesSpec):
        return 0 < len(value) == len(set(value)) and all(map(spec.knows, value))
    match spec.kind:
        case "number" | "integer":
            return spec.admits(value)
        case "numbers" | "rows":
            table = value if spec.kind == "rows" else (value,)
            shaped = all(len(row) == len(spec.columns) for row in table) if spec.columns else True
            return shaped and 0 < len(value) <= MAX_LIST_LENGTH and all(spec.admits(x) for row in table for x in row)
        case "choices":
            return 0 < len(value) == len(set(value)) and set(value) <= set(spec.choices)
        case "references":
            return 0 < len(value) == len(set(value))
        case "text":
            return len(value) <= MAX_TEXT_LENGTH
    return True


def check_plain(spec: Spec, value: Any, convert: Callable[[Any], Any]) -> Any:
    """A number, flag, name or list: pydantic's `convert` gives its type, and the declaration its range."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    try:
        listed = spec.paired(value) if isinstance(spec, PolygonsSpec) else value
        converted = convert(spec.as_text(value) if isinstance(spec, SidesSpec) else listed)
    except ValidationError:
        raise _wrong(spec, value) from None
    if (spec.kind != "flag" and _has_flag(value)) or not _fits(spec, converted):
        raise _wrong(spec, value)
    if spec.kind == "choice" and converted not in spec.choices:
        raise refuse("", f"found {shown(value)}; allowed: {spec.allowed}")
    if spec.kind == "material" and converted not in materials(spec.refers):
        raise refuse("", f"{shown(value)} is not built in; {suggest(converted, materials(spec.refers))}")
    return converted


def _file_request(spec: Spec, value: Any, files: Files | None) -> Mapping[str, Any] | None:
    """The request to read a file, if the value is one."""
    if isinstance(value, str | PathLike):
        value = {"file": fspath(value)}
    if not (isinstance(value, Mapping) and "file" in value):
        return None
    if not isinstance(value["file"], str):
        raise refuse("file", f"found {shown(value['file'])}; allowed: a file's name")
    if files is None:
        names = f" The built-in names are {', '.join(spec.choices)}." if spec.choices else ""
        remedy = f"read it with techno.read_{spec.content or 'spectrum'} and give the result"
        raise refuse("", f"{shown(value['file'])} is taken as a file, and a scenario reads none: {remedy}.{names}")
    return value


def _read(read: Callable[[], Any]) -> Any:
    """A reader names its file and line; that goes into the cause, since the place is the field."""
    try:
        return read()
    except InputError as error:
        raise InputError(Problem("", str(problem)) for problem in error.problems) from None
    except ValueError as error:
        raise refuse("", str(error)) from None


def _only(keys: tuple[str, ...], value: Mapping[str, Any]) -> None:
    if unknown := [Problem(str(key), f"unknown key; {suggest(str(key), keys)}") for key in value if key not in keys]:
        raise InputError(unknown)


def _stored_spectrum(value: Mapping[str, Any]) -> Spectrum:
    _only(("wavelength_nm", "values", "source", "warnings"), value)
    source, warnings = value.get("source", ""), value.get("warnings", ())
    if not (isinstance(warnings, list | tuple) and all(isinstance(line, str) for line in (source, *warnings))):
        raise refuse("", "source must be text, and warnings a list of text")
    spectrum: Spectrum = _read(
        lambda: Spectrum(value.get("wavelength_nm", ()), value.get("values", ()), source, tuple(warnings))
    )
    return spectrum


def _check_range(spec: Spec, wavelength_nm: Array, values: Array) -> None:
    for index in (values.argmin(), values.argmax()):
        if not spec.admits(values[index]):
            raise refuse("", f"found {values[index]:g} at {wavelength_nm[index]:g} nm; allowed: {spec.bounds}")


def read_spectrum(spec: Spec, value: Any, files: Files | None) -> Any:
    """A number, a built-in name, a Shape or a Spectrum, out of any form that a scenario may give."""
    if isinstance(value, str) and value.lower() in spec.choices:
        return value.lower()
    if isinstance(value, str):
        with suppress(ValueError):  # a number in quotation marks is no file's name
            value = float(value)
    value = value.item() if isinstance(value, np.number) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not (spec.constant and abs(value) < 1e300 and spec.admits(float(value))):
            raise _wrong(spec, value)
        return float(value)
    if (request := _file_request(spec, value, files)) is not None:
        assert files is not None and spec.quantity is not None
        quantity = spec.quantity
        value = _read(lambda: files.spectrum(request, quantity))
    elif isinstance(value, Mapping):
        stored = "wavelength_nm" in value or "values" in value
        value = _stored_spectrum(value) if stored else spec.shape.model_validate(value)
    if isinstance(value, Spectrum):
        _check_range(spec, value.wavelength_nm, value.values)
    elif isinstance(value, spec.shape):
        _check_range(spec, NODES_NM, value.on_grid)
    else:
        raise _wrong(spec, value)
    return value


def read_dataset(spec: Spec, value: Any, files: Files | None) -> Any:
    """A built-in name or a Dataset."""
    if isinstance(value, str) and value.lower() in spec.choices:
        return value.lower()
    if (request := _file_request(spec, value, files)) is not None:
        assert files is not None
        value = _read(lambda: files.dataset(request, spec.content))
    elif isinstance(value, Mapping):
        stored = value
        _only(("columns", "details"), stored)
        value = _read(lambda: Dataset(stored.get("columns", {}), stored.get("details")))
    if not isinstance(value, Dataset):
        raise _wrong(spec, value)
    if spec.check and (causes := list(spec.check(value))):
        raise InputError(Problem("", cause) for cause in causes)
    return value
