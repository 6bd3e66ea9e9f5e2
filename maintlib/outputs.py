"""Writing into a user's folder without ever replacing what the user wrote."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from maintlib.errors import InputError

MANIFEST = ".maintlib-files.json"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def write_atomically(path: Path, content: bytes) -> None:
    """An interruption leaves the old file or the new one, never half of either."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    partial.write_bytes(content)
    partial.replace(path)


class OutputFolder:
    """A folder whose manifest holds a digest of each file that maintlib wrote there.

    A file may be replaced only while it still has that digest, unless `force` is set.
    """

    def __init__(self, path: str | Path, force: bool = False) -> None:
        self.path, self.force = Path(path), force
        existing = next(folder for folder in (self.path, *self.path.parents) if folder.exists())
        if not existing.is_dir():
            raise InputError(f"{existing} is a file; the output needs a folder")

    def written(self) -> dict[str, list[str]]:
        """The digests that each file may have, by its path inside the folder."""
        try:
            return dict(json.loads((self.path / MANIFEST).read_bytes())["files"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return {}

    def edited(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that exist and are not as maintlib left them."""
        written = self.written()
        return [
            name
            for name in names
            if (path := self.path / name).exists()
            and (path.is_dir() or digest(path.read_bytes()) not in written.get(name, ()))
        ]

    def check(self, names: Iterable[str]) -> None:
        """Refuse now what `write` would refuse later."""
        if not self.force and (edited := self.edited(names)):
            raise InputError(
                f"{self.path / edited[0]} was edited, or was not written by maintlib. "
                "Move it, choose another folder, or pass --force to replace it"
            )

    def write(self, files: Mapping[str, str | bytes], *, remove: Iterable[str] = ()) -> None:
        """Write all of `files` or none, and delete those of `remove` that are unedited."""
        self.check(files)
        contents = {
            name: content.encode() if isinstance(content, str) else content
            for name, content in files.items()
        }
        old, new = self.written(), {name: [digest(data)] for name, data in contents.items()}
        # Both digests stand during the writing, so an interruption does not look like an edit.
        self._record(old | {name: [*old.get(name, ()), *new[name]] for name in new})
        for name, data in contents.items():
            path = self.path / name
            if not path.is_file() or path.read_bytes() != data:
                write_atomically(path, data)
        stale = set(remove) & set(old) - set(new)
        for name in stale - set(self.edited(stale)):
            if (self.path / name).resolve().is_relative_to(self.path.resolve()):
                (self.path / name).unlink(missing_ok=True)
            del old[name]
        self._record(old | new)

    def _record(self, files: dict[str, list[str]]) -> None:
        write_atomically(self.path / MANIFEST, json.dumps({"format": 1, "files": files}).encode())
