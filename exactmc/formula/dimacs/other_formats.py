"""Tells what a text that is not DIMACS seems to be, so that its error can say so."""

import re

# By a pattern for the start of some line. The first that matches holds.
_FORMATS = {
    r"version https://git-lfs": "a Git LFS pointer: fetch the file itself with 'git lfs pull'",
    r"%PDF": "a PDF document",
    r"(?i:<!doctype html|<html)": "a web page: download the raw file",
    r".*<feature_?[Mm]odel": "a feature model in XML: the manual's recipes convert it",
    r"<[?!A-Za-z]": "XML",
    r"(namespace \S+|features|imports)\s*$": "a feature model in UVL: the manual's recipes convert it",
    r"network .*\{|probability *\(": "a Bayesian network in BIF",
    r"(BAYES|MARKOV)\s*$": "a graphical model in the UAI format",
    r"[0-9.]+ *::|query\(.*\)\.": "a ProbLog program: 'problog ground --format cnf' converts it",
    r"\((set-logic|set-info|declare-|assert )": "SMT-LIB",
    r"a[ai]g [0-9]+ [0-9]+": "a circuit in AIGER",
    r"\.model |INPUT\(|module \w+": "a circuit's netlist",
    r"\* #variable|[-+]?[0-9]+ ~?x[0-9]+ ": "a pseudo-Boolean problem in OPB",
    r"\A\s*[\[{]": "JSON or a list: pass lists of clauses to exactmc.count in Python",
}


def refusal(start: str, cause: object) -> str:
    """The error for a file that begins so, and in which `cause` came before any header or clause."""
    if re.search(r"^\s*p\s+\S*[ck]nf", start, re.MULTILINE | re.IGNORECASE):
        return str(cause)
    for pattern, kind in _FORMATS.items():
        if re.search(rf"^[ \t]*(?:{pattern})", start, re.MULTILINE):
            return f"this is not DIMACS CNF, and seems to be {kind}"
    return f"{cause}, and this does not seem to be DIMACS CNF"
