"""Files as pandas, Dask, PyArrow and scikit-learn write them, read by the command line."""

import shlex
import subprocess
import sys
from decimal import Decimal

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sklearn.datasets import dump_svmlight_file

k = np.arange(48)
z = np.random.default_rng(0).normal(size=48)


@pytest.fixture
def best(command):
    """The one best term for y with its coefficient, and the notes."""

    def fit(file, *flags):
        answer, notes = command("fit", file, "--target", "y", "-s", 1, *flags)
        assert answer, notes
        return {answer["names"][0]: pytest.approx(answer["coefficients"][0])}, notes

    return fit


def test_decimals_of_any_width(best, tmp_path):
    x = [-900, -3, -0.25, 0, 1.75, 2, 70000]
    for kind in (pa.decimal128(20, 2), pa.decimal256(70, 40)):
        columns = {"x": pa.array([Decimal(str(v)) for v in x], kind), "y": 3 * np.array(x)}
        pq.write_table(pa.table(columns), tmp_path / "t.parquet", compression="brotli")
        assert best("t.parquet")[0] == {"x": 3}


def test_an_index_is_no_predictor_unless_it_is_named(command, best, tmp_path):
    frame = pd.DataFrame({"z": z, "y": 1.0 * k**2}, pd.Index(k**2, name="case"))
    frame.to_parquet(tmp_path / "t.parquet")
    terms, notes = best("t.parquet")
    assert list(terms) == ["z"] and "`case`, which pandas saved as the index" in notes
    answer, _ = command(
        "fit", "t.parquet", "--target", "y", "--keep", "case", "-s", 0, "-o", "m.json"
    )
    assert answer["coefficients"] == pytest.approx([1])
    assert command("predict", "m.json", "t.parquet")[0]["predictions"] == pytest.approx(
        k**2, abs=1e-9
    )


def test_a_folder_of_parts_keeps_the_order_of_its_rows(command, best, tmp_path):
    frame = pd.DataFrame({"x": k, "side": k % 2, "y": 2.0 * k})
    dd.from_pandas(frame, 12).to_parquet(tmp_path / "parts", compute_kwargs={"scheduler": "sync"})
    assert best("parts", "-o", "m.json")[0] == {"x": 2}
    assert command("predict", "m.json", "parts")[0]["predictions"] == pytest.approx(2 * k, abs=1e-9)
    frame[["y", "x"]].to_parquet(tmp_path / "parts" / "other.parquet")
    assert "different columns" in command("fit", "parts", "--target", "y")[1]
    frame.to_parquet(tmp_path / "split", partition_cols=["side"])
    convert(command("fit", "split", "--target", "y")[1], tmp_path)
    assert best("split.one.parquet")[0] == {"x": 2}


def test_options_mean_for_parquet_what_they_mean_for_text(command, best, tmp_path):
    x = np.where(k % 9 == 0, -9.9, k).astype("f4")
    pd.DataFrame({"x": x, "y": 2.0 * k}).to_parquet(tmp_path / "t.parquet")
    assert best("t.parquet", "--missing=-9.9")[0] == {"x": 2}
    pd.DataFrame({"z": z, "y": k % 3}).to_parquet(tmp_path / "t.parquet")
    assert command("fit", "t.parquet", "--target", "y", "--text", "y")[0]["labels"] == [
        "0",
        "1",
        "2",
    ]
    pd.DataFrame({"key": 2**60 + k % 3, "z": z, "y": 4.0 * (k % 3 == 1)}).to_parquet(
        tmp_path / "t.parquet"
    )
    assert best("t.parquet", "--text", "key")[0] == {f"key={2**60 + 1}": 4}
    wide = pa.array([Decimal(10**20 + int(j)) for j in k % 3], pa.decimal128(38, 0))
    pq.write_table(pa.table({"key": wide, "y": 4.0 * (k % 3 == 1)}), tmp_path / "wide.parquet")
    assert best("wide.parquet", "--text", "key")[0] == {f"key={10**20 + 1}": 4}
    assert "--text key" in command("fit", "t.parquet", "--target", "y", "--fold-groups", "key")[1]


def test_the_order_of_a_stored_category(command, tmp_path):
    def fit(frame, *flags):
        write = frame.write_parquet if isinstance(frame, pl.DataFrame) else frame.to_parquet
        write(tmp_path / "t.parquet")
        return command("fit", "t.parquet", "--target", "y", "-s", 1, *flags)

    ranks, ordinal = ["poor", "fair", "unused", "good"], ("--objective", "ordinal")
    grades = np.array(["good", "poor", "fair"])[k % 3]
    for frame in (
        pd.DataFrame({"z": z, "y": pd.Categorical(grades, ranks, ordered=True)}),
        pl.DataFrame({"z": z, "y": pl.Series(grades, dtype=pl.Enum(ranks))}),
    ):
        assert fit(frame, *ordinal)[0]["labels"] == ["poor", "fair", "good"]
    # The file holds no trace of the order of numbers.
    numbers = pd.DataFrame({"z": z, "y": pd.Categorical(k % 3, [2, 0, 1], ordered=True)})
    assert "does not store the order" in fit(numbers, *ordinal)[1]
    assert fit(numbers, "--levels", "2,0,1")[0]["labels"] == ["2", "0", "1"]
    plain = pl.DataFrame({"grade": pl.Series(grades, dtype=pl.Categorical), "y": z})
    assert fit(plain)[0]["baselines"] == {"grade": "fair"}


def test_a_duration_within_a_struct_counts_in_days(best, tmp_path):
    inner = pa.StructArray.from_arrays([pa.array((3600 * k).astype("m8[s]"))], ["wait"])
    pq.write_table(pa.table({"visit": inner, "y": 1.0 * k}), tmp_path / "t.parquet")
    assert best("t.parquet")[0] == {"visit.wait": 24}


def test_libsvm_has_the_base_that_it_declares(command, tmp_path):
    X = np.column_stack([k, z, k % 5])
    dump_svmlight_file(X * [0, 1, 1], 2 * z, str(tmp_path / "train"), comment="a")
    command("fit", "train", "-s", 1, "-o", "m.json")
    for zero_based in (True, False):
        dump_svmlight_file(X, z, str(tmp_path / "test"), comment="b", zero_based=zero_based)
        assert command("predict", "m.json", "test")[0]["predictions"] == pytest.approx(2 * z)


def test_arrays_with_the_names_that_scipy_uses(best, tmp_path):
    np.savez(tmp_path / "d.npz", data=np.c_[k, z], shape=[48, 2], format="mine", y=5 * z)
    assert best("d.npz:data")[0] == {"1": 5}


def convert(message, folder):
    """Runs the line that an error offers."""
    program, *arguments = shlex.split(message.partition("convert it with: ")[2])
    assert program == "python"
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True)


@pytest.mark.parametrize("kind", [114, 117, 119, "Feather"])
def test_the_offered_line_converts_the_file(command, best, tmp_path, kind):
    frame = pd.DataFrame({"x": z, "y": 2 * z})
    if kind == "Feather":
        frame.to_feather(tmp_path / "my data")
    else:
        frame.to_stata(tmp_path / "my data", version=kind, write_index=False)
    message = command("fit", "my data", "--target", "y")[1]
    assert ("Feather" if kind == "Feather" else "Stata") in message
    convert(message, tmp_path)
    assert best("my data.csv")[0] == {"x": 2}
