"""The report: one HTML file that holds its charts and the code that draws them, and loads nothing."""

import base64
import datetime
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from plotly.offline import get_plotlyjs

from techno import known
from techno.model import Result
from techno.report import comparison, findings, markup, tables
from techno.report.analysis import Analysis, has, rank
from techno.report.board import Board
from techno.report.contents import COST, TOPICS
from techno.report.markup import PLOT_CONFIG, Chart
from techno.report.verdict import verdict
from techno.version import __version__

if TYPE_CHECKING:
    from techno.studies import Ranges, Roadmap

FORMAT = 2
_OWN_RESIZING = {"responsive": False}  # report.js does it, except while printing


def _grid(charts: Iterable[Chart]) -> str:
    def panel(chart: Chart) -> str:
        body = chart.body
        if not isinstance(body, str):
            size, figure = f"height:{body.layout.height}px", escape(body.to_json())
            body = f'<div role="img" aria-label="{escape(chart.title)}" style="{size}" data-figure="{figure}"></div>'
        return f'<div class="panel{" wide" * chart.wide}">{markup.heading(chart)}{body}</div>'

    return f'<div class="grid">{"".join(map(panel, charts))}</div>'


def _folded(title: str, body: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{body}</details>"


def _design(result: Result, drawn: dict[str, str]) -> Iterator[str]:
    """`drawn` holds the charts so far, each with its scenario's name. One that would be the same is only named."""
    yield f"<p>{escape(result.scenario.description)}</p>"
    if said := verdict(result):
        yield markup.lead(said)
    for topic in TOPICS:
        if any(has(result, name) for name in topic.headlines):
            yield f"<h4>{topic.title}</h4>{markup.cards(result, topic.headlines)}"
            if topic is COST and "costs" in result.tables:
                yield markup.lead(findings.cost_driver(result))
            whose: dict[str, list[Chart]] = {}
            for chart in topic.charts(result):
                body = chart.body if isinstance(chart.body, str) else chart.body.to_json()
                whose.setdefault(drawn.setdefault(chart.title + body, result.scenario.name), []).append(chart)
            yield _grid(whose.pop(result.scenario.name, []))
            for name, same in whose.items():
                yield f'<p class="t-caption">As for {escape(name)}: {escape("; ".join(c.title for c in same))}.</p>'
    yield _folded("All metrics", tables.metrics_table([result], everything=True))
    yield _folded("All inputs", tables.inputs_table(result.scenario))


def _listed(title: str, lines: Mapping[str, Iterable[str]]) -> str:
    listed = findings.once_each(lines)
    return f"<h3>{title}</h3>{markup.bullets(listed)}" * bool(listed)


def _record(result: Result) -> str:
    facts = result.provenance
    trace = f"Traced with {facts['photons']:,} photons and seed {facts['seed']}. " * bool(facts["photons"])
    return f"{trace}The scenario's hash is {facts['scenario_hash']}."


def _appendix(analysis: Analysis, warnings: Mapping[str, Sequence[str]]) -> Iterator[str]:
    results = analysis.designs
    yield _listed("Warnings", {name: [*lines, *analysis.warnings(name)] for name, lines in warnings.items()})
    yield _listed("Assumptions and record", {each.scenario.name: [*each.notes, _record(each)] for each in results})
    yield '<p class="t-caption on-screen">A folded part is printed only if you open it.</p>'
    drawn: dict[str, str] = {}
    for result in results:
        heading = f"<summary><h3>{escape(result.scenario.name)} in detail</h3></summary>"
        yield f'<details class="design"{" open" * (result is analysis.best)}>{heading}'
        yield from _design(result, drawn)
        yield "</details>"


def _page(title: str, body: str, scripts: Sequence[str] = ()) -> bytes:
    scripts = [*scripts, markup.asset("report.js")]
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'" for s in scripts)
    # The browser itself then refuses any other script and any request.
    policy = f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data: blob:"
    return (
        '<!doctype html><html lang="en-GB"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta name="generator" content="techno {__version__}, report format {FORMAT}">'
        f"<title>{escape(title)} · techno</title><style>{markup.STYLES}{markup.asset('report.css')}</style></head>"
        f'<body data-config="{escape(json.dumps(PLOT_CONFIG | _OWN_RESIZING))}"><main>{body}</main>'
        f"{''.join(f'<script>{s}</script>' for s in scripts)}</body></html>"
    ).encode(errors="replace")


def board_html(
    result: Result,
    silicon: Result | None = None,
    ranges: "Ranges | None" = None,
    roadmap: "Roadmap | None" = None,
    *,
    title: str = "",
    question: str = "",
) -> bytes:
    """The first page alone, from studies that have been run already. The roadmap is one for a target."""
    board = Board(Analysis.of(result, silicon, ranges, roadmap), known.all_warnings([result]), appendix=False)
    return _page(title or board.title(), board.html(title, question, datetime.date.today()))


def report_html(
    results: Sequence[Result],
    silicon: Mapping[str, Result],
    studies: Sequence[Chart] = (),
    edited: known.Edited | None = None,
    *,
    analysis: Analysis | None = None,
    title: str = "",
    question: str = "",
) -> bytes:
    """A report of full results, of which the first is the baseline: one page, what differs, and an appendix.

    `silicon` holds the silicon references by scenario name, and `studies` are further charts. Without an `analysis`,
    the first page has no ranges and no conditions, and says so.
    """
    analysis, warnings = analysis or rank(results, silicon), known.all_warnings(results, edited)
    for name, why in analysis.no_ranges.items():
        warnings[name].insert(0, why)
    board, parts = Board(analysis, warnings, appendix=True), {}
    if len(results) > 1 or silicon:
        heading = "What differs" if len(results) > 1 else "Beside silicon PV"
        parts["differs"] = heading, _grid(comparison.what_differs(results, silicon))
    if studies:
        parts["studies"] = "Studies", _grid(studies)
    parts["appendix"] = "Appendix", "".join(_appendix(analysis, warnings))
    links = "".join(f'<a href="#{key}">{name}</a>' for key, (name, _) in parts.items())
    sections = "".join(f'<section id="{key}"><h2>{name}</h2>{body}</section>' for key, (name, body) in parts.items())
    footer = (
        "<footer>A ± is one standard error from photon noise; it leaves out the uncertainty of the inputs.</footer>"
    )
    body = f"{board.html(title, question, datetime.date.today())}<nav>{links}</nav>{sections}{footer}"
    return _page(title or board.title(), body, [get_plotlyjs().replace("\r\n", "\n"), markup.asset("downloads.js")])
