"""Compile every .pyx file. EXACTMC_CHECKED=1 makes the checking build.

EXACTMC_PREBUILT=1 compiles nothing, for an editable install of a checkout that is already built in place.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("EXACTMC_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
FLAGS = ["-O1", "-g1", "-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-O2", "-g0", "-DCYTHON_WITHOUT_ASSERTIONS"]
BUILD = "build/checked" if CHECKED else "build/fast"

extensions = [
    Extension(
        ".".join(path.with_suffix("").parts),
        [str(path)],
        language="c++",
        # No fused multiply-add: branching scores, and so whole runs, repeat across processors.
        extra_compile_args=[
            "-std=c++17",
            "-ffp-contract=off",
            "-Wno-unused-function",
            "-Wno-sign-compare",
            *FLAGS,
            *SANITIZERS,
        ],
        extra_link_args=SANITIZERS,
    )
    for path in sorted(Path("exactmc").rglob("*.pyx"))
]
directives = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
}

if os.environ.get("EXACTMC_PREBUILT") == "1":
    setup()
elif __name__ == "__main__":
    setup(
        ext_modules=cythonize(extensions, build_dir=BUILD, compiler_directives=directives, nthreads=os.cpu_count()),
        options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
    )
