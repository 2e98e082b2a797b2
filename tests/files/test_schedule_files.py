import io
import itertools

import numpy as np
import pytest

from pampi.base.errors import InputError
from pampi.files import read_schedule, write_schedule


def test_repeated_beta_adds_its_sweeps_in_any_order(saved):
    orders = itertools.permutations(["1 0.1", "1 0.2", "1 0.3", "-0 4"])
    (result,) = {read_schedule(saved("\n".join(["beta sweeps", *lines]))).tobytes() for lines in orders}
    np.testing.assert_allclose(np.frombuffer(result), [0, 4, 1, 0.6])


@pytest.mark.parametrize(
    "text",
    [
        "sweeps,beta\n20,2\n10,0.5\n",
        "# T sweeps\n2 10\n0.5 20\n",
        "Temperature (K);Number of sweeps\n0,5;20\n2;10\n",
        "kT [meV]  MCS\n2 10\n0.5 20\n",
        "# inverse temperature, sweeps\n2 20\n0.5 10\n",
        "inverse temperature  number of sweeps\n2 20\n0.5 10\n",
        "1/T sweeps\n2 20\n0.5 10\n",
        ",beta,sweeps\n0,0.5,10\n1,2,20\n",
        '"T" "sweeps"\n"1" 2 10\n"2" 0.5 20\n',
        "step,T,beta,sweeps\n1,2,0.5,10\n2,0.5,2,20\n",
        "# temperature schedule\n0.5 10\n2 20\n",
    ],
)
def test_columns_are_read_by_their_names(saved, text):
    assert read_schedule(saved(text), ["beta"]).tolist() == [[0.5, 10], [2, 20]]


def test_the_flag_cannot_contradict_the_names(saved):
    with pytest.raises(InputError, match="lists beta"):
        read_schedule(saved("beta sweeps\n1 1\n"), quantity="temperature")


def test_path_keeps_its_order_and_signs(saved):
    assert read_schedule(saved("1 -2 5\n0 3 0\n1 -2 5\n")).tolist() == [[1, -2, 5], [0, 3, 0], [1, -2, 5]]


@pytest.mark.parametrize("names", [["T"], ["beta", "h\n1 2 3\r4 5 6\u2028"]])
def test_written_schedule_reads_back(saved, names):
    table = np.sort(np.random.default_rng(4).lognormal(sigma=9, size=(20, len(names) + 1)), axis=0)
    stream = io.StringIO()
    write_schedule(stream, table, names)
    np.testing.assert_array_equal(read_schedule(saved(stream.getvalue())), table)
    assert len(stream.getvalue().splitlines()) == 22


def test_names_must_match_the_columns():
    with pytest.raises(InputError, match="shape"):
        write_schedule(io.StringIO(), [[0, 1]], ["beta", "sweeps"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n1 inf\n", "line 2: NaN or infinity"),
        ("0 1\n1 -1\n", "line 2: .*sweeps cannot be negative"),
        ("0 1\n1 1e300\n", "line 2: .*limit"),
        ("0 1\n-1 1\n", "line 2: beta cannot be negative"),
        ("0 1\n1 1 1\n", "line 2: expected `beta sweeps`"),
        ("0 0 1\n1 1\n", "line 2: expected 3 numbers"),
        ("0\n1\n", "line 1: expected `beta sweeps`"),
        ("0.1 ten\n1 1\n", "line 1: 'ten' is not a number"),
        ("beta,sweeps\nn/a,10\n1,1\n", "line 2: 'n/a,10' is not a row"),
        ("0,1\n#DIV/0!,10\n", "line 2: '#DIV/0!' is not a number"),
        ("0,1 or so\n1,1\n", "line 1: 'or' is not a number"),
        ("T sweeps\n2 10\n0 10\n", "line 3: a temperature must be above 0"),
        ("2 10\n1 10\n1.5 10\n0.5 10\n", "line 1: .*--schedule-of temperature.*--schedule-of beta"),
        ("# the temperature and then the sweeps\n1 10\n2 10\n", "line 2: .*--schedule-of temperature"),
        ("# pampi schedule format=2\n0 1\n", "line 1: .*schedule format '2'"),
    ],
)
def test_refusal(saved, text, message):
    with pytest.raises(InputError, match=rf"input\.txt, {message}"):
        read_schedule(saved(text))


def test_named_columns_must_be_the_models_terms_in_order(tmp_path):
    file = tmp_path / "path.txt"
    with file.open("w") as stream:
        write_schedule(stream, [[0.5, 0.1, 3]], ["coupling", "my field"])
    assert read_schedule(file, ["coupling", "my field"]).tolist() == [[0.5, 0.1, 3]]
    with pytest.raises(InputError, match="line 2: the columns are coupling, my_field, but"):
        read_schedule(file, ["my field", "coupling"])
