"""What an estimator shows to people: its summary, its plot and its progress."""

import pickle
import xml.etree.ElementTree as ET

import matplotlib
import numpy as np
import pytest
from sklearn.datasets import load_diabetes
from sparsefit import SparsePCA, SparseRegressor

matplotlib.use("agg")
X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)


def test_the_html_has_the_cells_of_the_text_and_escapes_names():
    summary = SparseRegressor(range(4)).fit(X.rename(columns={"bmi": "<b>&"}), y).summary()
    cells = [cell.text or "" for cell in ET.fromstring(summary._repr_html_()).iter("td")]
    assert "<b>&" in cells
    assert all(cell.strip() in summary for cell in cells)


def test_a_pickled_or_loaded_model_still_has_a_summary(tmp_path):
    model = SparseRegressor(3).fit(X, y)
    assert pickle.loads(pickle.dumps(model)).summary() == model.summary()
    model.save(tmp_path / "m.json")
    loaded = SparseRegressor.load(tmp_path / "m.json")
    assert f"{model.coef_[2]:.7g}" in loaded.summary()
    with pytest.raises(ValueError, match="no path"):
        loaded.plot()


def test_the_plot_has_the_scores_and_the_standardised_coefficients():
    model = SparseRegressor(range(4), cv=3).fit(X, y)
    scores, coefficients = model.plot().axes
    expected = [step["score"] for step in model.path_]
    assert scores.containers[0].lines[0].get_ydata().tolist() == expected
    (line,) = (line for line in coefficients.get_lines() if line.get_label().strip() == "bmi")
    np.testing.assert_allclose(
        line.get_ydata(), [step["coef"][2] * np.std(X["bmi"]) for step in model.path_]
    )
    assert SparsePCA().fit(X).plot().axes[0].get_ylabel() == "variance"


def test_the_plot_of_a_long_path_names_the_strongest_columns_and_is_not_flattened():
    random = np.random.default_rng(0)
    A, truth = random.normal(size=(2000, 40)), np.r_[np.full(30, 0.2), 30, 3, np.zeros(8)]
    model = SparseRegressor().fit(A, A @ truth + random.normal(size=2000))
    scores, coefficients = model.plot().axes
    assert [text.get_text() for text in coefficients.get_legend().get_texts()[:2]] == [
        " x30",
        " x31",
    ]
    low, high = scores.get_ylim()
    assert low < model.path_[model.sparsity_]["score"] < high < model.path_[2]["score"]


def test_only_a_verbose_fit_prints(capsys):
    SparseRegressor(range(3), cv=2).fit(X, y)
    assert capsys.readouterr().out == ""
    model = SparseRegressor(range(3), cv=2, verbose=True).fit(X, y)
    printed = capsys.readouterr().out
    assert "fold 2 of 2" in printed and model.chosen_by_ in printed


def test_a_scorer_is_named_with_its_own_sign_and_may_not_be_nan():
    model = SparseRegressor(range(3), scoring="r2").fit(X, y)
    assert "held-out r2" in model.summary()
    assert f" {model.path_[2]['score']:.6g} ±" in model.summary()
    with pytest.raises(ValueError, match=r"NaN on the fold with the test rows \[7\]"):
        model.set_params(scoring=lambda *_: np.nan, cv=[(range(7), [7])]).fit(X, y)
