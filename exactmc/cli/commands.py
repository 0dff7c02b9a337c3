"""What each subcommand does. Each imports what it alone needs, to keep a count's start short."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable

from exactmc.cli import answer
from exactmc.cli.run import Run, UsageError
from exactmc.formula import checked_literals
from exactmc.schedule.rounds import Answer

# Printing a longer count takes enough memory to ask the limit first.
_LONG_COUNT_BITS = 1 << 20


def _report(run: Run, task: str, result: Answer) -> None:
    bits = result.count.numerator.bit_length() + result.count.denominator.bit_length()
    if bits > _LONG_COUNT_BITS:
        run.limits.require(2 * bits)  # for its digits, and GMP's scratch
    stats = run.report_statistics()
    if run.args.json:
        text = answer.as_json(task, result, stats)
    else:
        text = answer.exact(result.count) if run.args.quiet else answer.lines(task, result)
    run.stopper.deferring = True  # for good: no "s UNKNOWN" may follow the answer
    run.say(text)


def _count(run: Run) -> None:
    args, session = run.args, run.open_session()
    if args.jobs is None and args.scheduler is None and args.checkpoint is None:
        result = session.answer()
    else:
        from exactmc.parallel import count_in_cubes

        result = count_in_cubes(session.formula, run.options, run.monitor, args.jobs, args.scheduler, args.checkpoint)
    _report(run, session.formula.task, result)


def _marginals(run: Run) -> None:
    for variable, count in run.open_session().marginals(()):
        run.say(f"{variable} {count}")
    run.report_statistics()


def _sample(run: Run) -> None:
    for batch in run.open_session().samples(run.args.n, run.args.seed, ()):
        batch.write(run.write)
    run.report_statistics()


def _models(run: Run) -> None:
    for batch in run.open_session().models((), run.args.limit):
        batch.write(run.write)


def _simplify(run: Run) -> None:
    from exactmc.base.files import compressing, replacing, write_lines
    from exactmc.formula.dimacs.writer import dimacs_lines
    from exactmc.simplifier.prelite import prelite

    formula = run.read()
    run.monitor.enter("simplifying")
    formula = prelite(formula, run.monitor.meter)
    run.log(f"simplified: {formula.num_clauses} clauses")
    if run.args.output in (None, "-"):
        lines = dimacs_lines(formula)
        while block := list(itertools.islice(lines, 4096)):
            run.say("\n".join(block))
        return
    with replacing(run.args.output) as file, compressing(file, run.args.output) as packed:
        write_lines(packed, dimacs_lines(formula))


def _compile(run: Run) -> None:
    from exactmc.ccdd.compiler import compile_to

    output = run.args.output
    if output == "-":
        raise UsageError("compile writes a file, not standard output")
    if all(map(os.path.isfile, (output, run.args.file or ""))) and os.path.samefile(output, run.args.file):
        raise UsageError(f"{output} is the input: compiling to it would lose the formula")
    compile_to(output, run.read(), run.options, run.monitor)
    run.report_statistics()


def _query(run: Run) -> None:
    from exactmc.ccdd.reader import read_diagram

    args = run.args
    diagram = read_diagram(args.file, run.limits.check)
    if args.verbose:
        run.log(f"read: {diagram.num_vars} variables, {diagram.size()} edges")
    if args.sample is not None:
        _print_models(run, itertools.islice(diagram._samples(args.seed), min(args.sample, sys.maxsize)))
    elif args.models:
        _print_models(run, itertools.islice(diagram.models(), args.limit and min(args.limit, sys.maxsize)))
    elif args.implicant is not None:
        try:
            literals = checked_literals(args.implicant, diagram.num_vars, "--implicant")
        except ValueError as error:
            raise UsageError(error) from None
        run.say(str(diagram.is_implicant(literals)).lower())
    elif args.valid or args.consistent:
        run.say(str(diagram.is_valid() if args.valid else diagram.is_consistent()).lower())
    else:
        _report(run, "mc", Answer(diagram.is_consistent(), diagram.count()))


def _print_models(run: Run, models: Iterable[list[int]]) -> None:
    for model in models:
        run.say(" ".join(map(str, [*model, 0])))


COMMANDS: dict[str, Callable[[Run], None]] = {
    "count": _count,
    "marginals": _marginals,
    "sample": _sample,
    "models": _models,
    "simplify": _simplify,
    "compile": _compile,
    "query": _query,
}
