"""Frames with text, categories, booleans, dates and gaps, against explicit matrices in NumPy."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks
from sparsefit import SparseClassifier, SparseRegressor

random, rows = np.random.default_rng(3), 120
frame = pd.DataFrame(
    {
        "who": [f"person {k}" for k in range(rows)],
        "town": random.choice(["Ely", "Hull", "York"], rows),
        "gears": pd.Categorical(random.choice([3, 4, 5], rows)),
        "paid": random.choice([False, True], rows),
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(random.permutation(rows), "D"),
        "wait": pd.to_timedelta(random.permutation(rows), "h"),
        "size": random.normal(size=rows),
    }
)
explicit = {
    "town=York": frame.town == "York",
    "gears=4": frame.gears == 4,
    "paid": frame.paid,
    "day": (frame.day - pd.Timestamp("1970-01-01")).dt.days,
    "wait": frame.wait / pd.Timedelta(days=1),
}
matrix = np.column_stack(list(explicit.values())).astype(float)
y = matrix @ [3, -2, 4, 0.1, 1] + 0.1 * random.normal(size=rows)


def as_polars(table):
    table = table.assign(gears=table.gears.astype(str))
    return pl.from_pandas(table).with_columns(pl.col("gears").cast(pl.Categorical))


def as_text(table):
    return table.assign(day=table.day.dt.strftime("%d/%m/%Y"), wait=table.wait.astype(str))


FORMS = [pd.DataFrame, pd.DataFrame.convert_dtypes, as_text, as_polars, pa.Table.from_pandas]


@pytest.mark.parametrize("form", FORMS)
def test_every_library_gives_the_fit_of_the_explicit_matrix(form, tmp_path):
    model = SparseRegressor(5).fit(form(frame), y)
    expected = np.linalg.lstsq(np.c_[matrix, np.ones(rows)], y, rcond=None)[0]
    assert list(model.term_names_[model.support_]) == list(explicit)
    assert model.coef_[model.support_] == pytest.approx(expected[:5])
    assert list(model.get_feature_names_out()) == ["town", "gears", "paid", "day", "wait"]
    assert model.transform(form(frame)).shape == (rows, 5)
    as_pandas = clone(model).set_output(transform="pandas").fit_transform(form(frame), y)
    assert list(as_pandas.columns) == list(model.get_feature_names_out())
    assert "`who`" in model.notes_[0] and model.certificate_.global_ == "holds"

    model.save(tmp_path / "model.json")
    again = [pickle.loads(pickle.dumps(model)), SparseRegressor.load(tmp_path / "model.json")]
    for predictor in [model, *again]:
        for other in FORMS:
            assert predictor.predict(other(frame)) == pytest.approx(
                matrix @ expected[:5] + expected[5]
            )


def test_constraints_refer_to_the_columns_of_the_frame():
    def chosen(size, **keywords):
        model = SparseRegressor(size, **keywords).fit(frame, y)
        return set(model.term_names_[model.support_])

    assert chosen(0, keep=["town"]) == chosen(0, keep=[1]) == {"town=Hull", "town=York"}
    assert "town=York" not in chosen(5, exclude=["town=York", "who"])
    assert {"gears=4", "gears=5"} <= chosen(5, groups=range(7))
    assert "gears=4" not in chosen(5, bounds=([-9, -9, 0, -9, -9, -9, -9], None))


def test_gaps_are_refused_by_name_or_filled():
    gappy = frame.assign(
        size=frame["size"].mask(frame.paid), town=frame.town.mask(frame.gears == 3)
    )
    with pytest.raises(ValueError, match='(?s)column town.*impute="mean".*column size'):
        SparseRegressor(2).fit(gappy, y)
    model = SparseRegressor(3, impute="mean").fit(gappy, y)
    assert np.mean(model.predict(gappy)) == pytest.approx(y.mean())
    assert np.isfinite(cross_val_score(model, gappy, y, cv=3)).all()

    numbers = np.where(random.random(matrix.shape) < 0.1, np.nan, matrix)
    filled = np.where(np.isnan(numbers), np.nanmean(numbers, axis=0), numbers)
    predicted = SparseRegressor(3, impute="mean").fit(numbers, y).predict(numbers)
    assert predicted == pytest.approx(SparseRegressor(3).fit(filled, y).predict(filled))


def test_a_new_level_gets_what_is_asked():
    model, new = SparseRegressor(5).fit(frame, y), frame.assign(town="Bath")
    with pytest.raises(ValueError, match='`Bath`.*unseen="baseline"'):
        model.predict(new)
    assert np.isnan(model.set_params(unseen="missing").predict(new)).all()
    predicted = model.set_params(unseen="baseline").predict(new)
    assert predicted == pytest.approx(model.predict(frame.assign(town="Ely")))


@pytest.mark.parametrize("labels", [[False, True], [3, 7], [0.0, 1.0], ["1", "2"], ["no", "yes"]])
def test_class_labels_keep_their_type_in_the_model_file(labels, tmp_path):
    classes = np.array(labels)[(y > np.median(y)).astype(int)]
    SparseClassifier(2, ridge=1).fit(frame, classes).save(tmp_path / "model.json")
    loaded = SparseClassifier.load(tmp_path / "model.json")
    assert loaded.classes_.dtype.kind == classes.dtype.kind and loaded.score(frame, classes) > 0.8


def test_a_numeric_frame_is_not_copied():
    numbers = pd.DataFrame(random.normal(size=(2000, 200)))
    # The first fit of a frame imports modules.
    SparseRegressor(1).fit(numbers[:9], numbers[3][:9])
    tracemalloc.start()
    SparseRegressor(2, solver="omp").fit(numbers, numbers[3])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < numbers.to_numpy().nbytes / 4


@parametrize_with_checks([SparseRegressor(3, impute="mean")])
def test_an_estimator_that_imputes_passes_the_checks(estimator, check):
    check(estimator)
