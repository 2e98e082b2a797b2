"""Formats that are refused by their names, archives, and files that are too large for the memory."""

import gzip
import io
import pickle
import tarfile
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from file_writers import written
from line_objective import bits

from pampi.base.errors import InputError
from pampi.files import meaning, unpacking
from pampi.problems.convert import from_matrix

GRAPH = nx.petersen_graph()
UPPER = np.array([[0, 1.5, 2], [0, 0, -3], [0, 0, 0]])


def zip_of(*names):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            for name in names:
                archive.writestr(name, "0 1 1\n")

    return written(write)


def write_tar(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("bonds.txt"), io.BytesIO())


def sparse_with_a_stray_index(stream):
    np.savez(stream, format=b"csr", shape=(2, 2), data=[1.0], indices=[10**6], indptr=[0, 1, 1])


FOREIGN = {
    "MPS": "NAME test\nROWS\n N  cost\nCOLUMNS\n x cost 1\nENDATA\n",
    "lp_solve": "/* a comment */\nmax: 3 x + y;\nc1: x + y <= 1;\nint x, y;\n",
    "QPLIB": "QPLIB_1\nQBN\nminimize\n2 # variables\n1\n2 1 4.0\n",
    "GraphML": written(lambda stream: nx.write_graphml(GRAPH, stream)),
    "GEXF": written(lambda stream: nx.write_gexf(GRAPH, stream)),
    "GML": written(lambda stream: nx.write_gml(GRAPH, stream)),
    "Pajek": written(lambda stream: nx.write_pajek(nx.path_graph(3), stream)),
    "graph6": written(lambda stream: nx.write_graph6(GRAPH, stream)),
    "adjacency list": written(lambda stream: nx.write_adjlist(nx.path_graph(4), stream)),
    "MATLAB": written(lambda stream: scipy.io.savemat(stream, {"J": UPPER})),
    "pickle": pickle.dumps({(0, 1): 1.0}),
    "pickled objects": written(lambda stream: np.save(stream, np.array([[None]]))),
    "tar archive": written(write_tar),
    "Excel": zip_of("[Content_Types].xml", "xl/workbook.xml"),
    "holds 2 files": zip_of("a.txt", "b.txt"),
    "zip data are damaged": zip_of("a.txt")[:-10],
    "NumPy data are damaged": written(lambda stream: np.save(stream, UPPER))[:-8],
    "NumPy data are damaged or": written(sparse_with_a_stray_index),
    "arrays J, ground_state": written(lambda stream: np.savez(stream, J=UPPER, ground_state=[1, 1, 1])),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_refused_by_name(read, name):
    with pytest.raises(InputError, match=name) as refusal:
        read(FOREIGN[name], convention="maxcut")
    assert "\n" not in str(refusal.value)


def test_archive_of_a_matrix_with_its_fields_and_offset(read):
    content = written(lambda stream: np.savez(stream, J=UPPER, h=[1, 0, -2], offset=3))
    assert bits(read(content, convention="ising")) == bits(
        from_matrix(UPPER, "ising", fields=[1, 0, -2], offset=3)
    )


def test_diagonal_of_an_ising_matrix_is_asked_about(read):
    content = written(lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.csr_array(UPPER + np.eye(3))))
    with pytest.raises(InputError, match=r"--diagonal fields.*--diagonal drop"):
        read(content, convention="ising")
    assert read(content, convention="ising", diagonal="fields").fields.tolist() == [1, 1, 1]
    assert bits(read(content, convention="ising", diagonal="drop")) == bits(from_matrix(UPPER, "ising"))


def test_too_large_for_the_memory(read, monkeypatch):
    for module in (meaning, unpacking):
        monkeypatch.setattr(module, "available_memory", lambda: 2e7)
    with pytest.raises(InputError, match="line 1: 50000000 spins need at least"):
        read("50000000 1\n1 2 1\n", convention="ising")
    with pytest.raises(InputError, match=r"too large to read in the 0\.02 GB"):
        read(gzip.compress(b"0 1 1\n" * 2_000_000, 1))


def test_running_out_of_memory_is_a_refusal(read, monkeypatch):
    def exhausted(*arguments, **keywords):
        raise MemoryError

    monkeypatch.setattr(meaning, "from_lines", exhausted)
    with pytest.raises(InputError, match="too large to read in the memory"):
        read("0 1 1\n")
