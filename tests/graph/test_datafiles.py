import datetime
import math
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from servowire.graph import datafiles
from servowire.graph.datafiles import read_table
from servowire.graph.errors import InputError

TIMES, VOLTS = [0, 0.5, 1], [0, 1.5, -2.25]


@pytest.fixture
def table(tmp_path):
    def saved(text, encoding="utf-8"):
        path = tmp_path / f"log{len(list(tmp_path.iterdir()))}.csv"
        path.write_bytes(text.encode(encoding))
        return read_table(path)

    return saved


DRESSES = {
    "clean": "time,volts\n0,0\n0.5,1.5\n1,-2.25",
    "excel": "\ufeffTime,VOLTS\r\n0,0\r\n0.5,1.5\r\n,\r\n1,-2.25\r\n,\r\n",
    "old mac": "time,volts\r0,0\r0.5,1.5\r1,-2.25\r",
    "european": "time;volts\n0;0\n0,5;1,5\n1;-2,25\n",
    "declared": "sep=;\ntime;volts\n0;0\n0,5;1,5\n1;−2,25\n",
    "quoted commas": '"time","volts"\n"0","0"\n"0,5","1,5"\n"1","-2,25"\n',
    "tabs": "time\tvolts\t\n0\t0\t\n0,5\t1,5\t\n1\t-2,25\t\n",
    "spaces": "Test rig, second try\n  time [ms]   volts (mV)\n  ----  ----\n 0 0\n 500   1500\n1000 -2250\n",
    "spaces and commas": "time volts\n0,0 0,0\n0,5 1,5\n1,0 -2,25\n",
    "padded": "time , volts\n0 , 0\n0.5 , 1.5\n1 , -2.25\nEnd of data\n",
    "numpy": "# made by a script\n# time volts\n0.0e+00 0.0e+00\n5.0e-01 1.5e+00\n1.0D+00 -2.25e+00\n",
    "comments": "time,volts\n# first, a rest\n0,0\n0.5,1.5\n# then a step\n1,-2.25\n",
    "scope": "Model,Scope 4\nRecord length,3\nProbe,ten times\ntime,volts\n+0E+00,0\n+5E-01,1.5\n1,-2.25\n",
    "unit row": "Title\ntime,volts\nms,mV\n0,0\n500,1500\n1000,-2250\n",
    "one unit": "time,volts\n[ms],\n0,0\n500,1.5\n1000,-2.25\n",
    "other units": "time/ms;volts in mV\n0;0\n500;1.500,0\n1 000;-2.250\n",
    "suffixes": "time_ms,volts_mV\n0,0\n500,1500\n1000,-2250\n",
    "thousands": 'time (MS),volts [mV]\n0,0.0\n500,"1,500.0"\n"1,000","-2,250.0"\n',
    "notes": 'when,time,volts,note\n2024-01-02 10:00,0,0,"a, b\nc"\n2024-01-02 10:01,0.5,1.5,\nlater,1,-2.25,x\n',
    "index": "#,time,volts\n#1,0,0\n#2,0.5,1.5\n#3,1,-2.25\n",
    "labview": "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\nChannels\t1\t\nY_Unit_Label\tmV\t\n"
    "X0\t0,0E+0\t\n***End_of_Header***\t\t\ntime\tvolts\tComment\n0,000\t0,000\tfirst\n0,500\t1500,0\n1,000\t-2250,0\n",
}


@pytest.mark.parametrize("dress", DRESSES)
def test_every_dress_gives_the_same_numbers(table, dress):
    log = table(DRESSES[dress])
    assert log.column("time", "s") == pytest.approx(TIMES, rel=1e-15)
    assert log.column("volts") == pytest.approx(VOLTS, rel=1e-15)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(table, encoding):
    assert table("t;Länge [µm]\n0;2\n1;4\n", encoding).column("länge", "m") == pytest.approx([2e-6, 4e-6])


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("time,volts\n0,0\n\n2,n/a?\n", "line 4, column 'volts': 'n/a?' is not a number"),
        ("time,volts\nn/a,n/a\n1,2\n2,3\n", "line 2"),
        ("time,volts\n0,0\n#N/A,1\n", "line 3"),
        ("time,volts\n0,0\n1,\n2,2\n", "line 3, column 'volts': the cell is empty"),
        ("time,volts\n0,0\n1,nan\n", "'nan' is not a number"),
        ("time,volts\n0,0\n1,1_0\n", "'1_0' is not a number"),
        ("time,volts\n0,0\n1,1e999\n", "too large"),
        ("time,volts\n0,0\n1,1\ntime,volts\n2,2\n3,3\n4,4\n", "line 4"),
        ("time,volts\n0,0\n0,5,1,5\n", "line 3 has 4 cells"),
        ("time,volts,amps\n0,0,0\n1,1,1\n2,2", "line 4 has 2 cells"),
        ("time amps volts\n0 0 0\n1 1\n", "line 3 has 2 cells"),
        ("time\tvolts\n1\t1,234\n2\t5,678\n", "could be 1.234 or 1234"),
        ("time;volts\n0,5;1.234\n1;7\n", "could be 1.234 or 1234"),
        ('time,volts,note\n0,0,a\n1,1,"b\n2,2,c\n3,3,"d\n', "line 3 has a quote"),
        ("time,VOLTS,Volts\n0,0,0\n", "more than one column"),
        ("time,voltage_a,voltage_b\n0,0,0\n", "voltage_a, voltage_b"),
        ("time [mm],volts\n0,0\n", "is in mm, but should be in s"),
        ("time,volts (MV)\n0,0\n", "call it 'volts (MV)'"),
        ("time,volts\ns,blips\n0,0\n", "call it 'volts [blips]'"),
        ("time,volts\n10:00:01,0\n10:00:02,1\n", "clock time"),
        ("time,volts\n", "no rows of numbers"),
        ("", "no rows of numbers"),
    ],
)
def test_doubt_is_refused_by_name(table, text, says):
    with pytest.raises(InputError, match=r"log0\.csv") as refusal:
        log = table(text)
        log.column("time", "s"), log.column("volts")
    assert says in str(refusal.value)


@pytest.mark.parametrize("header", ["u(t)", "di/dt", "q[0]", "q_min", "volts (rms)", "volts (in)", "arm/m.speed"])
def test_what_only_looks_like_a_unit_scales_nothing(table, header):
    assert table(f"time,{header}\n0,3\n").column(header) == [3]


def test_labels_and_the_files_own_units(table):
    log = table("Run,first\npose,x [mm],n (rpm),a (g)\nP1,800.5,60,1\nP 2,-1,30,2\n")
    assert (log.names, len(log), "X" in log, "y" in log) == (["pose", "x", "n", "a"], 2, True, False)
    assert log.labels("pose") == ["P1", "P 2"]
    assert (log.unit("x"), log.unit("pose"), list(log.numbers("x"))) == ("mm", None, [800.5, -1])
    assert log.column("n", "Hz") == pytest.approx([1, 0.5])
    assert log.column("n", "rad/s") == pytest.approx([2 * math.pi, math.pi])
    assert log.column("a", "m/s^2") == pytest.approx([9.80665, 19.6133])


def test_columns_may_be_numbered(table):
    assert list(table("0,5\n1,6\n").column("2")) == [5, 6]
    assert table("x-axis,1,2\nsecond,mV,Volt\n0,5,7\n1,6,8\n").column("1") == pytest.approx([0.005, 0.006])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Only a cover"])
    sheet = book.create_sheet("Log")
    day = datetime.datetime(2024, 1, 2, 3, 4)
    for row in (["A title"], [], ["time", "volts", "day"], ["ms", "V"], [0, 0, day], [500, "1,5"], [1000, -2.125]):
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    log = read_table(tmp_path / "log.xlsx")
    assert (list(log.column("time", "s")), list(log.column("volts"))) == (TIMES, [0, 1.5, -2.125])
    with pytest.raises(InputError, match=r"sheet 'Log', row 5.*date"):
        log.column("day")


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_arrays(tmp_path, suffix):
    path = tmp_path / f"log{suffix}"
    arrays = {"time": TIMES, "q": [[1, 2, 3], [4, 5, 6]], "gain": 2.0, "short": [1, 2], "gap": [0, math.nan, 0]}
    if suffix == ".mat":
        scipy.io.savemat(path, arrays | {"motor": {"volts": VOLTS}}, do_compression=True)
    else:
        np.savez(path, **arrays, **{"motor.volts": VOLTS})
    log = read_table(path)
    assert [list(log.column(name)) for name in ("time", "motor.volts", "q[1]")] == [TIMES, VOLTS, [4, 5, 6]]
    for name, says in (("short", "has 2 values"), ("gap", "row 2")):
        with pytest.raises(InputError, match=says):
            log.column(name)
    (tmp_path / f"cut{suffix}").write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cannot be read"):
        read_table(tmp_path / f"cut{suffix}")


def test_a_mat_file_with_a_damaged_type_is_refused(tmp_path):
    path = tmp_path / "log.mat"
    scipy.io.savemat(path, {"time": TIMES})
    doubles = b"\x09\0\0\0\x18\0\0\0"
    path.write_bytes(path.read_bytes().replace(doubles, b"\x0e" + doubles[1:]))
    with pytest.raises(InputError, match="cannot be read as a MAT file"):
        read_table(path)


def test_pickles_are_never_loaded(tmp_path):
    np.savez(tmp_path / "log.npz", time=np.array([{}], dtype=object))
    with pytest.raises(InputError, match="pickle"):
        read_table(tmp_path / "log.npz")


def test_limits(table, tmp_path, monkeypatch):
    monkeypatch.setattr(datafiles.table, "MOST_CELLS", 3000)
    monkeypatch.setattr(datafiles.binary, "LARGEST_FILE", 1_000_000)
    with pytest.raises(InputError, match="limit of 3,000 cells"):
        table("a,b\n" + "1,2\n" * 1501)
    with zipfile.ZipFile(tmp_path / "big.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("time.npy", bytes(2_000_000))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_table(tmp_path / "big.npz")


def test_a_changed_file_is_read_again(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("a,b\n1,2\n")
    assert read_table(path) is read_table(path)
    path.write_text("a,b\n1,25\n")
    assert read_table(path).column("b") == [25]


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*',;\t "\n\n\n#[]().-12', "a", "s", "time", "1,2\n", "a,b\n", "---"]), max_size=25))
def test_any_text_gives_finite_numbers_or_a_named_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    try:
        log = datafiles.read_delimited("".join(pieces).encode(), path)
        assert all(np.isfinite(log.column(name)).all() for name in log.names)
    except InputError as error:
        assert "any.csv" in str(error)
