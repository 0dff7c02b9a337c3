"""The lines that say what to count: the task, the shown variables, the weights and the multiplier."""

import re
from collections.abc import Callable

from gmpy2 import mpq, mpz

from exactmc.base.limits import MAX_MULTIPLIER_DIGITS, MAX_VARIABLES
from exactmc.errors import InputError
from exactmc.formula import TASKS
from exactmc.formula.weights import abridged, parse_number, partner_weight

Line = tuple[int, list[str]]  # its number, and the words after its keyword


class LineError(InputError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(str(cause))
        self.line = line


def is_integer(word: str) -> bool:
    return word.isascii() and word[word.startswith(("-", "+")) :].isdigit()


def parse_multiplier(text: str) -> mpq:
    power = re.fullmatch(r"([0-9]{1,9}) ?(?:\*\*|\^) ?([0-9]+)", text)
    if not power:
        return parse_number(text, MAX_MULTIPLIER_DIGITS)
    base, exponent = mpz(power[1]), mpz(power[2])
    if exponent * max((base - 1).bit_length(), 1) > MAX_VARIABLES:
        raise InputError(f"{abridged(text)} is past the limit of 2**{MAX_VARIABLES}")
    return mpq(base**exponent)


class Directives:
    """Collects the lines as they come, and reads those that the task uses once it is known."""

    def __init__(self, warn: Callable[[int, str], None], check: Callable[[], None]) -> None:
        self.warn = warn
        self.check = check
        self.declared: str | None = None
        self.multiplier = mpq(1)
        self.shows: list[Line] = []
        self.inds: list[Line] = []
        self.weights: list[Line] = []
        self.cachet: list[Line] = []
        self.largest = 0  # of the variables that the used lines name

    def add_comment(self, line: int, words: list[str]) -> None:
        """`words` are those after the "c"."""
        keys = [word.lower() for word in words[:3]]
        if keys[:2] == ["p", "show"]:
            self.shows.append((line, words[2:]))
        elif keys[:2] == ["p", "weight"]:
            self.weights.append((line, words[2:]))
        elif keys[:1] == ["ind"] and len(words) > 1 and re.match("[-+]?[0-9]", words[1]):
            self.inds.append((line, words[1:]))
        elif keys[:1] == ["t"] and len(words) > 1 and (keys[1] in TASKS or (len(words) == 2 and "mc" in keys[1])):
            if keys[1] not in TASKS:
                raise LineError(line, f"the task {abridged(words[1])} is none of {', '.join(TASKS)}")
            if self.declared not in (None, keys[1]):
                raise LineError(line, f"the task is {keys[1]} here, but {self.declared} above")
            self.declared = keys[1]
        elif keys == ["must", "multiply", "by"]:
            try:
                self.multiplier *= parse_multiplier(" ".join(words[3:]).removesuffix(" 0"))
            except InputError as error:
                raise LineError(line, f"the multiplier: {error}") from None
            if (
                max(self.multiplier.numerator.bit_length(), self.multiplier.denominator.bit_length())
                > 2 * MAX_VARIABLES
            ):
                raise LineError(line, "the multipliers together are past the limit")

    def task(self, override: str | None) -> str:
        return override or self.declared or "p" * bool(self.shows or self.inds) + "w" * bool(self.weights) + "mc"

    def shown(self, task: str, num_vars: int | None) -> frozenset[int] | None:
        lines = self.shows or self.inds
        if "p" not in task:
            if lines:
                self.warn(lines[0][0], f"the task is {task}, so the shown variables are ignored (see --task)")
            return None
        if not lines:
            self.warn(0, f"the task is {task}, but no 'c p show' line names variables, so all are shown")
            return None
        shown = self._variables(lines, num_vars)
        if self.shows and self.inds and self._variables(self.inds, num_vars) != shown:
            self.warn(self.inds[0][0], "the 'c ind' lines differ from the 'c p show' lines, and are ignored")
        return shown

    def weighed(self, task: str, num_vars: int | None, shown: frozenset[int] | None) -> dict[int, mpq] | None:
        if "w" not in task:
            for lines in filter(None, (self.weights, self.cachet)):
                self.warn(lines[0][0], f"the task is {task}, so the weights are ignored (see --task)")
            return None
        weights: dict[int, mpq] = {}
        places: dict[int, int] = {}
        for lines in (self.weights, self.cachet):
            for line, words in lines:
                literal, weight = self._weight(line, words, num_vars)
                if lines is self.cachet and literal > 0 and weight == -1:
                    continue
                if weights.setdefault(literal, weight) != weight:
                    raise LineError(line, f"literal {literal} has another weight on line {places[literal]}")
                places[literal] = line
        hidden = [literal for literal in weights if shown is not None and abs(literal) not in shown]
        if hidden:
            self.warn(places[hidden[0]], f"weights of variables that are not shown, such as {hidden[0]}, are ignored")
        for literal in hidden:
            del weights[literal]
        for literal in list(weights):
            try:
                weights[-literal] = partner_weight(literal, weights)
            except InputError as error:
                raise LineError(places[literal], error) from None
        return weights

    def _weight(self, line: int, words: list[str], num_vars: int | None) -> tuple[int, mpq]:
        if line % 256 == 0:
            self.check()
        if len(words) < 2 or words[2:] not in ([], ["0"]):
            raise LineError(line, "a weight line takes a literal, its weight, and then 0")
        literal = self._literal(line, words[0], num_vars, "the weighted literal")
        try:
            return literal, parse_number(words[1])
        except InputError as error:
            raise LineError(line, f"the weight of literal {literal}: {error}") from None

    def _variables(self, lines: list[Line], num_vars: int | None) -> frozenset[int]:
        variables = set()
        for line, words in lines:
            for word in words[:-1] if words[-1:] == ["0"] else words:
                if word.startswith("-"):
                    raise LineError(line, f"the shown variable {abridged(word)} is negative")
                variables.add(self._literal(line, word, num_vars, "the shown variable"))
        return frozenset(variables)

    def _literal(self, line: int, word: str, num_vars: int | None, role: str) -> int:
        if not is_integer(word) or mpz(word) == 0:
            raise LineError(line, f"{role} {abridged(word)} is not an integer other than 0")
        literal = mpz(word)
        if abs(literal) > (MAX_VARIABLES if num_vars is None else num_vars):
            bound = f"the limit of {MAX_VARIABLES:,}" if num_vars is None else f"the header's {num_vars}"
            raise LineError(line, f"{role} {abridged(word)} is past {bound} variables")
        self.largest = max(self.largest, abs(int(literal)))
        return int(literal)
