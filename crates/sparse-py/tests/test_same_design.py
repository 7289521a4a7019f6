"""One table gives one design, from every kind of file and of frame. The truth is a matrix that is built here."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sparsefit import SparseRegressor

FILES = ["t.csv", "t.xlsx", "t.parquet", "t.arff"]
DOSES = ["placebo", "low", "high"]
EPOCH, DAY = pd.Timestamp("1970-01-01"), pd.Timedelta(days=1)


def table(random, below_limit):
    """A frame with a column of each type, and what each of them means: numbers, or levels in their order."""
    m = int(random.choice([150, 260]))
    frame, meaning = {}, {}

    def add(name, cells, means=None, gaps=0.0):
        is_gap = random.random(m) < gaps
        frame[name] = pd.Series(cells).mask(is_gap) if gaps else pd.Series(cells)
        meaning[name] = pd.Series(cells if means is None else means).mask(is_gap)

    def pick(levels):
        return random.choice(levels, m).astype(object)

    add("number", random.normal(size=m).round(6), gaps=0.05)
    add("count", random.integers(-50, 50, m))
    add("single", (random.integers(0, 400, m) / 8).astype("f4"))
    add("site", cells := pick(["west", "east", "north"]), pd.Categorical(cells), gaps=0.08)
    add("dose", pd.Categorical(pick(DOSES), DOSES))
    add("code", pd.Categorical(random.integers(1, 4, m)))
    roof = np.where(np.arange(m) < 3, "clay", np.where(random.random(m) < 0.7, "tar", "slate"))
    add("roof", roof, pd.Categorical(roof, ["tar", "clay", "slate"]))
    flag = random.random(m) < 0.5
    add("flag", flag, flag.astype(float))
    sure = random.random(m) < 0.5
    add("sure", pd.array(sure, "boolean"), pd.Categorical(sure), gaps=0.08)
    ticked = random.random(m) < 0.4
    add(
        "bus",
        np.where(ticked, "bus", None),
        pd.Categorical(np.where(ticked, "bus", ""), ["", "bus"]),
    )
    day = EPOCH + pd.to_timedelta(random.integers(18000, 20000, m), "D")
    add("day", day, (day - EPOCH) / DAY, gaps=0.03)
    add("spelled", day[::-1].strftime("%d/%m/%Y"), (day[::-1] - EPOCH) / DAY)
    wave = EPOCH + pd.to_timedelta(19000 + 30 * random.integers(0, 4, m), "D")
    add("wave", wave, (wave - EPOCH) / DAY)
    wait = pd.to_timedelta(random.integers(1, 5000, m), "min")
    add("wait", wait, wait / DAY)
    price = random.uniform(-2000, 9000, m).round(2)
    add("price", [f"{'-' * bool(p < 0)}${abs(p):,.2f}" for p in price], price, gaps=0.03)
    rate = random.uniform(0, 30, m).round(1)
    add("rate", [f"{r}%" for r in rate], rate)
    mass = random.integers(40, 120, m)
    add("mass", [f"{k} kg" for k in mass], mass)
    crp = random.lognormal(size=m).round(2)
    low = 0.3 if below_limit == "limit" else 0.15
    cells = ["<0.3" if c < 0.3 else ">5" if c > 5 else str(c) for c in crp]
    add("crp", cells, np.where(crp < 0.3, low, np.minimum(crp, 5)))
    frame["label"], frame["junk"] = [f"P-{i}" for i in range(m)], random.normal(size=m)
    frame["w"], frame["y"] = random.uniform(0.5, 2, m).round(3), random.normal(size=m).round(6)
    return pd.DataFrame(frame), meaning


def design(meaning, weights, impute, baselines):
    """The columns by their names, with NaN in the rows that are left out."""
    columns = {}
    for name, cells in meaning.items():
        is_gap = cells.isna().to_numpy()
        if cells.dtype.name == "category":
            baseline = baselines.get(name, cells.cat.categories[0])
            levels = [level for level in cells.cat.categories if level != baseline]
            own = {f"{name}={level}": np.where(is_gap, np.nan, cells == level) for level in levels}
        else:
            own = {name: cells.to_numpy(float)}
        for term, column in own.items():
            mean = np.average(column[~is_gap], weights=weights[~is_gap])
            is_level = impute == "indicator" and cells.dtype.name == "category"
            columns[term] = np.where(
                is_gap, (0 if is_level else mean) if impute else np.nan, column
            )
        if impute == "indicator" and is_gap.any():
            columns[f"{name}=(missing)"] = is_gap.astype(float)
    return {plain(term): column for term, column in columns.items()}


def plain(term):
    """A term, without what each source has always spelled its own way."""
    return term.lower().removesuffix("=true").replace("bus=bus", "bus")


def write(frame, folder):
    frame.to_csv(folder / "t.csv", index=False)
    frame.to_parquet(folder / "t.parquet")
    with pd.ExcelWriter(folder / "t.xlsx") as writer:
        frame.to_excel(writer, index=False)
        for (cell,) in writer.book.active.iter_rows(
            2, None, *[frame.columns.get_loc("wait") + 1] * 2
        ):
            cell.number_format = "h:mm"
    lines, cells = ["@relation t"], frame.copy()
    for name, column in frame.items():
        if column.dtype.name == "category":
            kind = "{" + ",".join(map(str, column.cat.categories)) + "}"
        elif column.dtype.kind == "M":
            kind, cells[name] = "date yyyyMMdd", column.dt.strftime("%Y%m%d")
        else:
            kind = "numeric" if column.dtype.kind in "if" else "string"
        lines.append(f"@attribute {name} {kind}")
    rows = [
        ",".join("?" if pd.isna(c) else f"'{c}'" for c in row) for row in cells.itertuples(False)
    ]
    (folder / "t.arff").write_text("\n".join([*lines, "@data", *rows]))


def frames(frame):
    arrow = pa.Table.from_pandas(frame, preserve_index=False)
    polars = pl.from_arrow(arrow.drop_columns("code")).with_columns(
        pl.col("dose").cast(pl.Enum(DOSES)),
        pl.Series("code", frame["code"].astype(str).tolist(), pl.Categorical),
    )
    return {
        "pandas": frame,
        "pandas on Arrow": arrow.to_pandas(types_mapper=pd.ArrowDtype),
        "polars": polars.select(list(frame.columns)),
        "Arrow": arrow,
    }


@pytest.mark.parametrize("seed", range(6))
def test_every_source_gives_the_same_design(command, tmp_path, seed):
    random = np.random.default_rng(seed)
    impute, below_limit = [None, "mean", "indicator"][seed % 3], ["half", "limit"][seed % 2]
    frame, meaning = table(random, below_limit)
    baselines = {"site": "north"} if random.random() < 0.5 else {}
    weights = frame["w"].to_numpy() if (is_weighted := seed in (1, 2, 3)) else np.ones(len(frame))
    columns = design(meaning, weights, impute, baselines)
    A = np.column_stack([np.ones(len(frame)), *columns.values()])
    used, roots = ~np.isnan(A).any(axis=1), np.sqrt(weights)
    # Each column is centred and scaled, so that the days since 1970 cost the truth no digits.
    centre, scale = np.r_[0, A[used, 1:].mean(axis=0)], np.r_[1, A[used, 1:].std(axis=0)]
    Z = (A - centre) / scale
    x = np.linalg.lstsq((Z * roots[:, None])[used], (frame["y"] * roots)[used], rcond=None)[0]
    expected = dict(zip(columns, (x / scale)[1:], strict=True))

    write(frame, tmp_path)
    flags = ["--target", "y", "--drop", "junk", "--dates", "wave", "--date-order", "dmy"]
    flags += ["--below-limit", below_limit, "-s", len(columns), "--solver", "forward"]
    flags += ["--weights", "w"] if is_weighted else ["--drop", "w"]
    flags += ["--impute", impute] if impute else []
    flags += [f"--baseline={name}={level}" for name, level in baselines.items()]
    found = {}
    for file in FILES:
        # Plain text and a sheet have no way to say that a column is a category, or what its order is.
        said = ["--text", "code", "--baseline", "dose=placebo"] if file in FILES[:2] else []
        answer, notes = command("fit", file, *flags, *said, "-o", f"{file}.json")
        assert answer and answer["rows"] == used.sum(), notes
        found[file] = dict(zip(answer["names"], answer["coefficients"], strict=True))
    # An estimator leaves out no row by itself.
    sources = frames(frame[used].drop(columns=["junk", "w", "y"]))
    for name, X in sources.items():
        model = SparseRegressor(
            len(columns), solver="forward", impute=impute, below_limit=below_limit
        )
        model.set_params(dates=["wave"], date_order="dmy", baseline=baselines)
        model.fit(X, frame["y"][used].to_numpy(), weights[used] if is_weighted else None)
        model.save(tmp_path / f"{name}.json")
        found[name] = dict(zip(model.term_names_, model.coef_, strict=True))
    for source, coefficients in found.items():
        assert {plain(term): c for term, c in coefficients.items()} == pytest.approx(expected), (
            source
        )

    # The model of one source predicts from any other.
    for source in found:
        file, (name, X) = random.choice(FILES), list(sources.items())[random.integers(4)]
        answer, notes = command("predict", f"{source}.json", file)
        assert answer, notes
        predicted = np.array(answer["predictions"], dtype=float)
        np.testing.assert_allclose(predicted, Z @ x, atol=1e-7, err_msg=f"{source} on {file}")
        predicted = SparseRegressor.load(tmp_path / f"{source}.json").predict(X)
        np.testing.assert_allclose(
            predicted, (Z @ x)[used], atol=1e-7, err_msg=f"{source} on {name}"
        )
        assert json.loads((tmp_path / f"{source}.json").read_text())["version"] == 3
