"""Formats that pampi knows but does not read. Each is refused by its name, with a way to convert it."""

import re
from typing import NamedTuple

import numpy as np

from pampi.files.instance_file import InstanceFile
from pampi.files.listing import are_indices
from pampi.files.number_rows import NumberRows


class Foreign(NamedTuple):
    name: str
    advice: str
    mark: str = ""  # a regular expression for the start of the text, in lower case
    suffixes: tuple[str, ...] = ()
    passes_for_numbers: bool = False  # whether its lines could be taken for those of a list


def _through_networkx(reader: str) -> str:
    return f"read it with {reader}, and save it with networkx.write_edgelist"


_FORMATS = (
    Foreign(
        "a QPLIB file",
        "for --convention qubo, write each quadratic entry as `i j w/2` and each linear one as `i i w`",
        r"^[ldcq][cbmig][nbldcq]\b.*\n\s*m(in|ax)imize\b",
        (".qplib",),
        True,
    ),
    Foreign(
        "a DIMACS file of a kind other than `p edge`, `p cnf`, `p wcnf` or `p qubo`",
        "write its edges as lines `i j w`",
        r"^[ \t]*p +[a-z]+( +\d+){2,} *$",
        passes_for_numbers=True,
    ),
    Foreign(
        "a NetworkX adjacency list",
        _through_networkx("networkx.read_adjlist"),
        r"\A#.*\n# gmt \w{3} \w{3} ",
        (".adjlist",),
        True,
    ),
    Foreign(
        "an LP file in lp_solve's own format",
        "write it in the LP format of CPLEX and Gurobi",
        r"^[ \t]*m(in|ax)(imi[sz]e)? *:.*;",
        (".lp",),
    ),
    Foreign(
        "a pseudo-Boolean (OPB) file", "write it as an LP file, or as WCNF", r"^\* *#variable=", (".opb",)
    ),
    Foreign("a GraphML file", _through_networkx("networkx.read_graphml"), r"<graphml\b"),
    Foreign("a GEXF file", _through_networkx("networkx.read_gexf"), r"<gexf\b"),
    Foreign("a GML file", _through_networkx("networkx.read_gml"), r"^[ \t]*graph\s*\["),
    Foreign("a Pajek file", _through_networkx("networkx.read_pajek"), r"^\*vertices\s"),
    Foreign(
        "a graph6 or sparse6 file", _through_networkx("networkx.read_graph6"), r"\A>>\w+6<<", (".g6", ".s6")
    ),
    Foreign(
        "a Graphviz file", _through_networkx("networkx.nx_pydot.read_dot"), r"^(strict )?(di)?graph\b.*\{"
    ),
    Foreign("a TSPLIB file", "write the tour problem as a QUBO first", r"^(node_coord|edge_weight)_section"),
    Foreign(
        "a Harwell-Boeing file",
        "read it with scipy.io.hb_read, and save it with scipy.sparse.save_npz",
        r"^[rcpi][suhzr][ae]( +\d+){3}.*\n *\(\d+i\d+\)",
    ),
    Foreign("NetworkX's node-link JSON", _through_networkx("networkx.node_link_graph"), r'"multigraph" *:'),
    Foreign("a bqpjson file", "convert it with bqpjson's spin2bool and bqp2qubo", r'"variable_domain" *:'),
    Foreign(
        "a Python literal",
        "save its terms as lines `i j k w`, or give them to pampi.Polynomial after ast.literal_eval",
        r"\A\s*\(\s*[\[{]",
    ),
    Foreign("a web page or other XML", "download the raw file instead", r"\A\s*<(!doctype|html|\?xml)"),
    Foreign("a Git LFS pointer", "fetch the file itself with git lfs pull", r"\Aversion https://git-lfs"),
)


def refuse_if_known(file: InstanceFile) -> None:
    if known := next((form for form in _FORMATS if _matches(file, form)), None):
        raise file.source.error(1, f"this is {known.name}, which pampi does not read; {known.advice}")


def _is_qaplib(rows: NumberRows) -> bool:
    """n, and then two matrices of n × n whole numbers."""
    size = rows.row(0)[0]
    return rows.widths[0] <= 2 and size > 3 and len(rows.numbers(1)) == 2 * size * size


def _is_knapsacks(rows: NumberRows) -> bool:
    """Problems that each have `n m optimum`, n profits, m rows of n weights, and m capacities."""
    numbers = rows.numbers(int(rows.widths[0] == 1))
    while len(numbers) > 3 and min(numbers[:2]) >= 1 and numbers[0] > 3:
        length = 3 + numbers[0] + numbers[0] * numbers[1] + numbers[1]
        if length == len(numbers):
            return True
        numbers = numbers[int(min(length, len(numbers))) :]
    return False


def misread_as_terms(file: InstanceFile) -> str | None:
    """Why a file of bare numbers that no layout could read should not be forced into one."""
    rows = file.rows
    if rows is None or len(rows) < 2 or not are_indices(np.abs(rows.numbers(0))[:3]).all():
        return None
    if _is_qaplib(rows) and file.options.convention != "qap":
        return "this seems to be a QAPLIB file, which needs --convention qap"
    if _is_knapsacks(rows):
        return "this seems to be an OR-Library knapsack, which pampi does not read; write it as an LP file"
    return None


def _matches(file: InstanceFile, form: Foreign) -> bool:
    if file.rows is not None and not form.passes_for_numbers:
        return False
    has_mark = bool(form.mark) and re.search(form.mark, file.head, re.MULTILINE) is not None
    return has_mark or file.source.suffix in form.suffixes
