from pampi._native.sweeps_portable import *  # noqa: F403
