"""The files that a command names."""

from collections.abc import Sequence
from pathlib import Path

from nordcurve.errors import InputError
from nordcurve.tables import Source, load_source


def load_sources(paths: Sequence[str | Path]) -> list[Source]:
    """Each file once. Excel's lock files, which a wildcard picks up, are left out."""
    sources = [load_source(path) for path in paths if not Path(path).name.startswith("~$")]
    if not sources:
        raise InputError(str(paths[0]), "it is Excel's lock file", "Name the workbook itself.")
    return list({(source.name, source.sha256): source for source in sources}.values())
