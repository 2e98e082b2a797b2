"""pampi path."""

from pampi.analysis.summary import FORMAT_VERSION, plain
from pampi.cli.context import Context, Options
from pampi.errors import InputError
from pampi.files import write_schedule
from pampi.files.writing import check_free, replacing
from pampi.jobs.settings import DEFAULT_STEPS, DEFAULT_SWEEPS
from pampi.paths.field import FrictionField
from pampi.storage import read_job


def path(context: Context, options: Options) -> None:
    for key in ("output", "plot"):
        check_free(options.get(key), options.get("force", False))
    job = read_job(options["file"])
    try:
        field = FrictionField(job)
    except InputError as error:
        raise InputError(f"{options['file']}: {error}") from None
    points = field.geodesic(
        options.get("from", [0] * len(field.names)), options["to"], bounds=options.get("bounds")
    )
    paths = {"geodesic": points, "straight": points[[0, -1]]}
    rows = field.schedule(
        points, steps=options.get("steps", DEFAULT_STEPS), sweeps=options.get("sweeps", DEFAULT_SWEEPS)
    )
    if "output" in options:
        with replacing(options["output"]) as stream:
            write_schedule(stream, rows, field.names)
    if "plot" in options:
        field.plot(options["plot"], paths)
    found = {
        name: {"length": field.length(line), "ergodic": field.is_ergodic(line), "points": line}
        for name, line in paths.items()
    }
    warning = ", through a region where the pilot lost ergodicity"
    lines = [
        (name, f"length {about['length']:.4g}" + warning * (not about["ergodic"]))
        for name, about in found.items()
    ]
    context.report(
        options, plain({"format_version": FORMAT_VERSION, "parameter_names": field.names} | found), lines
    )
