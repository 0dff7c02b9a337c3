"""Files as people write them."""

import bz2
import csv
import gzip
import io
import lzma
import re
import shlex
import sys
from fractions import Fraction

import pytest
from conftest import run
from helpers import TEXT, read

import exactmc
from exactmc.formula.dimacs import reader, source

CLAUSES = [[1, -2], [2, 3, -4], [-1, 4]]


SPELLINGS = {
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "blanks": " \t" + TEXT.replace(" ", " \t ").replace("\n", " \n\n  "),
    "upper case": TEXT.upper(),
    "one line": "p cnf 5 3\n1 -2 0 2 3 -4 0 -1 4 0",
    "a word a line": "p cnf 5 3\n" + "\nc 5 0\n".join(["1", "-2", "0", "2", "3", "-4", "0", "-1", "4", "0"]),
    "comments like directives": "c independent\nc ind of it\nc t is time\nc p\nc max depth is 3\nc must be\nc\nc---\n"
    + TEXT,
    "a comment after a clause": TEXT.replace("-2 0", "-2 0 c why"),
    "percent": TEXT + "%\n0\n\n",
    "control-z": TEXT + "\x1a",
    "two headers": "p cnf 5 3\n" + TEXT,
    "a late header": "1 -2 0\n2 3 -4 0\n-1 4 0\np cnf 5 3\n",
    "a third field": TEXT.replace("5 3", "5 3 5"),
    "plus signs": TEXT.replace("\n2 3", "\n+2 +3"),
    "latin-1": f"c Größe\n{TEXT}".encode("latin-1"),
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{packer.__name__: packer.compress(TEXT.encode()) for packer in (gzip, bz2, lzma)},
    "gzip in two members": gzip.compress(TEXT[:30].encode()) + gzip.compress(TEXT[30:].encode()),
    "xz in two streams": lzma.compress(TEXT[:30].encode()) + bytes(4) + lzma.compress(TEXT[30:].encode()),
    "gzip of utf-16": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("block", [1, 7, 1 << 20])
@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name, block, monkeypatch):
    monkeypatch.setattr(source, "_BLOCK", block)
    assert read(SPELLINGS[name]) == exactmc.Formula(CLAUSES, 5)


def test_paths_and_text_files(tmp_path):
    (tmp_path / "f.gz").write_text(TEXT)
    with open(tmp_path / "f.gz") as file:
        assert exactmc.read(file) == exactmc.read(tmp_path / "f.gz") == exactmc.read(str(tmp_path / "f.gz"))


@pytest.mark.parametrize(
    ("text", "says", "num_vars"),
    [
        (TEXT.replace("5 3", "5 4"), "line 2: the header announces 4 clauses, but there are 3", 5),
        (TEXT.replace("5 3", "5 2"), "announces 2 clauses", 5),
        (TEXT + "0\n", "line 6: a lone 0", 5),
        (TEXT + "%\n0\n-1 0\n", "line 6: more follows this end mark", 5),
        (TEXT[:-3], "line 5: the last clause does not end", 5),
        (TEXT.replace("p cnf 5 3", ""), "no 'p cnf' header", 4),
    ],
)
def test_irregular_files_warn_unless_strict(text, says, num_vars):
    with pytest.warns(exactmc.InputWarning, match=says):
        assert exactmc.read(io.StringIO(text)) == exactmc.Formula(CLAUSES, num_vars)
    with pytest.raises(exactmc.InputError, match=says):
        read(text, strict=True)


def test_an_announced_lone_zero_is_the_empty_clause():
    assert read("p cnf 2 2\n1 2 0\n0\n").clauses == [[1, 2], []]


@pytest.mark.parametrize(
    ("data", "says"),
    [
        ("", "empty"),
        ("c only a comment\n", "empty"),
        (TEXT + "6 0\n", "line 6: literal '6' is past the header's 5"),
        (TEXT.replace("\n", "\r\n") + "-4294967297 0", "line 6: .* past the header"),
        ("1 7 0\np cnf 5 1\n", "line 1: variable 7 is past"),
        ("9" * 5000 + " 0\n", "line 1: .* limit"),
        (TEXT + "1 two 0\n", "line 6: 'two' is not a literal"),
        (TEXT + "1 c 2 0\n", "line 6: 'c' is not a literal"),
        (TEXT + "1.5 0\n", "'1.5' is not a literal"),
        (TEXT + "1 - 2 0\n", "'-' is not a literal"),
        (TEXT + "1-2 0\n", "'1-2' is not a literal"),
        (TEXT + "1 -0\n", "'-0' is not a literal"),
        (TEXT + "\u22121 0\n", r"U\+2212, minus sign"),
        (TEXT + "1\u00a02 0\n", "no-break space"),
        (TEXT + "% a comment?\n1 0\n", "line 6"),
        (b"\x7fELF\x02\x00\x01", "binary data"),
        (TEXT + "p cnf 6 3\n", "line 6: this header disagrees with the one on line 2"),
        ("p cnf 5\n", "line 1: the header must be"),
        ("p cnf -5 1\n", "the header must be"),
        ("p cnf 50000001 0\n", "limit of 50,000,000"),
        ("p wcnf 2 1 9\n", "wcnf"),
        (TEXT + "x1 2\n", "XOR"),
        (TEXT + "e 1 2 0\n", "QDIMACS"),
        ("c t amc\n" + TEXT, "line 1: the task 'amc'"),
        ("c t mc\nc t wmc\n" + TEXT, "line 2: the task is wmc here"),
        ("c p show 6 0\n" + TEXT, "line 1: the shown variable '6' is past"),
        ("c p show -1 0\n" + TEXT, "negative"),
        ("c p show 1 0 2\n" + TEXT, "'0' is not"),
        (TEXT + "c p weight 6 0.5 0\n", "line 6: the weighted literal '6' is past"),
        (TEXT + "c p weight 1\n", "a weight line takes"),
        (TEXT + "c p weight 1 0,5 0\n", "literal 1: '0,5' .* comma"),
        (TEXT + "c p weight 1 nan 0\n", "'nan' is not a number"),
        (TEXT + "c p weight 1 1/0 0\n", "divides by zero"),
        (TEXT + "c p weight 1 1e10001 0\n", "limit"),
        (TEXT + f"c p weight 1 0.{'1' * 10001} 0\n", "limit"),
        (TEXT + "c p weight -1 1.5 0\n", "line 6: .* 1 needs a weight too"),
        (TEXT + "c p weight 1 .5 0\nc p weight 1 .6 0\n", "line 7: literal 1 has another weight on line 6"),
        (TEXT + "c MUST MULTIPLY BY 2**99999999999\n", "line 6: .* limit"),
        (TEXT + "c MUST MULTIPLY BY many\n", "multiplier"),
        (gzip.compress(TEXT.encode())[:-5], "gzip data is truncated"),
        (gzip.compress(f"{TEXT}%\n".encode())[:-8] + bytes(8), "gzip data is damaged"),
        (bz2.compress(TEXT.encode())[:20] + bytes(60), "bzip2 data is"),
        (lzma.compress(TEXT.encode())[:40] + bytes(80), "xz data is damaged"),
        (lzma.compress(TEXT.encode()) + b"1 2 0\n" * 9, "xz data is damaged"),
        (bz2.compress(TEXT.encode()) + b"?" + bz2.compress(b"1 0\n")[1:], "bzip2 data is damaged"),
        (b"PK\x03\x04rest", "zip archive"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_errors_give_the_line_and_the_cause(data, says):
    with pytest.raises(exactmc.InputError, match=says):
        read(data)


@pytest.mark.parametrize(("limit", "says"), [("MAX_BYTES", "the text"), ("MAX_LINE_BYTES", "a line")])
def test_a_decompression_bomb_is_refused(limit, says, monkeypatch):
    monkeypatch.setattr(source, limit, 1 << 21)
    with pytest.raises(exactmc.InputError, match=f"{says} is past the limit"):
        read(gzip.compress(b" " * (1 << 23)))


def test_too_many_literals_are_refused(monkeypatch):
    monkeypatch.setattr(reader, "MAX_LITERALS", 6)
    with pytest.raises(exactmc.InputError, match="limit of 6 literals"):
        read(TEXT)


def test_directives():
    formula = read(f"c ind 1 0\nc ind 2 5\n{TEXT}c p weight 1 3e-1\nc p weight -2 1/4 0\nc MUST MULTIPLY BY 2**70\n")
    assert (formula.task, formula.show, formula.multiplier) == ("pwmc", {1, 2, 5}, 2**70)
    assert formula.weights == {1: Fraction(3, 10), -1: Fraction(7, 10), 2: Fraction(3, 4), -2: Fraction(1, 4)}
    assert read(f"c p show 0\n{TEXT}").show == set()
    assert read(f"w 1 0.25\nw 2 -1\nw 3 -1\nw 4 -1\nw 5 -1\n{TEXT}", task="wmc").weights == {1: 0.25, -1: 0.75}
    assert exactmc.count(read(f"c MUST MULTIPLY BY 1/8 0\n{TEXT}")) == Fraction(12, 8)


@pytest.mark.parametrize(
    ("lines", "task", "says", "expected"),
    [
        ("c p show 1 0", "mc", "shown variables are ignored", 12),
        ("c t mc\nc p weight 1 bad 0", None, "weights are ignored", 12),
        ("w 1 0.5", None, "--task", 12),
        ("c t pmc", None, "all are shown", 12),
        ("c p show 1 0\nc p weight 2 7 0", None, "not shown", 2),
        ("c p show 1 0\nc ind 1 5 0", None, "'c ind' lines differ", 2),
    ],
)
def test_unused_directives_warn(lines, task, says, expected):
    with pytest.warns(exactmc.InputWarning, match=says):
        assert exactmc.count(exactmc.read(io.StringIO(f"{lines}\n{TEXT}"), task=task)) == expected


def test_the_shared_inputs(shared):
    csv.field_size_limit(sys.maxsize)
    with open(shared / "inputs" / "cases.tsv") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        result = run("-q", *shlex.split(row["flags"]), shared / "inputs" / row["file"])
        assert result.returncode in (0, 1), row["file"]
        assert ("error" if result.returncode else result.stdout.strip()) in row["expect"].split("|"), row["file"]
        assert re.search(row["says"].replace("+", r"\+"), result.stderr.replace(row["file"], "")), row["file"]
