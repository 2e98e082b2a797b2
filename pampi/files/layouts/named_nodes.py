"""Lines `u v w` or `u v` between nodes that have names, with no line that names the columns."""

from pampi.files.grid import Grid, first_lines, text_grid_below
from pampi.files.instance_file import InstanceFile
from pampi.files.layouts.protocol import Fit, possible
from pampi.files.layouts.table import ChosenColumns, chosen_columns, heading_could_be_an_edge, listing_of
from pampi.files.listing import Listing

NAME = "names"


def recognise(file: InstanceFile) -> Fit | None:
    grid = file.grid
    if grid is None or len(grid.columns) not in (2, 3):
        return None
    reading = "a list in which every line is an edge between named nodes"
    if heading_could_be_an_edge(grid):
        return possible(reading)
    has_weights = len(grid.columns) == 3 and grid.has_numbers(2)
    return possible(reading) if grid.heading is None and file.rows is None and has_weights else None


def read(file: InstanceFile) -> Listing:
    grid = _every_line(file)
    width = len(grid.columns)
    if file.options.columns:
        columns = chosen_columns(grid, file.options.columns)
    elif width in (2, 3):
        columns = ChosenColumns(*range(width))
    else:
        raise file.source.error(grid.lines[0], f"expected `u v w` or `u v`, but found {width} cells")
    return listing_of(file, grid, columns)


def _every_line(file: InstanceFile) -> Grid:
    if file.rows is None and file.grid and file.grid.heading is None:
        return file.grid
    lines = first_lines(file.source)
    if not lines:
        raise file.source.error(None, "expected lines of text with two nodes on each")
    return text_grid_below(file.source, None, lines[0])
