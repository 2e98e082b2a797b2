"""Hands a clock or an observer to jobs that start from the command line or from Python."""

from functools import partialmethod
from unittest.mock import patch

from pampi.running.checkpointer import Limits


def handed_in(**parts):
    """A context manager that gives these to the `Limits` of every job."""
    return patch.object(Limits, "__init__", partialmethod(Limits.__init__, **parts))


def tuned(params, **changes):
    """A context manager that changes a record of tuning constants."""
    assert changes.keys() <= vars(params).keys()
    return patch.dict(vars(params), changes)
