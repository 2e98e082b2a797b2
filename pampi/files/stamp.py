"""The comment with which pampi's own files say what they are: `# pampi KIND format=1 key=value ...`."""

import re
from typing import NamedTuple

from pampi.files.source import Source, quoted

FORMAT_VERSION = 1

_STAMP = re.compile(r'[\s"]*#\s*pampi\s+(instance|schedule)\s+(format=.*)')


class Stamp(NamedTuple):
    line: int
    settings: dict[str, str]


def stamp_line(kind: str, **settings: float | str) -> str:
    pairs = {"format": FORMAT_VERSION, **settings}
    return f"# pampi {kind} {' '.join(f'{key}={value}' for key, value in pairs.items())}\n"


def find_stamp(source: Source, kind: str) -> Stamp | None:
    """The file's stamp, if it has one. That of another kind of file, or of a newer format, is refused."""
    for line, text in source.lowered.lines_with("pampi"):
        if match := _STAMP.match(text):
            if match[1] != kind:
                raise source.error(line, f"this is a pampi {match[1]} file, but the {kind} was expected")
            pairs = (pair.partition("=") for pair in match[2].rstrip('",; \t').split())
            settings = {key: value for key, _, value in pairs}
            if settings["format"] != str(FORMAT_VERSION):
                raise source.error(
                    line,
                    f"the file is in {kind} format {quoted(settings['format'])}, but this version of pampi "
                    f"reads only format {FORMAT_VERSION}; upgrade pampi",
                )
            return Stamp(line, settings)
    return None
