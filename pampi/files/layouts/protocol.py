"""What a layout answers: whether a file could be in it, and then what the file holds."""

from enum import IntEnum
from typing import NamedTuple, Protocol

from pampi.files.instance_file import InstanceFile
from pampi.files.listing import Listing
from pampi.files.meaning import Instance


class Certainty(IntEnum):
    UNLIKELY = 1  # used if nothing fits better, mostly to say what is wrong with the file
    POSSIBLE = 2  # used if it is the only one; between several, the user must choose
    SURE = 3  # the file names its format, or can be nothing else


class Fit(NamedTuple):
    certainty: Certainty
    reading: str  # completes "this could be ..."


class Layout(Protocol):
    """A module with these three names is a layout."""

    NAME: str  # for --layout

    def recognise(self, file: InstanceFile) -> Fit | None: ...

    def read(self, file: InstanceFile) -> Listing | Instance:
        """The lines of the file, or the problem itself where the format states all of it."""


def sure(reading: str) -> Fit:
    return Fit(Certainty.SURE, reading)


def possible(reading: str) -> Fit:
    return Fit(Certainty.POSSIBLE, reading)


def unlikely(reading: str) -> Fit:
    return Fit(Certainty.UNLIKELY, reading)
