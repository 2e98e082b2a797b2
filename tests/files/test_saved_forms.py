"""One problem and one schedule, in the forms in which people and their programs save them."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
from line_objective import bits

from pampi.base.errors import InputError
from pampi.files import read_schedule

BONDS = "0 1 0.5\n1 2 -0.00021\n2 2 1.0\n"
SCHEDULE = "0 1\n0.5 20\n1.0 300\n"


def respelt(text, style):
    return "".join(" ".join(style(float(word)) for word in line.split()) + "\n" for line in text.splitlines())


def zipped(text):
    """As macOS makes an archive of a folder."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/", "folder/.DS_Store", "__MACOSX/folder/._bonds.txt"):
            archive.writestr(name, b"" if name.endswith("/") else b"\0\5\26\7")
        archive.writestr("folder/bonds.txt", text)
    return stream.getvalue()


FORMS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without mark": lambda text: text.encode("utf-16-be"),
    "utf-16-le without mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: ("Données\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
    "gzip in zip": lambda text: zipped(gzip.compress(text.encode())),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "tabs": lambda text: text.replace(" ", "\t"),
    "commas": lambda text: text.replace(" ", ", "),
    "padded cells": lambda text: text.replace(" ", ",").replace("\n", ",,\n,,,\n"),
    "quoted cells": lambda text: '"' + text.replace(" ", '","').replace("\n", '"\n"')[:-1],
    "semicolons": lambda text: "sep=;\n" + text.replace(" ", ";").replace(".", ","),
    "tabs and decimal commas": lambda text: text.replace(" ", "\t").replace(".", ","),
    "title and names": lambda text: "3D glass, sample 7; cold\n\ni j J\n" + text,
    "comments": lambda text: "#\n" + text.replace("\n", " # a, b; 1\n% 1 2\n\n c 3\n// 4\n! 5\n"),
    "savetxt": lambda text: respelt(text, "{:.18e}".format),
    "fortran": lambda text: respelt(text, lambda value: f"{value:+.4E}".replace("E", "D")),
    "typeset": lambda text: text.replace("-", "\u2212").replace(" ", "\u00a0"),
    "shuffled": lambda text: "\n".join(text.splitlines()[k] for k in (1, 2, 0)),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_changes_nothing(read, saved, form):
    assert bits(read(FORMS[form](BONDS))) == bits(read(BONDS))
    assert read_schedule(saved(FORMS[form](SCHEDULE))).tolist() == [[0, 1], [0.5, 20], [1, 300]]


def test_long_file_keeps_its_values_and_line_numbers(read):
    weights = np.random.default_rng(3).normal(size=20_000)
    lines = ["20001 20000", *(f"{i} {i + 1} {w}\n# note\n" for i, w in enumerate(weights))]
    np.testing.assert_array_equal(read("\n".join(lines), convention="ising").couplings, weights)
    for fault in ("1 2 x", "1 2 nan", "1 2", "1.5 2 3"):
        lines[15_000] = fault
        with pytest.raises(InputError, match="line 44999:"):
            read("\n".join(lines), convention="ising")
