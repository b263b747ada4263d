"""Runs exported functions, many in one program, since a compiler or R is slow to start."""

import math
import shutil
import subprocess

TOOLS = {"python": None, "c": "gcc", "r": "Rscript", "julia": "julia"}


def is_installed(language):
    return TOOLS[language] is None or shutil.which(TOOLS[language]) is not None


def values(language, calls, folder):
    """For each (source, name, rows of arguments), the values; NaN where a call is refused."""
    found = iter(_RUNNERS[language](calls, folder))
    return [[next(found) for _ in rows] for _, _, rows in calls]


def _listed(row):
    return ", ".join(map(repr, row))


def _printed(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def _in_python(calls, folder):
    for source, name, rows in calls:
        scope = {}
        exec(source, scope)
        for row in rows:
            try:
                yield scope[name](*row)
            except (ValueError, ArithmeticError):
                yield math.nan


def _in_c(calls, folder):
    main, files = ["#include <stdio.h>", "int main(void) {"], []
    for k, (source, name, rows) in enumerate(calls):
        lines = "".join(f"*out++ = {name}({_listed(row)});" for row in rows)
        files.append(folder / f"part{k}.c")
        files[-1].write_text(f"{source}\nvoid run{k}(double *out) {{ {lines} }}\n")
        main += [
            f"void run{k}(double *); double out{k}[{len(rows)}]; run{k}(out{k});",
            f'for (int i = 0; i < {len(rows)}; i++) printf("%.17g\\n", out{k}[i]);',
        ]
    (folder / "main.c").write_text("\n".join([*main, "return 0; }\n"]))
    strict = ["-std=c99", "-pedantic", "-Wall", "-Werror"]
    _printed("gcc", *strict, folder / "main.c", *files, "-o", folder / "main", "-lm")
    return _printed(folder / "main")


def _in_r(calls, folder):
    line = 'cat(sprintf("%.17g\\n", tryCatch({}({}), error = function(e) NaN)))'
    blocks = [
        "\n".join(["local({", source, *(line.format(name, _listed(k)) for k in rows), "})"])
        for source, name, rows in calls
    ]
    (folder / "main.R").write_text("\n".join(blocks))
    return _printed("Rscript", "--vanilla", folder / "main.R")


def _in_julia(calls, folder):
    line = "println(try {}({}) catch; NaN end)"
    blocks = [
        "\n".join([f"module M{k}", source, *(line.format(name, _listed(r)) for r in rows), "end"])
        for k, (source, name, rows) in enumerate(calls)
    ]
    (folder / "main.jl").write_text("\n".join(blocks))
    return _printed("julia", "--startup-file=no", "-O0", folder / "main.jl")


_RUNNERS = {"python": _in_python, "c": _in_c, "r": _in_r, "julia": _in_julia}
