"""The command line, Python and R give the same answer to the same request."""

import json
import re
import shutil
import subprocess
import warnings

import numpy as np
import pandas as pd
import pytest
import sparsefit
from scipy.special import expit
from sparsefit import SparseClassifier, SparseCox, SparsePCA, SparseRegressor

PREDICTORS = ["a", "b", "c", "d", "e", "site"]


def run(binary, folder, *arguments):
    done = subprocess.run(
        [binary, *map(str, arguments), "--json"], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def table(random):
    m = random.choice([50, 90, 400])
    frame = pd.DataFrame(random.normal(size=(m, 5)), columns=list("abcde"))
    frame["site"] = random.choice(["east", "north", "west"], m)
    eta = frame["a"] - 0.7 * frame["c"] + (frame["site"] == "west")
    number, trials = eta + random.logistic(size=m), random.integers(2, 9, m)
    return frame.assign(
        number=number,
        amount=random.gamma(2, np.exp(eta / 2)),
        count=random.poisson(np.exp(eta / 2) * trials),
        answer=np.where(number > 0, "yes", "no"),
        grade=np.array(["low", "mid", "high"])[np.digitize(number, [-1, 1])],
        time=random.exponential(np.exp(-eta)),
        event=(random.random(m) < 0.8).astype(int),
        wins=random.binomial(trials, expit(eta)),
        trials=trials,
        exposure=trials / 2,
        offset=random.normal(size=m) / 5,
        weight=random.uniform(0.5, 2, m),
        patient=random.integers(0, 15, m),
        ward=random.choice(["p", "q"], m),
    )


# The estimator, the target, and the options as flags, as parameters and as columns for `fit`.
MODELS = [
    (SparseRegressor, "number", "", {}, {}),
    (SparseRegressor, ["number", "amount"], "", {}, {}),
    (SparseRegressor, "number", "--objective huber", {"objective": "huber"}, {}),
    (
        SparseRegressor,
        "number",
        "--objective quantile --set level=0.3",
        {"objective": "quantile", "settings": {"level": 0.3}},
        {},
    ),
    (
        SparseRegressor,
        "amount",
        "--objective gamma --offset offset",
        {"objective": "gamma"},
        {"offset": "offset"},
    ),
    (
        SparseRegressor,
        "count",
        "--objective poisson --exposure exposure",
        {"objective": "poisson"},
        {"exposure": "exposure"},
    ),
    (SparseRegressor, "count", "--objective tweedie", {"objective": "tweedie"}, {}),
    (
        SparseRegressor,
        "count",
        "--objective negative-binomial",
        {"objective": "negative-binomial"},
        {},
    ),
    (SparseRegressor, "wins", "--trials trials", {}, {"trials": "trials"}),
    (SparseClassifier, "answer", "--objective logistic", {}, {}),
    (SparseClassifier, "answer", "--class-weight no=2", {"class_weight": {"no": 2}}, {}),
    (
        SparseClassifier,
        "answer",
        "--objective probit --class-weight yes=3",
        {"objective": "probit", "class_weight": {"yes": 3}},
        {},
    ),
    (SparseClassifier, "grade", "--class-weight balanced", {"class_weight": "balanced"}, {}),
    (SparseClassifier, "grade", "--levels low,mid,high", {}, {"levels": ["low", "mid", "high"]}),
    (SparseCox, ["time", "event"], "--event event --strata ward", {}, {"strata": "ward"}),
]
SIZES = [
    ("", {}, {}),
    ("-s 2 --best 3", {"sparsity": 2, "best": 3}, {}),
    ("-s 1..4 --ridge 0.5", {"sparsity": range(1, 5), "ridge": 0.5}, {}),
    ("--folds 3 --one-se", {"cv": 3, "one_standard_error": True}, {}),
    ("--folds 4 --fold-groups patient", {"cv": 4}, {"groups": "patient"}),
    ("--fold-groups patient", {}, {"groups": "patient"}),
    ("-s 3 --ridge auto", {"sparsity": 3, "ridge": "auto"}, {}),
    ("--select bic --solver swap", {"select": "bic", "solver": "swap"}, {}),
]
EXTRAS = [
    ("", {}, {}),
    ("--keep b --exclude site=north", {"keep": "b", "exclude": ["site=north"]}, {}),
    (
        "--baseline site=west --weights weight",
        {"baseline": {"site": "west"}},
        {"sample_weight": "weight"},
    ),
    ("--all-levels", {"all_levels": True}, {}),
    ("--group-levels --group a,d", {"group_levels": True, "groups": {"pair": ["a", "d"]}}, {}),
]


@pytest.mark.parametrize("seed", range(4 * len(MODELS)))
def test_a_seeded_request_gives_the_same_model_and_report(binary, tmp_path, seed):
    random = np.random.default_rng(seed)
    frame, (kind, target, *own) = table(random), MODELS[seed % len(MODELS)]
    parts = [own, SIZES[random.integers(len(SIZES))], EXTRAS[random.integers(len(EXTRAS))]]
    flags = " ".join(part[0] for part in parts).split()
    parameters, arguments = (
        {k: v for part in parts for k, v in part[side].items()} for side in (1, 2)
    )
    columns = {
        name: frame[given] if isinstance(given, str) else given for name, given in arguments.items()
    }

    targets = list(np.ravel(target))
    roles = [given for given in arguments.values() if isinstance(given, str)]
    frame[PREDICTORS + targets + roles].to_csv(tmp_path / "t.csv", index=False)
    flags += [word for name in targets if name != "event" for word in ("--target", name)]
    report = run(binary, tmp_path, "fit", "t.csv", *flags, "--seed", seed, "-o", "theirs.json")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sparsefit.FitWarning)
        model = kind(**parameters, seed=seed).fit(frame[PREDICTORS], frame[target], **columns)
    model.save(tmp_path / "ours.json")

    ours, theirs = (
        json.loads((tmp_path / name).read_text()) for name in ("ours.json", "theirs.json")
    )
    assert ours == {key: part for key, part in theirs.items() if key != "decimal"}
    # Each front end spells an option in its own way.
    chosen_by = report.get("chosen_by") and re.sub(r"--(\w+)", r"`\1`", report["chosen_by"])
    assert (model.value_, model.chosen_by_) == (report["value"], chosen_by)
    assert model.alternatives_ == report.get("alternatives")
    # A classifier is told that its target is classes, and so need not say how it has read them.
    notes = [
        note for note in report["notes"] if "is coded as" not in note and "classes, so" not in note
    ]
    assert [note[:12] for note in model.notes_] == [
        note.removeprefix("t.csv: ")[:12] for note in notes
    ]
    assert model.certificate_._report() == {"unresolved": None} | report["certificate"]
    assert [step["score"] for step in model.path_] == [
        step.get("score") for step in report.get("path", [report])
    ]

    predicted = np.array(run(binary, tmp_path, "predict", "theirs.json", "t.csv")["predictions"])
    known = {name: columns[name] for name in ("offset", "exposure") if name in columns}
    if kind is SparseClassifier:
        found = model.predict_proba(frame[PREDICTORS], **known)
        order = np.searchsorted(model.classes_, ours.get("labels", model.classes_[1]))
        np.testing.assert_allclose(found[:, order], predicted, rtol=1e-12)
    else:
        np.testing.assert_allclose(
            model.predict(frame[PREDICTORS], **known), predicted, rtol=1e-12, atol=1e-14
        )


def test_folds_alone_choose_a_ridge_after_a_separation_in_both(binary, tmp_path):
    frame = table(np.random.default_rng(0))[PREDICTORS].assign(y=lambda own: own["a"] > own["b"])
    frame.to_csv(tmp_path / "t.csv", index=False)
    report = run(
        binary, tmp_path, "fit", "t.csv", "--target", "y", "--objective", "logistic", "--folds", 3
    )
    model = SparseClassifier(cv=3).fit(frame[PREDICTORS], frame["y"])
    assert report["ridge"] == model.ridge_ > 0 and report["status"] == model.status_ == "converged"


def test_components_are_the_same(binary, tmp_path):
    frame = table(np.random.default_rng(1))[PREDICTORS + ["number"]]
    frame.to_csv(tmp_path / "t.csv", index=False)
    flags = "--objective principal-component --components 2 -s 2 --best 2 --all-levels".split()
    report = run(binary, tmp_path, "fit", "t.csv", *flags)["components"]
    model = SparsePCA(2, n_components=2, best=2, all_levels=True).fit(frame)
    assert model.values_ == [each["value"] for each in report]
    assert model.alternatives_ == [each["alternatives"] for each in report]


def test_solve_is_the_same_for_weights_paths_and_batches(binary, tmp_path):
    random = np.random.default_rng(2)
    A, weights = random.normal(size=(40, 12)), random.uniform(size=40)
    B = (A[:, :6:2] + random.normal(size=(40, 3)) > 0).astype(float)
    for name, array in (("A", A), ("B", B), ("b", B[:, 0]), ("w", weights)):
        np.save(tmp_path / f"{name}.npy", array)

    flags = "-s 1..3 --weights w.npy --best 2 --bounds 0=:0.1 --keep 5".split()
    path = run(binary, tmp_path, "solve", "A.npy", "b.npy", *flags)["path"]
    results = sparsefit.solve(
        A, B[:, 0], [1, 2, 3], weights=weights, best=2, bounds={0: (None, 0.1)}, keep=5
    )
    for answer, result in zip(path, results, strict=True):
        np.testing.assert_allclose(result.x[result.support], answer["coefficients"], rtol=1e-10)
        assert [each["support"] for each in result.alternatives] == [
            each["support"] for each in answer["alternatives"]
        ]
        assert result.certificate["global"] == answer["certificate"]["global"]

    for objective, solver in (("logistic", "swap"), ("least-squares", "omp")):
        run(
            binary,
            tmp_path,
            "solve",
            "A.npy",
            "B.npy",
            "-s",
            2,
            "--objective",
            objective,
            "--solver",
            solver,
            "-o",
            "X.npy",
        )
        found = sparsefit.solve_batch(A, B, 2, objective=objective, solver=solver).toarray()
        np.testing.assert_allclose(found, np.load(tmp_path / "X.npy"), rtol=1e-7)
        single = sparsefit.solve(A, B[:, 2], 2, objective=objective, solver=solver)
        np.testing.assert_allclose(found[:, 2], single.x, rtol=1e-7)


def rscript(code, folder):
    return subprocess.run(["Rscript", "-e", code], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def r_package():
    if not shutil.which("Rscript") or rscript("library(sparsefit)", None).returncode:
        pytest.skip("the R package is not installed")


# The left of R's formula, its further terms and its arguments. Then the flags, and the columns that they name.
R_MODELS = [
    ("number", "", "", "--target number", "number"),
    ("number", "", "size = 2, keep = 'b'", "--target number -s 2 --keep b", "number"),
    ("number", "", "terms = 'shapes'", "--target number --terms shapes", "number"),
    ("number", "", "size = 3, sum_to = 1", "--target number -s 3 --sum-to 1", "number"),
    ("cbind(number, amount)", "", "", "--target number --target amount", "number amount"),
    ("answer", "", "folds = 3", "--target answer --objective logistic --folds 3", "answer"),
    ("grade", "", "weights = weight", "--target grade --weights weight", "grade weight"),
    (
        "count",
        "+ offset(offset)",
        "family = poisson",
        "--target count --objective poisson --offset offset",
        "count offset",
    ),
    (
        "survival::Surv(time, event)",
        "+ strata(ward)",
        "size = 1:4",
        "--target time --event event --strata ward -s 1..4",
        "time event ward",
    ),
]


@pytest.mark.usefixtures("r_package")
@pytest.mark.parametrize("seed", range(len(R_MODELS)))
def test_r_gives_the_same_model_and_the_files_pass_both_ways(binary, tmp_path, seed):
    left, further, arguments, flags, roles = R_MODELS[seed]
    frame = table(np.random.default_rng(seed))[PREDICTORS + roles.split()]
    # R's reader may be off by the last bit of a long number.
    frame.round(4).to_csv(tmp_path / "t.csv", index=False)
    report = run(binary, tmp_path, "fit", "t.csv", *flags.split(), "--seed", seed, "-o", "cli.json")
    options = ", ".join(filter(None, [arguments, f"seed = {seed}"]))
    code = f"""
        library(sparsefit)
        d <- read.csv("t.csv")
        fit <- sparsefit({left} ~ {" + ".join(PREDICTORS)} {further}, d, {options})
        write_model(fit, "r.json")
        stopifnot(all.equal(predict(read_model("cli.json"), d), predict(fit, d), 1e-9, check.attributes = FALSE))
        cat(sprintf("%.17g", fit$value), fit$size, fit$certificate$global)
    """
    done = rscript(code, tmp_path)
    assert done.returncode == 0, done.stderr
    value, size, verdict = done.stdout.split()
    assert float(value) == pytest.approx(report["value"], rel=1e-10)
    assert (int(size), verdict) == (report["sparsity"], report["certificate"]["global"])
    ours, theirs = (
        run(binary, tmp_path, "predict", name, "t.csv")["predictions"]
        for name in ("r.json", "cli.json")
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-12)


@pytest.mark.usefixtures("r_package")
@pytest.mark.parametrize(("argument", "flag"), [("family", "--objective"), ("solver", "--solver")])
def test_r_has_every_objective_and_solver(command, tmp_path, argument, flag):
    table(np.random.default_rng(0))[["a", "number"]].to_csv(tmp_path / "t.csv", index=False)
    ours = rscript(f"sparsefit::sparsefit(mpg ~ wt, mtcars, {argument} = 'zz')", tmp_path).stderr
    theirs = command("fit", "t.csv", "--target", "number", flag, "zz")[1]
    assert re.search("Valid: .*", ours)[0] == re.search("Valid: .*", theirs)[0]
