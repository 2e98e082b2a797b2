"""Results and checkpoints in HDF5. This is the only package that knows h5py."""
