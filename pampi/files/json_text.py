"""JSON, with messages that point into the file."""

import json
import math
import re
from itertools import islice
from typing import Any

from pampi.errors import InputError
from pampi.files.source import Source, quoted

NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)")  # how NumPy prints a number: np.float64(0.5)

_TUPLE_KEY = re.compile(r"(\([^()]*\))(?=\s*:)")
_MAX_BITS = 1000  # a whole number up to this size fits a float


def parse_json(source: Source) -> Any:
    if not source.is_unicode:  # a label could be misread
        raise source.error(1, "JSON must be saved as UTF-8 or UTF-16")
    text = source.text
    if re.match(r"\s*\{\s*\(", text):  # a dictionary as Python prints it lacks only the quotation marks
        text = _TUPLE_KEY.sub(lambda key: json.dumps(key[1]), NUMPY_SCALAR.sub(r"\1", text))
    try:
        return json.loads(text, object_pairs_hook=lambda pairs: _without_repeats(source, pairs))
    except json.JSONDecodeError as error:
        message = f"broken or cut-off JSON: {error.msg}, column {error.colno}"
        raise source.error(error.lineno, message) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise source.error(1, "the JSON is nested too deeply, or has a number too long to read") from None


def is_finite(value: Any) -> bool:
    if type(value) is int:
        return value.bit_length() < _MAX_BITS
    return type(value) is float and math.isfinite(value)


def line_of_key(source: Source, key: str, occurrence: int = 0) -> int:
    """The line of a key, which the JSON parser does not keep; 1 if it is absent."""
    match = next(islice(re.finditer(f'"{re.escape(key)}"', source.text), occurrence, None), None)
    return source.line_at(match.start()) if match else 1


def key_error(source: Source, key: str, message: str) -> InputError:
    return source.error(line_of_key(source, key), f"{quoted(key)}: {message}")


def convention_under(source: Source, key: str, value: object, conventions: dict[str, str]) -> str:
    if str(value) not in conventions:
        raise key_error(source, key, f"expected {' or '.join(conventions)}, not {quoted(value)}")
    return conventions[str(value)]


def _without_repeats(source: Source, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:  # JSON parsers keep the last, and would lose terms in silence
            raise key_error(source, key, "the key is given twice in one object")
        members[key] = value
    return members
