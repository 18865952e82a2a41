import numpy as np
import pytest
import scipy.io

from servowire.graph.datafiles import read_table
from servowire.graph.errors import InputError
from servowire.graph.runtime.export import save_columns


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".MAT"])
def test_what_is_saved_is_read_back_to_the_last_bit(tmp_path, suffix):
    random = np.random.default_rng(1)
    values = random.normal(size=(500, 3)) * 10.0 ** random.integers(-300, 300, (500, 3))
    path = tmp_path / f"run{suffix}"
    save_columns({"time": np.arange(500) / 7, "file": values[:, 0], "axis/arm.q": values[:, 1:]}, path)
    table = read_table(path)
    for index, name in enumerate(["file", "axis/arm.q[0]", "axis/arm.q[1]"]):
        assert np.array_equal(table.column(name), values[:, index])


def test_text_is_no_formula_in_a_spreadsheet(tmp_path):
    save_columns({"=1+1": [-1.5, 2], "a,b": ["@x", "y"], "maybe": [None, 3.0]}, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "'=1+1,\"a,b\",maybe\n-1.5,'@x,\n2.0,y,3.0\n"


def test_names_that_matlab_would_confuse_stay_apart(tmp_path):
    names = ["time", "time.out", "a-b.out", "a b.out", "2nd.out", "sub.y", "sub/y.out", "Ω.out"]
    save_columns({name: [float(index)] * 2 for index, name in enumerate(names)}, tmp_path / "t.mat")
    table = read_table(tmp_path / "t.mat")
    assert sorted(table.column(name)[0] for name in table.names) == list(range(len(names)))
    assert scipy.io.loadmat(tmp_path / "t.mat", simplify_cells=True)["x2nd"]["out"][0] == 4


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.csv, \.npz or \.mat"):
        save_columns({"time": [0.0]}, tmp_path / "t.xls")
