"""Formats that pampi knows but does not read. Each is refused by its name, with a way to convert it."""

import re
from typing import NamedTuple

from pampi.files.instance_file import InstanceFile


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
        "an MPS file",
        "turn it into an LP file, with readModel and writeModel of highspy.Highs",
        r"^rows *\n *[nelg] ",
        (".mps",),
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


def _matches(file: InstanceFile, form: Foreign) -> bool:
    if file.rows is not None and not form.passes_for_numbers:
        return False
    has_mark = bool(form.mark) and re.search(form.mark, file.head, re.MULTILINE) is not None
    return has_mark or file.source.suffix in form.suffixes
