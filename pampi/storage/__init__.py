"""Results and checkpoints in HDF5. This is the only package that knows h5py."""

from pampi.storage.container import hdf5_versions, is_hdf5
from pampi.storage.lock import InUse
from pampi.storage.output import Output
from pampi.storage.reading import read_any_job, read_goal, read_job, read_rows, read_search
from pampi.storage.searches import search_arrays

__all__ = [
    "InUse",
    "Output",
    "hdf5_versions",
    "is_hdf5",
    "read_any_job",
    "read_goal",
    "read_job",
    "read_rows",
    "read_search",
    "search_arrays",
]
