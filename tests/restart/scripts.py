"""Prepares the scripts in jobs/ as a user would: by changing the lines at the top."""

import re
import shlex

import launching


def edited(name, folder, **settings):
    top, rest = (launching.ROOT / "jobs" / name).read_text().split("# ---- ")
    for key, value in settings.items():
        text = f"({shlex.join(map(str, value))})" if isinstance(value, list) else shlex.quote(str(value))
        (line,) = re.findall(rf"^{key}=.*$", top, re.MULTILINE)
        top = top.replace(line, f"{key}={text}")
    return _written(folder / name, f"{top}# ---- {rest}")


def executable(folder, *command):
    """A stand-in for the pampi command."""
    return _written(folder / "my pampi", f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')


def _written(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path
