"""What a path ends in. It is plain data, so that it can be stored with the visitor's work."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import chain
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from techno.catalogue import catalogue, describe, format_number, format_range, format_value, label, shown_unit
from techno.dashboard import units
from techno.dashboard.jobs import Progress
from techno.model import Result, evaluate
from techno.report import wording
from techno.report.markup import Chart
from techno.scenario import Scenario
from techno.scenario.remedies import InputWarning
from techno.studies.inputs import Number, input_label, short_number

if TYPE_CHECKING:
    from techno.studies import Ranges

RANGE_SAMPLES = 64


class Figure(TypedDict):
    """A metric in its own unit. `low` and `high` are its P10 and P90 over the uncertain inputs, or NaN."""

    metric: str
    label: str
    value: float
    low: float
    high: float
    span: str  # the range in words, without its unit; empty if the uncertain inputs do not move it


class Table(TypedDict):
    title: str
    caption: str
    rows: list[list[str]]  # the headings first


class Answer(TypedDict):
    scenario: Scenario  # the design that the figures are of
    lines: list[str]  # the verdict first
    figures: list[Figure]
    tables: list[Table]
    charts: list[Chart]
    warnings: list[str]
    notes: list[str]
    more: NotRequired[dict[str, Any]]  # what a path's own downloads need


@dataclass
class Tally:
    """One bar of progress for several studies in a row."""

    progress: Progress
    expected: int
    done: int = 0

    def study(self, name: str = "") -> dict[str, Any]:
        """The options of the next study. One with a name goes on from where a restart interrupted it."""
        before = self.done

        def report(done: int, _: int) -> None:
            self.done = before + done
            self.progress(self.done, max(self.expected, self.done + 1))

        return {"progress": report} | ({"checkpoint": self.progress.checkpoint(name)} if name else {})

    def evaluate(self, scenario: Scenario, metrics: Iterable[str] | None = None) -> Result:
        report = self.study()["progress"]
        return evaluate(scenario, metrics, progress=lambda *_: report(1, 1))


def amount(metric: str, value: float) -> str:
    """In the unit that people read, without that unit."""
    return format_number(value * shown_unit(metric)[1]) if math.isfinite(value) else "none"


def ranged_words(figure: Figure) -> str:
    """A figure that has a value, with its unit and its range."""
    return format_value(figure["metric"], figure["value"]) + f" (range {figure['span']})" * bool(figure["span"])


def outside_note(figure: Figure) -> str:
    """A sentence to follow a figure that lies beyond its own range, which would otherwise read as a mistake."""
    if not (figure["span"] and (figure["value"] < figure["low"] or figure["value"] > figure["high"])):
        return ""
    return " The figure lies outside its range because its inputs are near one end of theirs, so quote the range."


def cards(figures: Sequence[Figure]) -> str:
    """HTML, in the style of the other pages' headline cards."""

    def card(figure: Figure) -> str:
        metric, unit = figure["metric"], shown_unit(figure["metric"])[0] * math.isfinite(figure["value"])
        value = amount(metric, figure["value"])
        note = f"Range {figure['span']}" * bool(figure["span"])
        return (
            f'<div class="t-card" data-metric="{escape(metric)}" title="{escape(describe(metric).description)}">'
            f'<div class="t-label">{escape(figure["label"])}</div><div class="t-value">{value} '
            f'<span class="t-unit">{escape(unit)}</span></div>'
            f'<span class="t-note">{escape(note)}</span></div>'
        )

    return f'<div class="t-cards">{"".join(map(card, figures))}</div>'


def ranged(
    tally: Tally, result: Result, labels: Mapping[str, str], studied: Iterable[str]
) -> tuple[list[Figure], "Ranges"]:
    """A figure for each of the `labels`, with its range if it is among the `studied`. An empty label is the usual."""
    from techno.studies import ranges

    study = ranges(result.scenario, list(studied), samples=RANGE_SAMPLES, **tally.study("ranges"))
    figures = []
    for name, title in labels.items():
        low, high = (found.p10, found.p90) if (found := study.get(name)) else (math.nan, math.nan)
        span = format_range(name, found, unit=False) if found and found.varies else ""
        value = result.get(name, math.nan)
        figures.append(Figure(metric=name, label=title or label(name), value=value, low=low, high=high, span=span))
    return figures, study


def warnings_on(result: Result, *more: Iterable[str], first: Iterable[str] = ()) -> list[str]:
    """In the form's words, and without those that start with the name of a metric which the result leaves out.

    One that a study repeats with other figures, for a plate or a sample, stands once. They are plain text: a remedy's
    button would change the open scenario of that name, which need not be the one that the answer is for.
    """
    hidden = tuple(
        f"{each.name}:" for each in catalogue() if each.name not in result and each.name not in result.absent
    )
    grave = [line for line in result.warnings if isinstance(line, InputWarning) and line.steps is None]
    kept: dict[str, str] = {}
    for line in chain(grave, first, result.warnings, *more):
        kind = re.sub(r"-?\d[\d.,]*", "#", line)
        if not line.startswith(hidden) and not kind.endswith(tuple(kept)):
            kept[kind] = wording.warning(line, result.scenario)
    return list(kept.values())


def uncertain_note(scenario: Scenario) -> str:
    if not scenario.uncertain:
        return "No input is marked as uncertain, so there are no ranges. Add some on the Sensitivity page."
    names = "; ".join(input_label(scenario, path) for path in scenario.uncertain)
    return f"The ranges come from these uncertain inputs, and all others are taken as exact: {names}."


def input_words(number: Number, value: float) -> str:
    """An input's value as the forms take it, without its unit."""
    return short_number(float(f"{units.typed(value, number.spec.unit):.3g}"))
