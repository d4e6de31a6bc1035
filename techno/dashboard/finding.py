"""What a page's study found."""

from dataclasses import dataclass
from types import SimpleNamespace

from plotly.graph_objects import Figure

from techno.report.markup import Chart
from techno.studies import Study


class KeptStudy(SimpleNamespace):
    """A stored study's fields and `tables`. It is no Study, so that a later release opens it whatever its classes."""


@dataclass(frozen=True)
class Finding:
    """Ready to show, to store and to put in the report."""

    sentence: str
    charts: tuple[Chart, ...]
    study: Study | KeptStudy
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, study: Study, *figures: Figure) -> "Finding":
        return cls(study.summary, tuple(Chart.of(each, wide=True) for each in figures), study, study.warnings)
