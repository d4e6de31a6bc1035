"""Checks of a study's arguments, which gather every problem before any work starts."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, cast

from techno.catalogue import describe, format_given, label
from techno.errors import InputError, Problem, refuse, shown
from techno.scenario import Scenario
from techno.spectra.spectrum import Array

MAX_SAMPLES = 2_000_000
MAX_VALUES = 50_000_000  # samples times columns: 400 MB

_CONDITION = re.compile(r"\s*([^<>=≤≥]+?)\s*(<=?|>=?|≤|≥)\s*([^\s%]+)\s*(%?)\s*")


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(-1e300 < cast(float, value) < 1e300)


def listed(given: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


@dataclass(frozen=True)
class Condition:
    """A limit on a metric, written like "appearance.avt >= 0.5"."""

    metric: str
    operator: str
    limit: float

    @classmethod
    def parse(cls, text: Any) -> "Condition":
        match = _CONDITION.fullmatch(text) if isinstance(text, str) and len(text) < 500 else None
        try:
            limit = float(match[3]) if match else math.nan
        except ValueError:
            limit = math.nan
        if not (match and is_number(limit)):
            raise refuse(shown(text), "write it as METRIC >= NUMBER or METRIC <= NUMBER, such as appearance.avt >= 0.5")
        unit = describe(match[1]).unit
        if match[4] and unit != "fraction":
            raise refuse(shown(text), f"{match[1]} is not a fraction, so its limit cannot be a percentage")
        return cls(match[1], {"≤": "<=", "≥": ">="}.get(match[2], match[2]), limit / 100 if match[4] else limit)

    def excess(self, values: Array) -> Array:
        """How far values lie on the wrong side of the limit; negative on the right side."""
        return values - self.limit if "<" in self.operator else self.limit - values

    def holds(self, values: Array) -> Any:
        """False where there is no value."""
        return self.excess(values) <= 0 if "=" in self.operator else self.excess(values) < 0

    def __str__(self) -> str:
        return f"{self.metric} {self.operator} {self.limit:.12g}"

    @property
    def words(self) -> str:
        relation = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}[self.operator]
        return f"{label(self.metric)} {relation} {format_given(self.metric, self.limit)}"


class Checks:
    """Gathers problems, and raises them together at the end of its `with` block."""

    def __init__(self, scenario: Scenario) -> None:
        if not isinstance(scenario, Scenario):
            raise refuse("scenario", f"found {shown(scenario)}; allowed: a Scenario, such as techno.load('window')")
        self.problems: list[Problem] = []

    def __enter__(self) -> "Checks":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None and self.problems:
            raise InputError(self.problems)

    def add(self, place: str, cause: str) -> None:
        self.problems.append(Problem(place, cause))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def whole(self, name: str, value: Any, least: int, most: int) -> None:
        if isinstance(value, bool) or not (isinstance(value, Integral) and least <= int(value) <= most):
            self.add(name, f"found {shown(value)}; allowed: a whole number from {least:,} to {most:,}")

    def seed(self, value: Any) -> None:
        self.whole("seed", value, 0, 10**15)

    def options(self, options: Mapping[str, Any]) -> None:
        if unknown := sorted(options.keys() - {"threads", "progress", "scheduler", "checkpoint"}):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        threads, scheduler = options.get("threads"), options.get("scheduler")
        if threads is not None:
            self.whole("threads", threads, 1, 1024)
        if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
            self.add("scheduler", f"found {shown(scheduler)}; allowed: an address, such as tcp://127.0.0.1:8786")

    def metrics(self, place: str, given: Any, *, needed: bool = True) -> tuple[str, ...]:
        names = listed(given)
        if needed and not names:
            self.add(place, "missing; name a metric, such as electrical.pce")
        for name in names:
            with self.gathering():
                if not isinstance(name, str):
                    raise refuse(place, f"found {shown(name)}; allowed: a metric's name, such as electrical.pce")
                describe(name)
        return tuple(dict.fromkeys(map(str, names)))

    def conditions(self, given: Any) -> tuple[Condition, ...]:
        conditions = []
        for text in listed(given):
            with self.gathering():
                conditions.append(Condition.parse(text))
        return tuple(dict.fromkeys(conditions))


def check_size(place: str, samples: int, columns: int) -> None:
    most = min(MAX_SAMPLES, MAX_VALUES // columns)
    if samples > most:
        raise refuse(place, f"this makes {samples:,} runs of the model; allowed: up to {most:,}")
