"""Pictures, by Matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _sparsefit
from ._scoring import measure

#: The most columns that get a colour and a name. More cannot be told apart.
_NAMED = 10
#: The room beyond the scores that are shown, as a share of their range.
_MARGIN = 0.06
#: The inches that the names of the columns get beside a picture.
_LEGEND = 2.5


def _new_axes(count: int, width: float, height: float) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plot needs Matplotlib: pip install 'sparsefit[plot]'") from error
    return pyplot.subplots(1, count, figsize=(width, height), layout="constrained")[1]


def _axes(ax: Any, count: int) -> list[Any]:
    """The caller's axes, or `count` new ones side by side, for sizes."""
    if ax is None:
        ax = _new_axes(count, 5.5 * count + _LEGEND * (count - 1) + 1, 4.2)
    axes = list(np.ravel(ax))
    if len(axes) > count:
        raise ValueError(f"ax has {len(axes)} axes, but there are only {count} pictures")
    for each in axes:
        each.set_xlabel("size")
        each.locator_params(axis="x", integer=True, min_n_ticks=1)
    return axes


def _plain(name: str) -> str:
    """`name` as a label, which Matplotlib neither sets as a formula nor hides for its underscore."""
    return " " + _sparsefit.label(name).replace("$", r"\$")


def _scores(ax: Any, model: Any, path: list[dict[str, Any]]) -> None:
    key = "value" if model.criterion_ is None else "score"
    scores, errors = (
        np.array([step[k] for step in path], dtype=float) for k in (key, "standard_error")
    )
    sizes = [step["sparsity"] for step in path]
    ax.errorbar(
        sizes, scores, None if np.isnan(errors).all() else errors, fmt="o-", ms=3, elinewidth=0.6
    )
    points = list(zip(sizes, scores, np.nan_to_num(errors), strict=True))
    low, high = _sparsefit.score_limits(points, model.sparsity_) or (0, 0)
    if low < high:
        ax.set_ylim(low - _MARGIN * (high - low), high + _MARGIN * (high - low))
    if model.scoring is not None:
        ax.set_ylabel(measure(model.scoring))
    else:
        ax.set_ylabel(
            {None: "value", "cv": "held-out loss"}.get(model.criterion_) or model.criterion_.upper()
        )
    ax.legend(loc="best")


def _coefficients(ax: Any, model: Any, path: list[dict[str, Any]]) -> None:
    has_rows = model.coef_.ndim == 2
    coef = np.array([np.linalg.norm(s["coef"], axis=0) if has_rows else s["coef"] for s in path])
    sizes, spreads, names = (
        [step["sparsity"] for step in path],
        model._spreads,
        model._path_names or model.term_names_,
    )
    # The strongest columns of the chosen model come first.
    chosen = np.abs(coef[sizes.index(model.sparsity_)])
    order = sorted(np.flatnonzero(coef.any(axis=0)), key=lambda j: -chosen[j] * spreads.get(j, 1.0))
    for rank, j in enumerate(order):
        is_named = j in model.support_ and rank < _NAMED
        style = (
            {"label": _plain(names[j])} if is_named else {"color": "0.75", "lw": 0.8, "zorder": 1}
        )
        ax.plot(sizes, coef[:, j] * spreads.get(j, 1.0), ".-", ms=4, **style)
    ax.axhline(0, color="black", lw=0.5)
    ax.set_ylabel(f"{'norm of the ' if has_rows else ''}standardised coefficient{'s' * has_rows}")
    if lines := [line for line in ax.get_lines() if line.get_label().startswith(" ")]:
        title = (
            None
            if len(lines) == len(model.support_)
            else f"strongest {len(lines)} of {len(model.support_)}"
        )
        ax.legend(
            handles=lines, title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False
        )


def path(model: Any, ax: Any) -> Any:
    """The score and the coefficients of a regression at each size. Returns the figure."""
    if not hasattr(model, "path_"):
        raise ValueError("a model that was loaded from a file has no path to draw")
    axes, steps = _axes(ax, 2), sorted(model.path_, key=lambda step: step["sparsity"])
    for each, draw in zip(axes, (_scores, _coefficients), strict=False):
        each.axvline(
            model.sparsity_, color="0.4", ls="--", lw=1, label=f"chosen: {model.sparsity_}"
        )
        draw(each, model, steps)
    return axes[0].figure


def variances(model: Any, ax: Any) -> Any:
    """The variance of each component at each size. Returns the figure."""
    if not any(getattr(model, "paths_", [])):
        raise ValueError("there is no path to draw; fit with no sparsity, or with several")
    (axes,) = _axes(ax, 1)
    for number, (steps, size) in enumerate(zip(model.paths_, model.sparsities_, strict=True), 1):
        sizes = [step["sparsity"] for step in steps]
        (line,) = axes.plot(sizes, [step["variance"] for step in steps], ".-", label=f"PC{number}")
        if steps[0]["held_out_variance"] is not None:
            held_out = [step["held_out_variance"] for step in steps]
            axes.plot(sizes, held_out, ":", color=line.get_color(), label=f"PC{number}, held out")
        axes.axvline(size, color=line.get_color(), ls="--", lw=1)
    axes.set_ylabel("variance")
    axes.legend()
    return axes.figure


def _marks(ax: Any, described: dict[str, Any]) -> None:
    rows = described["rows"]
    if described["line"] is not None:
        ax.axvline(described["line"], color="0.6", lw=1)
    for y, mark in enumerate(rows):
        (lower, value, upper), colour = mark["values"], "C1" if mark["is_stressed"] else "C0"
        ax.plot([lower, upper], [y, y], color=colour)
        ax.plot(value, y, "o", color=colour)
    ax.set_yticks(range(len(rows)), [_plain(mark["label"]) for mark in rows])
    ax.set(xlabel=described["axis"]["name"], ylim=(max(len(rows), 1) - 0.5, -0.5))


def _calibration(ax: Any, described: dict[str, Any]) -> None:
    name, limits = described["axis"]["name"], described["axis"]["limits"]
    ax.plot(limits, limits, color="0.6", lw=1)
    for curve in described["curves"]:
        x, y, lower, upper = (
            np.array([own[key] for own in curve["bins"]])
            for key in ("predicted", "observed", "lower", "upper")
        )
        ax.errorbar(
            x, y, np.abs([y - lower, upper - y]), fmt="o-", label=_plain(curve["label"] or "")
        )
    if len(described["curves"]) > 1:
        ax.legend(loc="upper left")
    ax.set(xlabel=f"predicted {name}", ylabel=f"observed {name}", ylim=limits)


def picture(described: dict[str, Any], ax: Any) -> Any:
    """A picture that the compiled half has described. Returns the figure."""
    has_rows, axis = described["kind"] == "rows", described["axis"]
    if ax is None:
        ax = (
            _new_axes(1, 8, 1.4 + 0.25 * len(described["rows"]))
            if has_rows
            else _new_axes(1, 6, 5.5)
        )
    (_marks if has_rows else _calibration)(ax, described)
    ax.set_xticks([place for place, _ in axis["ticks"]], [text for _, text in axis["ticks"]])
    ax.set(xlim=axis["limits"], title=described["title"])
    return ax.figure


def effects(described: dict[str, Any]) -> Any:
    """The panels of effects that the compiled half has described. Returns the figure."""
    panels, axis = described["panels"], described["axis"]
    rows = -(-len(panels) // 3)
    first = _new_axes(1, 11, 0.6 + 2.6 * rows)
    figure = first.figure
    first.remove()
    for position, panel in enumerate(panels):
        ax = figure.add_subplot(rows, 3, position + 1)
        ax.axhline(0, color="0.6", lw=1)
        for label, heights in panel["curves"]:
            ax.plot(
                panel["points"],
                np.array(heights, dtype=float),
                lw=1 if label else 2,
                label=label and _plain(label),
            )
        ax.set(xlabel=_plain(panel["axis"]["name"]), ylim=axis["limits"])
        if len(panel["points"]) == 2:
            ax.set_xticks(*zip(*panel["axis"]["ticks"], strict=True))
        if len(panel["curves"]) > 1:
            ax.legend(fontsize="small", frameon=False)
    figure.suptitle(described["title"].replace("$", r"\$"))
    return figure
