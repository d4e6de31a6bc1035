"""Scenarios out of a workbook, with every fault named by sheet and cell."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from techno.errors import InputError, Problem, refuse, shown, suggest
from techno.files.sheets import Cell, Unreadable, open_workbook
from techno.files.workbook.assemble import Assembly, Entry, Faulty
from techno.files.workbook.blocks import Anchor, checksum, find_blocks, read_block
from techno.files.workbook.cells import read_cell, same
from techno.files.workbook.layout import (
    CHECK,
    DATA_SHEET,
    FORMAT,
    FORMATS,
    MAX_SCENARIOS,
    POSITION,
    SPECTRA_SHEET,
    Path,
    fold,
    grids,
    match,
)
from techno.files.workbook.numerals import decimal_marks, with_percentages
from techno.files.workbook.scan import Found, Slot, scan
from techno.scenario import Scenario
from techno.scenario.fields import Spec
from techno.scenario.table import specs
from techno.scenario.values import Files

_WORDS = ("text", "reference", "references", "material", "choice")
_MOST_PROBLEMS = 200
_MOST_PARTS, _MOST_INPUTS = 3_000, 40_000


def _version(found: Found) -> int:
    """A workbook that states none is taken to be of the first format, in which a column's heading means least."""
    if found.version is None:
        return FORMATS[0]
    place, cell = found.version
    if isinstance(cell, Unreadable):
        raise refuse(place, cell.cause)
    with suppress(InputError):
        if (version := read_cell(Spec("integer", "", ""), cell, frozenset())) in FORMATS:
            return int(version)
    raise refuse(
        place, f"found format {shown(str(cell))}; this release reads formats up to {FORMAT}, so upgrade techno"
    )


def _one_spelling(found: Found) -> list[Slot]:
    """Names that differ only in letter case mean one part, unless each has a heading of its own."""
    headed: dict[Path, dict[str, str]] = {}

    def spelt(path: Path) -> Path:
        steps: Path = ()
        for step in path:
            names = headed.get(steps, {})
            steps += (names.get(step) or names.get(match(step, names) or "", step),)
        return steps

    headings = [slot for slot in found.slots if slot.spec is POSITION]
    if len({slot.path for slot in headings}) > _MOST_PARTS or len({slot.path for slot in found.slots}) > _MOST_INPUTS:
        raise refuse("", f"a workbook holds up to {_MOST_PARTS:,} named parts and {_MOST_INPUTS:,} inputs")
    for slot in sorted(headings, key=lambda slot: len(slot.path)):
        names, name = headed.setdefault(spelt(slot.path[:-1]), {}), slot.path[-1]
        if name not in names and (slot.cell is not None or match(name, names) is None):
            names[name] = found.spellings.get(slot.path, name)
    paths = {path: spelt(path) for path in {slot.path for slot in found.slots}}
    return [slot._replace(path=paths[slot.path]) for slot in found.slots]


def _scenario_keys(found: Found) -> dict[int | str, int | str]:
    """A heading of the user's own that is the name of a numbered scenario stands for that scenario."""
    keys: dict[int | str, int | str] = {heading: heading for heading in found.headings}
    names = {slot.scenario: fold(slot.cell) for slot in found.slots if slot.path == ("name",) and slot.cell is not None}
    keys |= {name: scenario for scenario, name in reversed(names.items()) if name not in names}
    for heading, place in found.unheaded.items():
        if heading not in keys:
            found.problems.append(Problem(place, f"no scenario is called {shown(heading)}; give its number, such as 2"))
    return keys


class _Reader:
    def __init__(self, found: Found, files: Files) -> None:
        self.found, self.files, self.problems = found, files, found.problems
        self.blocks = find_blocks(found.other_sheets)
        self._read_blocks: dict[tuple[str, Spec], Any] = {}
        self.columns: dict[int | str, dict[Path, Entry]] = {1: {}}
        self.places: dict[Path, str] = {}  # of the first scenario's cells, empty or not
        self.rows: dict[Path, int] = {}
        keys = _scenario_keys(found)
        marks = decimal_marks(slot.cell for slot in found.slots if slot.spec.kind not in _WORDS)
        for slot in _one_spelling(found):
            for length in range(1, len(slot.path) + 1):
                self.rows.setdefault(slot.path[:length], len(self.rows))
            scenario = keys.get(slot.scenario, slot.scenario)
            if scenario == 1 or slot.path not in self.places:
                self.places[slot.path] = slot.place
            if slot.cell is not None:
                self._enter(self.columns.setdefault(scenario, {}), slot, marks)
        self._dotted = {fold(".".join(path)): path for path in self.places}
        self._dotted |= {".".join(path): path for path in self.places}

    def _enter(self, column: dict[Path, Entry], slot: Slot, marks: frozenset[str]) -> None:
        assert slot.cell is not None
        place, filled = f"{slot.place} ({'.'.join(slot.path)})", False
        try:
            value = read_cell(slot.spec, slot.cell, marks)
        except InputError as error:
            value = Faulty
            self.problems.append(Problem(place, str(error)))
        if slot.filled is not None and value is not Faulty:
            with suppress(InputError):
                filled = self._is_as_filled(Entry(slot.spec, place, value, False), slot.filled)
        if slot.path in column:
            earlier = column[slot.path].place.partition(" (")[0]
            self.problems.append(Problem(place, f"is given in {earlier} too; keep one, or give this part its own name"))
        else:
            column[slot.path] = Entry(slot.spec, place, value, filled)

    def _is_as_filled(self, entry: Entry, record: Cell) -> bool:
        name, marked, check = str(record).rpartition(CHECK)
        if not marked or entry.spec.kind in _WORDS:
            return any(same(entry.value, read_cell(entry.spec, record, frozenset(mark))) for mark in ".,")
        if not same(entry.value, name):
            return False
        return not self._anchors(name)[1] or checksum(entry.spec, self._fetch(entry)) == fold(check)

    def _anchors(self, text: str) -> tuple[str, list[Anchor]]:
        """The blocks of a name, which may come after its sheet's."""
        sheet, colon, rest = (part.strip() for part in fold(text).partition(":"))
        name = rest if colon and sheet in (fold(SPECTRA_SHEET), fold(DATA_SHEET)) else fold(text)
        anchors = self.blocks.get(name, [])
        return name, [anchor for anchor in anchors if fold(anchor.sheet.name) == sheet] or anchors

    def _fetch(self, entry: Entry) -> Any:
        """The value of a cell, which may be the name of a block."""
        spec, text = entry.spec, entry.value
        if not isinstance(text, str) or spec.kind in _WORDS or text in spec.choices:
            return text
        name, anchors = self._anchors(text)
        if len(anchors) > 1:
            places = " and ".join(anchor.place(anchor.row, 1) for anchor in anchors[:2])
            raise refuse(entry.place, f"{places} are both called {shown(name)}; rename one")
        if anchors:
            if (name, spec) not in self._read_blocks:
                self._read_blocks[name, spec] = read_block(anchors[0], spec, name)
            return self._read_blocks[name, spec]
        if spec.kind in ("spectrum", "dataset") and "." in text and name == fold(text):
            return text  # a file
        hint = suggest(name, [*spec.choices, *self.blocks])
        raise refuse(entry.place, f"found {shown(text)}, which is no number, file or name of a block; {hint}")

    def _locate(self, problem: Problem, assembly: Assembly) -> Iterator[Problem]:
        """A fault that the schema found, at the cell of the nearest path that has one."""
        dotted = fold(problem.place)
        if any(f"{dotted}.".startswith(f"{fold('.'.join(path))}.") for path in assembly.faulty):
            return
        steps = problem.place.split(".")
        for length in range(len(steps), 0, -1):
            if (path := self._dotted.get(".".join(steps[:length])) or self._dotted.get(fold(problem.place))) is None:
                continue
            entry = assembly.entries.get(path)
            cell = entry.place.removesuffix(f" ({'.'.join(path)})") if entry else self.places[path]
            lacks_row = length < len(steps) and path in assembly.tables and path[:-1] not in grids()
            hint = ". Add a row with this path" if lacks_row else "; clear the cell" if path in assembly.idle else ""
            yield Problem(f"{cell} ({problem.place})", problem.cause + hint)
            return
        sheet = self.found.sheets.get(tuple(steps)) or self.found.sheets.get(tuple(steps[:1]))
        yield Problem(f"{sheet}!A1 ({problem.place})" if sheet else problem.place, problem.cause)

    def _scenario(self, own: Mapping[Path, Entry], inherited: Mapping[Path, Entry], name: str) -> Scenario:
        inherited = {path: entry for path, entry in inherited.items() if path != ("name",)}
        assembly = Assembly(own, inherited, self.rows, self._fetch)
        raw = assembly.table(specs(Scenario))
        assembly.respell(specs(Scenario), raw, raw)
        problems = assembly.problems
        try:
            scenario = Scenario.from_dict(raw if ("name",) in own else {"name": name} | raw, self.files)
        except InputError as error:
            problems += [
                placed for fault in error.problems[:_MOST_PROBLEMS] for placed in self._locate(fault, assembly)
            ]
            raise InputError(problems) from None
        if problems:
            raise InputError(problems)
        return scenario

    def scenarios(self, stem: str) -> list[Scenario]:
        keys = sorted(self.columns, key=lambda key: key if isinstance(key, int) else float("inf"))
        if len(keys) > MAX_SCENARIOS:
            raise refuse(stem, f"holds {len(keys)} scenarios; the limit is {MAX_SCENARIOS}")
        scenarios: list[Scenario] = []
        for key in keys:
            base = scenarios[0].name if scenarios else stem
            name = stem if key == 1 else self.found.headings.get(str(key), f"{base} {key}")
            try:
                scenarios.append(self._scenario(self.columns[key], {} if key == 1 else self.columns[1], name))
            except InputError as error:
                whose = "" if key == 1 else f" (in scenario {self.found.headings.get(str(key), key)})"
                known = set(self.problems)
                self.problems += [Problem(p.place, p.cause + whose) for p in error.problems if p not in known]
        if len(self.problems) > _MOST_PROBLEMS:
            self.problems[_MOST_PROBLEMS:] = [Problem("", f"and {len(self.problems) - _MOST_PROBLEMS:,} more")]
        if self.problems:
            raise InputError(self.problems)
        return scenarios


def read_workbook(data: bytes, name: str, files: Files) -> list[Scenario]:
    """The scenarios of an .xlsx file, in the order of their columns. `files` reads any file that a cell names."""
    found = scan([with_percentages(sheet) for sheet in open_workbook(data, name)], _version)
    if not found.slots:
        cause = "holds no scenario; `techno convert window window.xlsx` writes a workbook to start from"
        raise InputError(found.problems or [Problem(name, cause)])
    return _Reader(found, files).scenarios(PurePath(name).stem)
