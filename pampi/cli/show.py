"""pampi show: one file, a table of several, or a study's folder. It changes nothing, and takes no lock."""

from pathlib import Path

from pampi.annealing.results.summary import FORMAT_VERSION
from pampi.base.arrays import JsonObject
from pampi.base.errors import InputError
from pampi.base.values import Lines
from pampi.cli.context import Context, Options, printable
from pampi.cli.file_commands import export
from pampi.files.safety import real_path
from pampi.files.writing import replacing, write_csv
from pampi.jobs import read_any_job
from pampi.running.storage.lock import Lock
from pampi.studies.watching import watch

COLUMNS = (
    "file", "kind", "status", "spins", "seed", "population", "beta", "log_z", "log_z_err", "energy",
    "energy_err", "best_objective", "rho_t", "equilibrated", "seconds",
)  # fmt: skip


def show(context: Context, options: Options) -> None:
    (file, *others), is_csv = options["files"], options.get("csv")
    if is_csv and options.get("json"):
        raise InputError("give --csv or --json, not both")
    if others:
        _show_files(context, options)
    elif file.is_dir():
        _show_study(context, options, file)
    elif is_csv:
        export(context, {"file": file, "table": "steps"})
    else:
        context.report(options, *_report(file, options.get("json", False)))


def _report(file: Path, is_json: bool) -> tuple[JsonObject, Lines]:
    kind, job = read_any_job(file)
    summary, lines = kind.report(job, is_json)
    if not job.complete and Lock(real_path(file)).seems_held():
        lines = [line for line in lines if line[0] != "status"]
        return summary | {"running": True}, [
            *lines,
            ("status", "running, so not finished; this is its last checkpoint"),
        ]
    return summary, lines


def _show_files(context: Context, options: Options) -> None:
    """One that cannot be read spoils no other's row."""
    rows, errors = [], []
    for file in options["files"]:
        try:
            summary, _ = _report(file, is_json=False)
            status = "finished" if summary["complete"] else "running" if "running" in summary else "stopped"
        except InputError as error:
            summary, status = {"error": str(error)}, "unreadable"
            errors.append(error)
        rows.append({"file": str(file), "status": status} | summary)
    if options.get("json"):
        context.report(options, {"format_version": FORMAT_VERSION, "kind": "files", "files": rows}, [])
    else:
        _print_table([{name: row.get(name) for name in COLUMNS} for row in rows], options.get("csv", False))
    if errors:
        raise errors[0]


def _show_study(context: Context, options: Options, folder: Path) -> None:
    status = watch(folder)
    if not options.get("csv"):
        context.report(options, status.summary, status.lines)
    if status.table and not options.get("json"):
        _print_table(status.table, options.get("csv", False))


def _print_table(rows: list[JsonObject], is_csv: bool) -> None:
    if is_csv:
        with replacing(None) as stream:
            return write_csv(stream, list(rows[0]), (row.values() for row in rows))
    names = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    cells = [names, *([_shown(row[name], name) for name in names] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def _shown(value: object, name: str) -> str:
    if isinstance(value, float):
        return f"{value:.{2 if name.endswith('_err') else 10 if name == 'best_objective' else 6}g}"
    return "-" if value is None else printable(str(value))
