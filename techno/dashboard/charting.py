"""Shows a chart with its downloads. The browser makes the files, so they add nothing to a redraw."""

import streamlit as st
from plotly.graph_objects import Figure

from techno.report import markup
from techno.report.markup import PLOT_CONFIG, Chart


def install() -> None:
    """Makes the download buttons work. Call it once in each run, outside the page."""
    hidden = "<style>[data-testid=stElementContainer]:has(#t-downloads){display:none}</style>"
    st.html(
        f'<i id="t-downloads"></i>{hidden}<script>{markup.asset("downloads.js")}</script>', unsafe_allow_javascript=True
    )


def chart(drawn: Chart | Figure, key: str, selectable: bool = False) -> int | None:
    """A Chart, or a fresh figure of `techno.charts`, in a panel. Gives the row of the clicked marker, if any."""
    each = Chart.of(drawn)
    with st.container(border=True, height="stretch", gap="xsmall", key=f"panel-{key}"):
        st.html(markup.heading(each))
        if isinstance(each.body, str):
            st.html(each.body)
        elif selectable:
            event = st.plotly_chart(
                each.body, key=key, config=PLOT_CONFIG, alt=each.title, on_select="rerun", selection_mode="points"
            )
            rows = [point["customdata"] for point in event["selection"]["points"] if "customdata" in point]
            return int(rows[0]["0"] if isinstance(rows[0], dict) else rows[0][0]) if rows else None
        else:
            st.plotly_chart(each.body, key=key, config=PLOT_CONFIG, alt=each.title)
    return None
