"""The reader's own copy of the chapters."""

import hashlib
import json
from pathlib import Path

from rfbook.errors import InputError
from rfbook.files import write_files

START_PAGE = "00_start.ipynb"
_RECORD = ".rfbook.json"


def shipped_chapters() -> Path:
    """The folder of the chapters: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "chapters" if (package / "chapters").is_dir() else package.parent / "chapters"


def copy_chapters(folder: Path, source: Path | None = None) -> list[str]:
    """Bring `folder` up to date without touching a file that the reader changed, and say what happened.

    A record in the folder holds the digest of each file as it was handed out. Only a file that still has
    that digest is ever replaced.
    """
    source = source or shipped_chapters()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        record, notes, copied, files = _read_record(folder), [], 0, {}
        for chapter in sorted(source.glob("*.ipynb")):
            name, content = chapter.name, chapter.read_bytes()
            target, shipped = folder / name, _digest(content)
            present = _digest(target.read_bytes()) if target.exists() else None
            if present in (None, shipped, record.get(name)):
                if present != shipped:
                    files[name] = content
                    copied += present is None
                    notes += [f"Updated {name}, which you had not changed."] * (present is not None)
                record[name] = shipped
            elif record.get(name) != shipped:
                notes.append(f"Kept your {name}. A newer one exists: rename or move yours to get it.")
        files[_RECORD] = json.dumps({"format": 1, "files": record}, indent=1).encode()
        write_files(files, folder, overwrite=True)
    except OSError as error:
        raise InputError(f"Cannot put the workbook in {folder}: {error.strerror}.") from None
    return [f"Copied {copied} notebooks to {folder}."] * bool(copied) + notes


def _read_record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _RECORD).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
