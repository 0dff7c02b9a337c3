"""The lines that say what to count: the task, the shown variables, the weights, the multiplier and the names."""

import re
from collections.abc import Callable, Iterable

from gmpy2 import mpq, mpz

from exactmc.base.complex import Complex
from exactmc.base.limits import MAX_MULTIPLIER_DIGITS, MAX_VARIABLES, expect_numbers, paced
from exactmc.errors import InputError
from exactmc.formula import TASKS
from exactmc.formula.dimacs.comments import Names, nearest_directive, unread_directive
from exactmc.formula.weights import Weight, abridged, of_one_type, parse_number, parse_weight, partner_weight

Line = tuple[int, list[str]]  # its number, and the words after its keyword

COMPLEX_TASK = "amc-complex"
SPELLINGS = {task: task for task in TASKS} | {"wpmc": "pwmc", COMPLEX_TASK: "wmc"}

_LOOKS_NUMERIC = re.compile(r"[-+]?[.0-9][-+.,/0-9eE]*")
# A file with one such line often has thousands, and a few warnings say all that there is to say.
_MOST_NEAR_MISSES = 5


class LineError(InputError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(str(cause))
        self.line = line


def is_integer(word: str) -> bool:
    return word.isascii() and word[word.startswith(("-", "+")) :].isdigit()


def parse_literal(line: int, word: str, num_vars: int | None, role: str) -> int:
    if not is_integer(word) or mpz(word) == 0:
        raise LineError(line, f"{role} {abridged(word)} is not an integer other than 0")
    if abs(mpz(word)) > (MAX_VARIABLES if num_vars is None else num_vars):
        bound = f"the limit of {MAX_VARIABLES:,}" if num_vars is None else f"the header's {num_vars}"
        raise LineError(line, f"{role} {abridged(word)} is past {bound} variables")
    return int(mpz(word))


def parse_multiplier(text: str) -> Weight:
    power = re.fullmatch(r"([0-9]{1,9}) ?(?:\*\*|\^) ?([0-9]+)", text)
    if not power:
        exponent = re.search(r"[eE][-+]?([0-9]{1,8})\b", text)
        expect_numbers(4 * (len(text) + (min(int(exponent[1]), MAX_MULTIPLIER_DIGITS) if exponent else 0)))
        return parse_weight(text, MAX_MULTIPLIER_DIGITS)
    base, exponent = mpz(power[1]), mpz(power[2])
    if exponent * max((base - 1).bit_length(), 1) > MAX_VARIABLES:
        raise InputError(f"{abridged(text)} is past the limit of 2**{MAX_VARIABLES}")
    expect_numbers(exponent * (base - 1).bit_length())
    return mpq(base**exponent)


class Directives:
    """Collects the lines as they come, and reads those that the task uses once it is known."""

    def __init__(self, warn: Callable[[int, str], None]) -> None:
        self.warn = warn
        self.declared: str | None = None  # by a "c t" line
        self.header_task: str | None = None  # by a header such as "p pcnf"
        self.is_complex = False
        self.multiplier: Weight = mpq(1)
        self.shows: list[Line] = []
        self.inds: list[Line] = []
        self.optional: list[Line] = []  # Arjun's: variables that the shown ones define
        self.weights: list[Line] = []
        self.cachet: list[Line] = []
        self.listed_weights: list[Line] = []  # miniC2D's
        self.names = Names()
        self.unread: set[str] = set()  # the keywords that have had their warning
        self.near_misses = 0
        self.largest = 0  # of the variables that the used lines name

    def add_comment(self, line: int, words: list[str]) -> None:
        """`words` are those after the "c"."""
        keys = [word.lower() for word in words[:3]]
        lists = {"show": self.shows, "optshow": self.optional, "weight": self.weights}
        if keys[:1] == ["p"] and len(keys) > 1 and keys[1] in lists:
            lists[keys[1]].append((line, words[2:]))
        elif keys[:1] == ["ind"] and len(words) > 1 and re.match("[-+]?[0-9]", words[1]):
            self.inds.append((line, words[1:]))
        elif keys[:1] == ["weights"] and len(words) > 1 and all(map(_LOOKS_NUMERIC.fullmatch, words[1:])):
            self.listed_weights.append((line, words[1:]))
        elif keys[:1] == ["t"] and len(words) > 1 and (keys[1] in SPELLINGS or (len(words) == 2 and "mc" in keys[1])):
            if keys[1] not in SPELLINGS:
                raise LineError(line, f"the task {abridged(words[1])} is none of {', '.join(SPELLINGS)}")
            if self.declared not in (None, SPELLINGS[keys[1]]):
                raise LineError(line, f"the task is {keys[1]} here, but {self.declared} above")
            self.declared = SPELLINGS[keys[1]]
            self.is_complex |= keys[1] == COMPLEX_TASK
        elif keys == ["must", "multiply", "by"]:
            try:
                self.multiplier *= parse_multiplier(" ".join(words[3:]).removesuffix(" 0"))
            except InputError as error:
                raise LineError(line, f"the multiplier: {error}") from None
            parts = (self.multiplier.real, self.multiplier.imag)
            if max(max(x.numerator.bit_length(), x.denominator.bit_length()) for x in parts) > 2 * MAX_VARIABLES:
                raise LineError(line, "the multipliers together are past the limit")
        elif not self.names.add(words):
            self.add_prose(line, words)

    def add_prose(self, line: int, words: list[str]) -> None:
        keyword = unread_directive(words)
        if self.near_misses < _MOST_NEAR_MISSES and (example := nearest_directive(words)):
            self.near_misses += 1
            self.warn(line, f"this is read as a comment; a directive would look like '{example}'")
        elif keyword and keyword not in self.unread:
            self.warn(line, f"this is read as a comment, but a tool that knows 'c {keyword}' would count otherwise")
        if keyword:
            self.unread.add(keyword)

    def task(self, override: str | None) -> str:
        self.is_complex |= override == COMPLEX_TASK
        if override:
            return SPELLINGS[override]
        has_shown, header = bool(self.shows or self.inds), self.header_task or ""
        if not self.declared:
            return "p" * (has_shown or "p" in header) + "w" * (bool(self.weights) or "w" in header) + "mc"
        # Arjun keeps the task of its input, and the complex task has no projected spelling.
        is_projected = "p" in self.declared or (has_shown and (bool(self.optional) or self.is_complex))
        return "p" * is_projected + self.declared.removeprefix("p")

    def shown(self, task: str, num_vars: int | None, default: frozenset[int] | None) -> frozenset[int] | None:
        lines = self.shows or self.inds
        if "p" not in task:
            if lines:
                self.warn(lines[0][0], f"the task is {task}, so the shown variables are ignored (see --task)")
            return None
        if not lines and default is not None:
            return default
        if not lines:
            self.warn(0, f"the task is {task}, but no 'c p show' line names variables, so all are shown")
            return None
        shown = self._variables(lines, num_vars)
        if not any(words for _, words in lines):
            self.warn(lines[0][0], "this line has no variable and no 0, so nothing is shown")
        if self.shows and self.inds and self._variables(self.inds, num_vars) != shown:
            self.warn(self.inds[0][0], "the 'c ind' lines differ from the 'c p show' lines, and are ignored")
        if self.optional and "w" in task:  # a defined variable adds nothing to the count but its weight
            weighted = {abs(self._weight(line, words, num_vars)[0]) for line, words in paced(self.weights, hashed=True)}
            shown |= self._variables(self.optional, num_vars) & weighted
        return shown

    def weighed(self, task: str, num_vars: int | None, shown: frozenset[int] | None) -> dict[int, Weight] | None:
        if "w" not in task:
            for lines in filter(None, (self.weights, self.cachet, self.listed_weights)):
                self.warn(lines[0][0], f"the task is {task}, so the weights are ignored (see --task)")
            return None
        if not (self.weights or self.cachet or self.listed_weights):
            self.warn(0, f"the task is {task}, but no line gives a weight, so every literal weighs 1")
        if self.listed_weights and (self.weights or self.cachet):
            self.warn(self.listed_weights[0][0], "other lines give weights, so this one is read as a comment")
            self.listed_weights.clear()
        weights: dict[int, Weight] = {}
        places: dict[int, int] = {}
        for lines in (self.weights, self.cachet, self._lines_of_listed_weights(num_vars)):
            for line, words in paced(lines, hashed=True):
                literal, weight = self._weight(line, words, num_vars)
                if lines is self.cachet and literal > 0 and weight == -1 and "w" not in (self.header_task or ""):
                    continue
                if weights.setdefault(literal, weight) != weight:
                    raise LineError(line, f"literal {literal} has another weight on line {places[literal]}")
                places[literal] = line
        hidden = [literal for literal in weights if shown is not None and abs(literal) not in shown]
        if hidden:
            self.warn(places[hidden[0]], f"weights of variables that are not shown, such as {hidden[0]}, are ignored")
        for literal in hidden:
            del weights[literal]
        for literal in paced(list(weights), hashed=True):
            try:
                weights[-literal] = partner_weight(literal, weights)
            except InputError as error:
                raise LineError(places[literal], error) from None
        return of_one_type(weights, self.is_complex)

    def weigh_unlisted(self, weights: dict[int, Weight], variables: Iterable[int]) -> None:
        """In Cachet's format, a variable without a line is a fair coin.

        That format alone has lines ``w VARIABLE P`` with no final 0 and no line for the other literal.
        """
        if not self.cachet or self.weights or "w" in (self.header_task or ""):
            return
        listed = {int(mpz(words[0])) for _, words in paced(self.cachet, hashed=True)}
        lone = (
            line
            for line, words in self.cachet
            if len(words) == 2 and mpz(words[0]) > 0 and -mpz(words[0]) not in listed
        )
        if (line := next(lone, None)) is None:
            return
        half, before = next(iter(weights.values()), mpq(0)) * 0 + mpq(1, 2), len(weights)  # of the others' type
        for variable in paced(variables, hashed=True):
            if variable not in listed and -variable not in listed:
                weights[variable] = weights[-variable] = half
        if number := (len(weights) - before) // 2:
            some = "1 variable has" if number == 1 else f"{number:,} variables have"
            self.warn(line, f"{some} no 'w' line, and so the weight 1/2 on each literal, as in Cachet's format")

    def _lines_of_listed_weights(self, num_vars: int | None) -> list[Line]:
        """Each variable's two weights stand in turn."""
        listed = [(line, word) for line, words in self.listed_weights for word in paced(words)]
        if len(listed) % 2 and listed[-1][1] == "0":
            listed.pop()
        if listed and (len(listed) % 2 or num_vars not in (None, len(listed) // 2)):
            raise LineError(listed[-1][0], f"'c weights' takes two weights for each variable, not {len(listed)} in all")
        return [(line, [str((i // 2 + 1) * (-1) ** i), word]) for i, (line, word) in paced(enumerate(listed))]

    def _weight(self, line: int, words: list[str], num_vars: int | None) -> tuple[int, Weight]:
        has_end = len(words) > 2 and words[-1] == "0"
        parts = words[1 : len(words) - has_end]
        is_written_out = bool(parts) and parts[-1].lower().endswith(("i", "j"))
        if not (is_written_out or len(parts) == 1 or (len(parts) == 2 and has_end)):
            raise LineError(line, "a weight line takes a literal, its weight, and then 0")
        literal = self._literal(line, words[0], num_vars, "the weighted literal")
        try:
            is_pair = len(parts) == 2 and not is_written_out
            return literal, Complex(*map(parse_number, parts)) if is_pair else parse_weight(" ".join(parts))
        except InputError as error:
            raise LineError(line, f"the weight of literal {literal}: {error}") from None

    def _variables(self, lines: list[Line], num_vars: int | None) -> frozenset[int]:
        def each() -> Iterable[int]:
            for line, words in lines:
                for word in words[:-1] if words[-1:] == ["0"] else words:
                    if word.startswith("-"):
                        raise LineError(line, f"the shown variable {abridged(word)} is negative")
                    yield self._literal(line, word, num_vars, "the shown variable")

        return frozenset(paced(each(), hashed=True))

    def _literal(self, line: int, word: str, num_vars: int | None, role: str) -> int:
        literal = parse_literal(line, word, num_vars, role)
        self.largest = max(self.largest, abs(literal))
        return literal
