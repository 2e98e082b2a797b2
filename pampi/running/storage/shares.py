"""Each rank's share of the population's global arrays, into the room set aside for them."""

import ctypes
import errno
import math
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import numpy as np
from numpy.typing import NDArray

from pampi._native import packing
from pampi.base import values
from pampi.base.arrays import Arrays
from pampi.base.comm import Group, as_info
from pampi.base.errors import InputError
from pampi.running.storage.container import POPULATION

WORDS_AT_ONCE = 1 << 16
# Open MPI adds a suffix to the path in a buffer of 256 bytes, and crashes if that overflows.
LONGEST_COLLECTIVE_PATH = 230
BYTES_PER_STAT_BLOCK = 512
# Data sieving needs file locks, which Lustre may lack. Each share is one piece, so it would gain nothing.
DEFAULT_HINTS = {"romio_ds_write": "disable"}
HINT = re.compile(r"(\w{1,35})=(?![-0]\d*$)([!-<>-~]{1,255})", re.ASCII)  # MPI aborts on longer ones, or on 0


class Share(NamedTuple):
    """This rank's rows of arrays that all ranks hold together."""

    arrays: Arrays
    first: int
    total: int  # rows, on all ranks

    @property
    def total_bytes(self) -> int:
        return self.total * sum(map(_row_bytes, self.arrays.values()))


class Writing(NamedTuple):
    """How the user wants the ranks to write."""

    in_turn: bool
    hints: dict[str, str]  # for MPI-IO

    @classmethod
    def asked(cls) -> "Writing":
        way = values.choice("PAMPI_WRITE", os.environ.get("PAMPI_WRITE") or "auto", ("auto", "in-turn"))
        hints = dict(DEFAULT_HINTS)
        for hint in os.environ.get("PAMPI_MPIIO_HINTS", "").replace(";", " ").split():
            if not (parts := HINT.fullmatch(hint)):
                raise InputError(
                    f"PAMPI_MPIIO_HINTS must be like 'cb_nodes=4 KEY=VALUE', but it has {hint!r}"
                )
            hints[parts[1]] = parts[2]
        return cls(way == "in-turn", hints)


def checksum(rows: NDArray[Any], first: int) -> int:
    return packing.checksum(rows.reshape(-1).view(np.uint64), first * _row_bytes(rows) // 8)


def checksums(group: Group, share: Share) -> dict[str, int]:
    halves = np.array(
        [divmod(checksum(rows, share.first), 1 << 32) for rows in share.arrays.values()], np.int64
    )
    totals = group.sum(halves).tolist()
    return {
        name: ((high << 32) + low) % (1 << 64) for name, (high, low) in zip(share.arrays, totals, strict=True)
    }


def writes_collectively(group: Group, path: Path) -> bool:
    if group.size == 1 or not h5py.get_config().mpi:
        return False
    # MPI-IO takes whatever precedes a colon for the name of a file system.
    return ":" not in str(path) and len(os.fsencode(path)) <= LONGEST_COLLECTIVE_PATH


def claim_room(path: Path, share: Share, offsets: dict[str, int]) -> None:
    """Finds a full disk now: MPI-IO may hang on one, or report success."""
    with path.open("r+b") as file:
        for name, rows in share.arrays.items():
            start = offsets[name] + share.first * _row_bytes(rows)
            if rows.size and not _reserve(file.fileno(), start, rows.nbytes):
                _check_free_space(file.fileno())
                return


def _reserve(descriptor: int, start: int, length: int) -> bool:
    """False where the file system cannot reserve room. There, posix_fallocate would write every block."""
    library = ctypes.CDLL(None, use_errno=True)
    fallocate = getattr(library, "fallocate64", None) or getattr(library, "fallocate", None)
    if fallocate is None:
        return False
    while fallocate(descriptor, 0, ctypes.c_int64(start), ctypes.c_int64(length)) != 0:
        code = ctypes.get_errno()
        if code in (errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL):
            return False
        if code != errno.EINTR:
            raise OSError(code, os.strerror(code))
    return True


def _check_free_space(descriptor: int) -> None:
    """The file has its full length already, but the population's part takes no room on the disk yet."""
    file, disk = os.fstat(descriptor), os.fstatvfs(descriptor)
    unwritten = file.st_size - file.st_blocks * BYTES_PER_STAT_BLOCK
    states_its_size = disk.f_blocks > 0
    if states_its_size and unwritten > disk.f_bavail * disk.f_frsize:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def write_collectively(group: Group, path: Path, share: Share, hints: dict[str, str]) -> None:
    """Through the low-level calls, because `with dataset.collective` hangs when a rank has no rows."""
    transfer = h5py.h5p.create(h5py.h5p.DATASET_XFER)
    transfer.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)
    with as_info(hints) as info, h5py.File(path, "r+", "mpio", comm=group.communicator, info=info) as file:
        for name, rows in share.arrays.items():
            dataset = file[POPULATION][name].id
            data = rows if len(rows) else np.zeros((1, *rows.shape[1:]), rows.dtype)
            in_file, in_memory = dataset.get_space(), h5py.h5s.create_simple(data.shape)
            if len(rows):
                in_file.select_hyperslab((share.first, 0)[: rows.ndim], rows.shape)
            else:
                in_file.select_none()
                in_memory.select_none()
            dataset.write(in_memory, in_file, data, dxpl=transfer)


def confirm(path: Path, share: Share, offsets: dict[str, int]) -> None:
    """Syncs and reads back, because MPI-IO can lose a failed write without a word."""
    buffer = np.empty(WORDS_AT_ONCE, np.uint64)
    with path.open("rb") as file:
        os.fsync(file.fileno())
        for name, rows in share.arrays.items():
            file.seek(offsets[name] + share.first * _row_bytes(rows))
            words = rows.reshape(-1).view(np.uint64)
            for start in range(0, len(words), WORDS_AT_ONCE):
                written = words[start : start + WORDS_AT_ONCE]
                found = buffer[: len(written)]
                if file.readinto(found.data) != found.nbytes or not np.array_equal(found, written):
                    raise OSError("part of the population did not reach the disk, which may be full")


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_in_turn(group: Group, path: Path, share: Share, offsets: dict[str, int]) -> None:
    """One rank at a time, since network file systems can lose writes that share a page."""
    baton = np.zeros(1, np.uint64)
    if group.rank > 0:
        group.exchange([], [(group.rank - 1, baton)])
    try:
        if len(share.arrays["rows"]):
            with path.open("r+b") as file:
                for name, rows in share.arrays.items():
                    file.seek(offsets[name] + share.first * _row_bytes(rows))
                    file.write(rows.data)
                file.flush()
                os.fsync(file.fileno())
    finally:
        if group.rank + 1 < group.size:
            group.exchange([(group.rank + 1, baton)], [])


def _row_bytes(rows: NDArray[Any]) -> int:
    return math.prod(rows.shape[1:]) * rows.itemsize
