"""The ``shlos`` command: the only module that may call on ``shlos_course``."""

import io
import sys
from argparse import ArgumentParser
from collections.abc import Sequence

from shlos import __version__
from shlos._command import add_predict, as_flags


def main(argv: Sequence[str] | None = None) -> None:
    """Run ``shlos report``, ``shlos predict`` or ``shlos notebooks``."""
    argv = sys.argv[1:] if argv is None else list(argv)
    if isinstance(out := sys.stdout, io.TextIOWrapper):
        # On Windows a redirected stdout has a code page, which may lack a letter.
        words = "".join(argv)
        fits = words.encode(out.encoding, "ignore").decode(out.encoding) == words
        out.reconfigure(encoding=None if fits else "utf-8", errors="backslashreplace")
    about = "Locally sparse quantile regression on curves."
    parser = ArgumentParser(prog="shlos", description=about)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    add_predict(commands)
    if argv[:1] != ["predict"]:  # which needs nothing of the course
        from shlos_course.export.commands import add_notebooks, add_report

        add_report(commands)
        add_notebooks(commands)
    given = vars(parser.parse_args(argv))
    del given["command"]
    if spans := given.pop("span", None):
        given["curves"] = {name: [first, last] for name, first, last in spans}
    try:
        given.pop("run")(**given)
    except (OSError, ValueError) as error:
        parser.exit(1, f"shlos: {as_flags(str(error))}\n")


if __name__ == "__main__":
    main()
