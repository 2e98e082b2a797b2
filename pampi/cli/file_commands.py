"""pampi combine, export, plot and generate."""

from pampi.annealing.job.stored import read_job
from pampi.annealing.job.watch import file_arrays
from pampi.annealing.results.merging import losses, merge
from pampi.base.comm import Group
from pampi.base.errors import InputError, within
from pampi.cli.context import Context, Options
from pampi.files import write_instance
from pampi.files.safety import check_apart, check_free
from pampi.files.writing import replacing
from pampi.jobs import ANNEALING, read_any_job
from pampi.problems.lattices import described_lattice
from pampi.running.storage.output import Output

TABLES_OF_OPTION = {
    "at": ("steps", "states", "density"), "count": ("states",), "window": ("profile",),
    "schedule": ("schedule",), "steps": ("schedule",), "sweeps": ("schedule",),
}  # fmt: skip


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
            pooled.write(lambda: file_arrays(job))
    context.report(options, *ANNEALING.report(job, options.get("json", False)))


def export(context: Context, options: Options) -> None:
    table, file = options["table"], options["file"]
    for option, its_tables in TABLES_OF_OPTION.items():
        if option in options and table not in its_tables:
            raise InputError(f"--{option} goes with `pampi export FILE {its_tables[0]}`")
    check_apart(options.get("output"), file, "file to export")
    check_free(options.get("output"), options.get("force", False))
    kind, job = read_any_job(file)
    with replacing(options.get("output")) as stream:
        if table != "instance":
            kind.write_table(stream, job, options)
        else:
            with within(file):
                write_instance(stream, job.problem)


def plot(context: Context, options: Options) -> None:
    check_apart(options["output"], options["file"], "file to draw")
    check_free(options["output"], options.get("force", False))
    kind, job = read_any_job(options["file"])
    kind.draw(job, options["output"])


def generate(context: Context, options: Options) -> None:
    check_free(options.get("output"), options.get("force", False))
    problem = described_lattice(options["lattice"])
    with replacing(options.get("output")) as stream:
        write_instance(stream, problem)
