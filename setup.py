"""The C extensions. Without a compiler the package installs and uses python-flint alone."""

from glob import glob

from setuptools import Extension, setup


def extension(name: str, folder: str, *flags: str) -> Extension:
    """All C files of a folder, against the stable interface of Python 3.11 and later."""
    return Extension(
        name,
        sources=sorted(glob(f"{folder}/*.c")),
        depends=sorted(glob(f"{folder}/*.h")),
        extra_compile_args=["-O3", "-Wall", "-Wextra", "-fno-fast-math", *flags],
        extra_link_args=[flag for flag in flags if flag == "-pthread"],
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        optional=True,
    )


setup(
    ext_modules=[
        # A plain product that carries digits is exact, so fusing it is safe; reassociating is not.
        extension(
            "chess.engine._kernel", "chess/engine/kernel", "-ffp-contract=fast", "-fno-wrapv", "-pthread"
        ),
        # Double-doubles need every operation rounded as it is written.
        extension(
            "chess.scan._kernel", "chess/scan/kernel", "-ffp-contract=off", "-fno-wrapv", "-fno-math-errno"
        ),
        extension("chess.series._recurrence", "chess/series/kernel", "-fno-wrapv"),
    ],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
