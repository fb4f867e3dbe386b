"""The store's folders, and which files make up a table.

FORMAT                        the format version
runs/<id>-<time>/*.parquet    one folder a run, renamed into place when whole
inputs/<sha256>               the raw files
packs/<last id>/*.parquet     copies of many small runs in one file, for speed alone
tmp/                          the run being written
"""

import os
from datetime import UTC, datetime
from pathlib import Path

from nordcurve.errors import InputError

FORMAT_VERSION = 1
RUNS_IN_A_PACK = 50
# In a pack: the runs that it covers, and those too large to copy.
PACK_INDEX = "runs.txt"
_TIME = "%Y%m%dT%H%M%S.%fZ"


def check_format(root: Path) -> None:
    marker = root / "FORMAT"
    if not marker.exists():
        return
    text = marker.read_text(errors="replace").strip()
    if not text.isdecimal():
        raise InputError(str(marker), "it holds no format version", "Restore it from a backup.")
    if int(text) > FORMAT_VERSION:
        raise InputError(
            str(root),
            f"the store has format version {text}, and this nordcurve reads up to {FORMAT_VERSION}",
            "Upgrade nordcurve. Nothing was changed.",
        )


def run_id(number: int) -> str:
    return f"r{number:07d}"


def run_folder(identifier: str, finished_at: datetime) -> str:
    return f"{identifier}-{finished_at.astimezone(UTC).strftime(_TIME)}"


def id_of(folder: str) -> str:
    return folder.partition("-")[0]


def run_folders(root: Path) -> list[str]:
    """The finished runs, oldest first. Run 0 holds each table without rows."""
    try:
        names = os.listdir(root / "runs")  # noqa: PTH208 - thousands of names, and no paths needed
    except FileNotFoundError:
        return []
    return sorted(name for name in names if name[0] == "r" and name[1:8].isdigit() and "-" in name)


def finished_by(folders: list[str], moment: datetime) -> list[str]:
    limit = moment.astimezone(UTC).strftime(_TIME)
    return [name for name in folders if name.partition("-")[2] <= limit]


def table_folders(root: Path, folders: list[str]) -> list[str]:
    """The fewest folders that hold all rows of these runs, and no others.

    As text, since making `Path` objects would take a fifth of a query.
    """
    chosen, runs, packs = list[str](), root / "runs", root / "packs"
    for start in range(0, len(folders), RUNS_IN_A_PACK):
        group = folders[start : start + RUNS_IN_A_PACK]
        pack = f"{packs}{os.sep}{id_of(group[-1])}"
        covered, _, left_out = _pack_index(pack).partition("\n")
        if covered.strip() == " ".join(group):
            chosen.append(pack)
            group = left_out.split()
        chosen += [f"{runs}{os.sep}{name}" for name in group]
    return chosen


def _pack_index(pack: str) -> str:
    try:
        with open(f"{pack}{os.sep}{PACK_INDEX}", "rb") as index:  # noqa: PTH123
            return index.read().decode(errors="replace")
    except OSError:
        return ""
