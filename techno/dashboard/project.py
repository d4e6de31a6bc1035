"""A whole project as one file: a ZIP archive of JSON and the uploads. The server keeps a visitor's work in it too."""

import io
import json
import logging
import zipfile
import zlib
from typing import Any

from techno.dashboard import caps
from techno.dashboard.jobs import Job
from techno.dashboard.packing import Packer, Unpacker, expect, to_json
from techno.dashboard.workspace import Entry, Upload, Workspace
from techno.errors import InputError, Problem, refuse
from techno.known import FIGURES
from techno.scenario import Scenario

FORMAT = 1
ENDING = ".techno"

_INDEX = "project.json"
_MOST_MEMBERS = 5000
_FAULTS = (
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RuntimeError, EOFError, OSError,
    zipfile.BadZipFile, zlib.error,
)  # fmt: skip


class NewerFormat(InputError):
    """The file is sound, and a later release wrote it."""


def _studies(space: Workspace, packer: Packer, unfinished: bool) -> dict[str, Any]:
    packed = {}
    for kind, job in list(space.jobs.items()):
        if job.cancelled or job.problems or (job.found is None and not unfinished):
            continue
        try:
            parts = {"scenario": job.scenario, "settings": dict(job.settings), "found": job.found}
            packed[kind] = {"id": job.id} | {name: packer.pack(part) for name, part in parts.items()}
        except TypeError:
            logging.getLogger(__name__).exception("The %s study cannot be stored", kind)
    return packed


def index(space: Workspace, packer: Packer, unfinished: bool = False) -> bytes:
    """The archive's table of contents, which differs whenever the work does. `packer` collects the other members."""
    scenarios = [
        {
            "number": number,
            "scenario": packer.pack(entry.scenario),
            "original": entry.original,
            "given_for": packer.pack_each(entry.given_for),
        }
        for number, entry in space.entries.items()
    ]
    return to_json(
        {
            "format": FORMAT,
            "scenarios": scenarios,
            "active": space.active,
            "baseline": space.baseline,
            "precision": space.precision,
            "choices": packer.pack_each(space.choices),
            "tasks": {name: packer.pack_each(answers) for name, answers in list(space.tasks.items()) if answers},
            "uploads": {key: [each.name, packer.pack(each.data)] for key, each in list(space.uploads.items())},
            "studies": _studies(space, packer, unfinished),
        }
    )


def archive(contents: bytes, packer: Packer, compression: int = zipfile.ZIP_STORED) -> bytes:
    members = {_INDEX: contents} | {part.name: part.data for part in packer.parts.values()}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as file:
        for name, data in members.items():
            file.writestr(zipfile.ZipInfo(name), data, compression)
    return buffer.getvalue()


def project_bytes(space: Workspace) -> bytes:
    """With the studies that have finished."""
    return archive(index(space, packer := Packer()), packer, zipfile.ZIP_DEFLATED)


def _workspace(contents: dict[str, Any], unpacker: Unpacker) -> Workspace:
    def scenario(packed: Any) -> Any:
        return expect(unpacker.unpack(packed), Scenario)

    def job(each: dict[str, Any]) -> Job:
        settings, found = expect(unpacker.unpack(each["settings"]), dict), unpacker.unpack(each["found"])
        return Job.restored(scenario(each["scenario"]), settings, found, each["id"])

    entries = {
        expect(each["number"], int): Entry(
            scenario(each["scenario"]),
            bool(each["original"]),
            {figure: scenario(given) for figure, given in each["given_for"].items() if figure in FIGURES},
        )
        for each in contents["scenarios"]
    }
    if len({entry.scenario.name for entry in entries.values()}) < len(entries) or len(entries) > caps.SCENARIOS:
        raise ValueError("its scenarios are too many, or two have one name")
    if not {contents["active"], contents["baseline"]} <= set(entries) or contents["precision"] not in caps.PRECISIONS:
        raise ValueError("it names a scenario or a precision that there is not")
    return Workspace(
        entries,
        contents["active"],
        contents["baseline"],
        contents["precision"],
        choices=unpacker.unpack_each(contents["choices"]),
        tasks={name: unpacker.unpack_each(answers) for name, answers in contents["tasks"].items()},
        uploads={
            key: Upload(expect(name, str), expect(unpacker.unpack(data), bytes))
            for key, (name, data) in contents["uploads"].items()
        },
        jobs={kind: job(each) for kind, each in contents["studies"].items()},
    )


def _read(data: bytes, name: str) -> Workspace:
    with zipfile.ZipFile(io.BytesIO(data)) as file:
        members = file.infolist()
        if _INDEX not in file.namelist():
            raise refuse(name, f"is not a techno project: it holds no {_INDEX}")
        if len(members) > _MOST_MEMBERS or sum(each.file_size for each in members) > caps.VISITOR_MB * 2**20:
            raise refuse(name, f"unpacks to more than the limit of {caps.VISITOR_MB} MB or {_MOST_MEMBERS:,} parts")

        def member(path: str) -> bytes:
            with file.open(path) as opened:  # no more than it declares, however much it would inflate to
                return opened.read(file.getinfo(path).file_size + 1)

        contents = json.loads(member(_INDEX))
        if (version := expect(contents["format"], int)) > FORMAT:
            cause = f"has format {version}; this release reads up to {FORMAT}, so upgrade techno"
            raise NewerFormat([Problem(name, cause)])
        try:
            return _workspace(contents, Unpacker(member))
        except InputError as error:
            raise InputError(Problem(name, str(problem)) for problem in error.problems) from None


def read_project(data: bytes, name: str) -> Workspace:
    """Whole, or an InputError."""
    if not data.startswith(b"PK"):
        raise refuse(name, f"is not a techno project, which is the {ENDING} file that the Files page saves")
    try:
        return _read(data, name)
    except InputError:
        raise
    except _FAULTS as error:
        cause = f"{error.args[0]} is missing" if isinstance(error, KeyError) else str(error)
        raise refuse(name, f"is damaged or incomplete ({cause[:120]}); use another copy") from None
