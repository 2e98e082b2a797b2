"""Columns are found by their names. Where the names leave a doubt, the flag in the refusal settles it."""

import re

import pytest
from line_objective import assert_objective

from pampi.base.errors import InputError

BONDS = [(0, 1, 5), (1, 2, 7)]


@pytest.mark.parametrize(
    "text",
    [
        "Source,Target,Type,Id,Label,timeset,Weight\n0,1,Undirected,0,,,5\n1,2,Undirected,1,,,7\n",
        "Unnamed: 0,source,target,weight\n0,0,1,5\n1,1,2,7\n",
        "My data,,,\n,,,\n,Weight (meV),Node 1,Node 2\n,5,0,1\n,7,1,2\n,,,\n",
        "# columns: J, i, j\n# made today\n5 0 1\n7 1 2\n",
        "w i j\n- - -\n5 0 1\n7 1 2\n",
        "   i  j  w\n0  0  1  5\n1  1  2  7\n",
        "weight of bonds\n0 1 5\n1 2 7\n",
        "Spin glass instance\n0,1,5\n1,2,7\n",
        "V1 V2 V3\n1 0 1 5\n2 1 2 7\n",
        "i j J note\n0 1 5 checked twice\n1 2 7\n",
        'i,j,w\n0,1,"5,0"\n1,2,"7,0"\n',
        "#,source_id,target_id,strength\n1,0,1,5\n2,1,2,7\n",
    ],
)
def test_columns_by_name(read, text):
    notes = []
    assert_objective(read(text, notes), "ising", BONDS)
    assert notes == []


@pytest.mark.parametrize(
    "text",
    [
        "distance,from,to\n5,0,1\n7,1,2\n",
        "source,target,length,age\n0,1,5,30\n1,2,7,40\n",
        "i,j,J,h\n0,1,5,1\n1,2,7,1\n",
        "0,0,1,5\n1,1,2,7\n",
        "0 1 {'length': 5}\n1 2 {'length': 7}\n",
    ],
)
def test_the_first_flag_offered_reads_the_table(read, text):
    with pytest.raises(InputError) as refusal:
        read(text, convention="ising")
    columns = re.search(r"--columns ([\w,]+)", str(refusal.value))[1]
    assert_objective(read(text, convention="ising", columns=columns), "ising", BONDS)


def test_columns_are_chosen_by_name_or_position(read):
    for columns in ("here,there,cost", ["Here", 3, 1]):
        assert_objective(read("cost,here,there\n5,0,1\n7,1,2\n", columns=columns), "ising", BONDS)
    with pytest.raises(InputError, match="no column 'price'"):
        read("cost,here,there\n5,0,1\n", columns="here,there,price")


def test_names_come_back_in_order_whatever_the_order_of_the_lines(read):
    for text in ('x10,x2,1\nx2,"Smith, J",2\n', 'x2,"Smith, J",2\nx10,x2,1\n'):
        assert read(text).labels == ["Smith, J", "x2", "x10"]


def test_a_node_called_c_is_no_comment(read):
    assert len(read("b c\nc d\nc e\nd e\n").couplings) == 4


def test_names_in_a_legacy_code_page_stay_distinct(read):
    notes = []
    assert read("source,target,weight\né,è,1\n".encode("cp1252"), notes).labels == ["è", "é"]
    assert "Windows-1252" in notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# offset = 3.5\n0 1 1\n", "'# offset = 3.5' looks like a constant"),
        ("0 1 1\n% couplings scaled by 100\n", "looks like a constant or a scale"),
        ("# ObjectiveOffset 7\n0 1 1\n", "is not applied"),
        ("c the constant is -2\np qubo 0 2 0 1\n0 1 1\n", "is not applied"),
        ("source,target,weight,length\n0,1,2,9\n", "'length' are not used"),
        ("source,target,weight\nb,d,2\n", "read as ising"),
        ("1 2 3\n4 5 6\n7 8 9\n", "--layout matrix"),
        ("0,7,2\n1,5,3\n2,3,1\n3,1,4\n", "--columns 2,3"),
        ("0 1\n1 2\n2 5\n", "read as maxcut"),
    ],
)
def test_what_is_left_out_gets_a_note(read, text, note):
    notes = []
    read(text, notes)
    assert len(notes) == 1
    assert note in notes[0]


def test_a_comment_that_could_be_a_named_edge_gets_a_note(read):
    notes = []
    read("source,target,weight\n#a,b,1\nb,d,2\n", notes, convention="maxcut")
    assert len(notes) == 1
    assert "skipped '#a,b,1'" in notes[0]
