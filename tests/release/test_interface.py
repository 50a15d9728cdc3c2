"""A program that was written against a release keeps working: main may only add."""

from pathlib import Path

from tests.release.versions import ROOT, built


def test_the_release_runs_none_of_this_checkout(release):
    code = "import sys, sride, sride_cli.main, sride_ingest.service\n"
    code += "print(*(m.__file__ for n, m in sys.modules.items() if n[:5] == 'sride'), sep='\\n')"
    files = release.python(code, cwd=ROOT / "libs").splitlines()
    assert any(file.endswith(".so") for file in files)
    assert [file for file in files if not Path(file).is_relative_to(built(release.name))] == []
    assert str(ROOT / "libs") not in release.python("import sys; print(sys.path)")
