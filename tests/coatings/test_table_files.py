"""One table in each layout that solvers, scripts and instruments save. Invariant: all give the same numbers."""

import io

import numpy as np
import openpyxl
import pytest

import techno
from techno import InputError
from techno.files.attachments import uploaded
from techno.scenario.coating_table import SHARES

NM, DEGREES = (500, 600, 700, 800, 900), (0, 20, 40, 60)
KEYS = ("Rs", "Rp", "Ts", "Tp")


def value(key, nm, degrees):
    reflectance = 0.1 + nm / 2000 + degrees / (400 if key[1] == "s" else -400)
    return round(reflectance if key[0] == "R" else 0.97 - reflectance, 4)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def long_rows(x=lambda nm: nm, angle=lambda degrees: degrees, scale=1):
    return [[x(nm), angle(a), *(round(scale * value(key, nm, a), 4) for key in KEYS)] for a in DEGREES for nm in NM]


def matrix(key, corner="", x=lambda nm: nm):
    return [[corner, *DEGREES], *([x(nm), *(value(key, nm, a) for a in DEGREES)] for nm in NM)]


def wide_rows(scale=1):
    return [[nm, *(round(scale * value(key, nm, a), 4) for a in DEGREES for key in KEYS)] for nm in NM]


def workbook(sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(data)
    return data.getvalue()


def read(content, **options):
    files = content if isinstance(content, dict) else {"table.csv": content}
    first, *more = files
    files = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
    return uploaded(files).dataset({"file": first, "more_files": more} | options, "coating")


HEADER = ["wavelength_nm", "angle_deg", *KEYS]
LONG = lines([HEADER, *long_rows()])
TE_TM = {"s": "TE", "p": "TM"}
LAYOUTS = {
    "columns": LONG,
    "under settings": "Duty cycle (%),62\nFourier order 11\nSidewall angle,88\nTotal time,3 s\n\n" + LONG,
    "its own names": lines([["wavelength_nm", "angle_deg", *SHARES], *long_rows()[::-1]]),
    "pandas, with its index": lines([["", *HEADER], *([n, *row] for n, row in enumerate(long_rows()))]),
    "numpy, in metres and radians": "# lambda theta R_TE R_TM T_TE T_TM\n"
    + lines([[f"{x:.18e}" for x in row] for row in long_rows(lambda nm: nm * 1e-9, np.radians)], " "),
    "finite elements": "% Model:   hcg.mph\n% Date:    Mar 3 2024, 10:41\n% Table:   Table 1 - Global Evaluation\n"
    "% lambda0 (µm)    alpha (rad)   Reflectance, TE (1)   Reflectance, TM (1)   Transmittance, TE (1)  "
    "Transmittance, TM (1)\n" + lines(long_rows(lambda nm: nm / 1000, np.radians), "     "),
    "frequency": lines([["f (THz)", "Theta [deg]", *KEYS], *long_rows(lambda nm: 299792.458 / nm)]),
    "German, in per cent": lines(
        [["Wellenlänge [nm]", "Winkel [°]", "Rs [%]", "Rp [%]", "Ts [%]", "Tp [%]"], *long_rows(scale=100)], ";"
    ).replace(".", ","),
    "per cent, not stated": lines([HEADER, *long_rows(scale=100)]),
    "units in a row": lines(
        [["Wavelength", "AOI", *KEYS], ["eV", "deg", *"%%%%"], *long_rows(lambda nm: 1239.841984 / nm, scale=100)]
    ),
    "a column of polarisations": lines(
        [["Wavelength (nm)", "Angle", "Pol", "R", "T", "A"]]
        + [
            [nm, a, TE_TM[p], value("R" + p, nm, a), value("T" + p, nm, a), 0.03]
            for p in "sp"
            for a in DEGREES
            for nm in NM
        ]
    ),
    "a column for each angle": lines(
        [["Wavelength (nm)", *(f"{key} {a}°" for a in DEGREES for key in KEYS)], *wide_rows()]
    ),
    "names from a script": lines(
        [["wl", *(f"{key[0]}_{key[1]}_{a}deg" for a in DEGREES for key in KEYS)], *wide_rows()]
    ),
    "merged headings": lines(
        [["", *(text for a in DEGREES for text in (f"AOI = {a}", "", "", ""))], ["nm", *KEYS * 4], *wide_rows()], "\t"
    ),
    "angles in a row": lines([["Angle", *np.repeat(DEGREES, 4)], ["Wavelength", *KEYS * 4], *wide_rows()]),
    "a goniometer's pairs of columns": lines(
        [
            [text for a in DEGREES for key in KEYS for text in (f"filter {key[1]}-pol {a} deg", "")],
            [text for _ in DEGREES for key in KEYS for text in ("Wavelength (nm)", f"%{key[0]}")],
            *([x for share in row[1:] for x in (row[0], share)] for row in wide_rows(100)),
        ]
    ),
    "a block for each angle": "Design 7, 0 to 60 deg\n"
    + "".join(
        f"\nAngle of incidence = {a}.0\n"
        + lines([["Wavelength", *KEYS]] * (a == 0) + [[nm, *(value(key, nm, a) for key in KEYS)] for nm in NM])
        for a in DEGREES
    ),
    "sections by polarisation": "".join(
        f"Polarization: {p}\n"
        + lines(
            [["lambda (nm)", "theta", "R", "T"]]
            + [[nm, a, value("R" + p, nm, a), value("T" + p, nm, a)] for a in DEGREES for nm in NM],
            " ",
        )
        for p in "sp"
    ),
    "matrices under titles": "".join(f"{key}\n{lines(matrix(key))}\n" for key in KEYS),
    "matrices of absorptance too": "".join(f"{key}\n{lines(matrix(key))}" for key in (*KEYS, "As", "Ap")),
    "matrices named in the corner": "".join(lines(matrix(key, key)) for key in KEYS),
    "a sheet for each": {
        "table.xlsx": workbook({key: matrix(key, "λ (µm) \\ θ (°)", lambda nm: nm / 1000) for key in KEYS})
    },
    "a sheet for each angle": {
        "table.xlsx": workbook(
            {
                f"{a} deg": [["Wavelength", *KEYS], *([nm, *(value(key, nm, a) for key in KEYS)] for nm in NM)]
                for a in DEGREES
            }
        )
    },
    "a file for each, with a zero in the corner": {
        f"hcg_{key[0]}_{TE_TM[key[1]]}.txt": lines(matrix(key, 0)) for key in KEYS
    },
    "turned, and parted by spaces": {f"hcg-{key}.dat": lines(zip(*matrix(key), strict=True), " ") for key in KEYS},
    "squared moduli": lines([["wl", "theta", "|rs|²", "|rp|^2", "abs(ts)^2", "abs(tp)**2"], *long_rows()]),
    "signs for the polarisations": lines([["wl", "theta", "R⊥", "R∥", "T⊥", "T∥"], *long_rows()]),
    "angular frequency": lines(
        [["omega (rad/s)", "theta", *KEYS], *long_rows(lambda nm: 2 * np.pi * 299792458e9 / nm)]
    ),
    "the angle in both units": lines(
        [["wl", "theta (deg)", "theta (rad)", *KEYS], *([nm, a, np.radians(a), *rest] for nm, a, *rest in long_rows())]
    ),
    "tables side by side, in different orders": lines(
        [["wl", "theta", "Rs", "Rp", "wl", "theta", "Ts", "Tp"]]
        + [[*one[:4], *other[:2], *other[4:]] for one, other in zip(long_rows(), long_rows()[::-1], strict=True)]
    ),
    "both sides of the normal": LONG + lines(long_rows(angle=lambda degrees: -degrees)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_table(layout):
    table = read(LAYOUTS[layout])
    assert np.transpose(list(table.columns.values())) == pytest.approx(np.array(long_rows()), abs=1e-6)
    assert table.warnings == []


def test_files_on_disk_are_read_together(tmp_path):
    for key in KEYS:
        (tmp_path / f"{key}.csv").write_text(lines(matrix(key)))
    table = techno.read_coating(*(tmp_path / f"{key}.csv" for key in KEYS))
    assert table.numbers("transmittance_p") == pytest.approx(read(LONG).numbers("transmittance_p"))


TWO = "500,0,{0}\n600,0,{0}\n"


@pytest.mark.parametrize(
    ("text", "options", "shares", "warning"),
    [
        ("wl,angle,Rs,Rp\n" + TWO.format("0.3,0.1"), {}, [0.3, 0.1, 0.7, 0.9], "absorbs nothing"),
        ("wl,angle,Rs,Rp,As,Ap\n" + TWO.format("0.3,0.1,0.2,0.1"), {}, [0.3, 0.1, 0.5, 0.8], "absorptance leave"),
        ("wl,angle,T (%),Absorptance (%)\n" + TWO.format("60,1"), {}, [0.39, 0.39, 0.6, 0.6], "absorptance leave"),
        (
            "R\n,0,30\n500,.3,.3\n600,.3,.3\nA\n,0,30\n500,.1,.1\n600,.1,.1",
            {},
            [0.3, 0.3, 0.6, 0.6],
            "absorptance leave",
        ),
        ("wl,angle,T,Abs\n" + TWO.format("0.9,0.046"), {}, [0.1, 0.1, 0.9, 0.9], "absorbs nothing"),
        ("wl,angle,rs,rp\n" + TWO.format("0.3,0.1"), {}, [0.3, 0.1, 0.7, 0.9], "If it is an amplitude"),
        ("wl,angle,r (um),Ts,Tp\n" + TWO.format("0.1,0.7,0.6"), {}, [0.3, 0.4, 0.7, 0.6], "not read: 'r (um)'"),
        ("wl,angle,h (nm),R\n" + TWO.format("110,0.3"), {}, [0.3, 0.3, 0.7, 0.7], "not read: 'h (nm)'"),
        ("wl,theta_out,theta_in,R\n" + TWO.format("9,0.3"), {}, [0.3, 0.3, 0.7, 0.7], "not read: 'theta_out'"),
        ("wl,angle,R,T\n" + TWO.format("0.3,0.6") + "900,0,0.3,\n", {}, [0.3, 0.3, 0.6, 0.6], "only from 500 to 600"),
        ("wl,angle,R,T\n" + TWO.format("0.3,0.6"), {}, [0.3, 0.3, 0.6, 0.6], "not marked as s or p"),
        ("wl,angle,value\n" + TWO.format("0.3"), {"quantity": "transmittance"}, [0.7, 0.7, 0.3, 0.3], "Only the trans"),
        ("wl,angle,R,T\n" + TWO.format("0.505,0.505"), {}, [0.5] * 4, "1.010 at most"),
        ("wl,angle,R,T\n" + TWO.format("0.6,0.6"), {"rescale": True}, [0.5] * 4, "1.200 at most"),
        ("wl,angle,R0,R-1,R_total,T0\n" + TWO.format("0.3,0.1,0.4,0.6"), {}, [0.3, 0.3, 0.6, 0.6], "Only the zeroth"),
        (
            "wl,angle,order,R\n" + TWO.format("0,0.3") + TWO.format("-1,0.1"),
            {},
            [0.3, 0.3, 0.7, 0.7],
            "Only the zeroth",
        ),
        ("wl,angle,Total reflectance\n" + TWO.format("0.3"), {}, [0.3, 0.3, 0.7, 0.7], "total over the diffracted"),
        ("wl,angle,phi,R\n" + TWO.format("0,0.2") + TWO.format("30,0.4"), {}, [0.3, 0.3, 0.7, 0.7], "azimuths"),
        ("wl,angle,R,R phase (deg)\n" + TWO.format("0.3,170"), {}, [0.3, 0.3, 0.7, 0.7], "not read: 'R phase"),
        (
            "wl,angle,R\n" + TWO.format("0.3") + "700,0,NaN\n",
            {},
            [0.3, 0.3, 0.7, 0.7],
            "missing, first in table.csv, line 4",
        ),
    ],
)
def test_what_is_assumed_or_left_out_is_a_warning(text, options, shares, warning):
    table = read(text, **options)
    assert [table.numbers(name)[0] for name in SHARES] == pytest.approx(shares)
    assert any(warning in line for line in table.warnings), table.warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wl,angle,R,T\n" + TWO.format("0.6,0.6"), "sum to 1.2 for s light at 500 nm and 0°.*rescale"),
        ("wl,angle,R\n" + TWO.format("-0.6"), "a share of -0.6"),
        ("wl,angle,Rs,Ts\n" + TWO.format("0.3,0.6"), "not of p light.*more_files"),
        ("wl,Rs,Rp\n500,0.1,0.1\n600,0.1,0.1\n", "line 2: nothing gives the angle"),
        ("wl,angle,R\n500,120,0.1\n600,120,0.1\n", "allowed: 0 to 90"),
        ("wl,angle,pol,R\n" + TWO.format("90,0.3"), "line 2: found the polarisation '90'"),
        ("wl,angle,height,R\n" + TWO.format("80,0.3") + TWO.format("90,0.4"), "line 4: 'R' gives a second reflectance"),
        (LONG.replace("0.45", "0.4S", 1), "line 4: found '0.4S' in column 3"),
        (LONG.replace("\n700,20", "\n7OO,20", 1), "line 9: found '7OO' in column 1"),
        (lines(matrix("Rs")), "nothing says whether these values are reflectance"),
        ("Rs\n" + lines(matrix("Rs", x=lambda nm: nm / 1000)), "0.5 to 0.9 in no known unit; give x_unit"),
        (lines(long_rows()), "no column above these numbers is headed as a wavelength"),
        ("f,angle,R\n" + TWO.format("0.3"), "500 to 600 in no known unit"),
        ("wl,angle,|rs|,|rp|\n" + TWO.format("0.3,0.1"), "shares of the power.*other columns are '.rs.'"),
        ("wl,angle,R,A\n" + TWO.format("0.6,0.6"), "reflectance and absorptance sum to 1.2"),
        ("wl,sidewall angle,theta,R\n" + TWO.format("9,0.3"), "'sidewall angle' and 'theta' are both angles"),
        ("wl,grazing angle,R\n" + TWO.format("0.3"), "nothing gives the angle.*from the normal"),
        ("wl,theta/pi,R\n" + TWO.format("0.3"), "nothing gives the angle"),
        ("wl,sin(theta),R\n" + TWO.format("0.3"), "nothing gives the angle"),
        ("Rs\n" + lines(matrix("Rs")) + "Rp\n" + lines(row[:-1] for row in matrix("Rp")), "has 60° for one"),
        ("", "has no table"),
    ],
)
def test_a_fault_is_named_with_its_place(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_an_unknown_option_is_refused():
    with pytest.raises(InputError, match="x_units: unknown key"):
        read(LONG, x_units="nm")
    with pytest.raises(InputError, match="x_unit: found 'furlong'"):
        read(LONG, x_unit="furlong")
    with pytest.raises(InputError, match="more_files: found 'b"):
        read(LONG, more_files="b.csv")
