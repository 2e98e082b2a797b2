"""pampi show, combine and plot."""

from pampi.analysis.merging import merge, share_a_schedule
from pampi.analysis.summary import summarise
from pampi.cli.context import Context, Options
from pampi.cli.exporting import export
from pampi.cli.report import summary_lines
from pampi.comm import Group
from pampi.errors import InputError
from pampi.files.writing import check_apart, check_free
from pampi.storage import Output, read_job


def show(context: Context, options: Options) -> None:
    if options.get("csv"):
        if options.get("json"):
            raise InputError("give --csv or --json, not both")
        export(context, {"file": options["file"], "table": "steps"})
        return
    summary = summarise(read_job(options["file"]))
    context.report(options, summary, summary_lines(summary))


def combine(context: Context, options: Options) -> None:
    files, output = options["files"], options.get("output")
    for file in files:
        check_apart(output, file, "name of a run to combine")
    check_free(output, options.get("force", False))
    job = merge([read_job(file) for file in files], [str(file) for file in files])
    if not share_a_schedule(job):
        context.note("the runs took different steps, so only their end points are combined")
    if output:
        with Output(output, Group()) as pooled:
            pooled.write(job, summarise, None)
    summary = summarise(job)
    context.report(options, summary, summary_lines(summary))


def plot(context: Context, options: Options) -> None:
    from pampi.plots.job import draw_job

    check_apart(options["output"], options["file"], "file to draw")
    check_free(options["output"], options.get("force", False))
    job = read_job(options["file"])
    if job.complete and job.pilot and job.pilot.region:
        from pampi.paths.field import FrictionField

        FrictionField(job).plot(options["output"])
    else:
        draw_job(job, options["output"])
