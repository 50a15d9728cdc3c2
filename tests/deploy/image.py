"""Follows deploy/Dockerfile without Docker. A folder stands for / and a new venv for the base."""

import json
import os
import shlex
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path

from tests.deploy.programs import ROOT, run


@dataclass
class Image:
    root: Path
    variables: dict = field(default_factory=dict)
    facts: dict = field(default_factory=dict)  # of the instructions that change no file

    def local(self, text):
        return text.replace("/opt/", f"{self.root}/opt/")

    @property
    def entrypoint(self):
        return json.loads(self.facts["ENTRYPOINT"])


def build_image(folder):
    """Returns the last stage. The earlier ones are gone, with their sources and build tools."""
    sources, image = {None: _context(folder / "context")}, Image(folder / "root")
    stage = workdir = None
    for instruction, text in _instructions():
        words = shlex.split(text)
        if instruction == "FROM":
            if stage:
                sources[stage] = image.root.rename(folder / stage)
            stage, workdir = words[-1], image.root
            image = Image(image.root, {"PATH": f"{image.root}/base/bin:{os.environ['PATH']}"})
        elif instruction == "ENV":
            for name, _, value in (word.partition("=") for word in words):
                image.variables[name] = image.local(value).replace("$PATH", image.variables["PATH"])
        elif instruction == "WORKDIR":
            workdir = image.root / text.lstrip("/")
            workdir.mkdir(parents=True)
        elif instruction == "COPY":
            source = words.pop(0).removeprefix("--from=") if text.startswith("--from=") else None
            _copy(sources[source], words[:-1], workdir / words[-1].lstrip("/"))
        elif instruction == "RUN":
            if not (image.root / "base").exists():
                run(sys.executable, "-m", "venv", image.root / "base")
            run("sh", "-c", image.local(text), cwd=workdir, env=_outside() | image.variables)
        else:
            assert instruction in ("LABEL", "USER", "EXPOSE", "ENTRYPOINT", "CMD")
            image.facts[instruction] = text
    for earlier in sources.values():
        shutil.rmtree(earlier)
    return image


def _outside():
    """What tells pip where its index is. Without CI's compiler cache, -O0 is the quickest."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return kept | {"SRIDE_BUILD_OPTIMIZATION": kept.get("SRIDE_TEST_IMAGE_OPTIMIZATION", "-O0")}


def _instructions():
    lines = (ROOT / "deploy" / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [line.split(" ", 1) for line in lines if line and not line.startswith("#")]


def _context(folder):
    """Of .dockerignore it knows `*`, then `!NAME` and `**/PATTERN`."""
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    ignore = shutil.ignore_patterns(*(line[3:] for line in lines if line.startswith("**/")))
    folder.mkdir()
    for name in (line[1:] for line in lines if line.startswith("!")):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=ignore)
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def _copy(root, names, target):
    for path in (root / name.lstrip("/") for name in names):
        if path.is_dir():
            shutil.copytree(path, target, symlinks=True, dirs_exist_ok=True)
        else:
            shutil.copy(path, target)
