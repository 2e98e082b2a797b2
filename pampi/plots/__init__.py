"""Pictures. This is the only package that knows Matplotlib, which is an extra."""

from importlib.util import find_spec

from pampi.errors import InputError

if find_spec("matplotlib") is None:
    raise InputError("plots need Matplotlib: `pip install matplotlib`")
