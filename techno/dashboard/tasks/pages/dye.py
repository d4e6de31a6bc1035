"""The path for a new dye or dot."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from techno.dashboard import caps, display, studying, transfer
from techno.dashboard.jobs import Job
from techno.dashboard.session import attempt
from techno.dashboard.tasks import dye, form, offer, plates
from techno.dashboard.tasks.form import Form
from techno.errors import InputError
from techno.scenario.warnings import input_warnings

_FORM = Form("dye")
_MOST_M = 10.0


def _keep_files() -> None:
    files = {each.name: each.getvalue() for each in st.session_state["dye:upload"] or ()}
    transfer.check_uploads(files)
    _FORM.answers["files"] = files


def _files() -> dict[str, bytes]:
    shown = st.file_uploader(
        "Or upload a table of measurements, with any curves that it names", accept_multiple_files=True,
        key="dye:upload", max_upload_size=caps.UPLOAD_MB, on_change=attempt, args=(_keep_files,),
    )  # fmt: skip
    files: dict[str, bytes] = _FORM.answers.get("files", {})
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        if files and not shown:
            st.caption(display.plain(f"Using {', '.join(files)}"), width="content")
            st.button("Remove", "dye:forget", on_click=attempt, args=(_FORM.answers.pop, "files"), type="tertiary")
        st.download_button(
            "Get a table to fill in",
            plates.TEMPLATE,
            "plates.csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
        )
    return files


def _typed() -> list[dict[str, Any]]:
    """The grid keeps the rows that it started with, since Streamlit holds its edits as a patch on those.

    It starts again if another tab has changed them, whose rows it would otherwise write over.
    """
    state, kept = st.session_state, _FORM.answers.get("plates", [])
    if f"dye:grid:{state.get('dye:starts')}" not in state or state["dye:rows"] != kept:
        state["dye:starts"] = state.get("dye:starts", 0) + 1
        blank = [{"kind": next(iter(plates.KINDS))}] * 3
        kinds = {key: object if key == "kind" else float for key in plates.COLUMNS}
        state["dye:start"] = pd.DataFrame(kept or blank, columns=list(kinds)).astype(kinds)
    hints = {"length_cm": "Empty for a square.", "sd": "One standard deviation, in the value's unit."}
    columns = {
        key: st.column_config.NumberColumn(title, help=hints.get(key), format="%.10g")
        for key, title in plates.COLUMNS.items()
    }
    columns["kind"] = st.column_config.SelectboxColumn(
        plates.COLUMNS["kind"], help="A current is the short-circuit current, per cm² of the plate's face.",
        options=list(plates.KINDS), default=next(iter(plates.KINDS)), required=True,
    )  # fmt: skip
    edited = st.data_editor(
        state["dye:start"],
        key=f"dye:grid:{state['dye:starts']}",
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        column_config=columns,
    )
    rows = [{str(key): cell for key, cell in row.items() if pd.notna(cell)} for row in edited.to_dict("records")]
    state["dye:rows"] = rows = [row for row in rows if row.keys() - {"kind"}]
    if rows != kept:
        _FORM.answers["plates"] = rows
    return rows


def _onward(job: Job) -> None:
    plate, sizes, window = job.found["more"]["plate"], job.found["more"]["sizes"], partial(form.handed_on, job)
    with form.row():
        form.download(
            "Figures for a paper", "paper", "figures.zip", lambda: dye.paper_figures(plate, sizes, caps.timed()), True
        )
        form.onward("Edit the design", "design", window)
        form.optimise_onward(window, dye.PCE)
        form.onward("Make a business case", "business", lambda: dye.in_costed_window(window()))


def _ask() -> None:
    with form.step(1, "Its spectra", "As the instrument saved them: text, CSV, JCAMP-DX or a workbook."):
        given = offer.spectra(_FORM)
    with form.step(2, "Your plate"):
        given |= offer.properties(_FORM)
        with form.row():
            cell = _FORM.choice("cell", "Cells on its edges", dye.CELLS)
            host = _FORM.choice("host", "Host", dye.HOSTS, "laminate")
        with form.row():
            thickness_mm = _FORM.number(
                f"{host}_mm", "Thickness of the dyed layer", "mm", dye.THICKNESS_MM[host], (1e-4, 100)
            )
            hint = "For a cm² of cell, from its dark J-V curve. A low one takes much of the power in dim light."
            shunt = _FORM.number("shunt", "Cells' shunt resistance", "Ω cm²", None, (1, 1e12), hint, "the built-in one")
    line = "Optional. Plates of two or more sizes tell the quantum yield in the host apart from its scattering."
    with form.step(3, "What you have measured", line):
        typed, files = _typed(), _files()
        try:
            measured, unread = plates.read_plates(typed, files), False
        except InputError as error:
            if files:
                display.problems("These measurements cannot be used", error)
            else:  # a row that is still being typed is no error
                st.info(display.listed("The table is not ready", [*map(str, error.problems)]), icon=":material/edit:")
            measured, unread = None, True
        if measured:
            st.caption(f"{len(measured.read)} measurement{'s' * (len(measured.read) > 1)} to fit.")
    with form.step(4, "The window"):
        with form.row():
            hint = "The share of visible light that it passes. The concentration is then solved for."
            avt = _FORM.number("avt", "Transparency wanted", "fraction", None, (0, 1), hint, "as your plate")
            size_m = [
                _FORM.number(side, side.capitalize(), "m", usual, (0.01, _MOST_M))
                for side, usual in (("width", 1.0), ("height", 1.5))
            ]
        with st.expander("Precision"), form.row():
            hint = "It sets the range of the answer, unless the quantum yield is fitted. The default is an estimate."
            error_bar = _FORM.number(
                "plqy_error", "Quantum yield is good to ±", "fraction", dye.PLQY_ERROR, (0, 1), hint
            )
            photons = studying.photons("dye")
    if not form.complete(
        offer.needed(given) | {"the cells": cell} | ({"measurements that can be read": None} if unread else {})
    ):
        return
    plate = dye.plate_of(given, cell, host, thickness_mm, error_bar, shunt)
    said = set(map(str, plate.file_warnings))  # under the uploads
    further = [line for line in input_warnings(dye.sized(plate, *size_m)) if line not in said]
    display.warnings(further, plate, offer.uploaded(_FORM, plates.DYE))
    if avt is not None and not studying.plausible(dye.AVT, avt, "dye:avt", now=0.5):
        return
    settings = {
        "runs": dye.runs(plate, measured),
        "photons": photons,
        "plates": typed,
        "files": files,
        "size_m": size_m,
        "avt": avt,
    }
    if job := studying.run("dye", "Get the answer", settings, dye.work, plate):
        found = form.show(job)
        _onward(job)
        form.details("dye", found)


def show() -> None:
    with form.page("dye", "From your spectra and test plates to the efficiency of a full-size window."):
        _ask()


if __name__ == "__main__":
    show()
