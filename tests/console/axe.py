"""Judges a page by axe-core, which npm fetches once. `python -m tests.console.axe` does that."""

import base64
import hashlib
import os
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

_VERSION = "4.14.1"
_SHA512 = "FHfa+lmNjQZfJz1q8wKqIDwC6DExcHt/pkjNQb09a3NPjCKg2rhu5qb2S4r76ASyFNNtuFooJpZe37OgudVGtQ=="
# A function of no arguments, for any browser's driver. Its answer is a list of lines.
RUN = """async () => {
  const runOnly = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
  const { violations } = await axe.run({ runOnly, resultTypes: ["violations"], preload: false });
  return violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.target.join(" ")}: ${node.failureSummary}`));
}"""


@cache
def source():
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sride"
    archive = folder / f"axe-core-{_VERSION}.tgz"
    if not archive.exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as draft:
            command = ["npm", "pack", "--silent", f"axe-core@{_VERSION}"]
            subprocess.run(command, cwd=draft, check=True, stdout=subprocess.DEVNULL)
            Path(draft, archive.name).replace(archive)
    found = base64.b64encode(hashlib.sha512(archive.read_bytes()).digest()).decode()
    assert found == _SHA512, f"{archive} is not the pinned axe-core"
    with tarfile.open(archive) as files:
        return files.extractfile("package/axe.min.js").read().decode()


def violations(page):
    """A line for each breach of WCAG 2.2 A and AA on a Playwright page, as it now stands."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(f"() => {{ {source()} }}")  # The page's policy would refuse a script tag.
    return page.evaluate(RUN)


if __name__ == "__main__":
    source()
