"""Keeps each visitor's work on the server's disk, in a folder that only their key leads to."""

import hashlib
import os
import re
import secrets
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path
from weakref import WeakValueDictionary

from platformdirs import user_data_path

from techno.dashboard import caps, project
from techno.dashboard.packing import Packer
from techno.dashboard.workspace import Workspace
from techno.errors import InputError, refuse
from techno.files.disk import write_bytes
from techno.scenario import Scenario

_FOLDER_NAME = re.compile(r"[0-9a-f]{64}")
_SURVEY_EVERY_S = 60
_TAKE_AWAY = "Your work goes on in memory. To keep it, save the project on the Files page."

_lock = threading.Lock()
_keepers: "WeakValueDictionary[Path, Keeper]" = WeakValueDictionary()  # while a tab or a study holds them
_surveys: dict[Path, tuple[float, dict[str, int]]] = {}


def root() -> Path:
    return Path(os.environ.get("TECHNO_DATA_DIR") or user_data_path("techno", appauthor=False)) / "work"


def key_from(offered: object) -> str:
    """The key that a browser brings, if it is one; otherwise a new one of 256 random bits."""
    return (
        offered if isinstance(offered, str) and re.fullmatch(r"[\w-]{43}", offered, re.A) else secrets.token_urlsafe(32)
    )


def _survey(home: Path) -> dict[str, int]:
    """Bytes by visitor's folder. Work that nobody has opened for too long is deleted on the way."""
    with _lock:
        if home in _surveys and time.monotonic() - _surveys[home][0] < _SURVEY_EVERY_S:
            return _surveys[home][1]
        sizes: dict[str, int] = {}
        with suppress(OSError):
            for folder in (each for each in home.iterdir() if _FOLDER_NAME.fullmatch(each.name)):
                with suppress(OSError):
                    if time.time() - folder.stat().st_mtime > caps.KEPT_DAYS * 86_400 and folder not in _keepers:
                        shutil.rmtree(folder)
                    else:
                        sizes[folder.name] = sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
        _surveys[home] = time.monotonic(), sizes
        return sizes


class Keeper:
    """One visitor's workspace and its copy on disk. All of that visitor's tabs share it."""

    def __init__(self, folder: Path, first: Scenario) -> None:
        self.folder, self._file, self._first = folder, folder / f"work{project.ENDING}", first
        self.space = Workspace.starting_with(first)
        self.fault = ""  # why the work is not on disk
        self.loss = ""  # what became of stored work that could not be opened
        self.size_bytes = 0
        self._lock = threading.RLock()
        self._packer = Packer()
        self._saved = self._index()  # so that a visit without work leaves nothing
        self._stamp: tuple[int, ...] | None = None
        self._barred = False  # the file must not be written over

    @classmethod
    def of(cls, key: str, first: Scenario) -> "Keeper":
        """The folder is named by the key's hash, so a listing of the disk gives nobody a way in."""
        folder = root() / hashlib.sha256(key.encode()).hexdigest()
        with _lock:
            keeper = _keepers.get(folder) or _keepers.setdefault(folder, cls(folder, first))
        with suppress(OSError):
            os.utime(folder)  # its age counts from the last visit
        _survey(folder.parent)
        keeper.refresh()
        return keeper

    def _index(self) -> bytes:
        self._packer = Packer(self._packer)
        return project.index(self.space, self._packer, unfinished=True)

    def _stamp_now(self) -> tuple[int, ...] | None:
        try:
            found = self._file.stat()
        except OSError:
            return None
        return found.st_ino, found.st_mtime_ns, found.st_size

    def refresh(self) -> None:
        """Take up what is on disk, if it is not what was last read or written: after a restart, or another server."""
        with self._lock:
            if (stamp := self._stamp_now()) is None or stamp == self._stamp:
                return
            self._stamp, self._barred, self.fault = stamp, False, ""
            try:
                stored = project.read_project(self._file.read_bytes(), "Your stored work")
            except (OSError, project.NewerFormat) as error:
                cause = f"Your stored work cannot be read: {error.strerror}" if isinstance(error, OSError) else error
                self._barred, self.fault = True, f"{cause}. It is left as it is, and nothing is saved. {_TAKE_AWAY}"
            except InputError as error:
                self._set_aside(error)
            else:
                self.space.take_up(stored)
                if stopped := [kind for kind, job in self.space.jobs.items() if job.interrupted]:
                    self.space.notice = (
                        f"A restart interrupted your study ({stopped[0]}). It goes on from its own page."
                    )
                self._saved, self.size_bytes = self._index(), stamp[-1]

    def _set_aside(self, error: InputError) -> None:
        self.loss = f"{error.problems[0]}."
        with suppress(OSError):
            aside = self._file.replace(self._file.with_stem("damaged"))
            self.loss += f" It is set aside on the server as {aside.name}, and you start afresh."

    def _no_room(self, size_bytes: int) -> str:
        if size_bytes > caps.VISITOR_MB * 2**20:
            return f"it is over the limit of {caps.VISITOR_MB} MB; close scenarios or remove uploads"
        others = [size for name, size in list(_survey(self.folder.parent).items()) if name != self.folder.name]
        full = len(others) >= caps.VISITORS or sum(others) + size_bytes > caps.SERVER_MB * 2**20
        return "the server's room for stored work is full" * (full and size_bytes > self.size_bytes)

    def _write(self, data: bytes) -> str:
        """Gives the cause of a failure."""
        try:
            self.folder.parent.mkdir(0o700, parents=True, exist_ok=True)
            self.folder.mkdir(0o700, exist_ok=True)
            for draft in self.folder.glob(".*.part"):  # left by a server that was killed
                draft.unlink(missing_ok=True)
            write_bytes(self._file, data, overwrite=True)
        except OSError as error:
            return f"the server's data folder cannot be written: {error.strerror}"
        except InputError as error:
            return f"the server's data folder {error.problems[0].cause}"
        self._stamp, self.size_bytes = self._stamp_now(), len(data)
        _survey(self.folder.parent)[self.folder.name] = len(data)
        return ""

    def save(self) -> None:
        """Write the work if it has changed. A failure is told in `fault`, and the next call tries again."""
        with self._lock:
            if self._barred:
                return
            if (contents := self._index()) == self._saved:
                self.fault = ""
                return
            data = project.archive(contents, self._packer)
            if cause := self._no_room(len(data)) or self._write(data):
                self.fault = f"Your latest work is not saved, because {cause}. {_TAKE_AWAY}"
                return
            self._saved, self.fault = contents, ""
            wanted = {job.id for job in list(self.space.jobs.values()) if job.running or job.interrupted}
            for file in self.folder.glob("*.jsonl"):
                if file.name.partition("-")[0] not in wanted:
                    with suppress(OSError):
                        file.unlink()

    def checkpoint(self, name: str) -> Path | None:
        """Where a running study saves its samples; nowhere while the work itself cannot be saved."""
        self.save()
        return None if self.fault else self.folder / f"{name}.jsonl"

    def delete(self) -> None:
        """All of it, in memory and on disk."""
        with self._lock:
            self.space.take_up(Workspace.starting_with(self._first))
            self._saved, self._stamp, self._barred = self._index(), None, False
            self.size_bytes, self.loss, self.fault = 0, "", ""
            shutil.rmtree(self.folder, ignore_errors=True)
            _survey(self.folder.parent).pop(self.folder.name, None)
            if self._file.exists():
                self._stamp = self._stamp_now()
                raise refuse("", "The stored copy cannot be deleted: the server's disk is read-only.")
