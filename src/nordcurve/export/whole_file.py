"""Writing a file for the user, so that it appears whole or not at all."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nordcurve.errors import InputError
from nordcurve.held_files import patiently
from nordcurve.store.parquet import flush_to_disk


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """A draft to write. It replaces `target` if the block ends well."""
    draft = target.parent / f".nordcurve-{uuid.uuid4().hex}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        flush_to_disk(draft)
        patiently(lambda: draft.replace(target))
    except OSError as error:
        raise InputError(
            str(target),
            f"it cannot be written ({error.strerror or error})",
            "Close it if it is open, free disk space, or name a file that you may write to.",
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
