"""pampi study."""

from contextlib import suppress
from functools import partial

from pampi.annealing.results.summary import FORMAT_VERSION
from pampi.base import values
from pampi.base.errors import InputError, Stopped
from pampi.cli.context import Context, Options
from pampi.studies.folder import Folder
from pampi.studies.kinds import read_study
from pampi.studies.sharing import Dealer


def study(context: Context, options: Options) -> None:
    world, limits = context.group, context.limits(options)
    group_size = values.whole("group-size", options.get("group_size", 1), 1)
    if world.size % group_size:
        raise InputError(f"{world.size} ranks cannot be split into groups of {group_size}")
    if not ("output" in options or options.get("estimate")):
        raise InputError("name the study's folder with -o")
    asked = world.on_root(partial(read_study, options["file"]))
    cost = world.on_root(asked.estimate)
    header = {"format_version": FORMAT_VERSION, "kind": "study", "complete": False, "ranks": world.size}
    unfinished = header | {"runs": cost.runs, "attempts": cost.attempts, "core_hours": cost.core_hours}
    if options.get("estimate"):
        context.report(options, unfinished, [("cost", str(cost))])
        return

    folder = Folder(options["output"])
    world.on_root(partial(folder.check_harmless, asked.outputs, asked.inputs))
    # Only after the estimate has shown that the settings work, because the folder fixes them.
    world.on_root(partial(asked.settle, folder))
    context.note(f"the whole study is {cost}, on {values.counted(world.size, 'rank')}")
    dealer = Dealer(
        world, group_size, folder, limits, context.speaks and not options.get("quiet"), context.note
    )
    try:
        asked.carry_out(dealer)
    except Stopped:
        if options.get("json"):
            with suppress(OSError):
                context.report(options, unfinished, [])
        raise Stopped("stopped early, with no work lost; the same command carries on") from None

    outcome = world.on_root(partial(asked.report, dealer))
    context.report(options, unfinished | outcome.summary, [*outcome.lines, ("folder", str(folder.path))])
    if outcome.complaint:
        raise InputError(outcome.complaint)
