"""The kinds of study, by the `kind` in a study's file."""

from pathlib import Path

from pampi.base import values
from pampi.base.errors import within
from pampi.studies.folder import FIRST_KIND
from pampi.studies.methods.study import MethodsStudy
from pampi.studies.protocol import Study, TomlTable, without_kind
from pampi.studies.sizes.study import SizesStudy

STUDY_KINDS: dict[str, type[Study]] = {
    "methods": MethodsStudy,
    "sizes": SizesStudy,
}
# Keys that only one kind has, so that a file with one key wrong still gets that kind's messages.
TELLING_KEYS = {"sizes": "sizes", "size": "sizes", "temperatures": "sizes"}


def study_of(path: Path, table: TomlTable) -> Study:
    """A file without a `kind` is of the kind that one of its keys tells of, or else of the first."""
    implied = next((kind for key, kind in TELLING_KEYS.items() if key in table), FIRST_KIND)
    with within(path):
        kind = values.choice("kind", table.get("kind", implied), STUDY_KINDS)
    return STUDY_KINDS[kind](path, without_kind(table))
