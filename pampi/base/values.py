"""Reads option values, whether they come from flags, a TOML file or Python, and writes numbers for people."""

import difflib
import math
import os
import re
from collections.abc import Collection, Iterable
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np

from pampi.base.errors import InputError

Lines = list[tuple[str, str]]
"""A report for people: a label and a text on each line."""

SECONDS = {"ms": 1e-3, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def whole(name: str, value: Any, least: int, most: int = 2**62) -> int:
    """Accepts 1e5. A large `most` is a power of two, or one less."""
    try:
        number = Decimal(str(value))
        if least <= number <= most and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise InputError(f"{name} must be a whole number from {least} to {_readable(most)}, not {value!r}")


def seed(name: str, value: Any) -> int:
    """A whole number, or a NumPy generator or seed sequence to draw one from."""
    if hasattr(value, "generate_state"):
        return int(value.generate_state(1, "uint64")[0]) >> 16
    if hasattr(value, "bytes") and hasattr(value, "random"):
        return int.from_bytes(value.bytes(6), "little")
    return whole(name, value, 0, 2**64 - 1)


def _readable(limit: int) -> str:
    if limit < 2**32:
        return str(limit)
    power = f"2^{(limit - 1).bit_length()}"
    return f"{power} − 1" if limit % 2 else power


def real(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number) or not least <= number <= most:
        limit = ""
        if most < math.inf:
            limit = f" from {least:g} to {most:g}"
        elif least > -math.inf:
            limit = f" of at least {least:g}"
        raise InputError(f"{name} must be a finite number{limit}, not {value!r}")
    return number + 0.0


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def items(name: str, value: Any, separator: str = ",") -> list[Any]:
    if isinstance(value, str):
        return [item.strip() for item in value.split(separator)]
    if not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list, not {value!r}")
    return list(value)


def duration(name: str, value: Any) -> float:
    """Seconds from 90, 0.5s, 10m, 1h30m, or SLURM's 23:30:00 and 2-12:00:00."""
    text = str(value.total_seconds() if isinstance(value, timedelta) else value).strip()
    number = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
    if text == "inf" or re.fullmatch(number, text):
        return float(text)
    if re.fullmatch(rf"(?:{number}(?:ms|min|[smhd]))+", text):
        return sum(
            float(amount) * SECONDS[unit] for amount, unit in re.findall(rf"({number})(ms|min|[smhd])", text)
        )
    if clock := re.fullmatch(r"(?:(?:(\d+)-)?(\d+):)?(\d+):([0-5]\d)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return float(((days * 24 + hours) * 60 + minutes) * 60 + seconds)
    raise InputError(f"{name} must be a duration such as 0.5s, 10m or 23:30:00, not {value!r}")


def file(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise InputError(f"{name} must be a file name, not {value!r}")
    return Path(value)


def check_names(given: Iterable[str], known: Collection[str], what: str) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, list(known), 1)
            advice = f"did you mean {close[0]!r}?" if close else f"the choices are {', '.join(known)}"
            raise InputError(f"unknown {what} {name!r}; {advice}")


def counted(number: float, noun: str) -> str:
    """Such as "1 step" or "2 steps"."""
    plural = "" if number == 1 else "s"
    return f"{number:.9g} {noun}{plural}"


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def rounded_up(number: float) -> int:
    """To a whole number of two significant digits."""
    least = math.ceil(number)
    unit = int(10 ** max(len(str(least)) - 2, 0))
    return -(-least // unit) * unit


def with_error(value: float | None, error: float | None) -> str:
    """The error to two digits, and the value to the same place."""
    if value is None or math.isnan(value):
        return "not measured"
    if error and not math.isfinite(error):
        return f"{value:.6g} ± unknown"
    if not error or error < 1e-13 * abs(value):  # no more than rounding
        return f"{value:.10g}"
    decades = math.floor(math.log10(max(abs(value), error))) - math.floor(math.log10(error))
    return f"{_to_digits(value, decades + 2)} ± {_to_digits(error, 2)}"


def _to_digits(number: float, digits: int) -> str:
    return f"{number:#.{digits}g}".removesuffix(".")


def in_full(objective: float) -> str:
    """With enough digits to be given back as a target, but without those that are only rounding."""
    short = f"{objective:.12g}"
    return short if math.isclose(float(short), objective, rel_tol=2e-15) else repr(objective)
