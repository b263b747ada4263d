"""`python -m derivations [--out DIR]`: verify every derivation, and export it to LaTeX."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from derivations import SCRIPTS
from derivations.export import step_counts, write
from ruinsym.symbolic.proof import ProofError


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m derivations",
        description="Verify the derivation of every stored result, and count the steps.",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="also write a standalone .tex file for each paper, and a formula sheet, to DIR",
    )
    folder = parser.parse_args(arguments).out
    sections = [section for script in SCRIPTS for section in script.sections]
    try:
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
        for section in tqdm(sections, unit="section", leave=False, disable=None):
            section()
        paths = write(folder) if folder else []
    except (ProofError, OSError) as error:
        sys.exit(f"error: {error}")
    print(step_counts(), *(f"wrote {path}" for path in paths), sep="\n")


if __name__ == "__main__":
    main()
