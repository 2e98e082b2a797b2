"""The problem that a command's INSTANCE names: a lattice, an instance file, or a TOML file of terms."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pampi.base import values
from pampi.base.errors import InputError, within
from pampi.files.instance_file import READING_OPTIONS, ReadingOptions
from pampi.files.instances import read_instance
from pampi.files.meaning import Instance, add_constant
from pampi.files.toml import checked_keys, read_toml
from pampi.problems.descriptions import is_lattice_description
from pampi.problems.lattices import described_lattice
from pampi.problems.sites import SiteTerm
from pampi.problems.terms import Terms

__all__ = ["READING_OPTIONS", "named_problem", "relative_to"]


def named_problem(name: str, options: Mapping[str, Any], notify: Callable[[str], None]) -> Instance | Terms:
    if not name.lower().endswith(".toml"):
        return _term(name, options, notify)
    if options:
        raise InputError(f"{name} sets {next(iter(options))} for each of its terms; drop the option")
    return _terms(Path(name), notify)


def relative_to(folder: Path, name: Any) -> str:
    """A name in a TOML file counts from that file's folder."""
    if not isinstance(name, str):
        raise InputError(f"a file name must be text, not {name!r}")
    return name if is_lattice_description(name) else str(folder / name)


def _term(name: str, options: Mapping[str, Any], notify: Callable[[str], None]) -> Instance:
    if is_lattice_description(name) and not Path(name).exists():
        if options.keys() - {"convention", "offset"} or options.get("convention", "ising") != "ising":
            raise InputError(
                "a generated lattice is in the ising convention, and takes no options for reading"
            )
        lattice = described_lattice(name)
        add_constant(lattice, ReadingOptions(**options).offset)
        return lattice
    values.switch("maximize", options.get("maximize", False))
    return read_instance(name, notify=notify, **options)


def _terms(path: Path, notify: Callable[[str], None]) -> Terms:
    content = read_toml(path)
    if not isinstance(content.get("term"), list):
        raise InputError(f"{path} has no [[term]] tables; a file of settings goes after --config")
    terms: dict[str, SiteTerm] = {}
    constraints = []
    for table in checked_keys(path, content, ["term"])["term"]:
        options = checked_keys(path, table, ("name", "file", "constraint", *READING_OPTIONS))
        name, file = options.pop("name", None), options.pop("file", None)
        if not isinstance(name, str) or not name or name in terms or file is None:
            raise InputError(f"{path}: each [[term]] needs a name of its own and a file")
        with within(f"{path}, term {name!r}"):
            if values.switch("constraint", options.pop("constraint", False)):
                constraints.append(name)
            term = _term(relative_to(path.parent, file), options, notify)
            if not isinstance(term, SiteTerm):
                raise InputError("a problem with constraints of its own cannot be a term; use `solve` on it")
            terms[name] = term
    with within(path):
        model = Terms(terms, constraints=constraints)
    # Slack variables look like this, but so does a file that is numbered from another base.
    known = set(terms[model.names[0]].labels)
    if extra := [label for label in model.labels if label not in known]:
        notify(
            f"{path}: the first term leaves out {len(extra)} of the {model.spins} spins, such as {extra[0]}; "
            "terms are matched by their files' indices"
        )
    return model
