"""The report's first page, which can be read alone. Every sentence is made from the numbers."""

import datetime
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from operator import methodcaller
from typing import TYPE_CHECKING

from techno import known
from techno.catalogue import describe, format_given, format_number, format_range, format_value, label, shown_unit
from techno.errors import refuse
from techno.model import Result
from techno.report import findings, markup, wording
from techno.report.analysis import LEAD, MOST_DESIGNS, Analysis, figures, has
from techno.report.conditions import conditions
from techno.report.markup import Html
from techno.report.opening import verdict_lines
from techno.version import __version__

if TYPE_CHECKING:
    from techno.studies import Range

MOST_TITLE, MOST_QUESTION = 100, 300  # characters
_MOST_DRIVERS, _MOST_WARNINGS = 4, 3
_LEAST_SHARE = 0.005
# Columns of the table of glazings, for the best ordinary unit.
_ORDINARY = {
    "building.npv_usd_per_m2": "npv_usd_per_m2", "building.net_usd_per_m2": "net_usd_per_m2",
    "cost.price_usd_per_m2": "price_usd_per_m2", "thermal.u_w_per_m2_k": "u_w_per_m2_k",
    "appearance.avt": "visible_transmittance",
}  # fmt: skip
# For readers who do not know the field's abbreviations.
_SPELT_OUT = {
    "finance.lcoe_usd_per_kwh": "Cost of electricity (LCOE)",
    "building.lead_usd_per_m2": "Lead over ordinary glazing",
    "building.npv_usd_per_m2": "Net present value",
    "building.net_usd_per_m2": "Yearly saving",
    "thermal.u_w_per_m2_k": "Heat loss (U-value)",
    "appearance.avt": "Visible transmittance",
}


def check_heading(title: str, question: str) -> None:
    for name, text, most in (("title", title, MOST_TITLE), ("question", question, MOST_QUESTION)):
        if len(text) > most:
            raise refuse(name, f"has {len(text)} characters; the first page has room for {most}")


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{textwrap.wrap(text, most - 1)[0]}…"


def _name(result: Result) -> str:
    return _cut(result.scenario.name, 60)


def _quoted(result: Result) -> str:
    return f"“{_name(result)}”"


def _label(metric: str) -> str:
    return _SPELT_OUT.get(metric) or label(metric)


def _noun(metric: str) -> str:
    words = _label(metric)
    return words if words[:2].isupper() or words[1:2] == "-" else words[0].lower() + words[1:]


class Board:
    """`warnings` are by scenario name. Without an `appendix`, the page does not point to one."""

    def __init__(self, analysis: Analysis, warnings: Mapping[str, Sequence[str]], appendix: bool) -> None:
        self.analysis, self.warnings, self.appendix = analysis, warnings, appendix
        self.best, self.aim, self.shown = analysis.best, analysis.aim, analysis.designs[:MOST_DESIGNS]
        self.ranges = analysis.ranges.get(self.best.scenario.name)

    def _range(self, result: Result, metric: str) -> "Range | None":
        ranges = self.analysis.ranges.get(result.scenario.name)
        found = ranges.get(metric) if ranges else None
        return found if found and found.varies else None

    def title(self) -> str:
        count = len(self.analysis.designs)
        return self.best.scenario.name[:MOST_TITLE] if count == 1 else f"{count} designs compared"

    def _goal(self) -> str:
        """What a design must do, to follow "does" or "does not"."""
        metric, value, against = self.aim
        if against == "target" and value is not None:
            return f"reach the target of {format_given(metric, value)} for {_noun(metric)}"
        return "beat ordinary glazing" if against == "glazing" else f"match silicon PV on {_noun(metric)}"

    def question(self) -> str:
        count = len(self.analysis.designs)
        if count > 1:
            return f"Which of {count} designs is best" + f", and does it {self._goal()}" * bool(self.aim.against) + "?"
        return (
            f"Does {_quoted(self.best)} {self._goal()}?" if self.aim.against else f"How good is {_quoted(self.best)}?"
        )

    def _sign(self) -> float:
        """1 if the aim is met above its value, and -1 if below."""
        better, own = describe(self.aim.metric).better, self.best.get(self.aim.metric, 0.0)
        return 1.0 if (better == "higher" if better else (self.aim.value or 0.0) >= own) else -1.0

    def met(self) -> bool:
        metric, goal, _ = self.aim
        return goal is not None and metric in self.best and self._sign() * (self.best[metric] - goal) >= 0

    def _headline(self) -> str:
        (metric, goal, _), best, count = self.aim, self.best, len(self.analysis.designs)
        subject = _quoted(best) + f", the best of the {count}," * (count > 1 and metric in best)
        if goal is None:
            value = format_value(metric, best[metric], best.stderr[metric]) if metric in best else "no value"
            return f"{subject} has {value} for {_noun(metric)}."
        if metric in best and abs(best[metric] - goal) < 2 * best.stderr[metric]:
            return f"Photon noise leaves it open whether {subject} can {self._goal()}."
        met, found, rest = self.met(), self._range(best, metric), ""
        study = self.analysis.roadmap
        if not met and study is not None and study.metrics.get("roadmap.reachable"):
            rest = " today, but it can with the changes below"
        elif found:
            ends = [self._sign() * (end - goal) >= 0 for end in (found.p10, found.p90)]
            if met:
                rest = ", across its range" if all(ends) and found.absent_share < 0.1 else ", but not across its range"
            else:
                rest = (
                    ", though it does in some of the uncertain cases"
                    if any(ends)
                    else ", even at the good end of its range"
                )
        return f"{subject} does {'not ' * (not met)}{self._goal()}{rest}."

    def _runner_up(self) -> str:
        metric, best = self.aim.metric, self.best
        if len(self.shown) < 2 or metric not in best:
            return ""
        second = self.shown[1]
        if metric not in second:
            return f"No other design has a value for {_noun(metric)}."
        first_value, second_value = (format_value(metric, each[metric]) for each in (best, second))
        if abs(best[metric] - second[metric]) <= 2 * math.hypot(best.stderr[metric], second.stderr[metric]):
            return f"{_quoted(second)} is level with it on {_noun(metric)}, at {second_value}."
        ours, theirs = self._range(best, metric), self._range(second, metric)
        overlap = ours is not None and theirs is not None and ours.p10 <= theirs.p90 and theirs.p10 <= ours.p90
        return (
            f"Next is {_quoted(second)}, whose {_noun(metric)} is {second_value} against {first_value}"
            f"{'; their ranges overlap' * overlap}."
        )

    def _verdict(self) -> str:
        (metric, goal, against), best = self.aim, self.best
        lines = verdict_lines(best, self.ranges, self.analysis.silicon)
        lines = (lines if self.ranges is None else lines[:-1])[:2]  # the last is on the ranges, which have their place
        if against == "target":
            value = format_value(metric, best[metric]) if metric in best else ""
            own = f"is {value}" if value else f"has no value: {best.absent[metric]}"
            said = bool(value) and any(f" {value}" in line for line in lines[:1])
            lines = [*[f"{_label(metric)} {own}."] * (not said), *lines[:1]]
        tone = "" if goal is None else " met" if self.met() else " missed"
        text = " ".join(filter(None, [*lines, self._runner_up()]))
        return f'<div class="verdict{tone}"><strong>{escape(self._headline())}</strong><p>{escape(text)}</p></div>'

    def _cell(self, result: Result, metric: str) -> Html:
        if not has(result, metric):
            return Html("–")
        scale, found = shown_unit(metric)[1], self._range(result, metric)
        noise = 0.0 if found else scale * result.stderr.get(metric, 0.0)
        value = format_number(scale * result[metric], noise) if metric in result else "none"
        spread = f"({format_range(metric, found, unit=False)})" if found else ""
        return markup.noted(value, f"{spread} {known.mark(result.scenario, metric)}".strip())

    def _ordinary(self) -> str:
        return str(self.best.table("verdict")["best_ordinary"].iloc[0])

    def _alternatives(self, names: Sequence[str]) -> dict[str, dict[str, float | str]]:
        """By heading, their figures."""
        columns: dict[str, dict[str, float | str]] = {}
        if "verdict" in self.best.tables:
            row = self.best.table("glazings").iloc[1:].set_index("glazing").loc[self._ordinary()]
            columns["Ordinary glazing"] = {metric: row[column] for metric, column in _ORDINARY.items()}
        if (silicon := self.analysis.silicon) is not None:
            columns["Silicon PV"] = dict.fromkeys(silicon.absent, "none") | {
                n: silicon[n] for n in names if n in silicon
            }
        return columns

    def _figures(self) -> str:
        names = figures(self.best, self.aim.metric)
        others, rows = self._alternatives(names), list[list[str | Html]]()
        for name in names:
            unit, scale = shown_unit(name)
            given = (column.get(name, "–") for column in others.values())
            beside = (each if isinstance(each, str) else format_number(scale * each) for each in given)
            rows.append([markup.noted(_label(name), unit), *(self._cell(each, name) for each in self.shown), *beside])
        notes = ["Eight cases in ten lie within the range in brackets (P10 to P90)."] * any(
            self._range(each, name) for each in self.shown for name in names
        )
        spans = [(each.get(name), self._range(each, name)) for each in self.shown for name in names]
        if any(span and value is not None and not span.p10 <= value <= span.p90 for value, span in spans):
            notes.append("A figure outside its range is not a typical case, so quote the range.")
        if "verdict" in self.best.tables:
            reference = self.best.table("glazings").query("role == 'reference'")["glazing"].iloc[0]
            notes.append(
                f"Ordinary glazing is {self._ordinary()}, the best such buy. Value and saving are against {reference}"
                f"{'; the lead is the difference in value' * (LEAD in names)}."
            )
        if self.analysis.silicon is not None:
            terms = " on the same site and terms" * (self.best.scenario.site is not None)
            notes.append(f"Silicon PV is an opaque module{terms}.")
        if (left := len(self.analysis.designs) - len(self.shown)) > 0:
            notes.append(f"{left} more, which rank lower, follow this page.")
        table = markup.table(["The figures", *map(_name, self.shown), *others], rows)
        return f'{table}<p class="t-note">{escape(" ".join(notes))}</p>'

    def _drivers(self) -> Iterator[str]:
        metric = self.aim.metric
        found = self._range(self.best, metric)
        if found and found.drivers:
            yield f"<p>The share of the uncertainty in its {escape(_noun(metric))} that involves each input:</p>"
            for driver in found.drivers[:_MOST_DRIVERS]:
                if driver.share >= _LEAST_SHARE:
                    yield (
                        f'<div class="driver" style="--share:{driver.share:.1%}"><span>{escape(driver.label)}</span>'
                        f"<span>{driver.share:.0%}</span></div>"
                    )
        elif self.ranges is not None and self.ranges.by_metric:
            yield f"<p>No uncertain input stands out for its {escape(_noun(metric))}.</p>"
        if "costs" in self.best.tables:
            yield f"<p>{escape(findings.cost_driver(self.best))}</p>"
        if "power_balance" in self.best.tables:
            yield f"<p>{escape(findings.loss_driver(self.best))}</p>"

    def _warnings(self) -> list[str]:
        """The best design's first, its own before its studies', and last those of metrics that the page leaves out."""
        further, names = self.analysis.warnings(self.best.scenario.name), figures(self.best, self.aim.metric)
        worded = {}
        for each in self.shown:
            unseen = tuple(f"{name}:" for name in (*each, *each.absent) if name not in names)
            lines = (*self.warnings[each.scenario.name], *further * (each is self.best))
            ordered = sorted(lines, key=methodcaller("startswith", unseen))
            worded[_name(each)] = [wording.warning(line, each.scenario) for line in ordered]
        return findings.once_each(worded)

    def _caveats(self) -> Iterator[str]:
        lines = self._warnings()
        yield from (_cut(line, 320) for line in lines[:_MOST_WARNINGS])
        if (left := len(lines) - _MOST_WARNINGS) > 0:
            yield f"Read {left} more warning{'s' * (left > 1)} in the {'appendix' if self.appendix else 'full report'}."
        count = len(self.best.scenario.uncertain)
        if self.ranges is None:
            covered = "Without a range, a figure looks surer than it is."
        else:
            covered = (
                self.ranges.summary
                if count or self.ranges.by_metric
                else "No input has a range, which does not make the figures exact."
            )
        marked = any(known.mark(each.scenario, name) for each in self.shown for name in figures(each))
        yield f"The figures come from a model{', apart from those marked as measured or quoted' * marked}. {covered}"

    def html(self, title: str, question: str, date: datetime.date) -> str:
        check_heading(title, question)
        about = _cut(self.best.scenario.description, 220)
        about = f"{_name(self.best)}: {about}" if about and (title or len(self.shown) > 1) else about
        drivers = "".join(self._drivers()) or "<p>Nothing was found that moves the figures.</p>"
        return (
            '<section class="board" id="summary"><header>'
            f'<p class="kicker"><span>Luminescent solar concentrator report</span><time datetime="{date}">'
            f"{date.day} {date:%B %Y}</time></p><h1>{escape(title or self.title())}</h1>"
            f'<p class="t-caption">{escape(about)}</p></header>'
            f"<h2>The question</h2><p>{escape(question or self.question())}</p>"
            f"<h2>The verdict</h2>{self._verdict()}{self._figures()}"
            f'<div class="pair"><div><h2>What drives it</h2>{drivers}</div>'
            f"<div><h2>What must {'stay' if self.met() else 'be'} true</h2>"
            f"{conditions(self.analysis, self.met(), _noun(self.aim.metric))}"
            f"</div></div><h2>Caveats</h2>{markup.bullets(self._caveats())}"
            f'<p class="t-note">Made by techno {__version__} from scenario {self.best.scenario.digest[:12]}.</p>'
            "</section>"
        )
