"""The subcommands and their flags."""

import argparse
import sys
from collections.abc import Sequence

from exactmc import __version__
from exactmc.base.limits import MAX_JOBS, parse_size
from exactmc.base.options import HEURISTICS, KERNELIZE_MODES, Options
from exactmc.errors import InputError
from exactmc.formula import TASKS

# A smaller limit is surely a size whose unit was left out.
MIN_MEMORY = 1 << 20

_COMMANDS = {
    "sample": "print uniform samples, a model a line",
    "models": "print every model",
    "marginals": 'print one "VARIABLE COUNT" line a variable: the models in which it is true',
    "simplify": "write a smaller, equivalent CNF over the same variables",
    "compile": "write the search's trace: a CCDD, Decision-DNNF or a picture",
    "query": "count or ask from a compiled .ccdd file alone",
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
        size = parse_size(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    if size < MIN_MEMORY:
        raise argparse.ArgumentTypeError(f"{text} is only {size} bytes: write it like 500M or 4G")
    return size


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


def _amount(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 100):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def _jobs(text: str) -> int:
    if not 1 <= _amount(text) <= MAX_JOBS:
        raise argparse.ArgumentTypeError(f"{text} is not between 1 and {MAX_JOBS}")
    return int(text)


def _add_own_flags(parser: argparse.ArgumentParser, command: str) -> None:
    add = parser.add_argument
    if command in ("count", "query"):
        style = parser.add_mutually_exclusive_group().add_argument
        style("-q", "--quiet", action="store_true", help="print the count alone")
        style("--json", action="store_true", help="print one JSON object")
    if command == "query":
        style("--consistent", action="store_true", help="is there a model?")
        style("--valid", action="store_true", help="is every assignment a model?")
        style("--implicant", type=_literals, metavar='"1 -2"', help="is every assignment with these literals a model?")
        style("--sample", type=_amount, metavar="N", help="print N uniform samples")
        style("--models", action="store_true", help="print every model")
    if command == "sample":
        add("-n", type=_amount, default=1, help="how many (default: 1)")
    if command in ("sample", "query"):
        add("--seed", type=_amount, metavar="S", help="repeat an earlier run's samples")
    if command in ("models", "query"):
        add("--limit", type=_amount, metavar="N", help="stop after N models")
    if command == "simplify":
        add("-o", "--output", metavar="OUT.cnf", help="default: standard output")
    if command == "compile":
        add("-o", "--output", metavar="OUT", required=True, help="a CCDD, unless it ends in .nnf or .dot")


def _parser(command: str) -> argparse.ArgumentParser:
    others = "\n".join(f"  {name:10} {summary}" for name, summary in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog="exactmc" if command == "count" else f"exactmc {command}",
        usage=f"%(prog)s {'FILE.ccdd' if command == 'query' else '[FILE]'} [options]",
        description=_COMMANDS.get(command, "Count the models of a CNF formula, exactly."),
        epilog=f"subcommands (see exactmc SUBCOMMAND --help):\n{others}" if command == "count" else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command=command, quiet=False, json=False, strict=False, **Options()._asdict())
    add = parser.add_argument
    if command == "query":
        add("file", metavar="FILE.ccdd", help="what 'exactmc compile' wrote")
    else:
        add("file", nargs="?", metavar="FILE", help='DIMACS, plain or compressed; none or "-" is standard input')
    _add_own_flags(parser, command)
    add("-v", "--verbose", action="store_true", help="report phases and statistics")
    add("--timeout", type=positive_number, metavar="SECONDS", help="give up after this long")
    add("--memory", type=_size, metavar="SIZE", help="bound the memory, as in 4G; default: fits the machine")
    if command == "query":
        return parser
    add("--task", choices=TASKS, help="plain, weighted, projected or both; overrides the file")
    add(
        "--assume",
        type=_literals,
        action="extend",
        default=[],
        metavar='"1 -2"',
        help="only models with these literals",
    )
    add("--strict", action="store_true", help="refuse a file whose header disagrees with its clauses")
    if command == "count":
        add("--version", action="version", version=f"exactmc {__version__}")
        add = parser.add_argument_group("for long counts").add_argument
        add("--jobs", type=_jobs, metavar="N", help="count in N processes")
        add("--scheduler", metavar="ADDRESS", help="count on this Dask cluster")
        add("--checkpoint", metavar="PATH", help="record the progress here, and resume from it")
    if command not in ("models", "simplify"):
        add = parser.add_argument_group("for experiments").add_argument
        add("--kernelize", choices=KERNELIZE_MODES, help="when to merge equivalent literals in the search")
        add("--heuristic", choices=HEURISTICS, help="how to choose the variable to decide")
        add("--no-preprocess", action="store_false", dest="preprocess", help="search the formula as it is")
    return parser


def parse(argv: Sequence[str]) -> argparse.Namespace:
    command, rest = (argv[0], list(argv[1:])) if argv and argv[0] in _COMMANDS else ("count", list(argv))
    for i in reversed(range(len(rest) - 1)):  # argparse would take "-1,2" for a flag
        if rest[i] in ("--assume", "--implicant") and rest[i + 1][1:2].isdigit():
            rest[i : i + 2] = [f"{rest[i]}={rest[i + 1]}"]
    parser = _parser(command)
    args, extra = parser.parse_known_args(rest)
    if extra:
        hint = "; a subcommand comes first, and counting needs none" if args.file in (*_COMMANDS, "count") else ""
        parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}")
    if command == "query" and args.limit is not None and not args.models:
        parser.error("--limit goes with --models")
    if args.file is None and (sys.stdin is None or sys.stdin.isatty()):
        parser.print_help(sys.stderr)
        parser.exit(2)
    return args
