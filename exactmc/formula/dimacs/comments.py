"""What a comment that is no directive may still be: a variable's name, or a directive gone wrong."""

import re

_NAME = re.compile(r"([0-9]{1,9})\$?")
# Each pattern is matched against the words after the "c", in lower case. Prose has no number right after its keyword.
_NEAR_MISSES = {
    r"(p ?)?(ind|show|shown|vp|pv|cr|r|proj|project|projection|sampling[ _-]?set)[ :=\[({]*[0-9]": "c p show 1 2 0",
    r"(p ?)?(w|weights?)[ :=\[({]*-?[0-9]+[ ,:=]+[-+]?[0-9.]+": "c p weight 1 0.3 0",
    r"p (?!w?p?w?cnf|knf)[a-z]+:? -?[0-9]+ [-0-9. ]*0$": "c p show 1 2 0' or 'c p weight 1 0.3 0",
    r"ind( [a-z_]\S*)+ 0$": "c p show 1 2 0",
    r"(t|task|type)[ :=]*w?p?w?mc$|t [a-z-]+$": "c t pmc",
    r"(must )?multiply( by)?[ :=]*[0-9]": "c MUST MULTIPLY BY 4",
}


def name_in(words: list[str]) -> tuple[int, str] | None:
    """From ``c 3 GPS`` or ``c 4$ aux``. Numbers alone are a clause that was commented out."""
    if len(words) < 2 or not (match := _NAME.fullmatch(words[0])):
        return None
    if all(word.lstrip("-").isdigit() for word in words[1:]) and words[-1] == "0":
        return None
    return int(match[1]), " ".join(words[1:])


def nearest_directive(words: list[str]) -> str | None:
    """An example of the directive that this comment was surely meant to be."""
    text = " ".join(words[:12] + words[12:][-1:]).lower()
    return next((example for pattern, example in _NEAR_MISSES.items() if re.match(pattern, text)), None)
