"""Hands the files that a scenario names to their readers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path, PureWindowsPath
from typing import Any

from techno.errors import refuse, shown, suggest
from techno.files.disk import check_size, read_bytes
from techno.scenario.dataset import Dataset
from techno.scenario.fields import Quantity
from techno.spectra.spectrum import Spectrum

_MOST_FILES = 400  # two quantities and two polarisations at every degree


@dataclass(frozen=True)
class Attachments:
    """The `Files` of a scenario, from wherever `read` finds a name's bytes."""

    read: Callable[[str], bytes]

    def _open(self, request: Mapping[str, Any]) -> tuple[bytes, str, dict[str, Any]]:
        options = dict(request)
        name = options.pop("file")
        return self.read(name), PureWindowsPath(name).name, options

    def spectrum(self, request: Mapping[str, Any], quantity: Quantity) -> Spectrum:
        from techno.files.spectra import attach

        data, name, options = self._open(request)
        return attach(data, name, quantity, options)

    def dataset(self, request: Mapping[str, Any], content: str) -> Dataset:
        """A dataset's content names the module here that reads it."""
        data, name, options = self._open(request)
        # A wave solver often saves each quantity and polarisation in a file of its own.
        more = [self._more(options.pop("more_files", []))] if content == "coating" else []
        dataset: Dataset = import_module(f"techno.files.{content}").attach(data, name, options, *more)
        return dataset

    def _more(self, names: object) -> list[tuple[bytes, str]]:
        if not (
            isinstance(names, list | tuple) and len(names) <= _MOST_FILES and all(isinstance(n, str) for n in names)
        ):
            raise refuse("more_files", f"found {shown(names)}; allowed: a list of up to {_MOST_FILES} names of files")
        return [self._open({"file": name})[:2] for name in names]


def beside(folder: Path) -> Attachments:
    """Files on disk, relative to a folder. Windows separators work everywhere."""
    return Attachments(lambda name: read_bytes(folder / name.replace("\\", "/")))


def uploaded(files: Mapping[str, bytes]) -> Attachments:
    """Files held in memory and matched by their last name. Nothing is read from disk."""

    def read(name: str) -> bytes:
        last = PureWindowsPath(name).name
        if last not in files:
            raise refuse(last, f"upload this file too; of the uploaded files, {suggest(last, files)}")
        check_size(len(files[last]), last)
        return files[last]

    return Attachments(read)
