"""An HDF5 file as a versioned, checksummed set of named arrays.

HDF5's own structures carry checksums in the 1.8 format, and a digest covers the arrays. There are no strings
of variable length: they have no checksum, and collective writes refuse them.
"""

import errno
import hashlib
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pampi.base.arrays import Arrays
from pampi.base.errors import InputError, PampiError
from pampi.files.safety import PASSING_FAULTS, patiently

FORMAT_VERSION = 3
SIGNATURE = b"\x89HDF\r\n\x1a\n"
POPULATION = "population"  # the group that all ranks fill, and that has checksums of its own

Shapes = dict[str, tuple[tuple[int, ...], np.dtype[Any]]]


def as_text(value: Any) -> NDArray[np.bytes_]:
    return np.array(json.dumps(value, allow_nan=False).encode())


def from_text(array: NDArray[np.bytes_]) -> Any:
    return json.loads(array.item())


def under(prefix: str, arrays: Arrays) -> Arrays:
    return {
        name.removeprefix(prefix + "/"): array
        for name, array in arrays.items()
        if name.startswith(prefix + "/")
    }


def hdf5_versions() -> dict[str, Any]:
    return {
        "h5py": h5py.__version__,
        "hdf5": h5py.version.hdf5_version,
        "parallel_hdf5": bool(h5py.get_config().mpi),
    }


def is_hdf5(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(8) == SIGNATURE
    except OSError:
        return False


def create(path: Path, arrays: Arrays, reserved: Shapes) -> dict[str, int]:
    """Writes the arrays, and sets room aside for the population's. Returns where in the file those start."""
    offsets = {}
    with _PatientFile(path, "x+") as raw:
        try:
            with h5py.File(raw, "w", libver=("v108", "v108")) as file:
                file.attrs["format"] = np.bytes_("pampi")
                file.attrs["format_version"] = FORMAT_VERSION
                file.attrs["sha256"] = np.bytes_(_digest(arrays))
                _write_arrays(file, arrays)
                for name, (shape, dtype) in reserved.items():
                    eager = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
                    eager.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
                    eager.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
                    space, kind = h5py.h5s.create_simple(shape), h5py.h5t.py_create(dtype)
                    parent = file.require_group(POPULATION).id
                    offsets[name] = h5py.h5d.create(parent, name.encode(), kind, space, eager).get_offset()
        finally:
            if raw.error:
                raise raw.error
        os.fsync(raw.fileno())
    return offsets


def _write_arrays(file: h5py.File, arrays: Arrays) -> None:
    """Through the low-level calls, which take a fifth of the time. A small run's file has over a hundred."""
    untimed, named = h5py.h5p.create(h5py.h5p.DATASET_CREATE), h5py.h5p.create(h5py.h5p.LINK_CREATE)
    untimed.set_obj_track_times(False)
    named.set_create_intermediate_group(True)
    named.set_char_encoding(h5py.h5t.CSET_UTF8)
    for name, array in arrays.items():
        space, kind = h5py.h5s.create_simple(array.shape), h5py.h5t.py_create(array.dtype, logical=True)
        dataset = h5py.h5d.create(file.id, name.encode(), kind, space, untimed, named)
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, np.asarray(array, order="C"))


class _PatientFile(io.FileIO):
    """Keeps a failed write from HDF5, which cannot close a file after one and may crash at exit."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.error = self.error or error
            return 0


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    """Opens without HDF5's locks, so a reader never disturbs a run. Any fault inside names the file."""
    try:
        raw = patiently(lambda: path.open("rb"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with raw:
        try:
            if raw.read(8) != SIGNATURE:
                raise InputError(f"{path} is not a pampi file: it is not HDF5")
            with h5py.File(raw, "r") as file:
                _check_format(path, file)
                yield file
        except PampiError:
            raise
        except (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError) as error:
            code = getattr(error, "errno", 0)
            if code == errno.ESTALE:  # NFS keeps no replaced file for its readers
                raise InputError(f"{path} was replaced while it was being read: try again") from None
            if code in PASSING_FAULTS:
                raise InputError(f"cannot read {path}: {os.strerror(code)}; try again") from None
            cause = "it is truncated" if "truncated" in str(error) else " ".join(str(error).split())
            raise InputError(f"{path} is damaged: {cause}") from None


def read_arrays(path: Path, file: h5py.File) -> Arrays:
    names: list[bytes] = []
    # In stored order: HDF5 1.10 crashes when it meets damage while it sorts a group's names.
    file.id.links.visit(names.append, order=h5py.h5.ITER_NATIVE)
    items = ((name, file[name]) for name in sorted(map(bytes.decode, names)))
    arrays: Arrays = {
        name: item[...]
        for name, item in items
        if isinstance(item, h5py.Dataset) and not name.startswith(POPULATION + "/")
    }
    if _digest(arrays).encode() != file.attrs["sha256"]:
        raise InputError(f"{path} is damaged: its checksum does not match its contents")
    return arrays


def _check_format(path: Path, file: h5py.File) -> None:
    if "format" not in file.attrs or not np.array_equal(file.attrs["format"], b"pampi"):
        raise InputError(f"{path} is not a pampi file: it is HDF5 from another program")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the {FORMAT_VERSION} that this pampi reads: "
            "upgrade pampi"
        )


def _digest(arrays: Arrays) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.dtype.str} {list(array.shape)}\n".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()
