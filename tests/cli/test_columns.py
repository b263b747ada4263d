import pytest

import ruinsym as rs
from ruinsym.cli.columns import read_column
from ruinsym.cli.vocabulary import Reader

AMOUNTS = [1.5, 1250.25, 7.0]
TABLE = "date,loss\n2020-01-03,1.5\n2020-01-04,1250.25\n2020-02-01,7\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "my losses.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    return save


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-le"),
        TABLE.replace("date", "échéance").encode("cp1252"),
        TABLE.replace("\n", "\r"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", "   "),
        TABLE.replace(",", ";").replace(".", ","),
        "sep=|\n" + TABLE.replace(",", "|"),
        "Fire losses,\n\n# in millions\n" + TABLE + ",\n",
        TABLE.replace("1250.25", '"$1,250.25"'),
        ",loss\n0,1.5\n1,1250.25\n2,7\n",
        "1.5\n1250.25\n7",
        "1.5, 1250.25, 7",
        "loss\n1,5\n1.250,25\n7\n",
    ],
)
def test_forms_of_one_file(saved, content):
    assert read_column(saved(content)).tolist() == AMOUNTS


@pytest.mark.parametrize("column", ["{}, paid_loss", "'{}', 'Paid Loss'", "file={}, column=3"])
def test_choosing_a_column(saved, column):
    path = saved("id,date,Paid loss\n1,x,1.5\n2,x,1250.25\n3,x,7\n")
    assert Reader().law(f"empirical({column.format(path)})") == rs.Empirical(AMOUNTS)


def test_the_decimal_mark_is_never_guessed(saved):
    path = saved("name;loss\na;1,250\nb;2,500\n")
    with pytest.raises(rs.ModelError, match="name the decimal mark"):
        read_column(path)
    assert read_column(path, decimal=",").tolist() == [1.25, 2.5]
    assert read_column(path, decimal=".").tolist() == [1250, 2500]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE.replace("1.5", "NaN"), "line 2: 'NaN' is not a number"),
        (TABLE.replace("1.5", ""), "line 2: the amount is missing"),
        (TABLE.replace("1.5", "#DIV/0!"), "line 2"),
        (TABLE.replace(",7", ",-7"), "line 4: a claim must be finite and zero or more"),
        (TABLE.replace("1250.25", "1,250.25"), "line 3 has more cells"),
        (TABLE + "Total,1258.75\n", "line 5 is a total"),
        ("1,5\n2,7\n", "name a column"),
        ("date,loss\n", "no numbers"),
        (b"PK\x03\x04\x00", "not a text file"),
    ],
)
def test_faults_are_named(saved, content, words):
    with pytest.raises(rs.ModelError, match=words):
        read_column(saved(content))


def test_missing_file_and_column(saved, tmp_path):
    with pytest.raises(rs.ModelError, match=r"absent\.csv"):
        read_column(str(tmp_path / "absent.csv"))
    with pytest.raises(rs.ModelError, match="no column 'lost'; the columns of numbers are 'loss'"):
        read_column(saved(TABLE), "lost")


@pytest.mark.parametrize(
    "heading",
    ["Incurred Loss", "Paid (USD)", "2024 paid & owed", "Insurer’s share – net", "% ceded"],
)
@pytest.mark.parametrize(
    "form", ["{}, column={}", "{}, {} , decimal='.'", "column = {1}, file={0}"]
)
def test_a_heading_is_taken_as_typed(saved, heading, form):
    path = saved(f"year,{heading}\n2020,1.5\n2021,4\n")
    law = Reader().law(f"empirical({form.format(path, heading)}).limited(3)")
    assert law == rs.Empirical([1.5, 4]).limited(3)


@pytest.mark.parametrize("name", ["my claims (2).csv", "losses (net) (copy)", "lone (bracket.csv"])
@pytest.mark.parametrize("form", ["{}", "{} , column=Paid (USD)", "file={}"])
def test_a_path_is_taken_as_typed(tmp_path, name, form):
    (tmp_path / name).write_text("Paid (USD)\n1.5\n4\n")
    law = Reader().law(f"empirical({form.format(tmp_path / name)}).limited(3)")
    assert law == rs.Empirical([1.5, 4]).limited(3)
