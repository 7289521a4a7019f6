"""The manual's examples run, and print what it says."""

import re
from pathlib import Path

import numpy as np
import pytest

DOCS = Path(__file__).parents[3] / "docs"
#: A block of Python, and the block of its output if one follows at once.
EXAMPLE = re.compile(r"```python\n(.*?)```(?:\s*```text\n(.*?)```)?", re.DOTALL)
PAGES = sorted(
    page.relative_to(DOCS).as_posix()
    for page in DOCS.rglob("*.md")
    if EXAMPLE.search(page.read_text(encoding="utf-8"))
)
#: What some pages claim in their text, about the names that their examples define.
CLAIMS = {
    "python.md": lambda names: list(names["result"].support) == [7, 99],
    "signals.md": lambda names: (
        np.allclose(names["result"].x, names["x"], rtol=0, atol=1e-8)
        and list(names["shared"].support) == [3, 50]
    ),
}


@pytest.mark.parametrize("page", sorted({*PAGES, *CLAIMS}))
def test_a_page_prints_what_it_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, output in EXAMPLE.findall((DOCS / page).read_text(encoding="utf-8")):
        exec(code, names)
        printed = capsys.readouterr().out
        if output:
            assert printed == output
        elif page == "models.md":
            assert printed.splitlines() == re.findall(r"print\(.*\)  # (.*)", code)
    assert page not in CLAIMS or CLAIMS[page](names)
