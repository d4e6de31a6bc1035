"""The report: one HTML file that holds its charts and the code that draws them, and loads nothing."""

import base64
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from plotly.offline import get_plotlyjs

from techno import known
from techno.model import Result
from techno.report import comparison, findings, markup, tables
from techno.report.contents import COST, TOPICS
from techno.report.markup import PLOT_CONFIG, Chart
from techno.report.verdict import verdict
from techno.version import __version__

FORMAT = 1

_STYLES = """
body{font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,sans-serif;color:#22262d;background:#fff;margin:0}
main{max-width:1080px;margin:0 auto;padding:32px 24px 48px;overflow-wrap:anywhere}
header{border-bottom:3px solid #ea6c1b;padding-bottom:12px}
h1{font-size:30px;margin:0}h2{font-size:25px;margin:40px 0 4px}h3{font-size:19px;margin:28px 0 10px}
nav a{margin-right:16px;color:#b9500d}
.kicker{color:#b9500d;font-weight:600;margin:0}
.t-caption{margin-bottom:8px}footer{font-size:13px;color:#656c78;margin-top:32px}
.t-lead{margin-top:12px}.t-card .t-value{font-size:21px}.t-table{overflow-wrap:normal}
.grid{display:grid;grid-template-columns:repeat(2,minmax(0,1fr));gap:12px;margin-top:12px}
.panel{border:1px solid #8883;border-radius:10px;padding:12px 14px;break-inside:avoid}
.wide{grid-column:1/-1}
details{margin-top:10px}summary{cursor:pointer;font-weight:600}
@media(max-width:760px){.grid{grid-template-columns:minmax(0,1fr)}}
@media print{main{width:1032px;zoom:.66}h2,h3{break-after:avoid}nav{display:none}}
"""
_LOOK = {"font": {"family": "system-ui, sans-serif", "color": "#454b55", "size": 12}} | {
    side: {"gridcolor": "#e8eaee", "ticklabelstandoff": 5} for side in ("xaxis", "yaxis")
}
_DRAW = f"""
for (const place of document.querySelectorAll("[data-figure]")) {{
  const figure = JSON.parse(place.dataset.figure);
  figure.layout.template = {{layout: {json.dumps(_LOOK)}}};
  Plotly.newPlot(place, figure.data, figure.layout, {json.dumps(PLOT_CONFIG)});
}}
"""


def _grid(charts: Iterable[Chart]) -> str:
    def panel(chart: Chart) -> str:
        body = chart.body
        if not isinstance(body, str):
            size, figure = f"height:{body.layout.height}px", escape(body.to_json())
            body = f'<div role="img" aria-label="{escape(chart.title)}" style="{size}" data-figure="{figure}"></div>'
        heading = markup.heading(chart)
        return f'<div class="panel{" wide" * chart.wide}">{heading}{body}</div>'

    return f'<div class="grid">{"".join(map(panel, charts))}</div>'


def _scenario(result: Result, warnings: Sequence[str]) -> Iterator[str]:
    yield f"<p>{escape(result.scenario.description)}</p>"
    if said := verdict(result):
        yield markup.lead(said)
    if warnings:
        yield f"<h3>Warnings</h3>{markup.bullets(warnings)}"
    for topic in TOPICS:
        if any(name in result or name in result.absent for name in topic.headlines):
            yield f"<h3>{topic.title}</h3>{markup.cards(result, topic.headlines)}"
            if topic is COST and "costs" in result.tables:
                yield markup.lead(findings.cost_driver(result))
            yield _grid(topic.charts(result))
    facts = result.provenance
    trace = f"Traced with {facts['photons']:,} photons and seed {facts['seed']}. " * bool(facts["photons"])
    yield "<h3>Assumptions and record</h3>"
    yield markup.bullets([*result.notes, f"{trace}The scenario's hash is {facts['scenario_hash']}."])
    yield f"<details><summary>All metrics</summary>{tables.metrics_table([result], everything=True)}</details>"
    yield f"<details><summary>All inputs</summary>{tables.inputs_table(result.scenario)}</details>"


def report_html(
    results: Sequence[Result],
    silicon: Mapping[str, Result],
    studies: Sequence[Chart] = (),
    edited: known.Edited | None = None,
) -> bytes:
    """A report of full results, of which the first is the baseline.

    `silicon` holds the silicon references by scenario name, and `studies` are further charts.
    """
    warnings = known.all_warnings(results, edited)
    parts = [(each.scenario.name, "".join(_scenario(each, warnings[each.scenario.name]))) for each in results]
    if len(results) > 1:
        parts.insert(0, ("Comparison", _grid(comparison.charts(results, silicon))))
    elif silicon:
        parts.append(("Beside silicon PV", _grid(comparison.charts(results, silicon))))
    if studies:
        parts.append(("Studies", _grid(studies)))
    title = escape(results[0].scenario.name if len(results) == 1 else f"{len(results)} designs compared")
    links = "".join(f'<a href="#part-{number}">{escape(name)}</a>' for number, (name, _) in enumerate(parts))
    sections = "".join(
        f'<section id="part-{number}">{f"<h2>{escape(name)}</h2>" * bool(number or len(results) > 1)}{body}</section>'
        for number, (name, body) in enumerate(parts)
    )
    scripts = [get_plotlyjs().replace("\r\n", "\n"), markup.download_script() + _DRAW]
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'" for s in scripts)
    # The browser itself then refuses any other script and any request.
    policy = f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data: blob:"
    return (
        '<!doctype html><html lang="en-GB"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta name="generator" content="techno {__version__}, report format {FORMAT}">'
        f"<title>{title} · techno</title><style>{markup.STYLES}{_STYLES}</style></head><body><main>"
        f'<header><p class="kicker">Luminescent solar concentrator report</p><h1>{title}</h1>'
        f"<nav>{links * (len(parts) > 1)}</nav></header>{sections}"
        f"<footer>Made by techno {__version__}. A ± is one standard error from photon noise; it leaves out the "
        f"uncertainty of the inputs.</footer></main>{''.join(f'<script>{s}</script>' for s in scripts)}</body></html>"
    ).encode()
