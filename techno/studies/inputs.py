"""The inputs that a study varies: their names, ranges and distributions."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from pydantic import ValidationError

from techno.catalogue import format_number
from techno.errors import InputError, Problem, refuse, shown
from techno.scenario import Scenario
from techno.scenario.fields import Spec
from techno.scenario.paths import find
from techno.scenario.prices import unit_of
from techno.scenario.shape import Shape
from techno.scenario.table import problems_of
from techno.scenario.uncertain import Uncertain, correlation_problems
from techno.spectra.spectrum import Array
from techno.studies.checks import Checks, is_number, listed
from techno.studies.job import Axis

# Paths out of the scenario's `uncertain` tables, or each path's own (low, high) or distribution.
Inputs: TypeAlias = Iterable[str] | Mapping[str, tuple[float, float] | Mapping[str, Any] | Uncertain | None] | None

_NOTABLE_CUT = 0.01
_WIDE = 100  # a range of this ratio or more is searched evenly in its logarithm


@dataclass(frozen=True)
class Number:
    """One number of a scenario."""

    path: str
    label: str
    spec: Spec
    own: float | None  # the scenario's value, if it has one

    @classmethod
    def at(cls, scenario: Scenario, path: Any) -> "Number":
        if not isinstance(path, str):
            raise refuse(shown(path), "is not a dotted path, such as device.width_m")
        path = path.replace('"', "")
        found = find(scenario, path)
        if not found.is_number or path.startswith("uncertain.") or path == "format":
            raise refuse(path, "is not a single number of the model, so this study cannot vary it")
        return cls(path, input_label(scenario, path), replace(found.spec, unit=unit_of(scenario, path)), found.value)

    @property
    def whole(self) -> bool:
        return self.spec.kind == "integer"

    @property
    def axis(self) -> Axis:
        return Axis(self.path, self.whole)

    @property
    def limits(self) -> tuple[float, float]:
        """The field's range, whether or not its ends are allowed."""
        spec = self.spec
        return (
            next((bound for bound in (spec.ge, spec.gt) if bound is not None), -math.inf),
            next((bound for bound in (spec.le, spec.lt) if bound is not None), math.inf),
        )

    def within(self, low: float, high: float) -> tuple[float, float]:
        """The lowest and highest allowed values in a range."""
        least, most = self.limits
        low, high = max(low, least), min(high, most)
        step = 1.0 if self.whole else 1e-9 * min(high - low, 1.0)
        low, high = low + step * (low == self.spec.gt), high - step * (high == self.spec.lt)
        return (float(np.ceil(low)), float(np.floor(high))) if self.whole else (low, high)

    def check_range(self, place: str, low: float | None, high: float | None) -> tuple[float, float]:
        """Stated ends must lie in the field's range, and leave something to vary."""
        least, most = self.limits
        ends = {name: end for name, end in (("low", low), ("high", high)) if end is not None}
        if outside := [name for name, end in ends.items() if not least <= end <= most]:
            raise InputError(Problem(place, f"{n} is {ends[n]:g}; allowed: {self.spec.bounds}") for n in outside)
        low, high = self.within(ends.get("low", least), ends.get("high", most))
        if not low < high:
            raise refuse(place, "low must be below high" + (", with two whole numbers in range" * self.whole))
        return low, high

    def words(self, value: float, stderr: float = 0.0) -> str:
        number = format_number(value, stderr) if stderr else short_number(value)
        return f"{number} {self.spec.unit.replace('fraction', '')}".rstrip()


def short_number(value: float) -> str:
    """Four significant figures, without trailing zeros or a needless exponent."""
    return f"{float(f'{value:.4g}'):,.9g}"


def input_label(scenario: Scenario, path: str) -> str:
    """A field's label, with the names that tell it from others of its kind."""
    steps, names = path.split("."), []
    for depth in range(1, len(steps)):
        parent, step = find(scenario, ".".join(steps[:depth])), steps[depth]
        if isinstance(parent.value, dict):
            names.append(step)
        elif isinstance(parent.value, Shape):
            names.append(parent.spec.label.lower())
        elif isinstance(parent.value, tuple):
            named = parent.spec.columns and not isinstance(parent.value[0], tuple)
            names.append(parent.spec.columns[int(step)] if named else step)
    title = find(scenario, path).spec.label
    return f"{title} ({', '.join(names)})" if names else title


@dataclass(frozen=True)
class Range:
    """A number that is searched between two ends."""

    number: Number
    low: float
    high: float

    @classmethod
    def of(cls, number: Number, ends: Any) -> "Range":
        pair = listed(ends)
        if len(pair) != 2 or not all(map(is_number, pair)):
            raise refuse(number.path, f"found {shown(ends)}; allowed: a range, as (low, high)")
        return cls(number, *number.check_range(number.path, float(pair[0]), float(pair[1])))

    @property
    def _logarithmic(self) -> bool:
        return self.low > 0 and self.high >= _WIDE * self.low

    def at(self, shares: Array) -> Array:
        """The values at shares of the way from low to high."""
        pad = 0.499 * self.number.whole  # so that rounding gives the ends their full share
        low, high = self.low - pad, self.high + pad
        values = low ** (1 - shares) * high**shares if self._logarithmic else low * (1 - shares) + high * shares
        return np.clip(np.round(values) if self.number.whole else values, self.low, self.high)

    def share(self, value: float) -> float:
        scale = math.log if self._logarithmic else float
        return (scale(value) - scale(self.low)) / (scale(self.high) - scale(self.low))


@dataclass(frozen=True)
class Distribution:
    """A number that is drawn at random, cut off at `low` and `high`."""

    number: Number
    given: Uncertain
    centre: float  # the mode, mean or median
    low: float
    high: float
    lost_partners: tuple[str, ...] = ()  # correlated with it in the scenario, and not in this study
    outdated: bool = False  # whether the scenario's value has left the range that the scenario states for it

    @classmethod
    def stated(cls, number: Number, given: Uncertain) -> "Distribution":
        """From the scenario's own table, which may be older than the value. The stated range still holds.

        If the value cannot be the centre, the nearest end of the range is.
        """
        low, high = -math.inf if given.low is None else given.low, math.inf if given.high is None else given.high
        if number.own is None or low <= number.own <= high:
            return cls.of(number, given)
        try:
            made = cls.of(number, given)
        except InputError:
            made = cls.of(replace(number, own=min(max(number.own, low), high)), given)
        return replace(made, number=number, outdated=True)

    @classmethod
    def of(cls, number: Number, given: Uncertain) -> "Distribution":
        place = f"uncertain.{number.path}"
        low, high = number.check_range(place, given.low, given.high)
        name = {"triangular": "mode", "normal": "mean", "lognormal": "median"}.get(given.distribution)
        if name is None:
            return cls(number, given, (low + high) / 2, low, high)
        centre = number.own if getattr(given, name) is None else getattr(given, name)
        if centre is None:
            raise refuse(f"{place}.{name}", "missing, and the scenario has no value of its own to stand for it")
        if (
            name == "mode"
            and given.low is not None
            and given.high is not None
            and not given.low <= centre <= given.high
        ):
            raise refuse(f"{place}.mode", f"missing, and the scenario's own value, {centre:g}, is outside low to high")
        if name == "median" and centre <= 0:
            raise refuse(f"{place}.median", f"missing, and the scenario's own value, {centre:g}, is not above 0")
        made = cls(number, given, centre, low, high)
        if name != "mode" and not made.kept(low, high) > 1e-6:
            cause = f"almost none of this distribution lies in the range from {low:g} to {high:g}"
            raise refuse(place, f"{cause}, since its {name} is {centre:g}; move its low and high to hold that")
        return made

    @property
    def bounded(self) -> bool:
        return self.given.distribution in ("uniform", "triangular")

    def _score(self, value: float) -> float:
        """How many standard deviations a value lies above the centre."""
        if self.given.geometric_sd is not None:
            return math.log(value / self.centre, self.given.geometric_sd) if value > 0 else -math.inf
        assert self.given.sd is not None
        return (value - self.centre) / self.given.sd

    def kept(self, low: float, high: float) -> float:
        """The share of a normal or lognormal distribution that lies in a range."""
        return (math.erf(self._score(high) / math.sqrt(2)) - math.erf(self._score(low) / math.sqrt(2))) / 2

    def at(self, quantiles: Array) -> Array:
        """The inverse of the cumulative distribution. Whole numbers are rounded, with the ends given a full share."""
        from scipy import stats

        pad = 0.5 * self.number.whole
        low, high = self.low - pad, self.high + pad
        if self.given.distribution == "uniform":
            values = low * (1 - quantiles) + high * quantiles
        elif self.given.distribution == "triangular":
            values = stats.triang.ppf(quantiles, np.clip((self.centre - low) / (high - low), 0, 1), low, high - low)
        else:
            scores = stats.truncnorm.ppf(np.clip(quantiles, 1e-12, 1 - 1e-12), self._score(low), self._score(high))
            spread = self.given.geometric_sd
            values = self.centre * spread**scores if spread else self.centre + self.given.sd * scores
        return np.asarray(np.clip(np.round(values) if self.number.whole else values, self.low, self.high))

    def warnings(self) -> list[str]:
        lost = [
            f"{self.number.path} and {other} are correlated in the scenario, but this study gives one of them its own "
            "range or distribution, and so draws them independently."
            for other in self.lost_partners
        ]
        return lost + self._outdated() + self._cut_off()

    def _outdated(self) -> list[str]:
        if not self.outdated or self.number.own is None:
            return []
        stated = (("low", self.given.low), ("high", self.given.high))
        ends = ", ".join(f"{name} = {end:g}" for name, end in stated if end is not None)
        return [
            f"{self.number.path} is {self.number.own:g}, outside the range stated for it ({ends}). The study keeps to "
            "that range, so its figures are not for this design. Move low and high in "
            f'[uncertain."{self.number.path}"] to hold the value.'
        ]

    def _cut_off(self) -> list[str]:
        """Says so if the field's range, and not the stated ends, cuts off a notable share."""
        if self.bounded:
            return []
        low, high = self.given.low, self.given.high
        stated = self.kept(-math.inf if low is None else low, math.inf if high is None else high)
        pad = 0.5 * self.number.whole
        cut = 1 - self.kept(self.low - pad, self.high + pad) / stated
        if cut < _NOTABLE_CUT:
            return []
        return [
            f"{cut:.0%} of the distribution of {self.number.path} lies outside its allowed range "
            f"({self.number.spec.bounds}) and is cut off, which moves its mean."
        ]


def _uncertain(scenario: Scenario, path: str, given: Any) -> Uncertain:
    if given is None:
        if path not in scenario.uncertain:
            raise refuse(path, f'has no distribution; give it a range, or an [uncertain."{path}"] table')
        return scenario.uncertain[path]
    if not isinstance(given, Mapping | Uncertain):
        if len(pair := listed(given)) != 2:
            raise refuse(path, f"found {shown(given)}; allowed: (low, high), or a distribution's table")
        given = {"low": pair[0], "high": pair[1]}
    try:
        return Uncertain.model_validate(given)
    except ValidationError as error:
        raise InputError(Problem(f"uncertain.{path}.{p.place}", p.cause) for p in problems_of(error)) from None


def distributions(checks: Checks, scenario: Scenario, inputs: Inputs) -> list[Distribution]:
    """The distributions of the chosen inputs; by default, all of the scenario's."""
    chosen = scenario.uncertain if inputs is None else inputs
    pairs = list(chosen.items()) if isinstance(chosen, Mapping) else [(path, None) for path in listed(chosen)]
    if not pairs:
        checks.add("uncertain", 'missing; add an [uncertain."PATH"] table, or name an input (--vary PATH=LOW:HIGH)')
    found = {}
    for path, given in pairs:
        with checks.gathering():
            number = Number.at(scenario, path)
            table = _uncertain(scenario, number.path, given)
            make = Distribution.stated if table == scenario.uncertain.get(number.path) else Distribution.of
            found[number.path] = make(number, table)
    own = {path for path, each in found.items() if each.given == scenario.uncertain.get(path)}
    for path, each in found.items():
        stated = scenario.uncertain[path].partners if path in scenario.uncertain else {}
        if path in own:
            each = replace(each, given=each.given.renamed({other: other for other in own}))
        elif unknown := sorted(each.given.partners.keys() - found.keys() - scenario.uncertain.keys()):
            checks.add(f"uncertain.{path}.correlated_with", f"{unknown[0]} is not an input of this study")
        lost = (other for other in stated if other in found and other not in each.given.partners)
        found[path] = replace(each, lost_partners=tuple(lost))
    checks.problems += correlation_problems({path: each.given for path, each in found.items()})
    return list(found.values())


def draw(drawn: Iterable[Distribution | Range], shares: Array) -> Array:
    """Points of the unit cube as rows of input values."""
    return np.column_stack([each.at(shares[:, column]) for column, each in enumerate(drawn)])
