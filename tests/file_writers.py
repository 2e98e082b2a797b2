"""Random small problems, and the ways in which people and their libraries save them."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from dataclasses import dataclass, field

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse

NAMES = ["c", "north", "Zoë", "x10", "x2", "a", "e", "p", "b", "target"]
COLUMN_NAMES = [
    ("source", "target", "weight"),
    ("Source", "Target", "Weight"),
    ("i", "j", "J"),
    ("u", "v", "w"),
    ("node1", "node2", "coupling"),
    ("from", "to", "value"),
    ("row", "col", "data"),
    ("spin_a", "spin_b", "J_ij"),
]


@dataclass
class Saved:
    """A file, and the problem that is meant: `lines` over `labels`, plus `offset`."""

    content: str | bytes
    lines: list
    labels: list
    convention: str
    settled_by: dict = field(default_factory=dict)  # what the user would add, if asked
    options: dict = field(default_factory=dict)  # what the user gives at once
    offset: float = 0.0


def random_lines(rng, *, base=None, named=False, weighted=True, fields=True):
    """Distinct pairs, such that every spin is on a line, and the labels of the spins."""
    spins = rng.choice([2, 3, 3, 4, 4, 5, 7, 10])
    base = rng.choice([0, 1]) if base is None else base
    labels = rng.sample(NAMES, spins) if named else list(range(base, base + spins))
    pairs = {(rng.randrange(j), j) for j in range(1, spins)}
    pairs |= {tuple(sorted(rng.sample(range(spins), 2))) for _ in range(rng.randrange(2 * spins))}
    if fields and weighted and rng.random() < 0.4:
        pairs |= {(i, i) for i in rng.sample(range(spins), rng.randint(1, spins))}
    draw = rng.choice(
        [
            lambda: rng.choice([-1, 1]),
            lambda: rng.randint(1, 5),
            lambda: rng.gauss(0, 1),
            lambda: rng.choice([-7, -2, 1, 3, 10]) / 4,
        ]
    )
    ordered = sorted(pairs)
    if rng.random() < 0.5:
        rng.shuffle(ordered)
    return [(labels[i], labels[j], draw() if weighted else 1) for i, j in ordered], labels


def any_convention(rng):
    return rng.choice(["ising", "ising-plus", "maxcut", "qubo", "bqp"])


def joined(rng, rows):
    separator = rng.choice([" ", "\t", ",", ", ", ";", "   "])
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    return text.replace(".", ",") if separator == ";" and rng.random() < 0.5 else text


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def plain_list(rng):
    lines, labels = random_lines(rng)
    array, header = np.array(lines), rng.choice(["", "i j J", "a spin glass"])
    forms = [
        joined(rng, lines),
        written(lambda stream: np.savetxt(stream, array, header=header, delimiter=rng.choice(" ,"))),
        written(lambda stream: np.save(stream, array)),
        json.dumps(lines),
    ]
    return Saved(rng.choice(forms), lines, labels, any_convention(rng), {"layout": "list"})


def under_header(rng):
    lines, labels = random_lines(rng)
    n, m = len(labels), len(lines)
    header = rng.choice([[n], [n, m], [n, m, 0], [n, m, -5.5], [n, m, 31337], [n, n, m], [n, m, -2.5, 77]])
    return Saved(joined(rng, [header, *lines]), lines, labels, any_convention(rng), {"layout": "header"})


def unweighted(rng):
    lines, labels = random_lines(rng, weighted=False)
    header = rng.choice([[], [], [[len(labels), len(lines)]], [[len(labels)]]])
    text = joined(rng, [*header, *(line[:2] for line in lines)])
    return Saved(text, lines, labels, "maxcut", {"layout": "header" if header else "pairs"})


def or_library(rng):
    problems = [random_lines(rng, base=1) for _ in range(rng.randint(1, 3))]
    rows = [row for lines, labels in problems for row in [(len(labels), len(lines)), *lines]]
    chosen = rng.randrange(len(problems))
    return Saved(
        joined(rng, [[len(problems)], *rows]), *problems[chosen], "bqp", options={"problem": chosen + 1}
    )


def edge_frame(rng):
    weighted = rng.random() < 0.75
    lines, labels = random_lines(rng, named=rng.random() < 0.4, weighted=weighted)
    frame = pd.DataFrame(lines, columns=rng.choice(COLUMN_NAMES)).iloc[:, : 3 if weighted else 2]
    if rng.random() < 0.3:
        frame[rng.choice(["Id", "edge_id"])] = range(1, len(lines) + 1)
    if rng.random() < 0.3:
        frame["note"] = [rng.choice(["", "strong", "checked, twice", 'a "b"']) for _ in lines]
    if rng.random() < 0.2:
        frame["Type"] = "Undirected"
    frame = frame[rng.sample(list(frame), frame.shape[1])]
    return frame, Saved("", lines, labels, any_convention(rng) if weighted else "maxcut", {"layout": "table"})


def pandas_table(rng):
    frame, saved = edge_frame(rng)
    separator, decimal = rng.choice([",.", ",.", "\t.", ";,", ";."])
    index, quoting = rng.random() < 0.5, rng.choice([0, 0, 1, 2])
    saved.content = frame.to_csv(sep=separator, decimal=decimal, index=index, quoting=quoting)
    if rng.random() < 0.2:
        saved.content = rng.choice(["# made today\n", "Bonds of sample 7\n\n"]) + saved.content
    return saved


def pandas_without_names(rng):
    lines, labels = random_lines(rng)
    lines = [(i, j, float(w)) for i, j, w in lines]
    text = pd.DataFrame(lines).to_csv(index=rng.random() < 0.5)
    return Saved(text, lines, labels, any_convention(rng), {"layout": "table"})


def r_table(rng):
    frame, saved = edge_frame(rng)
    frame.index = [str(row + 1) for row in range(len(frame))]
    frame = frame.drop(columns="note", errors="ignore")
    if rng.random() < 0.5:
        saved.content = frame.to_csv(quoting=2)  # write.csv
    else:
        saved.content = frame.to_csv(quoting=2, sep=" ", index_label=False)  # write.table
    return saved


def savetxt_with_names(rng):
    lines, labels = random_lines(rng)
    order, names = rng.sample(range(3), 3), rng.choice(COLUMN_NAMES)
    header = " ".join(names[k] for k in order)
    content = written(lambda stream: np.savetxt(stream, np.array(lines)[:, order], header=header))
    return Saved(content, lines, labels, any_convention(rng), {"layout": "table"})


def networkx_list(rng):
    weighted, kind = rng.random() < 0.7, rng.choice(["numbers", "names", "sites"])
    lines, labels = random_lines(rng, named=kind == "names", weighted=weighted, fields=False)
    if len(lines) == 1:  # two names alone are taken for a title
        return networkx_list(rng)
    if kind == "sites":
        lines, labels = [(divmod(i, 3), divmod(j, 3), w) for i, j, w in lines], [divmod(i, 3) for i in labels]
    graph = nx.Graph()
    for i, j, w in lines:
        graph.add_edge(i, j, **({"weight": rng.choice([float, np.float64])(w)} if weighted else {}))
    write = rng.choice([nx.write_edgelist, nx.write_weighted_edgelist])
    delimiter = " " if kind == "sites" else rng.choice(" \t,")
    layout = "names" if kind != "numbers" else "list" if weighted else "pairs"
    content = written(lambda stream: write(graph, stream, delimiter=delimiter))
    return Saved(content, lines, labels, "maxcut", {"layout": layout})


def dimacs(rng):
    weighted = rng.random() < 0.3
    lines, labels = random_lines(rng, base=1, weighted=weighted, fields=False)
    rows = "".join(f"e {i} {j} {w}\n" if weighted else f"e {i} {j}\n" for i, j, w in lines)
    text = f"c a graph\np {rng.choice(['edge', 'col'])} {len(labels)} {len(lines)}\n{rows}"
    return Saved(text, lines, labels, "maxcut")


def random_matrix(rng, base=0, named=False):
    """A triangular, symmetric or general matrix, and its meaning."""
    lines, labels = random_lines(rng, base=base, named=named)
    matrix, position = np.zeros((len(labels), len(labels)), type(lines[0][2])), labels.index
    for i, j, w in lines:
        matrix[position(i), position(j)] = w
    saved = Saved("", lines, labels, any_convention(rng), {"layout": "matrix"}, {"diagonal": "fields"})
    form = rng.choice(["upper", "lower", "symmetric", "general"])
    if form == "lower":
        matrix = matrix.T
    elif form == "symmetric":
        matrix = matrix + np.triu(matrix, 1).T
        saved.options["mirrored"] = "once"
    elif form == "general":
        matrix = matrix + 2 * np.triu(matrix, 1).T
        saved.lines = lines + [(j, i, 2 * w) for i, j, w in lines if i != j]
        saved.options["mirrored"] = "sum"
    return matrix, saved


def text_matrix(rng):
    matrix, saved = random_matrix(rng)
    forms = [
        joined(rng, matrix.tolist()),
        joined(rng, [[len(matrix)], *matrix.tolist()]),
        written(lambda stream: np.savetxt(stream, matrix)),
        json.dumps(matrix.tolist()),
        pd.DataFrame(matrix).to_csv(index=rng.random() < 0.5),
    ]
    saved.content = rng.choice(forms)
    return saved


def labelled_matrix(rng):
    matrix, saved = random_matrix(rng, base=rng.choice([0, 1]), named=rng.random() < 0.7)
    frame = pd.DataFrame(matrix, saved.labels, saved.labels)
    shuffled = frame[rng.sample(saved.labels, len(matrix))]
    forms = [shuffled.to_csv(), shuffled.to_csv(sep="\t"), shuffled.to_csv(sep=";", decimal=",")]
    if isinstance(saved.labels[0], str):
        forms += [frame.to_csv(index=False), frame.to_csv(sep=" ", quoting=2, index_label=False)]
    saved.content = rng.choice(forms)
    return saved


def binary_matrix(rng):
    matrix, saved = random_matrix(rng)
    sparse = scipy.sparse.coo_array(matrix).asformat(rng.choice(["coo", "csr", "csc", "dia", "bsr"]))
    writers = [
        lambda stream: np.save(stream, np.asfortranarray(matrix)),
        lambda stream: np.savez(stream, matrix),
        lambda stream: np.savez_compressed(stream, Q=matrix, offset=0),
        lambda stream: scipy.sparse.save_npz(stream, sparse),
    ]
    saved.content = written(rng.choice(writers))
    return saved


def matrix_market(rng):
    matrix, saved = random_matrix(rng, base=1)
    kinds = [matrix.dtype, complex]
    if matrix.dtype.kind == "i" and matrix.min() >= 0:
        kinds.append(np.uint32)
    matrix = rng.choice([np.asarray, scipy.sparse.coo_array])(matrix.astype(rng.choice(kinds)))
    saved.content = written(lambda stream: scipy.io.mmwrite(stream, matrix))
    return saved


def with_constant(rng):
    offset, scale = rng.choice([0, 7, -2.5]), rng.choice([1, 0.5, 4])
    lines, labels = random_lines(rng, base=rng.choice([0, 1]))
    body, fields = "".join(f"{i} {j} {w}\n" for i, j, w in lines), sum(i == j for i, j, _ in lines)
    if labels[0] == 1:
        text = f"# ObjectiveOffset {offset}\n{len(labels)} {len(lines)}\n{body}"
        return Saved(text, lines, labels, "bqp", offset=offset)
    program = f"p qubo 0 {len(labels)} {fields} {len(lines) - fields}"
    text = f"c scale : {scale}\nc offset : {offset}\n{program}\n{body}"
    return Saved(text, [(i, j, scale * w) for i, j, w in lines], labels, "qubo", offset=scale * offset)


def dictionary(rng):
    lines, labels = random_lines(rng, named=rng.random() < 0.4)
    key = rng.choice([lambda i, j: str((i, j)), lambda i, j: f"{i},{j}", lambda i, j: json.dumps([i, j])])
    bonds = {key(i, j): w for i, j, w in lines if i != j}
    fields = {i: w for i, j, w in lines if i == j}
    forms = [
        json.dumps({key(i, j): w for i, j, w in lines}, indent=rng.choice([None, 1]), ensure_ascii=False),
        json.dumps({"h": fields, "J": bonds}),
        str({(i, j): w for i, j, w in lines}),
    ]
    return Saved(rng.choice(forms), lines, labels, any_convention(rng))


def dimod_model(rng):
    lines, labels = random_lines(rng, named=rng.random() < 0.5)
    bqm = dimod.BQM.from_qubo({(i, j): w for i, j, w in lines}, offset=1.5)
    return Saved(json.dumps(bqm.to_serializable()), lines, labels, "qubo", offset=1.5)


WRITERS = [
    plain_list, under_header, unweighted, or_library, pandas_table, pandas_without_names, r_table,
    savetxt_with_names, networkx_list, dimacs, text_matrix, labelled_matrix, binary_matrix, matrix_market,
    with_constant, dictionary, dimod_model,
]  # fmt: skip


def zipped(data):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("problem", data)

    return written(write)


def in_any_dialect(rng, content):
    """With any line ends, encoding and compression."""
    data = content.encode() if isinstance(content, str) else content
    if not data.startswith((b"\x93NUMPY", b"PK")):
        text = data.decode().replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"]))
        data = text.encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"]))
    packers = [
        gzip.compress,
        lambda data: bz2.compress(data, 1),
        lambda data: lzma.compress(data, preset=0),
        zipped,
    ]
    return rng.choice(packers)(data) if rng.random() < 0.2 else data
