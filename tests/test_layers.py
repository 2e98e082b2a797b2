"""Imports point one way."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pampi

PACKAGE = Path(pampi.__file__).parent


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def imported_by(path):
    """Also inside functions, and for type checking."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


def users_of(library):
    return {
        name
        for name, path in MODULES.items()
        if any(found.split(".")[0] == library for found in imported_by(path))
    }


def test_no_imports_go_round_in_a_circle():
    graph = {name: set(imported_by(path)) & MODULES.keys() - {name} for name, path in MODULES.items()}
    assert graph["pampi.api"] >= {"pampi.values", "pampi.paths.field"}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_mpi_and_hdf5_each_have_one_home():
    assert users_of("mpi4py") == {"pampi.comm"}
    assert {name.split(".")[1] for name in users_of("h5py")} == {"storage"}
