"""Which code made a result."""

import hashlib
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

# A wheel has these inside the package; a checkout has them beside it.
_MAPPED_FOLDERS = ("data", "deployments", "expectations", "flows", "tasks")


def release() -> str:
    return metadata.version("nordcurve")


@cache
def code_version() -> str:
    """The release, and a hash of its code and rules: the same however a commit is installed."""
    contents = {}
    for package in ("", *_MAPPED_FOLDERS):
        found = find_spec(f"nordcurve.{package}".rstrip("."))
        for root in map(Path, (found and found.submodule_search_locations) or ()):
            for file in root.rglob("*"):
                if file.suffix in (".py", ".toml", ".csv"):
                    name = Path(package, file.relative_to(root)).as_posix()
                    contents[name] = file.read_bytes().replace(b"\r\n", b"\n")
    digest = hashlib.sha256(b"".join(n.encode() + contents[n] for n in sorted(contents)))
    return f"{release()}+{digest.hexdigest()[:12]}"
