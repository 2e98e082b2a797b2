"""The layouts of instance files, and the choice among them.

To add one, write a module that follows `protocol.Layout`, and list it below.
"""

from pampi.base import values
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts import (
    chook_json,
    dimacs,
    dimod_json,
    discrete_json,
    foreign,
    header,
    lp,
    matrix,
    matrix_market,
    metis,
    mps,
    named_nodes,
    networkx_edges,
    numpy_archive,
    or_library,
    pair_dictionary,
    pairs,
    pampi_files,
    plain_list,
    qaplib,
    qbsolv,
    qio_json,
    qs,
    sat,
    table,
    term_list,
)
from pampi.files.layouts.protocol import Certainty, Fit, Layout

# These show what they are. The first that is sure reads the file.
MARKED: list[Layout] = [
    qaplib,
    numpy_archive,
    discrete_json,
    dimod_json,
    chook_json,
    qio_json,
    pair_dictionary,
    pampi_files,
    mps,
    lp,
    matrix_market,
    qbsolv,
    dimacs,
    qs,
    sat,
    networkx_edges,
]
# These are told apart by their shape, and --layout can choose one.
SHAPED: list[Layout] = [metis, or_library, matrix, term_list, table, named_nodes, header, pairs, plain_list]
FORMER_NAMES = {"pampi-terms": "pampi"}


def layout_names() -> list[str]:
    return [layout.NAME for layout in (*SHAPED, *MARKED)]


def layout_of(file: InstanceFile) -> Layout:
    options = file.options
    if options.layout is not None:
        layout = _named(
            file, values.choice("layout", FORMER_NAMES.get(options.layout, options.layout), layout_names())
        )
    else:
        layout = _recognised(file)
    if options.problem not in (None, 1) and layout is not or_library:
        raise file.source.error(None, f"there is no problem {options.problem}; the file holds one")
    if options.columns and layout not in (table, named_nodes, networkx_edges):
        raise file.source.error(None, f"--columns is for tables, and the layout here is {layout.NAME}")
    return layout


def _named(file: InstanceFile, name: str) -> Layout:
    """A file that shows what it is cannot be read as something else: its banner would be lost."""
    layout = next(layout for layout in (*SHAPED, *MARKED) if name == layout.NAME)
    if layout in MARKED and not layout.recognise(file):
        raise file.source.error(None, f"the file is not in the layout {name}; drop --layout")
    for marked in MARKED:
        if (fit := marked.recognise(file)) and fit.certainty == Certainty.SURE:
            if marked is not layout and not (marked is numpy_archive and layout is matrix):
                raise file.source.error(None, f"this is {fit.reading}; drop --layout")
            return marked
    return layout


def _recognised(file: InstanceFile) -> Layout:
    fits: list[tuple[Layout, Fit]] = []
    for layouts in (MARKED, SHAPED):
        if layouts is SHAPED:
            foreign.refuse_if_known(file)
        for layout in layouts:
            if fit := layout.recognise(file):
                if fit.certainty == Certainty.SURE:
                    return layout
                fits.append((layout, fit))
    rivals = [(layout, fit) for layout, fit in fits if fit.certainty == Certainty.POSSIBLE]
    if len(rivals) > 1:
        readings = ", or ".join(f"{fit.reading} (pass --layout {layout.NAME})" for layout, fit in rivals)
        first_line = int(file.rows.lines[0]) if file.rows else None
        raise file.source.error(first_line, f"this could be {readings}")
    layout, _ = (rivals or fits)[0]
    return layout
