"""pampi path."""

import numpy as np

from pampi.annealing.friction.field import FrictionField
from pampi.annealing.job.settings import DEFAULT_STEPS, DEFAULT_SWEEPS
from pampi.annealing.job.stored import read_job
from pampi.annealing.results.summary import FORMAT_VERSION, plain
from pampi.annealing.schedules.route import region
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError, within
from pampi.cli.context import Context, Options
from pampi.files import write_schedule
from pampi.files.safety import check_free
from pampi.files.writing import replacing


def path(context: Context, options: Options) -> None:
    field, bounds = _read_field(options), options.get("bounds")
    # Every run starts at the origin, and goes straight to the nearest point that the search may use.
    entry = np.clip(0, *(field.bounds if bounds is None else region(bounds, field.names)).T)
    points = field.geodesic(options.get("from", entry), options["to"], bounds=bounds)
    paths = {"geodesic": points, "straight": points[[0, -1]]}
    route = points
    if not np.array_equal(entry, points[0]):
        paths["approach"] = field.geodesic(entry, points[0], bounds=bounds)
        route = np.concatenate([paths["approach"], points[1:]])
    rows = field.schedule(
        route,
        options.get("schedule", "auto"),
        steps=options.get("steps", DEFAULT_STEPS),
        sweeps=options.get("sweeps", DEFAULT_SWEEPS),
    )
    if "plot" in options:
        field.plot(options["plot"], paths)
    if "output" in options:
        with replacing(options["output"]) as stream:
            write_schedule(stream, rows, field.names)

    found: JsonObject = {
        name: {"length": field.length(line), "ergodic": field.is_ergodic(line), "points": line}
        for name, line in paths.items()
    }
    lines = [(name, _description(about["length"], about["ergodic"])) for name, about in found.items()]
    visited = np.concatenate([np.zeros_like(points[:1]), rows[:, :-1]])
    start_step = int(np.abs(visited - points[0]).sum(axis=1).argmin())
    size = f"{len(rows)} steps and {rows[:, -1].sum():.6g} sweeps"
    if start_step > 0:
        size += f"; it reaches the start at step {start_step}"
    lines.append(("schedule", size))
    summary = {"format_version": FORMAT_VERSION, "parameter_names": field.names, "start_step": start_step}
    context.report(options, plain(summary | found), lines)


def _description(length: float, is_ergodic: bool) -> str:
    warning = "" if is_ergodic else ", through a region where the pilot lost ergodicity"
    return f"length {length:.4g}{warning}"


def _read_field(options: Options) -> FrictionField:
    files = [options[key] for key in ("file", "output", "plot") if key in options]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError("the pilot, the output and the plot must be different files")
    for file in files[1:]:
        check_free(file, options.get("force", False))
    job = read_job(files[0])
    with within(files[0]):
        return FrictionField(job)
