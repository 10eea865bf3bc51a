"""NumPy's .npy files and CSV files, in and out."""

import io
import pickle
from pathlib import Path

import numpy as np
import pytest

from rsf_py import Axis, Cube, RsfError, read, sf
from rsf_py.core.errors import RsfWarning
from rsf_py.formats.spreadsheets import read_numbers
from tests.helpers import succeed


def table(text, **options):
    Path("a.csv").write_bytes(text.encode())
    return sf.csvread(file="a.csv", transp=True, type="double", **options).with_rank(2).data.tolist()


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["f4", ">f4", "f8", "f2", "c8", "c16", "i8", ">i2", "u2", "?"])
def test_npy_goes_in_and_out(dtype, order):
    array = np.arange(24).reshape(2, 3, 4).astype(dtype, order=order)
    np.save("a.npy", array)
    cube = sf.npyread(file="a.npy", d1=0.004, unit1="s", o3=5)
    assert cube.axes == (Axis(4, 0, 0.004, "", "s"), Axis(3), Axis(2, 5))
    np.testing.assert_array_equal(np.load(io.BytesIO(sf.npywrite(cube))), array)


def test_both_work_in_pipes():
    succeed("rsf 'spike n1=5 n2=2 k1=2 | npywrite' | rsf npyread | rsf csvwrite | rsf csvread d1=2 > a.rsf")
    assert (read("a.rsf").data.tolist(), read("a.rsf").axes[0]) == ([[0, 1, 0, 0, 0]] * 2, Axis(5, 0, 2))


class Trap:
    def __reduce__(self):
        return Path("loaded").touch, ()


def test_pickles_and_other_files_are_refused():
    np.save("objects.npy", np.array([Trap()]))
    np.save("fields.npy", np.array([(*[0] * 30, Trap())], [*((f"f{k}", "f4") for k in range(30)), ("a", "O")]))
    np.save("text.npy", np.array(["a"]))
    np.save("empty.npy", np.zeros((0, 3)))
    np.savez("many.npz", np.ones(3))
    Path("pickle.npy").write_bytes(pickle.dumps(Trap()))
    for path in sorted(Path().glob("*.np?")):
        with pytest.raises(RsfError, match=path.name):
            sf.npyread(file=path)
    assert not Path("loaded").exists()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::SyntaxWarning", "ignore:Reading `.npy`")
def test_a_damaged_npy_is_read_or_refused_in_a_line():
    random, whole = np.random.default_rng(0), sf.npywrite(Cube(np.ones((2, 3), np.float32)))
    for _ in range(200):
        raw = bytearray(whole[: random.choice([len(whole), random.integers(1, len(whole))])])
        raw[random.integers(min(len(raw), 70))] = random.choice(list(b"09-(),'{ O\0"))
        Path("a.npy").write_bytes(raw)
        try:
            assert sf.npyread(file="a.npy").data.nbytes <= len(raw)
        except RsfError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "1,10.5\n2,-20",
        "\ufeffWell 7\r\nYear,2024\r\n\r\ndepth,v\r\nm,m/s\r\n1,10.5\r\n,\r\n2,-20\r\n",
        "sep=;\ndepth;v;\n1;1,05E+01;\n2;−20;\n",
        '"depth","v"\n"1","10,5"\n"2","-20"\n',
        "# depth v\n  1   10.5 # first\n  2  -2e1\n",
        "depth\t\tv\n1\t\t10.5\ndepth\t\tv\n2\t\t-20\n",
        "| depth | v |\n|---|---|\n| 1 | 10.5 |\n| 2 | -20 |\n",
    ],
)
def test_csv_as_it_comes(text, recwarn):
    assert table(text) == [[1, 10.5], [2, -20]]
    assert not recwarn


@pytest.mark.parametrize(
    ("text", "options", "wanted"),
    [
        ("well,Depth (m),v\nA,1,5\nB,2,6\n", {"columns": "v,depth"}, [[5, 1], [6, 2]]),
        ("# a b\n1 2\n3 4\n", {"columns": "b,1"}, [[2, 1], [4, 3]]),
        ("t,0,25\n1,2,3\n4,5,6\n", {"skip": 1}, [[1, 2, 3], [4, 5, 6]]),
        ("a,b\n#N/A,2\n3,\n5,6\n", {"missing": 0}, [[0, 2], [3, 0], [5, 6]]),
        ("1.234,5;2\n1 000;3\n", {"decimal": "comma"}, [[1234.5, 2], [1000, 3]]),
        ('"1,234.5",2\n"1,000",3\n', {"decimal": "point"}, [[1234.5, 2], [1000, 3]]),
        ("v\n1500,5\n1600,25\n", {"separator": "semicolon"}, [[1500.5], [1600.25]]),
    ],
)
def test_options_settle_what_is_in_doubt(text, options, wanted):
    assert table(text, **options) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,\n3,4\n5,6\n", r"line 2 has nothing .* column 2 \(b\); missing="),
        ("1.O,2\n3,4\n5,6\n", "line 1 has '1.O'"),
        ("a,b\n1,2\n#DIV/0!,4\n5,6\n", "line 3 has '#DIV/0!'"),
        ("v\n1\n2\n#N/A\n", "line 4 has '#N/A'"),
        ("a,b\n1,2\n3,4\nTotal,6\n", "line 4 has 'Total'"),
        ("a;b\n1,234;2\n", "decimal=point or"),
        ("v\n1500,5\n1600,25\n", "decimal commas"),
        ("1,5 2,5\n3,5 4,5\n", "separator="),
        ("a,b\n1,2.5\n3,4,5\n6,7\n", "line 2 has nothing"),
        ("a,b\n", "no rows"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(RsfError, match=message):
        table(text)


def test_what_is_left_out_or_rounded_is_said():
    with pytest.warns(RsfWarning, match=r"column 1 \(well\)"):
        assert table("well,x,y\nA,1,6712345.67\nB,2,3\n") == [[1, 6712345.67], [2, 3]]
    with pytest.warns(RsfWarning, match="type=double"):
        sf.csvread(file="a.csv", columns="y")


@pytest.mark.parametrize("transp", [False, True])
@pytest.mark.parametrize("shape", [(5,), (3, 5)])
def test_csv_reads_back_to_the_bit(shape, transp, recwarn):
    random = np.random.default_rng(0)
    samples = np.float32(random.normal(size=shape) * 10.0 ** random.integers(-20, 20, shape))
    samples.flat[[0, 3]] = np.nan, -np.inf
    Path("a.csv").write_bytes(sf.csvwrite(Cube(samples), transp=transp))
    np.testing.assert_array_equal(sf.csvread(file="a.csv", transp=transp).data, samples)
    assert not recwarn


def test_coordinates_come_before_the_traces():
    cube = Cube(np.float32([5, 6]), [Axis(2, 0.1, 0.2)])
    assert [sf.csvwrite(cube, coordinates=True, transp=transp) for transp in (False, True)] == [
        b"0.1,5.0\n0.3,6.0\n",
        b"0.1,0.3\n5.0,6.0\n",
    ]


@pytest.mark.filterwarnings("ignore::rsf_py.core.errors.RsfWarning")
def test_any_text_is_read_or_refused_in_a_line():
    random, pieces = np.random.default_rng(1), [*' ,;\t\n\n\r"#(-.', "a", "nan", "1", "2.5", "1e999", "é"]
    for _ in range(3000):
        text = "".join(random.choice(pieces, random.integers(16)))
        try:
            found = read_numbers(text.encode(), [(), ("a",), ("2",)][random.integers(3)])
        except RsfError as error:
            assert "\n" not in str(error)
        else:
            assert found.ndim == 2 and found.size
