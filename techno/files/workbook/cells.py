"""One value as a cell shows it, and back."""

import json
import math
import re
import tomllib
from contextlib import suppress
from dataclasses import replace
from typing import Any

from techno.errors import InputError, refuse, shown
from techno.files.sheets import Cell, Unreadable
from techno.files.workbook.layout import LEFT_OUT, NO_PARTS, POSITION, SHAPE, fold, match
from techno.files.workbook.numerals import Percent, is_numeral, read_number, takes_percent
from techno.scenario.fields import Spec
from techno.scenario.materials import materials
from techno.scenario.shape_fields import PolygonsSpec

MOST_INLINE = 24  # numbers in one cell; longer lists stand in a block

_FLAGS = {"yes": True, "true": True, "on": True, "y": True, "1": True}
_FLAGS |= {"no": False, "false": False, "off": False, "n": False, "0": False}
_DASHES = ("-", "–", "—", "n/a", "none", "(none)", "left out")
_LISTED = re.compile(r'"[^"]*"|[^\s,;"][^\n,;"]*')  # a name in a list, quoted if it holds a separator
_LIKE_AN_ESCAPE = re.compile(r"(?<=x[0-9A-Fa-f]{4})_")  # .xlsx spells a control character as _x000D_


class LeftOut:
    """The reading of a cell that takes a value, a part or a section out."""


def trim(text: str) -> str:
    return text.strip().strip("\u200b\ufeff").strip()


def is_blank(cell: Cell | None) -> bool:
    return cell is None or (isinstance(cell, str) and not trim(cell))


def write_text(text: str, *, quote: bool = False) -> str:
    """Text as it is, or in quotation marks where it would otherwise be read as something else."""
    misread = not text or text != trim(text) or text.startswith('"') or fold(text) in (LEFT_OUT, *_DASHES)
    if quote or misread or "\r" in text or _LIKE_AN_ESCAPE.search(text):
        return _LIKE_AN_ESCAPE.sub(r"\\u005f", json.dumps(text, ensure_ascii=False))
    return text


def read_text(cell: Cell) -> str:
    if isinstance(cell, Unreadable):
        raise refuse("", cell.cause)
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0").lower()
    text = trim(cell)
    if text.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(text))
    return text


def _write_numbers(values: tuple[float, ...]) -> str:
    return "; ".join(repr(value).removesuffix(".0") for value in values)


def write_cell(spec: Spec, value: Any) -> str | float:
    """A number, a word or a short list."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return write_text(value) if spec.kind in ("text", "reference") else value
    if spec.kind == "choices":
        return ", ".join(value)
    if spec.kind == "references":
        return ", ".join(write_text(name, quote=not _LISTED.fullmatch(name)) for name in value)
    if isinstance(spec, PolygonsSpec):
        return "\n".join(_write_numbers(sum(corners, ())) for corners in value)
    if spec.kind == "rows":
        return "\n".join(map(_write_numbers, value))
    if spec.kind == "numbers":
        return _write_numbers(value) if len(value) > 1 else float(value[0])
    number: float = value
    return number


def read_numeral(cell: Cell, spec: Spec, marks: frozenset[str]) -> float:
    if isinstance(cell, Unreadable):
        raise refuse("", cell.cause)
    if isinstance(cell, Percent):
        if takes_percent(spec):
            return float(cell)
        cause = f"shows {100 * cell:g}%, but this input is in {spec.unit}; format the cell as General and type it again"
        raise refuse("", cause)
    value = read_number(cell, spec, marks) if isinstance(cell, str) else cell
    if isinstance(value, bool) or not abs(value) <= 1.7976931348623157e308:
        raise refuse("", f"found {shown(cell)}; allowed: {spec.allowed}")
    return value


def _read_list(text: str, spec: Spec, marks: frozenset[str]) -> list[float]:
    """The strongest separator that is present splits, so that a comma may still be a decimal mark."""
    text = text.strip("[]() \t,")
    for separator in (r"[;\n]", r",\s", r"\sto\s|–|(?<=[0-9])\s?-\s?(?=[0-9])", r"\s", ","):
        if len(parts := [part for part in re.split(separator, text) if part.strip()]) > 1:
            break
    if separator == "," and len(parts) == 2 and len(spec.columns) != 2:
        parts = [text]
    if not any("," in part for part in parts):
        marks = frozenset(".")
    try:
        return [read_number(part, replace(spec, kind="number"), marks) for part in parts]
    except InputError as error:
        raise refuse("", f"{error}; separate the numbers with semicolons") from None


def _read_inline(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        raise refuse("", f'found {shown(text)}; a table in a cell reads like {{file = "a.csv", series = 2}}') from None


def _read_optical(text: str, spec: Spec, marks: frozenset[str]) -> Any:
    if text.startswith("{"):
        return _read_inline(text)
    if spec.kind == "spectrum" and fold(text) == SHAPE:
        return SHAPE
    if spec.kind == "spectrum" and re.match(r"[-+−]?[0-9.,]", text) and not re.search(r"\.[A-Za-z]\w*$", text):
        with suppress(InputError):
            return read_number(text, spec, marks)
        if is_numeral(text):
            return read_number(text, spec, marks)
    return match(text, spec.choices) or text


def _read_flag(cell: Cell, text: str) -> bool:
    if fold(text) not in _FLAGS:
        raise refuse("", f"found {shown(cell)}; allowed: yes or no")
    return _FLAGS[fold(text)]


def read_cell(spec: Spec, cell: Cell, marks: frozenset[str]) -> Any:
    """A cell as the plain value that the schema checks, or LeftOut. The name of a block or a file stays text."""
    text = read_text(cell)
    word = fold(cell)
    if spec.kind == "tables" and word == NO_PARTS:
        return NO_PARTS
    if word == LEFT_OUT or (word in _DASHES and spec.kind != "text" and match(text, spec.choices) is None):
        return LeftOut
    match spec.kind:
        case "number" | "integer":
            if spec is POSITION and _FLAGS.get(word) is False and word != "0":
                return LeftOut
            number = read_numeral(cell, spec, marks)
            return int(number) if spec.kind == "integer" and number == int(number) and abs(number) < 1e18 else number
        case "flag":
            return _read_flag(cell, text)
        case "table":
            return True if _read_flag(cell, text) else LeftOut
        case "tables":
            raise refuse("", f"found {shown(cell)}; allowed: {NO_PARTS} or nothing, since each part has its own rows")
        case "choice":
            return match(text, spec.choices) or text
        case "material":
            return match(text, materials(spec.refers)) or text
        case "choices":
            return [match(name, spec.choices) or name for name in re.findall(r"""[^\s,;\[\]"']+""", text)]
        case "references" if isinstance(cell, str):
            return [read_text(name) for name in _LISTED.findall(re.sub(r'^\[\s*(".*")\s*\]$', r"\1", trim(cell)))]
        case "references":
            return [text]
        case "numbers" | "rows" if not isinstance(cell, str):
            return [read_numeral(cell, spec, marks)]
        case "numbers" if not text[:1].isalpha():
            return _read_list(text, spec, marks)
        case "rows" if not text[:1].isalpha():
            return [_read_list(line, spec, marks) for line in re.split(r"[\n|\]]", text) if line.strip("[, \r")]
        case "spectrum" | "dataset":
            return _read_optical(text, spec, marks) if isinstance(cell, str) else read_numeral(cell, spec, marks)
    return text


def same(a: Any, b: Any) -> bool:
    """Whether two readings agree to the 15 digits that spreadsheet programs keep."""
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-14)
    if isinstance(a, str) and isinstance(b, str):
        return fold(a) == fold(b)
    return bool(a == b)
