"""pampi's own file for q-state sites: the arguments of `Discrete`, as JSON."""

import json
from typing import TextIO, cast

import numpy as np

from pampi.base.errors import InputError
from pampi.files.instance_file import InstanceFile
from pampi.files.json_files import key_error
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.meaning import Instance, add_constant, check_minimised, check_no_convention
from pampi.problems.discrete import Discrete
from pampi.problems.lattices import on_lattice

NAME = "discrete"
FORMAT, FORMAT_VERSION = "pampi discrete", 1
NEEDED, OPTIONAL = ("sites", "pairs", "couplings", "table"), ("fields", "offset")


def recognise(file: InstanceFile) -> Fit | None:
    is_own = isinstance(file.document, dict) and file.document.get("format") == FORMAT
    return sure("a problem of q-state sites") if is_own else None


def read(file: InstanceFile) -> Instance:
    source, given = file.source, file.document
    if given.get("format_version") != FORMAT_VERSION:
        raise key_error(source, "format_version", f"this pampi reads only version {FORMAT_VERSION}")
    for key in given.keys() - {*NEEDED, *OPTIONAL, "format", "format_version", "lattice", "made_from"}:
        raise key_error(source, key, f"unknown; the keys are {', '.join((*NEEDED, *OPTIONAL))} and lattice")
    check_no_convention(file, "a problem of q-state sites")
    check_minimised(file, "a problem of q-state sites")
    try:
        if missing := [key for key in NEEDED if key not in given]:
            raise InputError(f'"{missing[0]}" is missing')
        problem = Discrete(**{key: given[key] for key in (*NEEDED, *OPTIONAL) if key in given})
        add_constant(problem, file.options.offset)
        return cast(Discrete, on_lattice(problem, given.get("lattice")))
    except InputError as error:
        raise source.error(None, str(error)) from None


def write(stream: TextIO, problem: Discrete) -> None:
    has_one_table = len(problem.tables) == 1 and np.array_equal(problem.table, problem.table.T)
    if not has_one_table or (problem.counts != problem.tables.shape[1]).any():
        raise InputError("no instance format holds a table for each pair; load the result in Python")
    members = {"format": FORMAT, "format_version": FORMAT_VERSION, "made_from": problem.description}
    members |= {"sites": problem.spins, "offset": problem.offset}
    if geometry := problem.geometry:
        members["lattice"] = f"{geometry}{',antiperiodic' * geometry.antiperiodic}"
    names = ("table", "pairs", "couplings", *["fields"] * bool(problem.fields.any()))
    members |= {name: getattr(problem, name).tolist() for name in names}
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in members.items()]
    stream.write("{\n" + ",\n".join(lines) + "\n}\n")
