"""What a comment that is no directive may still be: a variable's name, or a directive gone wrong."""

import re

from exactmc.base.limits import paced
from exactmc.formula.names import Alias, Bits

_NUMBER = re.compile(r"(-?[0-9]{1,9})\$?")
_BIT = re.compile(r"-?[1-9][0-9]{0,8}|TRUE|FALSE")
_CBMC_NAME = re.compile(r"\w(::|\S*#[0-9])")
# Each pattern is matched against the words after the "c", in lower case. Prose has no number right after its keyword.
_NEAR_MISSES = {
    r"(p ?)?(ind|show|shown|vp|pv|cr|r|proj|project|projection|sampling[ _-]?set)[ :=\[({]*[0-9]": "c p show 1 2 0",
    r"(p ?)?(w|weights?)[ :=\[({]*-?[0-9]+[ ,:=]+[-+]?[0-9.]+": "c p weight 1 0.3 0",
    r"p (?!w?p?w?cnf|knf)[a-z]+:? -?[0-9]+ [-0-9. ]*0$": "c p show 1 2 0' or 'c p weight 1 0.3 0",
    r"ind( [a-z_]\S*)+ 0$": "c p show 1 2 0",
    r"(t|task|type)[ :=]*w?p?w?mc$|t [a-z-]+$": "c t pmc",
    r"(must )?multiply( by)?[ :=]*[0-9]": "c MUST MULTIPLY BY 4",
}


class Names:
    """Each variable has at most one name of its own. All other names are aliases."""

    def __init__(self) -> None:
        self.own: dict[int, str] = {}
        self.aliases: dict[Alias, None] = {}  # in the file's order

    def add(self, words: list[str]) -> bool:
        """Whether the comment is a name: ``c 3 GPS``, ``c 4$ aux``, ``c -5 closed`` or ``c main::n#2 1 -2 FALSE``."""
        if len(words) < 2:
            return False
        if not (match := _NUMBER.fullmatch(words[0])):
            is_word = bool(_CBMC_NAME.search(words[0])) and all(map(_BIT.fullmatch, words[1:]))
            if is_word:
                self.aliases[words[0], tuple(word if word.isalpha() else int(word) for word in words[1:])] = None
            return is_word
        if all(word.lstrip("-").isdigit() for word in words[1:]) and words[-1] == "0":  # a clause that is commented out
            return False
        literal, name = int(match[1]), " ".join(words[1:])
        # The first name holds, but one word is likelier a name than several.
        if literal > 0 and (literal not in self.own or (" " in self.own[literal] and " " not in name)):
            self.own[literal] = name
        elif literal < 0 or (" " not in name and name != self.own.get(literal)):
            self.aliases[name, (literal,)] = None
        return True

    def of_variables(self, num_vars: int) -> tuple[dict[int, str], tuple[Alias, ...]]:
        """Without those whose numbers are no variables, which were prose."""

        def fit(bits: Bits) -> bool:
            return all(isinstance(bit, str) or 0 < abs(bit) <= num_vars for bit in bits)

        names = {variable: name for variable, name in paced(self.own.items(), hashed=True) if variable <= num_vars}
        return names, tuple(alias for alias in paced(self.aliases) if fit(alias[1]))


def unread_directive(words: list[str]) -> str | None:
    """The keyword of a line that tells other tools what to count, and that we do not read."""
    keys = [word.lower() for word in words[:2]]
    if keys[:1] == ["max"] and len(keys) > 1 and re.fullmatch("-?[0-9]+", keys[1]):
        return "max"
    is_header = len(keys) > 1 and re.fullmatch(r"[pw]*[ck]nf\+?", keys[1])  # which was commented out
    return f"p {keys[1]:.40}" if keys[:1] == ["p"] and len(keys) > 1 and not is_header else None


def nearest_directive(words: list[str]) -> str | None:
    """An example of the directive that this comment was surely meant to be."""
    text = " ".join(words[:12] + words[12:][-1:]).lower()
    return next((example for pattern, example in _NEAR_MISSES.items() if re.match(pattern, text)), None)
