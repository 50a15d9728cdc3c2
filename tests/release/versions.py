"""Runs SRide as it is here, or as it was released. `python -m tests.release.versions` prebuilds."""

import fcntl
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from dataclasses import dataclass
from pathlib import Path

RELEASES = ["6a3268d"]
ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Version:
    """`command` is its `sride`, and `env` the environment to start that in."""

    name: str
    interpreter: str

    @property
    def command(self):
        return [self.interpreter, "-P", "-m", "sride_cli"]

    @property
    def env(self):
        return {k: v for k, v in os.environ.items() if not k.startswith(("SRIDE_", "PYTHON"))}

    def run(self, *arguments, **options):
        """What `sride` prints. Options: `status` (0), `cwd`, `input` and further `env`."""
        return self._output([*self.command, *arguments], **options)

    def python(self, code, *arguments, **options):
        """What the code prints. The arguments are in `sys.argv`."""
        return self._output([self.interpreter, "-P", "-c", code, *arguments], **options)

    def _output(self, command, status=0, env=None, **options):
        command, env = [str(each) for each in command], self.env | (env or {})
        done = subprocess.run(command, env=env, capture_output=True, text=True, **options)
        assert done.returncode == status, f"{self.name} ended with {done.returncode}: {done.stderr}"
        return done.stdout


MAIN = Version("main", sys.executable)


def install(commit, folder):
    """An environment of the release's packages and this environment's libraries.

    A folder that a .pth file names has its own .pth files ignored, and so this checkout stays out.
    """
    source = built(commit)
    venv.create(folder, symlinks=True)
    paths = [source / each for each in ("libs", "services", "tools")]
    paths += [sysconfig.get_path(each) for each in ("purelib", "platlib")]
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    (site / "release.pth").write_text("".join(f"{path}\n" for path in paths))
    return Version(commit, str(folder / "bin/python"))


def built(commit):
    """The release's source, compiled in place. It is kept for each commit and Python."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sride"
    source = cache / f"release-{commit}-{sysconfig.get_config_var('SOABI')}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "release.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not source.exists():
            print(f"Compiling the release {commit}, once ...", file=sys.stderr)
            draft = cache / "release.draft"
            shutil.rmtree(draft, ignore_errors=True)
            _build(commit, draft)
            draft.rename(source)
    return source


def _build(commit, folder):
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    assert archive.returncode == 0, f"git lacks the release {commit}. Run `git fetch --unshallow`"
    folder.mkdir()
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    # Only results are compared, so speed does not matter. But its route search crashes at -O0.
    setup = folder / "setup.py"
    setup.write_text(setup.read_text().replace('"-O3"', '"-O3" if "sim" in str(source) else "-O0"'))
    steps = ["egg_info", "--egg-base", "libs", "build_ext", "--inplace"]
    MAIN._output([sys.executable, "setup.py", *steps], cwd=folder)
    shutil.rmtree(folder / "build")


if __name__ == "__main__":
    for each in RELEASES:
        built(each)
