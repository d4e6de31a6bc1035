"""Scenarios and results as Excel workbooks."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from techno.files.workbook.read import read_workbook
from techno.files.workbook.write import workbook_bytes

if TYPE_CHECKING:
    from techno.files.workbook.ranges import Ranges
    from techno.known import Edited
    from techno.model import Result

__all__ = ["read_workbook", "results_bytes", "workbook_bytes"]


def results_bytes(
    results: Sequence["Result"], edited: "Edited | None" = None, ranges: "Mapping[str, Ranges] | None" = None
) -> bytes:
    """An .xlsx file of results, with live cost and cash-flow formulas. It opens as its scenarios too.

    `ranges` holds what `techno.studies.ranges` gives, by scenario name.
    """
    from techno.files.workbook.results import results_book

    return results_book(results, edited, ranges or {}).to_bytes()
