""".npz files of several arrays: SciPy's sparse matrix, or a dense matrix beside its fields and offset.

An archive of one array is unpacked like any zip, and then read as a .npy file.
"""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pampi.files.instance_file import InstanceFile, numpy_refusal, real_matrix, real_numbers
from pampi.files.layouts.protocol import Fit, sure
from pampi.files.listing import Listing, checked_spins
from pampi.files.source import Source, one_line
from pampi.files.unpacking import ZIP_SIGNATURE

NAME = "npz"

_FIELD_NAMES = ("h", "fields", "field", "linear")
_OFFSET_NAMES = ("offset", "constant")


def recognise(file: InstanceFile) -> Fit | None:
    return sure("an archive of NumPy arrays") if file.source.arrays.startswith(ZIP_SIGNATURE) else None


def read(file: InstanceFile) -> Listing:
    source = file.source
    try:
        with np.load(io.BytesIO(source.arrays), allow_pickle=False) as archive:
            arrays = {name: np.asarray(archive[name]) for name in archive.files if "__MACOSX" not in name}
    except Exception as error:  # NumPy's parser of headers raises many kinds
        raise numpy_refusal(source, error) from None
    listing = _sparse(source) if {"format", "shape", "data"} <= set(arrays) else _dense(source, arrays)
    if not np.isfinite(listing.weights).all():
        raise source.error(None, "NaN or infinity; every number must be finite")
    return listing


def _sparse(source: Source) -> Listing:
    from scipy.sparse import load_npz

    try:
        matrix = load_npz(io.BytesIO(source.arrays))
        if hasattr(matrix, "check_format"):  # SciPy trusts the indices unless it is told otherwise
            matrix.check_format(full_check=True)
        entries = matrix.tocoo()
        entries.sum_duplicates()
    except Exception as error:
        raise numpy_refusal(source, error) from None
    size = _size(source, entries.shape)
    return _listing(size, entries.row, entries.col, real_numbers(source, entries.data))


def _dense(source: Source, arrays: dict[str, NDArray[Any]]) -> Listing:
    fields = [name for name in arrays if name in _FIELD_NAMES]
    offsets = [name for name in arrays if name in _OFFSET_NAMES and arrays[name].size == 1]
    others = [name for name in arrays if name not in fields + offsets]
    if len(others) != 1 or len(fields) > 1 or len(offsets) > 1:
        raise source.error(
            None,
            f"the archive holds the arrays {one_line(', '.join(arrays))[:80]}; "
            "save one matrix, with at most fields called h and a number called offset",
        )
    matrix = real_matrix(source, arrays[others[0]])
    size = _size(source, matrix.shape)
    first, second = np.nonzero(matrix)
    listing = _listing(size, first, second, matrix[first, second])
    if fields:
        listing.fields = real_numbers(source, arrays[fields[0]]).ravel()
        if len(listing.fields) != size:
            raise source.error(None, f"{size} spins need {size} fields, not {len(listing.fields)}")
    if offsets:
        listing.offset = real_numbers(source, arrays[offsets[0]]).item()
    return listing


def _size(source: Source, shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise source.error(None, f"the matrix must be square, not of shape {shape}")
    return checked_spins(source, None, shape[0])


def _listing(size: int, first: NDArray[Any], second: NDArray[Any], weights: NDArray[np.float64]) -> Listing:
    ends = np.stack([first, second], axis=1).astype(np.int64)
    return Listing(
        ends,
        weights,
        range(size),
        lambda entry: int(ends[entry, 0]) + 1,
        "matrix",
        None,
        symmetry="general",
        doubtful_diagonal=True,
        has_comments=False,
    )
