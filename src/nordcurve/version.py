"""Which code made a result."""

import hashlib
from functools import cache
from importlib import metadata
from importlib.resources import files
from pathlib import Path


def release() -> str:
    return metadata.version("nordcurve")


@cache
def code_version() -> str:
    """The release, and a hash that also tells apart installs from different commits."""
    rules = [item for item in files("nordcurve.data").iterdir() if item.is_file()]
    digest = hashlib.sha256()
    for file in [*sorted(Path(__file__).parent.rglob("*.py")), *sorted(rules, key=str)]:
        digest.update(file.read_bytes())
    return f"{release()}+{digest.hexdigest()[:12]}"
