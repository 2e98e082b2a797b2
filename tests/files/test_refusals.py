"""Damaged or ambiguous instances get one line that names the file, the place and the cause."""

import gzip
import json
import pickle
import random

import dimod
import pytest

from pampi.base.errors import InputError
from pampi.files import read_instance, read_schedule, source, unpacking
from pampi.files.layouts import layout_names

CUT = {"convention": "maxcut"}
MARKET = "%%MatrixMarket matrix coordinate "
STAMP = "# pampi instance format=1 spins=2 lines=2 offset=0.0 binary=0 maximize=0\n"
BQM = dimod.BQM({"a": 1, "b": 2}, {("a", "b"): 3}, 0, "SPIN").to_serializable()


def dimod_json(**changes):
    """With the changes on line 2."""
    others = {key: value for key, value in BQM.items() if key not in changes}
    return json.dumps(others)[:-1] + ",\n" + json.dumps(changes)[1:]


def chook_json(term):
    return '{"problem": {"type": "ising", "terms": [{"w": 1, "ids": [0, 1]},\n' + term + "]}}"


REFUSALS = [
    ("", {}, 1, "empty"),
    ("# nothing\n", {}, 1, "empty"),
    (pickle.dumps([1, 2, 3]), {}, 1, "binary"),
    ("1 2\n2 3\n3 1\n", {"convention": "ising"}, 1, "no line has a weight"),
    ("e 1 2 1\ne 2 3 1\n", CUT, 1, "p edge"),
    ("p edge 3 3\ne 1 2\ne 2 3\n", CUT, 1, "cut off"),
    ("p edge 3 1\nn 1 5\ne 1 2\n", CUT, 2, "weights on nodes"),
    ("0 1 {'weight': 2}\n1 2 {}\n", CUT, 2, "has no 'weight'"),
    ("0 1 {'weight': __import__('os')}\n", CUT, 1, "not a number"),
    ("0 1 {'weight': 2}\n1 2 {'wei", CUT, 2, "expected two nodes"),
    ("source,target,weight\na,b,1\nb,c,\n", {}, 3, "empty cell"),
    ("source,target,weight\na,b,1\nb,,2\n", {}, 3, "one end"),
    ("source,target,weight\na,b,1\nb,c,1,5\n", {}, 3, "expected 3 cells"),
    ("source,target,weight\na,b,n/a\nb,c,1\n", {}, 2, "not a number"),
    ("source,target,weight\nO,1,1\n1,2,1\n2,3,1\n", {}, 2, "as other nodes are"),
    ("Coupling matrix entries\n0 1 5\n1 2 7\n", {}, 1, "--columns 1,2,3"),
    ("# edge i j\n0 1 5\n0 2 7\n", {}, 1, "--columns 2,3"),
    (",a,b\na,0,1\nb,1,0\nc,2,3\n", CUT, 1, "--columns"),
    ("4 4 -5.5\ni j J\n1 2 1\n", CUT, 2, "not a number"),
    ("source,target,weight\n1,2,2\nc,1,1\n", {}, 3, "as other nodes are"),
    ("i,j,w\n3,2,\n1,2,0.5\n2,3,1.5\n", {}, 2, "weight is missing"),
    ('i,j,w,note\n0,1,1,"open\n1,2,1,x\n', {}, 3, "quotation marks"),
    ("i,j,k,w\n0,1,2,1\n1,2,3,1\n", {}, 1, "third end"),
    ("3 2\n# weight i j\n1 2 3\n2 1 2\n", CUT, 2, "reorder"),
    ("c scale : 0\np qubo 0 2 0 1\n0 1 1\n", {}, 1, "scale of 0"),
    ("c offset : 1\nc offset : 2\np qubo 0 2 0 1\n0 1 1\n", {}, 2, "contradicts"),
    ('{"(0, 1)": 1,\n"(0, 1, 2)": 1}', CUT, 2, "higher-order"),
    ('{"(0, 1)": 1,\n"seed": 7}', CUT, 2, "neither a pair"),
    (MARKET + "complex general\n2 2 1\n2 1 1 0.5\n", CUT, 3, "imaginary"),
    ("0 1 1\n" * 1000 + "1 2 3\0\0", {}, 1001, "not a number"),
    ("0 1 1\n1 2", {}, 2, "cut off"),
    ("0 1 1\n1 2 1e-", {}, 2, "cut off"),
    ("0 1 1.250\n" * 9 + "1 2 1.2", {}, 10, "cut off"),
    ("0 1 nan\n1 2 1\n", {}, 1, "NaN"),
    ("0 1 1\n1 2 1e999\n", {}, 2, "infinity"),
    ("0 1 1\n1 2 1.#INF\n", {}, 2, "not a number"),
    ("0 1 1\n1 2 50%\n", {}, 2, "not a number"),
    ("0 1 1\n1 2 1_0\n", {}, 2, "not a number"),
    ("0 1 1\n1 2 1e200\n", {}, 2, "rescale"),
    ("0 1 O.5\n1 2 1\n", {}, 1, "not a number"),
    ("O 1 0.5\n1 2 1\n", {}, 1, "not a number"),
    ("0 1 2 1\n1 2 3 1\n", CUT, 1, "--columns 2,3,4"),
    ("0,1,1\n1,,2,1\n", {}, 2, "empty cell"),
    ("0;1;0,5\n1;2;1.234\n", {}, 2, "one decimal mark"),
    ("0 1 5\n1 2 1,234\n", {}, 2, "thousands"),
    ("0 1 1\n-1 2 1\n", {}, 2, "whole number"),
    ("0 1 1\n1 1e12 1\n", {}, 2, "limit"),
    ("1000000000000 1\n1 2 1\n", CUT, 1, "limit"),
    ("0 1 1\n" + "1 " * 600_000, {}, 2, "limit"),
    ("2 1\n1 2 1\n", {}, 1, "ising, ising-plus, maxcut, qubo, bqp"),
    ("2 1 0\n1 2 1\n", {}, 1, "--convention"),
    ("2\n1 2 1\n", {}, 1, "--convention"),
    ("3 2\n1 2 1\n", CUT, 1, "announces 2 lines of data, but there are 1"),
    ("3 1\n1 2 1\n2 3 1\n", CUT, 1, "announces 1 lines of data, but there are 2"),
    ("3 9 0\n1 2 1\n2 3 1\n", CUT, 1, "announces 9"),
    ("3 3 0\n1 2 1\n2 3 1\n", CUT, 1, "--layout list"),
    ("3 2\n1 2 1\n2 4 1\n", CUT, 3, "outside 1 to 3"),
    ("3 2\n0 2 1\n2 3 1\n", CUT, 3, "outside 0 to 2"),
    ("0 1 1\n1 0 1\n", {}, 2, "--mirrored"),
    ("0 1 1\n1 0 2\n", {"mirrored": "once"}, 1, "same weight"),
    ("0 1 1\n1 0 1\n2 1 1\n", {"mirrored": "once"}, 3, "other direction"),
    ("2\n2 1\n1 2 1\n2 1\n1 2 1\n", CUT, 1, "--problem 1 to 2"),
    ("1\n2 1\n1 2 1\n", {**CUT, "problem": 2}, 1, "no problem 2"),
    ("2\n2 1\n1 2 1\n", {**CUT, "problem": 1}, 1, "announces 2 problems"),
    ("2\n2 1\n1 2 1\n2 2\n1 2 1\n", {**CUT, "problem": 1}, 4, "announces 2 lines"),
    ("p qubo 0 2 0 1\n0 1 1\n", CUT, 1, "convention qubo, not maxcut"),
    ("p qubo 0 2 1 0\n0 1 1\n", {}, 1, "`i i w`"),
    ("p qubo 0 2 1\n0 1 1\n", {}, 1, "p qubo"),
    ("0 1 1\n# vartype=SPIN\n", {"convention": "ising"}, 2, "convention ising-plus"),
    ("# vartype=SPIN\n# vartype=BINARY\n0 1 1\n", {}, 2, "contradicts"),
    ("# vartype=INTEGER\n0 1 1\n", {}, 1, "SPIN or BINARY"),
    (MARKET + "real skew-symmetric\n2 2 1\n2 1 1\n", CUT, 1, "not supported"),
    (MARKET + "real general\n2 3 1\n2 1 1\n", CUT, 2, "square"),
    (MARKET + "real general\n3 3 3\n2 1 1\n1 2 1\n1 3 1\n", CUT, 4, "--mirrored"),
    (STAMP + "0 1 1\n", {}, 1, "cut off"),
    ("# pampi instance format=2\nanything\n", {}, 1, "instance format '2'"),
    ("# pampi schedule format=1\n0 1 1\n", {}, 1, "schedule file"),
    (chook_json('{"w": NaN, "ids": [0]}'), {}, 2, "finite"),
    (chook_json('{"w": 1, "ids": [1, 1]}'), {}, 2, "field or a constant"),
    (chook_json('{"w": 1, "ids": [1000000000000]}'), {}, 2, "limit"),
    (chook_json('{"w": 1, "ids": [0'), {}, 2, "cut-off JSON"),
    ('{"a": 1, "a": 2}', {}, 1, "twice"),
    ('{"a": ' + "[" * 100_000, {}, 1, "nested"),
    (dimod_json(num_interactions=2), {}, 2, "announces"),
    (dimod_json(quadratic_head=[2]), {}, 2, "indices 0 to 1"),
    (dimod_json(linear_biases=[1]), {}, 2, "expected 2 numbers"),
    (dimod_json(variable_labels=["a", "a"]), {}, 2, "distinct"),
    (dimod_json(version={"bqm_schema": "4.0.0"}), {}, 2, "4.0.0"),
]


@pytest.mark.parametrize(("content", "options", "line", "cause"), REFUSALS, ids=[row[3] for row in REFUSALS])
def test_refusal(read, content, options, line, cause):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    assert f"input.txt, line {line}: " in str(refusal.value)
    assert cause in str(refusal.value)


def test_unreadable_files(read, tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(InputError, match="cannot be read"):
            read_instance(path)
    with pytest.raises(InputError, match=r"input\.txt: the gzip data are damaged"):
        read(gzip.compress(b"0 1 1\n")[:-5])


@pytest.mark.parametrize(("limit", "pack"), [("BYTES", bytes), ("BYTES", gzip.compress), ("LINES", bytes)])
def test_size_limits(read, monkeypatch, limit, pack):
    monkeypatch.setattr(source if limit == "LINES" else unpacking, f"MAX_{limit}", 100)
    with pytest.raises(InputError, match=f"limit of 100 {limit.lower()}"):
        read(pack(b"0 1 1\n" * 200))


SEEDS = [
    "i j J\n0 1 0.5\n1 2 -1e-1 # c\n2 2 1\n",
    "3 2 0\n1;2;0,5\n2;3;1\n",
    "3\n0,1,2\n1,0,2\n",
    "2\n2 1\n1 2 5\n3 2\n1 3 7\n2 2 1\n",
    "c x\np qubo 0 4 1 1\n1 1 -2\n1 2 3\n",
    MARKET + "pattern symmetric\n3 3 2\n2 1\n3 1\n",
    "# vartype=BINARY\n0 0 1\n0 1 2\n",
    STAMP + "0 1 1\n1 1 2\n",
    "beta,sweeps\n0,1\n0.5,2\n",
    dimod_json(offset=1.5),
    ',source,target,weight,note\n0,a,b,1.5,"x, y"\n1,b,c,2,\n',
    '"from" "to"\n"1" 0 1\n"2" 1 2\n',
    "a b\nb c\n",
    "0 1\n1 2\n0 3\n",
    ",a,b\na,0,1\nb,1,0\n",
    "4\n0 1 2 3\n0 0 1 1\n0 0 0 2\n0 0 0 0\n",
    "0 1 {'weight': 2.0}\n1 2 {'weight': 1}\n",
    "p edge 3 2\ne 1 2\ne 2 3\n",
    "# ObjectiveOffset 7\n2 1\n1 2 3\n",
    "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n",
    '{"h": {"0": 1}, "J": {"(0, 1)": 2}, "offset": 1}',
    "[[0, 1], [0, 2]]",
    "step,T,sweeps\n1,2,5\n2,1,5\n",
    chook_json('{"w": 2, "ids": [1]}'),
    '{"cost_function": {"type": "pubo", "terms_slc": [{"c": 2, "terms": [{"c": 1, "ids": [0]}]}]}}',
    '{"cost_function": {"type": "ising", "terms": [{"c": 1, "ids": [0, 1, 2]}]}}',
    "0 1 2 -1\n1 3 0.5\n2 0.25\n",
    "4 2\n1 2 3 0.5\n2 4 1\n",
    "c x\np cnf 3 2\n1 -2 0\n2\n3 0\n%\n0\n",
    "p wcnf 2 2 9\n9 1 2 0\n3 -1 0\n",
    "Maximize\n x + [ 2 x * y ] / 2\nst\n c: x + y <= 1\nBounds\n y <= 3\nGeneral\n y\nBinary\n x\nEnd\n",
    "h 1 2 0\n3 -1 0\n0 2 0\n",
    "% x\n4 2\n2\n1 4\n\n2\n",
    "3 2 11\n1 2 5\n1 1 5 3 2\n1 2 2\n",
]
SCRAPS = [bytes([byte]) for byte in b' \n\r\t,;.#%-0129edcp"[]{}\0\xff\x0c'] + [
    word.encode() for word in ("nan", "1e12", "1e308", "1e-320", "null", "[]", "\u2028", "\ufeff", "²")
]


def damaged(rng):
    data = bytearray(rng.choice(SEEDS).encode())
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        data[start : start + rng.choice((0, 1, 1, 3, 8))] = rng.choice(SCRAPS) * rng.randint(0, 1)
    return bytes(data)


@pytest.mark.filterwarnings("error")
def test_damaged_files_give_only_clean_errors(read, saved, seed=0, trials=1500):
    rng, accepted = random.Random(seed), 0
    for _ in range(trials):
        content = damaged(rng)
        options = {"convention": rng.choice((None, "qubo")), "mirrored": rng.choice((None, "once", "sum"))}
        if rng.random() < 0.3:
            options["layout"] = rng.choice(layout_names())
        if rng.random() < 0.1:
            options["columns"] = rng.choice(("1,2", "2,3,4", "source,target,weight"))
        try:
            read_schedule(saved(content)) if rng.random() < 0.2 else read(content, problem=1, **options)
            accepted += 1
        except InputError as error:
            assert "input.txt" in str(error), content
            assert len(str(error).splitlines()) == 1, content
    assert 0 < accepted < trials
