"""Imports point one way."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pampi

PACKAGE = Path(pampi.__file__).parent
# From the top. A part may import only from the rows below its own.
LAYERS = [
    {"cli", "samplers"},
    {"api"},
    {"studies"},
    {"jobs"},
    {"annealing", "solving"},
    {"running"},
    {"files"},
    {"problems"},
    {"engines"},
    {"base"},
    {"_native"},
]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}


def imported_by(tree):
    """Also inside functions, and for type checking."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in MODULES else node.module


GRAPH = {name: set(imported_by(tree)) & MODULES.keys() - {name} for name, tree in MODULES.items()}


def users_of(library):
    return {
        name
        for name, tree in MODULES.items()
        if any(found.split(".")[0] == library for found in imported_by(tree))
    }


def test_no_imports_go_round_in_a_circle():
    assert GRAPH["pampi.api"] >= {"pampi.base.values", "pampi.annealing.friction.field"}
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def test_imports_point_down_the_layers():
    depth = {part: number for number, layer in enumerate(LAYERS) for part in layer}
    parts = {name: name.split(".")[1] for name in MODULES if name not in ("pampi", "pampi.__main__")}
    assert set(parts.values()) == set(depth) and len(depth) <= 13
    upward = [
        f"{name} imports {other}"
        for name, part in parts.items()
        for other in GRAPH[name]
        if parts.get(other) != part and depth.get(parts.get(other), -1) <= depth[part]
    ]
    assert not upward


def test_no_part_has_the_name_of_a_public_function():
    """Importing it would replace the function."""
    assert not set(pampi.__all__) & set().union(*LAYERS)


def test_no_two_classes_have_one_name():
    nodes = (node for tree in MODULES.values() for node in tree.body)
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1 and not name.startswith("_")] == []


def test_mpi_and_hdf5_each_have_one_home():
    assert users_of("mpi4py") == {"pampi.base.comm"}
    assert {name.rpartition(".")[0] for name in users_of("h5py")} == {"pampi.running.storage"}
