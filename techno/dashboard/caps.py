"""How much one visitor can ask of the server. The command line has none of these limits."""

import time
from collections.abc import Callable

from techno.errors import refuse
from techno.scenario import Scenario
from techno.scenario.dataset import Dataset

UPLOAD_MB = 25  # a file
UPLOAD_FILES = 20
SCENARIOS = 50
PHOTONS = 5_000_000
STEPS = 1_000_000  # of one photon
TRACE_S = 120
# Work outside the tracer cannot be interrupted, so its size is capped in place of its time.
FILMS = 4000  # that are solved by transfer matrix
FACADE_HOURS = 2_000_000
STUDY_RUNS = 20_000
STUDY_INPUTS = 30
STUDY_S = 1800
STUDIES_AT_ONCE = 2  # over all visitors
# Stored work
VISITOR_MB = 100  # and so a project file; .streamlit/config.toml says the same
SERVER_MB = 2000
VISITORS = 1000
KEPT_DAYS = 90  # from the last visit

QUICK_PHOTONS = 30_000
PRECISIONS = ("Quick", "Full", "Fine")


def _check_size(scenario: Scenario) -> None:
    films = sum(len(each.films()) for each in scenario.coatings.values() if each.kind in ("bragg", "thin_film"))
    if films > FILMS:
        raise refuse("coatings", f"found {films:,} films; the dashboard solves up to {FILMS:,}, and `techno run` any")
    if (site := scenario.site) and isinstance(site.weather, Dataset):
        hours = len(site.facades) * len(site.weather)
        if hours > FACADE_HOURS:
            raise refuse("site.facades", f"make {hours:,} hours in all; the dashboard follows up to {FACADE_HOURS:,}")


def with_photons(scenario: Scenario, photons: int, relative_error: float | None = None) -> Scenario:
    """The scenario within the caps. One that is within them already keeps its hash."""
    _check_size(scenario)
    trace = scenario.trace
    wanted = {
        "photons": min(photons, PHOTONS),
        "relative_error": relative_error,
        "max_photons": min(trace.max_photons, PHOTONS) if relative_error else trace.max_photons,
        "max_steps": min(trace.max_steps, STEPS),
    }
    changes = {f"trace.{name}": value for name, value in wanted.items() if value != getattr(trace, name)}
    return scenario.replace(changes) if changes else scenario


def at_precision(scenario: Scenario, precision: str) -> Scenario:
    """Quick is a preview, Full is the scenario's own trace, and Fine has ten times its photons."""
    trace = scenario.trace
    if precision == "Quick":
        return with_photons(scenario, min(trace.photons, QUICK_PHOTONS))
    return with_photons(scenario, trace.photons * (10 if precision == "Fine" else 1), trace.relative_error)


def timed(report: Callable[[int, int], None] = lambda *_: None) -> Callable[[int, int], None]:
    """A progress callback that ends a long trace. Its clock starts with the first photon, after any compiling."""
    deadline: list[float] = []

    def check(done: int, total: int) -> None:
        if done and not deadline:
            deadline.append(time.monotonic() + TRACE_S)
        if deadline and time.monotonic() > deadline[0]:
            cause = f"stopped after the dashboard's {TRACE_S} s; use fewer photons, or `techno run`, which has no limit"
            raise refuse("trace", cause)
        report(done, total)

    return check


def check_study(runs: int, inputs: int) -> None:
    if runs > STUDY_RUNS or inputs > STUDY_INPUTS:
        raise refuse(
            "",
            f"This study has {runs:,} runs of {inputs} inputs, and the dashboard allows {STUDY_RUNS:,} runs of "
            f"{STUDY_INPUTS}. Make it smaller, or use the command line.",
        )
