"""A loaded or unpickled estimator is the one that was fitted."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sparsefit import SparseRegressor

random = np.random.default_rng(0)
X = pd.DataFrame(random.normal(size=(60, 4)), columns=list("abcd"))
SITE = random.choice(["east", "north", "west"], 60)
y = 2 * X["b"] - X["d"] + 3 * (SITE == "west") + 0.1 * random.normal(size=60)
FRAMES = {
    "named": X,
    "from one": X.set_axis([1, 2, 3, 4], axis=1),
    "shuffled": X.set_axis([2, 0, 3, 1], axis=1),
    "mixed": X.assign(site=SITE, same=1.0),
    "polars": pl.from_pandas(X),
    "arrow": pa.Table.from_pandas(X),
}


def reloaded(model, folder):
    model.save(folder / "model.json")
    return type(model).load(folder / "model.json")


@pytest.mark.parametrize("kind", FRAMES)
def test_a_loaded_model_predicts_and_selects_as_the_fitted_one(kind, tmp_path):
    frame = FRAMES[kind]
    model = SparseRegressor(3).fit(frame, y)
    loaded = reloaded(model, tmp_path)
    np.testing.assert_allclose(loaded.predict(frame), model.predict(frame), atol=1e-12)
    np.testing.assert_array_equal(
        np.asarray(loaded.transform(frame)), np.asarray(model.transform(frame))
    )
    assert list(loaded.get_feature_names_out()) == list(model.get_feature_names_out())
    assert list(loaded.get_support()) == list(model.get_support())


@pytest.mark.filterwarnings("error")
def test_a_loaded_model_selects_by_name_and_takes_an_array_too(tmp_path):
    loaded = reloaded(SparseRegressor(2).fit(X, y), tmp_path)
    for given in (X.iloc[:, ::-1], X[["d", "b"]], X.to_numpy()):
        np.testing.assert_array_equal(loaded.transform(given), X[["b", "d"]])
    with pytest.raises(ValueError, match="lacks the chosen columns"):
        loaded.transform(X[["a", "b"]])


def test_a_predictor_named_offset_is_not_taken_for_the_offset(tmp_path):
    frame, offset = X.rename(columns={"b": "offset"}), np.arange(60.0)
    model = SparseRegressor(2).fit(frame, y + offset, offset=offset)
    loaded = reloaded(model, tmp_path)
    with pytest.raises(ValueError, match="offset_"):
        loaded.predict(frame)
    np.testing.assert_allclose(loaded.predict(frame, offset), model.predict(frame, offset))


@pytest.mark.parametrize("cell", [30.0, np.nan])
def test_a_model_is_copied_after_its_data_has_changed(cell):
    table = X.to_numpy(copy=True)
    model = SparseRegressor(2).fit(table, y)
    table[0, 1] = cell
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        np.testing.assert_array_equal(twin.coef_, model.coef_)
        with pytest.raises(ValueError, match="the data has changed"):
            _ = twin.certificate_
