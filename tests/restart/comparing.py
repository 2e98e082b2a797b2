"""Compares files through plain h5py, so that nothing stored can escape the comparison."""

import json

import h5py


def stored(path):
    """Every dataset, apart from what may depend on the ranks and the clock."""
    found = {}

    def collect(name):
        if isinstance(item := file[name], h5py.Dataset) and not name.endswith("/migrated"):
            found[name] = (item.dtype.str, item.shape, item[...].tobytes())

    with h5py.File(path, "r") as file:
        file.visit_links(collect)
        for name in ("job", "summary"):
            text = json.loads(file[name][()])
            found[name] = {
                key: text[key] for key in text.keys() - {"seconds", "seconds_by_part", "launches", "ranks"}
            }
    return found


def assert_same(path, other):
    first, second = stored(path), stored(other)
    differing = sorted(name for name in first | second if first.get(name) != second.get(name))
    assert not differing, f"{path} and {other} differ in {differing}"


def launches(path, key):
    with h5py.File(path, "r") as file:
        return [launch[key] for launch in json.loads(file["job"][()])["launches"]]


def steps_taken(path):
    """Over all pilots and runs."""
    with h5py.File(path, "r") as file:
        logs = [file[name] for name in ("pilots/steps/step", "runs/steps/step") if name in file]
        return sum(int((log[...] > 0).sum()) for log in logs)
