"""What other tools write, and names."""

import csv
import io
import json
import os
import pickle
import re
import shlex
from fractions import Fraction

import pytest
from conftest import run
from helpers import read

import exactmc

BODY = "1 -2 0\n2 3 -4 0\n-1 4 0\n"  # 12 models over 5 variables, 3 over the first two
FORMS = {
    "gpmc": (f"p cnf 5 3\ncr 1 2 0\ncreated by hand\n{BODY}", 3),
    "2020 projected": (f"p pcnf 5 3 2\nvp 1 2 0\n{BODY}", 3),
    "2020 weighted": (f"p wcnf 5 3\nw 5 -1 0\nw -5 0.5 0\n{BODY}", -3),
    "minic2d": (f"c t wmc\nc weights 1 1 1 1 1 1 1 1 0.25 3\np cnf 5 3\n{BODY}", Fraction(39, 2)),
    "arjun": (f"p cnf 5 3\nc t mc\n{BODY}c p show 1 2 0\nc p optshow 1 2 0\nc MUST MULTIPLY BY 4 0\n", 12),
    "arjun weighted": ("c t wmc\np cnf 2 2\n1 2 0\n-1 -2 0\nc p show 1 0\nc p optshow 1 2 0\nc p weight 2 .5 0\n", 1),
    "wpmc": (f"c t wpmc\np cnf 5 3\nc p show 1 2 0\nc p weight 1 0.25 0\n{BODY}", Fraction(5, 4)),
    "xor": (f"p cnf 5 4\n{BODY}x1 5 0\n", 6),
    "bound": (f"p cnf+ 5 4\n{BODY}1 -1 5 <= 1\n", 6),
    "knf": (f"p knf 5 4\nk 2 1 -1 5 0\n{BODY}", 6),
    "complex": (f"c t amc-complex\np cnf 5 3\nc p weight 5 1e0+2i 0\nc p weight -5 1 1 0\n{BODY}", 12 + 18j),
}
TYPED = {
    "as it is": str,
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "a byte-order mark": lambda text: f"\ufeff{text}",
    "upper case": str.upper,
    "blanks": lambda text: "\n \t" + text.replace(" ", "\t ").replace("\n", " \n\n "),
}


@pytest.mark.parametrize("typed", TYPED)
@pytest.mark.parametrize("name", FORMS)
def test_forms(name, typed):
    assert exactmc.count(read(TYPED[typed](FORMS[name][0]))) == FORMS[name][1]


@pytest.mark.parametrize(
    "line",
    [
        *(
            "c ind [1, 2] 0",
            "c ind: 1 2 0",
            "c show 1 2 0",
            "cp show 1 0",
            "c p ind 1 2 0",
            "c p shwo 1 2 0",
            "cind 1 0",
            "c ind a b 0",
            "c t pcm",
            "c t weighted",
        ),
        *("c weight 1 0.3 0", "c w -1 0.3", "c p weights 1 0.3 0", "c type: pmc", "c multiply by 4", "c vp 1 2 0"),
    ],
)
def test_a_line_that_nearly_is_a_directive(line):
    with pytest.warns(exactmc.InputWarning, match="line 2: this is read as a comment"):
        assert exactmc.count(exactmc.read(io.StringIO(f"p cnf 5 3\n{line}\n{BODY}"))) == 12


def test_prose_draws_no_warning():
    prose = "c show me\nc p cnf 9 9\nc weights are nice\nc 99999999999999999999 bottles\nc 77 clauses\nc variables 5\n"
    assert read(f"{prose}p cnf 5 3\n{BODY}").names == {}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("p cnf 5 3\n1 -2\n2 3 -4\n-1 4\n", "line 2: no clause ends in 0"),
        ("1 -2\n2 3\n", "line 1: no clause ends in 0"),
        ("p wcnf 3 2\n2 1 0\n1 -3 0\n", "line 1: MaxSAT's wcnf"),
        ("p wcnf 3 2\n20 1 0\n", "line 2: MaxSAT's wcnf"),
        ("c t wmc\nc weights 0.5 0.5 1\np cnf 2 0\n", "line 2: 'c weights' takes two weights for each variable"),
        ("p cnf 2 0\ncr 1 x 0\n", "line 2: the shown variable 'x'"),
    ],
)
def test_refusals(text, says):
    with pytest.raises(exactmc.InputError, match=says):
        read(text)


def test_a_weighted_task_without_weights_warns():
    with pytest.warns(exactmc.InputWarning, match="no line gives a weight"):
        exactmc.read(io.StringIO(f"c t wmc\np cnf 5 3\n{BODY}"))


def test_a_list_of_weights_beside_weight_lines_stays_a_comment():
    with pytest.warns(exactmc.InputWarning, match="line 2: other lines give weights"):
        formula = exactmc.read(io.StringIO("p cnf 2 1\nc weights 1 2 3\n1 2 0\nc p weight 1 0.3 0\n"))
    assert exactmc.count(formula) == Fraction(13, 10)


@pytest.mark.parametrize("table", ["dialects.tsv", "reports.tsv"])
def test_the_shared_dialects(shared, table):
    with open(shared / "inputs" / table) as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        result = run("-q", *shlex.split(row["flags"]), shared / "inputs" / row["file"])
        assert ("error" if result.returncode == 1 else result.stdout.strip()) in row["expect"].split("|"), row["file"]
        assert re.search(row["says"], result.stderr.replace(row["file"], "")), row["file"]


NAMED = f'c 1 clause is long\nc 1 GPS\nc 2 Radio\nc 3$ aux\nc 4 =HYPERLINK("a,\\b")\nc 5 Air bag\np cnf 5 3\n{BODY}'


def test_names_in_python():
    formula = read(NAMED)
    assert formula.names == {1: "GPS", 2: "Radio", 3: "aux", 4: '=HYPERLINK("a,\\b")', 5: "Air bag"}
    assert exactmc.count(formula, assume=["GPS", "-Radio"]) == exactmc.Counter(formula).count([1, "-Radio"]) == 2
    assert exactmc.count(formula, show=["GPS", 2], weights={"-GPS": "0.75"}) == Fraction(5, 4)
    for kept in (pickle.loads(pickle.dumps(formula)), exactmc.simplify(formula), exactmc.ccdd.compile(formula)):
        assert kept.names == formula.names
    with pytest.raises(exactmc.InputError, match="no variable is named 'radoi': did you mean 'Radio'"):
        exactmc.count(formula, assume=["-radoi"])
    with pytest.raises(exactmc.InputError, match="'a' is taken more than once, by variables 1 and 2"):
        exactmc.count(exactmc.Formula([], names={1: "a", 2: "a"}), assume=["a"])


@pytest.mark.parametrize(
    ("flags", "output"),
    [
        (["--assume", "GPS,-Radio"], "2"),
        (["--assume", "-Radio GPS", "--assume", "Air bag,3"], "1"),
        (["--show", "1-2,Air bag"], "6"),
        (["--show", "GPS", "--assume", "Radio"], "1"),
    ],
)
def test_names_in_flags(flags, output):
    assert run("count", "-q", *flags, text=NAMED).stdout == f"{output}\n"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32-le", "utf-32-be"])
def test_names_in_other_encodings(encoding):
    text = "c 1 Größe\nc 2 Grüße\np cnf 2 1\n1 2 0\n"
    assert exactmc.read(io.BytesIO(text.encode(encoding))).names == {1: "Größe", 2: "Grüße"}


@pytest.mark.parametrize(
    ("encoding", "names"), [("cp1252", ["Größe", "Grüße"]), ("shift_jis", ["　あ", "、あ", "→", "←"])]
)
def test_names_in_code_pages_stay_apart(encoding, names, tmp_path):
    lines = "".join(f"c {variable} x{name}\n" for variable, name in enumerate(names, 1))
    (path := tmp_path / "f.cnf").write_text(f"{lines}p cnf 4 1\n1 2 0\n", encoding)
    assert len(set(exactmc.read(path).names.values())) == len(names)
    assert run("-q", "--assume", os.fsdecode(f"-x{names[0]}".encode(encoding)), path).stdout == "4\n"
    assert len(set(run("sample", "--format=csv", path).stdout.splitlines()[0].split(","))) == 4
    with open(path, encoding=encoding) as file:
        assert exactmc.read(file).names[2] == f"x{names[1]}"


@pytest.mark.parametrize(
    ("lines", "count", "unlisted"),
    [
        ("w 1 0.25\nw 2 -1\n", Fraction(3, 4), "3 variables"),
        ("w 1 0.25\nw 2 -1\nc p show 1 2 5 0\n", Fraction(5, 4), "1 variable"),
        ("w 1 0.25\nw 2 1\nw -2 1\n", Fraction(3, 4), "3 variables"),
        ("w 1 0.25\nw -1 0.75\n", 6, None),
        ("w 1 0.25 0\n", 6, None),
        ("w 1 0.25\nc p weight 2 1 0\nc p weight -2 1 0\n", 6, None),
    ],
)
def test_cachets_unlisted_variables_are_fair_coins(lines, count, unlisted):
    text, task = f"p cnf 5 3\n{lines}{BODY}", "pwmc" if "show" in lines else "wmc"
    result = run("-q", "--task", task, text=text)
    assert Fraction(result.stdout) == count
    assert f"line 2: {unlisted} ha" in result.stderr if unlisted else not result.stderr


@pytest.mark.parametrize("line", ["c max 1 2 0", "C MAX 1 0", "c p forall 1 0", "c p no-touch", "c p mode approx"])
def test_another_tools_directive_warns_once(line):
    with pytest.warns(exactmc.InputWarning, match="line 2: this is read as a comment") as caught:
        assert exactmc.count(exactmc.read(io.StringIO(f"p cnf 5 3\n{line}\n{BODY}"))) == 12
        exactmc.read(io.StringIO("p cnf 5 3\n" + "c max 1 0\n" * 9 + BODY))
    assert len(caught) == 2


TOOLS = (
    "c 1 road(a,b)\nc 1 path(a,b)\nc 2 f(g(a, b),[c,d])\nc 3 open(\nc -4 closed\nc -9 prose\n"
    f"c main::1::n!0@1#2 1 -2 FALSE\nc goto_symex::\\guard#1 -5\nc zero#1 FALSE TRUE\np cnf 5 3\n{BODY}"
)


@pytest.mark.parametrize(
    ("flag", "names", "numbers"),
    [
        ("--assume", "road(a,b),-f(g(a, b),[c,d])", "1,-2"),
        ("--assume", "-path(a,b) open(,closed", "-1,3,-4"),
        ("--assume", "-closed goto_symex::\\guard#1", "4,-5"),
        ("--show", "main::1::n!0@1#2,zero#1", "1,2"),
        ("--show", "closed road(a,b)", "1,4"),
    ],
)
def test_the_names_of_problog_and_cbmc(flag, names, numbers):
    assert run("marginals", flag, names, text=TOOLS).stdout == run("marginals", flag, numbers, text=TOOLS).stdout != ""


def test_aliases_are_kept(tmp_path):
    formula = read(TOOLS)
    exactmc.ccdd.compile(formula, tmp_path / "f.ccdd")
    for kept in (formula, pickle.loads(pickle.dumps(formula)), read(run("simplify", text=TOOLS).stdout)):
        assert exactmc.count(kept, show="main::1::n!0@1#2") == 3
        assert exactmc.count(kept, assume="closed") == exactmc.count(kept, assume=[-4]) == 4
        assert exactmc.count(kept, assume=["path(a,b)"], weights={"closed": 0}) == 6
    assert exactmc.ccdd.load(tmp_path / "f.ccdd").count("closed") == 4
    with pytest.raises(exactmc.InputError, match="stands for the bits '1 -2 FALSE'"):
        exactmc.count(formula, assume=["main::1::n!0@1#2"])
    with pytest.raises(exactmc.InputError, match="no variable is named 'prose'"):
        exactmc.count(formula, assume="prose")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<featureModel>\n', "a feature model in XML"),
        ("<BIF VERSION='0.3'>\n", "XML"),
        ("\n<!DOCTYPE html>\n", "a web page"),
        ("// a shop\nfeatures\n\tShop\n", "a feature model in UVL"),
        ("network unknown {\n}\n", "a Bayesian network in BIF"),
        ("BAYES\n3\n2 2 2\n", "a graphical model"),
        ("0.3::rain.\nquery(rain).\n", "a ProbLog program"),
        ("; a query\n(set-logic QF_BV)\n", "SMT-LIB"),
        ("aag 3 2 0 1 1\n", "a circuit in AIGER"),
        ("* #variable= 2 #constraint= 1\n+1 x1 +1 x2 >= 1;\n", "a pseudo-Boolean"),
        ("[[1, 2], [-1, 3]]\n", "JSON"),
        ("version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer"),
    ],
)
def test_other_formats_are_named(text, kind):
    with pytest.raises(exactmc.InputError, match=f"not DIMACS CNF, and seems to be {kind}"):
        read(text)


def test_an_unknown_text_is_not_dimacs():
    with pytest.raises(exactmc.InputError, match=r"line 1: 'Dear' is not a literal, and .* DIMACS"):
        read("Dear reader,\n")


def test_a_bare_show_line_warns():
    with pytest.warns(exactmc.InputWarning, match="line 2: .*nothing is shown"):
        assert exactmc.count(exactmc.read(io.StringIO(f"p cnf 5 3\nc p show\n{BODY}"))) == 1


@pytest.mark.parametrize(
    "flags", [["--show", "3-1"], ["--show", "1-9"], ["--show=-GPS"], ["--show="], ["--assume=gps"]]
)
def test_wrong_flags(flags):
    result = run(*flags, text=NAMED)
    assert result.returncode == 2 and flags[0].split("=")[0] in result.stderr


def test_show_keeps_the_weights_that_the_files_show_line_would_drop():
    result = run("-q", "--show", "2", text="p cnf 2 0\nc p show 1 0\nc p weight 2 3 0\nc p weight -2 4 0\n")
    assert (result.stdout, result.stderr) == ("7\n", "")


def test_names_stay_text(tmp_path):
    rows = list(csv.reader(io.StringIO(run("marginals", "--format", "csv", text=NAMED).stdout)))
    assert rows[:2] == [["variable", "name", "count", "share"], ["1", "GPS", "6", "0.5"]]
    assert rows[4][1] == '\'=HYPERLINK("a,\\b")'
    objects = json.loads(run("marginals", "--format", "json", text=NAMED).stdout)
    assert objects[3] == {"variable": 4, "name": '=HYPERLINK("a,\\b")', "count": "8", "share": 2 / 3}
    header, *models = csv.reader(io.StringIO(run("models", "--format", "csv", text=NAMED).stdout))
    assert header == [row[1] for row in rows[1:]] and len(set(map(tuple, models))) == 12
    assert run("sample", "--format=csv", "--show=1,2", "--assume=2", text=NAMED).stdout == "GPS,Radio\n1,1\n"
    run("compile", "-o", tmp_path / "f.dot", text=NAMED)
    assert '=HYPERLINK(\\"a,\\\\b\\")' in (tmp_path / "f.dot").read_text("utf-8")
    assert read(run("simplify", text=NAMED).stdout).names == read(NAMED).names
