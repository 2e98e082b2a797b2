"""Ways to spoil a checkpoint, each with the words that its refusal must hold."""

import os
from functools import partial

import h5py


def flip(path, position, bit=0):
    with path.open("r+b") as file:
        byte = os.pread(file.fileno(), 1, position)[0]
        os.pwrite(file.fileno(), bytes([byte ^ 1 << bit]), position)


def flip_last_of(name, path):
    with h5py.File(path, "r") as file:
        end = file[name].id.get_offset() + file[name].nbytes
    flip(path, end - 1)


def write_foreign(path):
    with h5py.File(path, "w") as file:
        file["temperatures"] = [1.0, 2.0]


def raise_version(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


DAMAGE = {
    "halved": (lambda path: os.truncate(path, path.stat().st_size // 2), "truncated"),
    "one byte short": (lambda path: os.truncate(path, path.stat().st_size - 1), "truncated"),
    "empty": (lambda path: path.write_bytes(b""), "not a pampi file"),
    "text": (lambda path: path.write_text("1 2 0.5\n" * 9), "not a pampi file"),
    "foreign": (write_foreign, "another program"),
    "newer": (raise_version, "format version 99"),
    "header": (partial(flip, position=70), "damaged"),
    "couplings": (partial(flip_last_of, "instance/0/couplings"), "checksum"),
    "rows": (partial(flip_last_of, "population/rows"), "checksum"),
    "families": (partial(flip_last_of, "population/families"), "checksum"),
}
