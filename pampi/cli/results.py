"""pampi show, combine, export and plot."""

from pampi.analysis.merging import losses, merge
from pampi.analysis.summary import summarise
from pampi.cli.context import Context, Options
from pampi.cli.report import summary_lines
from pampi.cli.views import VIEWS
from pampi.comm import Group
from pampi.errors import InputError, within
from pampi.files import write_instance
from pampi.files.safety import check_apart, check_free
from pampi.files.writing import replacing
from pampi.storage import Output, read_any_job, read_job

TABLE_OF_OPTION = {
    "at": "steps", "count": "states", "window": "profile", "schedule": "schedule", "steps": "schedule",
    "sweeps": "schedule",
}  # fmt: skip


def show(context: Context, options: Options) -> None:
    if options.get("csv"):
        if options.get("json"):
            raise InputError("give --csv or --json, not both")
        export(context, {"file": options["file"], "table": "steps"})
        return
    job = read_any_job(options["file"])
    view = VIEWS[job.goal]
    summary = view.summary(job, options.get("json", False))
    context.report(options, summary, view.lines(summary))


def combine(context: Context, options: Options) -> None:
    files, output = options["files"], options.get("output")
    for file in files:
        check_apart(output, file, "name of a run to combine")
    check_free(output, options.get("force", False))
    job = merge([read_job(file) for file in files], [str(file) for file in files])
    for note in losses(job):
        context.note(note)
    if output:
        with Output(output, Group()) as pooled:
            pooled.write(job, summarise, None)
    summary = summarise(job)
    context.report(options, summary, summary_lines(summary))


def export(context: Context, options: Options) -> None:
    table, file = options["table"], options["file"]
    for option, its_table in TABLE_OF_OPTION.items():
        if option in options and table != its_table:
            raise InputError(f"--{option} goes with `pampi export FILE {its_table}`")
    check_apart(options.get("output"), file, "file to export")
    check_free(options.get("output"), options.get("force", False))
    job = read_any_job(file)
    with replacing(options.get("output")) as stream:
        if table != "instance":
            VIEWS[job.goal].write_table(stream, job, options)
        else:
            with within(file):
                write_instance(stream, job.problem)


def plot(context: Context, options: Options) -> None:
    check_apart(options["output"], options["file"], "file to draw")
    check_free(options["output"], options.get("force", False))
    job = read_any_job(options["file"])
    VIEWS[job.goal].draw(job, options["output"])
