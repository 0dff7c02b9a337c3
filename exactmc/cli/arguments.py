"""The subcommands and their flags."""

import argparse
import sys
from collections.abc import Sequence

from exactmc import __version__
from exactmc.errors import InputError
from exactmc.formula import TASKS
from exactmc.limits import parse_size
from exactmc.options import HEURISTICS, KERNELIZE_MODES

_COMMANDS = {
    "marginals": 'print one "VARIABLE COUNT" line a variable: the models in which it is true',
}


def positive_number(text: str) -> float:
    try:
        if 0 < float(text) < float("inf"):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a positive number")


def _size(text: str) -> int:
    try:
        return parse_size(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _literals(text: str) -> list[int]:
    """Parted by spaces or commas. A final 0 is allowed, so that a model's line can be pasted."""
    words = text.replace(",", " ").split()
    literals = []
    for word in words[:-1] if len(words) > 1 and words[-1] == "0" else words:
        try:
            literals.append(int(word))
        except ValueError:
            literals.append(0)
        if literals[-1] == 0:
            raise argparse.ArgumentTypeError(f"{word!r} is not a literal")
    return literals


def _parser(command: str) -> argparse.ArgumentParser:
    others = "\n".join(f"  {name:10} {summary}" for name, summary in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="exactmc" if command == "count" else f"exactmc {command}",
        usage="%(prog)s [FILE] [options]",
        description=_COMMANDS.get(command, "Count the models of a CNF formula, exactly."),
        epilog=f"subcommands (see exactmc SUBCOMMAND --help):\n{others}" if command == "count" else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help='DIMACS, plain or compressed; none or "-" is standard input')
    if command == "count":
        style = parser.add_mutually_exclusive_group()
        style.add_argument("-q", "--quiet", action="store_true", help="print the count alone")
        style.add_argument("--json", action="store_true", help="print one JSON object")
        add("--version", action="version", version=f"exactmc {__version__}")
    add("-v", "--verbose", action="store_true", help="report phases and statistics")
    add("--task", choices=TASKS, help="plain, weighted, projected or both; overrides the file")
    add("--assume", type=_literals, action="extend", default=[], metavar='"1 -2"', help="only models with these literals")
    add("--timeout", type=positive_number, metavar="SECONDS", help="give up after this long")
    add("--memory", type=_size, metavar="SIZE", help="bound the process, as in 4G; default: fits the machine")
    add("--strict", action="store_true", help="refuse a file whose header disagrees with its clauses")
    add = parser.add_argument_group("for experiments").add_argument
    add("--kernelize", choices=KERNELIZE_MODES, default="auto", help="when to merge equivalent literals in the search")
    add("--heuristic", choices=HEURISTICS, default="auto", help="how to choose the variable to decide")
    add("--no-preprocess", action="store_false", dest="preprocess", help="search the formula as it is")
    parser.set_defaults(command=command, quiet=False, json=False)
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    command, rest = (argv[0], list(argv[1:])) if argv and argv[0] in _COMMANDS else ("count", list(argv))
    for i in reversed(range(len(rest) - 1)):  # argparse would take "-1,2" for a flag
        if rest[i] == "--assume" and rest[i + 1][1:2].isdigit():
            rest[i : i + 2] = [f"{rest[i]}={rest[i + 1]}"]
    parser = _parser(command)
    args = parser.parse_args(rest)
    if args.file is None and (sys.stdin is None or sys.stdin.isatty()):
        parser.print_help(sys.stderr)
        parser.exit(2)
    return args
