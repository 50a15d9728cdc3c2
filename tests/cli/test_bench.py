"""`sride bench` runs, on tiny inputs. What it measures is not judged here."""

import json
import subprocess
import sys


def bench(*arguments):
    command = [sys.executable, "-m", "sride_cli", "bench", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_each_row_has_a_figure_its_target_and_its_method(tmp_path):
    (tmp_path / "run.py").write_text("print('{\"seconds\": 1000}')")
    parts = "java", "strategies", "day", "flexible", "options", "worst", "series", "metro"
    done = bench(*parts, "--share", "0.005", "--metro", "atlanta", "--baseline", tmp_path, "--json")
    rows = [*map(json.loads, done.stdout.splitlines())]
    assert (done.returncode, len(rows)) == (0, 19), done.stderr
    assert all(row["measured"] and row["target"] and row["method"] for row in rows)
    assert "against 1000.0 s" in rows[0]["measured"]


def test_an_unknown_part_is_refused_before_any_work():
    done = bench("java", "fast")
    assert (done.returncode, done.stdout) == (2, "")
    assert "'fast' is not one of the parts" in done.stderr
