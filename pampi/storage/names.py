"""Names for the lock and the temporary files that lie beside an output."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

USUAL_NAME_LIMIT = 255  # bytes


def shortened_name(path: Path, room: int) -> str:
    """The file's name, cut short if `room` more bytes would not fit. A hash keeps such names apart."""
    whole = os.fsencode(path.name)
    limit = _name_limit(path.parent) - room
    if len(whole) <= limit:
        return path.name
    digest = "-" + hashlib.sha256(whole).hexdigest()[:16]
    start = whole[: max(limit - len(digest), 0)]
    return start.decode(errors="ignore") + digest  # the cut may fall inside a letter


def _name_limit(folder: Path) -> int:
    with suppress(OSError):
        if 0 < (limit := os.pathconf(folder, "PC_NAME_MAX")) < USUAL_NAME_LIMIT:
            return limit
    return USUAL_NAME_LIMIT
