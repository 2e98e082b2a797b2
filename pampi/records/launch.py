"""One start of a job: when, on how many ranks, and with what software."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Launch:
    time: str
    ranks: int
    pampi: str
    kernels: str
    python: str
    numpy: str
    mpi: str | None
    h5py: str
    hdf5: str
    parallel_hdf5: bool
