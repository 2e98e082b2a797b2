"""pampi study."""

from contextlib import suppress

from pampi.base import values
from pampi.base.errors import InputError, Stopped
from pampi.cli.context import Context, Options
from pampi.studies.launching import StudyLaunch


def study(context: Context, options: Options) -> None:
    world, limits = context.group, context.limits(options)
    if not ("output" in options or options.get("estimate")):
        raise InputError("name the study's folder with -o")
    launch = StudyLaunch(options["file"], world, options.get("group_size", 1))
    if options.get("estimate"):
        context.report(options, launch.unfinished, [("cost", str(launch.cost))])
        return

    def begin() -> None:
        context.note(f"the whole study is {launch.cost}, on {values.counted(world.size, 'rank')}")

    try:
        outcome = launch.carry_out(options["output"], limits, not options.get("quiet"), context.note, begin)
    except Stopped:
        if options.get("json"):
            with suppress(OSError):
                context.report(options, launch.unfinished, [])
        raise
    context.report(options, outcome.summary, [*outcome.lines, ("folder", str(options["output"]))])
    if outcome.complaint:
        raise InputError(outcome.complaint)
