"""Compiles every .pyx file under libs/. All other settings are in pyproject.toml."""

import gc
import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError

NO_COMPILER = """
SRide needs a C++ compiler and Python's header files to build its engine. Install them:

  Debian, Ubuntu   sudo apt-get install build-essential python3-dev
  Fedora, RHEL     sudo dnf install gcc-c++ python3-devel
  macOS            xcode-select --install
"""

# -O0 compiles in a third of the time, for a build whose speed does not matter.
OPTIMIZATION = os.environ.get("SRIDE_BUILD_OPTIMIZATION", "-O3")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "autotestdict": False,
}


class BuildWithAdvice(build_ext):
    """Tries a trivial file first, so that a missing tool is not reported as a fault in ours."""

    def build_extensions(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            trial = Path(folder, "trial.cpp")
            trial.write_text("#include <Python.h>\n#include <vector>\n")
            try:
                self.compiler.compile([str(trial)], output_dir=folder)
            except (CCompilerError, ExecError, OSError):
                raise SystemExit(NO_COMPILER) from None
        self.parallel = os.cpu_count()
        super().build_extensions()


extensions = [
    Extension(
        ".".join(source.relative_to("libs").with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=[str(source.parent)],
        depends=[str(header) for header in source.parent.glob("*.h")],
        extra_compile_args=[OPTIMIZATION, "-g0", "-std=c++17", "-Wno-unused-function"],
    )
    for source in sorted(Path("libs").rglob("*.pyx"))
]

gc.set_threshold(200_000)  # Cython makes many objects and little garbage.
modules = cythonize(
    extensions, build_dir="build/cython", include_path=["libs"], compiler_directives=DIRECTIVES
)
setup(ext_modules=modules, cmdclass={"build_ext": BuildWithAdvice})
