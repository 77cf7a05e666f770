"""The hidden file that says what kind of result a folder holds, and what was written there.

Its names are only ever compared with those of files in the folder. They are never opened.
"""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path, PurePath

NAME = ".bayes-pva-files"
ASSESSMENT, FORECAST, REPORT, UNKNOWN = "assessment", "forecast", "report", "unknown"
"""Kinds of result. Each study is a kind too, under its folder's name."""
_TEXT = (".csv", ".html", ".json", ".svg", ".toml")


@dataclass(frozen=True)
class Marker:
    kind: str
    files: dict[str, str | None]
    """Each file's checksum as it was written, or None if that is not known."""

    def untouched(self, folder: Path, name: str) -> bool:
        """Whether this file is ours and just as we wrote it. Only then may it be replaced."""
        path, expected = folder / name, self.files.get(name)
        if expected is None or path.is_symlink() or not path.is_file():
            return False
        return checksum(name, path.read_bytes()) == expected

    def encode(self) -> bytes:
        return json.dumps({"kind": self.kind, "files": self.files}, indent=1).encode()


def decode(content: bytes) -> Marker | None:
    """None for a marker that is damaged, or that has release 0.1.0's form."""
    try:
        values = json.loads(content)
        return Marker(str(values["kind"]), dict(values["files"]))
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def checksum(name: str, content: bytes) -> str:
    if PurePath(name).suffix in _TEXT:
        content = content.replace(b"\r\n", b"\n")  # Git on Windows changes the ends of lines.
    return hashlib.sha256(content).hexdigest()
