"""Write docs/validation.md, and exit with 1 if a case fails."""

import sys
from pathlib import Path

from techno.files.disk import write_bytes
from validation import (
    calibration,
    claims,
    closed_forms,
    codes,
    converters,
    curved,
    finance,
    hybrid,
    life_cycle,
    line,
    measured,
    plates,
    tracers,
    yields,
)
from validation.page import FULL_PHOTONS, Page

TARGET = Path(__file__).parent.parent / "docs" / "validation.md"
_SOURCES = """\
- The thesis: D. R. Needell, *High-Efficiency Luminescent Solar Concentrators for Photovoltaic Applications*, Caltech,
  2022. It was read as text extracted by optical character recognition (OCR), without its figures.
- Needell et al. 2018, doi:10.1109/JPHOTOV.2018.2861751.
- Needell et al. 2019, *Spectrally Matched Quantum Dot Photoluminescence in GaAs-Si Tandem Luminescent Solar
  Concentrators*, supporting information.
- NREL's harmonised figures: Hsu et al. 2012, doi:10.1111/j.1530-9290.2011.00439.x.
- Leow, *Low-Cost Photovoltaics*, thesis, UC Santa Cruz, 2014.
- Smith et al. 2021, Energies 14, 455. Its inputs and results were read from the authors' code, duncanesmith/lsclib
  (MIT licence, copyright 2020 Duncan Smith).
- R. Bose, *Raytrace Simulations and Experimental Studies of Luminescent Solar Concentrators*, thesis, Imperial
  College, 2014. Its inputs and results were read from pvtrace's `examples/Validation.ipynb` (BSD 3-clause licence,
  copyright 2020 Daniel Farrell).
- D. Xia, *Detailed Balance Modeling of Monochromatic Photovoltaic Power Conversion*, thesis, University of Ottawa.
- Papatryfonos et al. 2021, doi:10.1063/5.0039631, as listed by refractiveindex.info."""


def build(photons: int = FULL_PHOTONS) -> Page:
    body = Page(photons)
    checks = tracers, curved, plates, closed_forms, converters, codes, yields, finance
    for part in (*checks, measured, calibration, claims, hybrid, line, life_cycle):
        print(part.__name__, file=sys.stderr)
        part.write(body)
    page = Page(photons, groups=body.groups)
    passed = [check.miss <= 1 for _, check in page.verdicts()]
    page.heading("Validation", 1)
    page.say(f"""
        **{sum(passed)} of {len(passed)} cases agree** with their references. A case is one device or one problem,
        however many numbers it gives. Agreement shows that the model solves its equations. It does not show that a
        real device behaves so: with nothing fitted, the model overstates the
        [measured devices](#measured-devices) in which light travels far.
        [Calibrating on one panel](#one-panel-calibrated-the-others-predicted) removes most of that error. Those, the
        [published claims](#published-claims) and the [life cycle](#life-cycle) are not counted as cases.""")
    page.table(
        ("Reference", "What it checks", "Cases", "Its values are"),
        [(g.reference, g.subject, f"{len(g.cases)}", "stored" if g.stored else "computed here") for g in page.groups],
    )
    page.say(f"""
        `python -m validation` writes this page, with {photons:,} photons in a trace. It computes every figure of
        techno's and every reference but the stored ones, which this repository cannot regenerate. A case's row shows
        the number that comes nearest to failing. Scenarios are built in, or are in `tests/cases/`.""")
    page.blocks += [*body.blocks, "## Sources", _SOURCES]
    return page


def main() -> int:
    page = build()
    write_bytes(TARGET, ("\n\n".join(page.blocks) + "\n").encode(), overwrite=True)
    failed = [f"{name}: {check}" for name, check in page.verdicts() if check.miss > 1]
    print(*failed, f"Wrote {TARGET}; {len(failed)} of {len(page.verdicts())} cases failed.", sep="\n")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
