import io
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import (
    GammaRegressor,
    LinearRegression,
    LogisticRegression,
    PoissonRegressor,
)
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks
from sparsefit import SparseClassifier, SparseRegressor

ROOT = Path(__file__).parents[3]
SAMPLE = ROOT / "crates/sparse-cli/data/diabetes.csv"
X = pd.read_csv(SAMPLE)
y = X.pop("y")


def command_line(*arguments):
    command = [
        os.environ.get("CARGO", "cargo"),
        "run",
        "-q",
        "--bin",
        "sparsefit",
        "--",
        *arguments,
    ]
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout


def expected_failures(estimator):
    reason = (
        "with 9 distinct rows the default path reaches 8 columns, where many subsets fit exactly"
    )
    names = [f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")]
    if isinstance(estimator, SparseClassifier) and estimator.sparsity is not None:
        return dict.fromkeys(names, "two columns separate the classes, so no coefficients are best")
    has_default_path = isinstance(estimator, SparseRegressor) and estimator.sparsity is None
    return dict.fromkeys(names, reason) if has_default_path else {}


@parametrize_with_checks(
    [SparseRegressor(), SparseRegressor(3), SparseClassifier(), SparseClassifier(2)],
    expected_failed_checks=expected_failures,
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_python_and_the_command_line_agree(tmp_path):
    model = SparseRegressor(5).fit(X, y)
    answer = json.loads(command_line("fit", SAMPLE, "--target", "y", "-s", "5", "--json"))
    assert list(model.get_feature_names_out()) == answer["names"]
    np.testing.assert_allclose(model.coef_[model.support_], answer["coefficients"], rtol=1e-11)
    assert model.certificate_.global_ == answer["certificate"]["global"] == "holds"
    model.save(tmp_path / "m.json")
    predicted = pd.read_csv(io.StringIO(command_line("predict", tmp_path / "m.json", SAMPLE)))
    np.testing.assert_allclose(predicted["prediction"], model.predict(X), rtol=1e-12)


def test_the_summary_is_the_command_lines_report():
    printed = command_line("fit", SAMPLE, "--target", "y", "-s", "1..6")
    assert SparseRegressor(range(1, 7)).fit(X, y).summary().strip() == printed.strip()


def test_a_command_line_model_with_text_predicts_by_name(tmp_path):
    frame = X.assign(sex=X.sex.map({1: "a", 2: "b"}), y=np.where(y > 140, "high", "low"))
    table, file = tmp_path / "t.csv", tmp_path / "m.json"
    frame.to_csv(table, index=False)
    command_line(
        "fit",
        table,
        "--target",
        "y",
        "--objective",
        "logistic",
        "-s",
        "2",
        "--keep",
        "sex",
        "-o",
        file,
    )
    expected = pd.read_csv(io.StringIO(command_line("predict", file, table)))
    model = SparseClassifier.load(file)
    np.testing.assert_allclose(
        model.predict_proba(frame.iloc[:, ::-1])[:, 1], expected["probability"]
    )
    assert list(model.predict(frame)) == list(expected["label"])
    with pytest.raises(ValueError, match="is no SparseRegressor"):
        SparseRegressor.load(file)


@pytest.mark.parametrize(
    ("ours", "theirs", "target"),
    [
        (SparseRegressor(3), LinearRegression(), y),
        (
            SparseRegressor(3, objective="poisson"),
            PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12),
            y,
        ),
        (
            SparseRegressor(3, objective="gamma"),
            GammaRegressor(alpha=0, solver="newton-cholesky", tol=1e-12),
            y,
        ),
        (
            SparseClassifier(3),
            LogisticRegression(C=1e15, solver="newton-cholesky", tol=1e-12),
            y > 140,
        ),
    ],
)
def test_weighted_coefficients_equal_scikit_learn_on_the_chosen_columns(ours, theirs, target):
    weights = np.arange(len(y)) % 3
    ours.fit(X, target, sample_weight=weights)
    theirs.fit(ours.transform(X), target, sample_weight=weights)
    np.testing.assert_allclose(ours.coef_[ours.support_], np.ravel(theirs.coef_), rtol=1e-6)


def test_cross_validation_equals_scikit_learn_on_the_same_folds():
    model = SparseRegressor(range(1, 5), cv=KFold(13)).fit(X, y)
    for step in model.path_:
        scores = cross_val_score(
            SparseRegressor(step["sparsity"]), X, y, cv=KFold(13), scoring="neg_mean_squared_error"
        )
        assert step["score"] == pytest.approx(-scores.mean(), rel=1e-10)


def test_it_selects_features_in_a_pipeline_under_constraints():
    pipeline = make_pipeline(
        SparseRegressor(2, keep=["age"], exclude=["bmi"], nonneg=False), LinearRegression()
    ).fit(X, y)
    assert list(pipeline[0].get_feature_names_out()) == ["age", "bp", "s5"]
    assert pipeline.score(X, y) == pytest.approx(pipeline[0].score(X, y))
