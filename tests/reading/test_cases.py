"""Small inputs of the kinds that users bring. cases/expected.json holds the right results.

Each column starts at `first` and grows by its `step` in every row, unless its `values` are listed.
Without a `step`, only the first row is stated. An ambiguous file has `or_refuses`.
"""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

from spinflux.cli import main

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER)
    status = main([*case["command"], *["--out", str(tmp_path)] * (case["command"][0] == "fit")])
    output, messages = capsys.readouterr()
    messages = messages.replace(case["file"], "FILE")
    if "refuses" in case:
        assert status and re.search(case["refuses"], messages, re.IGNORECASE), messages
        return
    if "first" not in case:
        assert re.search(case["says"], messages, re.IGNORECASE), messages
        assert status == 0 or case.get("may_stop"), messages
        return
    if status and "or_refuses" in case:
        assert re.search(case["or_refuses"], messages, re.IGNORECASE), messages
        return
    assert status == 0, messages
    rows = list(csv.DictReader(line for line in output.splitlines() if not line.startswith("#")))
    assert len(rows) == case["rows"]
    if "step" not in case:
        rows, case = rows[:1], case | {"step": {}}
    columns = {name.split(" (")[0]: [row[name] for row in rows] for name in rows[0]}
    places = np.delete(np.arange(len(rows) + len(skipped := case.get("skipped", []))), skipped)
    for name, first in case["first"].items():
        expected = case.get("values", {}).get(name) or first + case["step"].get(name, 0) * places
        tolerance = {"abs": 2e-3} if name == "mjd" else {"rel": 1e-5, "abs": 0}
        assert list(map(float, columns[name])) == pytest.approx(list(expected), **tolerance), name
