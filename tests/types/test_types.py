"""What the type check promises."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
OUTCOMES = "libs/sride_core/model/outcomes.py"
FOLDS = {
    "libs/sride/_engine.py",
    "libs/sride_core/engine/recorder.py",
    "libs/sride_core/state/ledger.py",
    "libs/sride_core/state/transitions.py",
    "libs/sride_sim/tracking.py",
    "services/sride_matcher/metrics.py",
    "services/sride_notifier/effects.py",
    "services/sride_notifier/projection.py",
}


def run(*arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.long
def test_each_stub_tells_the_truth_about_its_compiled_module():
    stubs = [path.relative_to(ROOT / "libs") for path in (ROOT / "libs").rglob("*.pyi")]
    modules = [".".join(path.with_suffix("").parts) for path in stubs]
    assert "sride_core.kernel.compiled" in modules
    done = run("mypy.stubtest", "--mypy-config-file", "pyproject.toml", *modules)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.long
def test_a_new_outcome_fails_the_type_check_in_every_fold(tmp_path):
    source, shadow = (ROOT / OUTCOMES).read_text(), tmp_path / "outcomes.py"
    for union in "Outcome", "RiderOutcome":
        added = f"@final\nclass New{union}(_Outcome, frozen=True):\n    pass\n"
        source = source.replace(f"\n{union} = ", f"\n{added}\n{union} = New{union} | ")
    shadow.write_text(source)
    if (linted := ROOT / ".mypy_cache").exists():  # It saves checking the libraries again.
        shutil.copytree(linted, tmp_path, dirs_exist_ok=True)
    done = run("mypy", "--cache-dir", tmp_path, "--shadow-file", OUTCOMES, shadow, *FOLDS)
    failing = {
        line.partition(":")[0] for line in done.stdout.splitlines() if "assert_never" in line
    }
    assert failing == FOLDS
