"""What helps a person to fill a workbook in: wording, drop-downs, range checks and the guide."""

from collections.abc import Iterable, Mapping, Sequence

from techno.files.workbook.cells import write_cell
from techno.files.workbook.layout import LEFT_OUT, NO_PARTS, POSITION, SHAPE, SPECTRA_SHEET, Path
from techno.files.xlsx import Area, Book, Page, cell_name
from techno.scenario.factory import MEASURES, UNITS
from techno.scenario.fields import REQUIRED, Spec
from techno.scenario.materials import materials
from techno.scenario.shape_fields import PolygonsSpec

_LONGEST_LIST = 250  # characters that Excel allows in a drop-down's own list

_GUIDE = {
    "Run the model": "techno run FILE.xlsx runs the first scenario, and techno compare FILE.xlsx runs them all.",
    "Change a value": "Type over it. 0.87, 0,87, 87% and formulas all work. Fractions run from 0 to 1.",
    "Keep a grey value": "Grey values are defaults or come from the chosen material, and the Filled in column holds "
    "a copy. If you choose another material, the model uses that material's values in their place. To keep a grey "
    "value whatever the material, clear its Filled in cell.",
    "Add a scenario": "Fill in the next Value column where it differs; an empty cell means as in the first. For more, "
    "add columns headed Value 3, Value 4 and so on. Prices have a column for each scenario too. For any other input "
    "on a sheet of rows, such as Stages, add a row with the same name and the scenario's number under Scenario.",
    "Add a site, a factory or another section": "A workbook has sheets only for what its scenarios have. techno "
    "convert FILE.xlsx NEW.xlsx --all-sheets adds the empty ones. You can also copy a sheet from another workbook.",
    "Leave something out": f"Type {LEFT_OUT} into its cell. In the heading of a layer or a section, or under Order, "
    "that takes the whole part out.",
    "Add a layer, cell or coating": "Fill in the spare part called new, or copy a part's rows. Its name is the one in "
    "the Path column: change it there with Find and Replace. The number in its heading is its place in the order; "
    "1.5 goes between 1 and 2.",
    "Add a stage or material": "Fill in an empty row of its sheet.",
    "Use your own spectrum": f"Paste wavelengths and values under a name on the {SPECTRA_SHEET} sheet, and type that "
    "name into the value cell. Or type the name of a file that lies beside this workbook.",
    "Change a results workbook": "Its formulas follow the input cells that are green. Any other change needs a new "
    "run, and until then a red line on every sheet says that the results are out of date.",
    "Rearrange the sheets": "Rows may be sorted or inserted, and titles and notes go anywhere else. Head a "
    "column of notes Notes. Keep the headers and the Path column.",
}


def allowed(spec: Spec, *, brief: bool = False) -> str:
    """What a cell may hold, in a spreadsheet's terms."""
    bounds, columns = f" ({spec.bounds})" if spec.bounds else "", "; ".join(spec.columns) or "numbers; like; this"
    names = "".join(f"{name}, " for name in spec.choices)
    if spec is POSITION:
        return "a number" if brief else f"a number, or {LEFT_OUT}"
    if isinstance(spec, PolygonsSpec):
        return "lines of x; y; x; y; ..., or a block's name"
    if brief and len(spec.allowed) > 60:
        return "see the drop-down"
    return {
        "flag": "yes, no",
        "table": "yes, no",
        "tables": NO_PARTS,
        "material": "a built-in material",
        "references": f"names in {spec.refers}, with commas between",
        "numbers": f"{columns}{bounds}",
        "rows": f"lines of {columns}, or a block's name",
        "spectrum": f"{names}{f'a number{bounds}, ' if spec.constant else ''}{SHAPE}, a spectrum's name or a file",
        "dataset": f"{names}a block's name or a file",
    }.get(spec.kind, spec.allowed)


def explain(spec: Spec, path: Path, spare: bool = False) -> str:
    """A field's description, with when it applies."""
    if spec is POSITION and path:
        return f"To add a part, fill this one in. To name it, find and replace {'.'.join(path[-2:])}." if spare else ""
    if len(spec.when) > 6:
        return f"Only for some choices of {spec.when[0]}. {spec.description}"
    if spec.when:
        return f"Only if {spec.when[0]} is {' or '.join(spec.when[1:])}. {spec.description}"
    return spec.description


def if_empty(spec: Spec) -> str | float | None:
    if spec.default is REQUIRED:
        return "required"
    return None if spec.default is None else write_cell(spec, spec.default)


def price_format(unit: str) -> str:
    """The number format that shows a price with what it is per."""
    return f'#,##0.00####" USD/{unit.replace("m2", "m²")}"'


def show_price_units(page: Page, keys: Sequence[str], top: int, bottom: int) -> None:
    """On the bill of materials, whose columns have these keys. The format follows each row's unit as it is edited."""
    unit, per = (f"${cell_name(top, keys.index(key) + 1)}" for key in ("unit", "per"))
    scenario = f"${cell_name(top, len(keys) + 1)}"
    # In a later scenario's row, an empty cell stands for the first scenario's unit, which is not in sight.
    rules = {f'={unit}="{name}"': name for name in UNITS}
    for name, (_, measured_in) in (MEASURES | {"": MEASURES["unit"]}).items():
        rules[f'=AND({unit}="",{scenario}="",{per}="{name}")'] = measured_in
    column, count = keys.index("price_usd") + 1, keys.count("price_usd")
    page.widths([26] * count, column)
    for formula, name in rules.items():
        page.conditions.append(((top, column, bottom, column + count - 1), formula, {"num_format": price_format(name)}))


class Checks:
    """Drop-downs and range checks. They warn and do not forbid, since a cell may also say that it is left out."""

    def __init__(self, names: Mapping[Path, Iterable[str]]) -> None:
        self._names = names
        self._long_lists: dict[tuple[str, ...], int] = {}

    def _options(self, spec: Spec) -> tuple[str, ...]:
        if spec.kind == "material":
            return tuple(materials(spec.refers))
        if spec.kind == "reference":
            return tuple(self._names.get(tuple(spec.refers.split(".")), ()))
        return ("yes", "no") if spec.kind in ("flag", "table") else spec.choices

    def _list(self, options: tuple[str, ...], by_users: bool) -> list[str] | str:
        if len(",".join(options)) <= _LONGEST_LIST and not by_users:
            return list(options)
        column = self._long_lists.setdefault(options, len(self._long_lists) + 1)
        return f"=Lists!{cell_name(1, column, absolute=True)}:{cell_name(len(options), column, absolute=True)}"

    def add(self, page: Page, cells: Area, spec: Spec) -> None:
        warning = {"error_type": "warning", "error_message": f"Allowed: {allowed(spec)}"[:250]}
        low, high = (spec.gt if spec.ge is None else spec.ge), (spec.lt if spec.le is None else spec.le)
        if options := self._options(spec):
            closed = spec.kind in ("choice", "material", "flag", "table")
            source = self._list(options, spec.kind == "reference")
            page.validations.append((cells, warning | {"validate": "list", "source": source, "show_error": closed}))
        elif spec.kind in ("number", "integer") and spec is not POSITION and spec.bounds:
            limits = {"minimum": -1e300 if low is None else low, "maximum": 1e300 if high is None else high}
            page.validations.append((cells, warning | {"validate": "decimal", "criteria": "between"} | limits))

    def finish(self, book: Book) -> None:
        if self._long_lists:
            page = book.page("Lists", hidden=True)
            for options, column in self._long_lists.items():
                for row, option in enumerate(options, 1):
                    page.put(row, column, option)


def write_guide(book: Book) -> None:
    page = book.page("Guide")
    page.heading("Guide", "How to work with the input sheets, which have yellow tabs.")
    page.widths([30, 120])
    page.line(4, ["To", "Do this"], "header")
    for row, line in enumerate(_GUIDE.items(), 5):
        page.line(row, line, "label")
