"""A visitor's values as JSON and back. Only the kinds listed here are made, so a file can never name code to run."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from techno.dashboard.finding import Finding, KeptStudy
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.scenario.remedies import InputWarning
from techno.spectra.spectrum import Spectrum
from techno.studies import Study

# Maps and pictures would make the browser fetch from an address that the file names.
_TRACES = {"bar", "box", "contour", "heatmap", "histogram", "scatter", "scattergl", "violin", "waterfall"}


class Part(NamedTuple):
    """A large value, which has a member of the archive to itself."""

    value: object  # held so that its id is not used again
    name: str
    data: bytes


def to_json(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


class Packer:
    """Turns values into JSON. Large ones do not change, so those of an `earlier` packer are not written out again."""

    def __init__(self, earlier: "Packer | None" = None) -> None:
        self._earlier = earlier.parts if earlier else {}
        self.parts: dict[int, Part] = {}

    def _part(self, kind: str, value: object, write: Callable[[], bytes]) -> dict[str, str]:
        part = self.parts.get(id(value)) or self._earlier.get(id(value))
        if part is None:
            data, ending = write(), "" if kind == "upload" else ".json"
            part = Part(value, f"{kind}s/{hashlib.sha256(data).hexdigest()[:24]}{ending}", data)
        self.parts[id(value)] = part
        return {kind: part.name}

    def _table(self, table: pd.DataFrame) -> bytes:
        columns = [[self.pack(name), str(column.dtype), self.pack(column.tolist())] for name, column in table.items()]
        index = {"index": self.pack(table.index.tolist()), "index_names": self.pack(list(table.index.names))}
        return to_json(index | {"columns": columns})

    def _study(self, study: Study | KeptStudy) -> dict[str, Any]:
        names = [each.name for each in fields(study)] if isinstance(study, Study) else list(vars(study))
        kept = {name: getattr(study, name) for name in names} | {"tables": study.tables}
        return {"study": self.pack_each(kept)}

    def pack_each(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the named values that are data."""
        packed = {}
        for name, value in list(values.items()):
            try:
                packed[name] = self.pack(value)
            except TypeError:
                continue
        return packed

    def pack(self, value: Any) -> Any:
        """Numbers, text and lists stand as they are. Anything else is an object whose one key says what it is."""
        match value:
            case np.generic():
                return self.pack(value.item())
            case float() if not math.isfinite(value):
                return {"float": str(value)}
            case InputWarning():  # it comes back as plain text, which is then shown as it stands
                return str(InputWarning(value.words, path=value.path))
            case None | bool() | int() | float() | str():
                return value
            case list():
                return [self.pack(each) for each in value]
            case tuple():
                return {"tuple": self.pack(list(value))}
            case set() | frozenset():
                return {"set": self.pack(sorted(value, key=repr))}
            case dict():
                return {"dict": [self.pack(list(pair)) for pair in list(value.items())]}
            case np.ndarray():
                return {"array": self.pack(value.tolist())}
            case bytes():
                return self._part("upload", value, lambda: value)
            case Scenario():
                return self._part("scenario", value, lambda: to_json(value.to_dict()))
            case Spectrum():
                return {"spectrum": value.to_dict()}
            case pd.DataFrame():
                return self._part("table", value, lambda: self._table(value))
            case Figure():
                return self._part("figure", value, lambda: value.to_json().encode())
            case Chart(body=Figure()):
                return {"chart": self.pack([value.title, value.caption, value.body, value.wide])}
            case Study() | KeptStudy():
                return self._study(value)
            case Finding():
                return {"finding": self.pack([value.sentence, value.charts, value.study, value.warnings])}
            case _ if value is pd.NA:
                return None
        raise TypeError(f"a {type(value).__name__} cannot be stored")


def expect(value: Any, kind: Any) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"found a {type(value).__name__} where there should be another kind of value")
    return value


def _figure(data: bytes) -> Figure:
    plain = json.loads(data)
    layout = plain.get("layout", {})
    pictures = layout.get("images") or layout.get("template", {}).get("layout", {}).get("images")
    if pictures or any(trace.get("type", "scatter") not in _TRACES for trace in plain["data"]):
        raise ValueError("a figure is of a kind that techno does not draw")
    return Figure(plain["data"], layout, skip_invalid=True)


class Unpacker:
    """The reverse. What is not as `Packer` wrote it raises ValueError, TypeError, LookupError or AttributeError."""

    def __init__(self, read: Callable[[str], bytes]) -> None:
        self._read = read
        self._parts: dict[tuple[str, str], Any] = {}

    def _table(self, data: bytes) -> pd.DataFrame:
        plain = json.loads(data)
        columns = {
            self.unpack(name): pd.Series(self.unpack(cells), dtype=kind) for name, kind, cells in plain["columns"]
        }
        table = pd.DataFrame(columns, index=range(len(plain["index"])))
        return table.set_axis(pd.Index(self.unpack(plain["index"]))).rename_axis(self.unpack(plain["index_names"]))

    def _part(self, kind: str, name: str) -> Any:
        readers: dict[str, Callable[[bytes], Any]] = {
            "upload": bytes,
            "scenario": lambda data: Scenario.from_dict(json.loads(data)),
            "table": self._table,
            "figure": _figure,
        }
        if (kind, name) not in self._parts:
            self._parts[kind, name] = readers[kind](self._read(name))
        return self._parts[kind, name]

    def unpack_each(self, packed: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.unpack(value) for name, value in packed.items()}

    def unpack(self, packed: Any) -> Any:
        if isinstance(packed, list):
            return [self.unpack(each) for each in packed]
        if not isinstance(packed, dict):
            return packed
        ((kind, body),) = packed.items()
        match kind:
            case "float":
                return float(body)
            case "tuple":
                return tuple(self.unpack(body))
            case "set":
                return set(self.unpack(body))
            case "dict":
                return dict(self.unpack(body))
            case "array":
                return np.array(self.unpack(body))
            case "spectrum":
                return Spectrum(**body)
            case "chart":
                title, caption, figure, wide = self.unpack(body)
                return Chart(expect(title, str), expect(caption, str), expect(figure, Figure), bool(wide))
            case "study":
                return KeptStudy(**self.unpack_each(body))
            case "finding":
                sentence, charts, study, warnings = self.unpack(body)
                drawn = tuple(expect(each, Chart) for each in charts)
                return Finding(expect(sentence, str), drawn, expect(study, KeptStudy), tuple(map(str, warnings)))
        return self._part(kind, body)
