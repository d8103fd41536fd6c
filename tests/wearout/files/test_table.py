import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.errors import InputError
from wearout.files.layout import Layout
from wearout.files.table import read_table


def table(tmp_path, text, names=("beta", "eta"), encoding="utf-8", **options):
    path = tmp_path / "assets.csv"
    path.write_bytes(text.encode(encoding))
    return read_table(path, Layout(names), **options)


@pytest.mark.parametrize(
    "text",
    [
        "beta,eta\n2.5,1200\n3,80.25\n",
        "beta;eta\r\n2,5;1200\r\n3;80,25\r\n",
        "sep=;\nbeta;eta\n2,5;1.200\n3;80,25",
        "Pumps, by beta and eta\n\nid\tBETA\tEta (h)\na\t2.5\t1,200\n\t\t\nb\t3\t80.25\n",
        'beta,eta,\n"2,5","1\u202f200",\n3,"80,25",\n',
        "beta    eta\n2.5     1200\n3       80.25\n",
        "# exported\nbeta | eta\n2.5 | 1.2e3\nbeta | eta\n+3 | $80.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_every_spelling_gives_the_same_numbers(tmp_path, text, encoding):
    read = table(tmp_path, text, encoding=encoding)
    assert read.numbers("beta")[0].tolist() == [2.5, 3]
    assert read.numbers("eta")[0].tolist() == [1200, 80.25]


def test_a_bad_cell_is_named_by_its_line_and_spares_the_other_rows(tmp_path):
    values, faults = table(tmp_path, "title\nbeta,eta\n1,2\n\n2,soon\n3\n4,nan\n2,5,7\n5,6\n").numbers("eta")
    assert values[[0, 5]].tolist() == [2, 6]
    assert np.isnan(values[1:5]).all()
    assert faults[1] == "line 5: eta is 'soon', which is not a number"
    assert faults[2] == "line 6: eta is empty"
    assert faults[4].startswith("line 8: 3 cells under 2 headings")


def test_an_ambiguous_number_is_refused_until_the_mark_is_given(tmp_path):
    text = "beta;eta\n2;1,200\n"
    assert "--decimal" in table(tmp_path, text).numbers("eta")[1][0]
    assert table(tmp_path, text, decimal=",").numbers("eta")[0][0] == 1.2
    assert table(tmp_path, text, decimal=".").numbers("eta")[0][0] == 1200


def test_one_column_with_decimal_commas(tmp_path):
    assert table(tmp_path, "Age\n2,5\n10\n", ["age"]).numbers("age")[0].tolist() == [2.5, 10]


def test_names_that_differ_by_case_only_keep_their_own_columns(tmp_path):
    read = table(tmp_path, "c,C\n1,2\n", ["C", "c"])
    assert (read.numbers("c")[0][0], read.numbers("C")[0][0]) == (1, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("beta,scale\n1,2\n", "no column named eta; its columns are beta, scale"),
        ("beta,eta\n", "no rows"),
        ("beta,eta,eta\n1,2,3\n", "2 columns could be eta"),
        ('beta,eta\n1,"2\n3,4\n', "line 2: a quotation mark is never closed"),
    ],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5), st.sampled_from([",.", ";,", "\t,", "\t."]))
def test_floats_survive_a_round_trip(tmp_path_factory, values, marks):
    rows = [f"0{marks[1]}5{marks[0]}{repr(value).replace('.', marks[1])}" for value in values]
    read = table(tmp_path_factory.mktemp("t"), "\n".join([f"beta{marks[0]}eta", *rows]))
    assert read.numbers("eta")[0].tolist() == values
