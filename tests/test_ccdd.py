"""Written diagrams have exactly the formula's models, and the paper's structure."""

import itertools
import os
from pathlib import Path

import forced
import formulas
import oracle
import pytest
from conftest import run
from helpers import PARITY, sampling_cases
from references import read_nnf, z_score

import exactmc
from exactmc.ccdd.compiler import compile_to
from exactmc.schedule.monitor import Monitor

SAMPLE = Path(__file__).with_name("samples") / "parity-v1.ccdd"


def compiled(path, clauses, n, options):
    compile_to(path, exactmc.Formula(clauses, n), options, Monitor(), "d4" if path.suffix == ".nnf" else "ccdd")
    return path


def read_ccdd(path, n):
    """The root's truth table and the deepest nesting of kernels, from the text, asserting each node's conditions."""
    everything = oracle.truth_table([], n)
    nodes = [(0, set(), 0), (everything, set(), 0)]
    *lines, end = path.read_text().splitlines()[1:]
    for kind, *words in map(str.split, lines):
        numbers = list(map(int, words))
        if kind == "d":
            x, low, high = numbers[0], nodes[numbers[1]], nodes[numbers[2]]
            assert x not in low[1] | high[1]
            table = oracle.truth_table([[-x]], n) & low[0] | oracle.truth_table([[x]], n) & high[0]
            nodes.append((table, {x} | low[1] | high[1], max(low[2], high[2])))
        elif kind == "o":
            first, second = (nodes[child] for child in numbers)
            assert not first[0] & second[0]
            nodes.append((first[0] | second[0], first[1] | second[1], max(first[2], second[2])))
        elif kind == "a":
            zero = numbers.index(0)
            parts = [(oracle.truth_table([[x]], n), {abs(x)}, 0) for x in numbers[:zero]]
            parts += [nodes[child] for child in numbers[zero + 1 :]]
            table, variables = everything, set()
            for part in parts:
                assert not variables & part[1]
                table, variables = table & part[0], variables | part[1]
            nodes.append((table, variables, max(part[2] for part in parts)))
        else:
            core, heads, others = nodes[numbers[0]], numbers[1::2], numbers[2::2]
            merged = {abs(x) for x in others}
            assert len(merged) == len(others) > 0 and not merged & (core[1] | set(heads))
            pairs = list(zip(heads, others, strict=True))
            assert all(0 < x < abs(y) for x, y in pairs)
            table = core[0] & oracle.truth_table([c for x, y in pairs for c in ([-x, y], [x, -y])], n)
            nodes.append((table, core[1] | merged | set(heads), core[2] + 1))
    root = nodes[int(end.split()[1])]
    return root[0], root[2]


def test_diagrams_and_their_queries(tmp_path):
    deepest, verdicts = 0, set()
    for seed in range(300):
        rng, clauses, n, _ = formulas.seeded(seed, "mc", 5, 13)
        options = forced.random_options(rng, **({"kernelize": "always"} if seed % 2 else {}))
        table, depth = read_ccdd(compiled(tmp_path / "f.ccdd", clauses, n, options), n)
        assert table == oracle.truth_table(clauses, n), seed
        assert depth == 0 or options.kernelize != "never"
        deepest = max(deepest, depth)
        diagram, models = exactmc.ccdd.load(tmp_path / "f.ccdd"), oracle.models(clauses, n)
        assert (diagram.count(), diagram.is_consistent()) == (len(models), bool(models))
        assert sorted(map(tuple, diagram.models())) == sorted(models)
        for model in itertools.islice(models, 5):
            term = rng.sample(model, rng.randint(n - 3, n))
            verdicts.add(verdict := diagram.is_implicant(term))
            assert verdict == (oracle.count(clauses, n, assume=term) == 2 ** (n - len(term)))
    assert deepest >= 3 and verdicts == {True, False}


def test_d4s_format(tmp_path):
    for seed in range(150):
        rng, clauses, n, _ = formulas.seeded(seed, "mc", 5, 13)
        path = compiled(tmp_path / "f.nnf", clauses, n, forced.random_options(rng))
        assert read_nnf(path, n) == oracle.truth_table(clauses, n), seed


def test_d4s_format_without_a_model_has_an_or_node_at_its_root(tmp_path):
    exactmc.ccdd.compile([[1], [-1]], tmp_path / "f.nnf")
    assert (tmp_path / "f.nnf").read_text() == "o 1 0\nf 2 0\n1 2 0\n"


def test_samples_from_a_diagram_are_uniform(tmp_path):
    for seed, (rng, clauses, n, _, weights) in enumerate(sampling_cases("mc", 10)):
        path = compiled(tmp_path / "f.ccdd", clauses, n, forced.random_options(rng, kernelize="always"))
        assert z_score([tuple(model) for model in exactmc.ccdd.load(path).sample(3000, seed)], weights) < 4


@pytest.mark.parametrize(("clauses", "valid"), [([], True), ([[1, -1]], True), ([[1, 2]], False), ([[]], False)])
def test_validity(clauses, valid, tmp_path):
    exactmc.ccdd.compile(clauses, tmp_path / "f.ccdd")
    assert exactmc.ccdd.load(tmp_path / "f.ccdd").is_valid() == valid


def test_version_1_still_opens():
    assert set(map(tuple, exactmc.ccdd.load(SAMPLE).models())) == oracle.models(PARITY, 5)


def test_every_cut_and_every_changed_byte_is_refused(tmp_path):
    data = SAMPLE.read_bytes()
    changed = [data[:i] + bytes([data[i] ^ bit]) + data[i + 1 :] for i in range(len(data)) for bit in (1, 16, 128)]
    for damaged in [*(data[:i] for i in range(len(data))), *changed, data + b"\n"]:
        (tmp_path / "f.ccdd").write_bytes(damaged)
        with pytest.raises(exactmc.InputError, match=r"f\.ccdd, line"):
            exactmc.ccdd.load(tmp_path / "f.ccdd")


def test_a_failed_compilation_leaves_the_old_file(tmp_path):
    (tmp_path / "f.ccdd").write_text("old")
    with pytest.raises(exactmc.LimitReached):
        exactmc.ccdd.compile(formulas.hard(), tmp_path / "f.ccdd", timeout=0.2)
    assert os.listdir(tmp_path) == ["f.ccdd"] and (tmp_path / "f.ccdd").read_text() == "old"


def test_the_commands(tmp_path):
    path, text = tmp_path / "f.ccdd", "p cnf 3 1\nc p show 1 0\nc MUST MULTIPLY BY 5\n1 -2 0\n"
    assert run("compile", "-o", path, text=text).returncode == 0 and run("query", "-q", path).stdout == "10\n"
    assert run("compile", "--task", "mc", "-o", path, text=text).returncode == 0
    assert run("query", path).stdout.endswith("c s exact arb int 30\n")
    questions = [["--valid"], ["--consistent"], ["--implicant", "-2"], ["--implicant", "2 3"]]
    assert [run("query", path, *flags).stdout for flags in questions] == ["false\n", "true\n", "true\n", "false\n"]
    models = set(run("query", path, "--models").stdout.splitlines())
    assert len(models) == 6 and set(run("query", path, "--sample", 200, "--seed", 1).stdout.splitlines()) == models
    assert run("query", path, "--implicant", "4").returncode == 2
    assert run("query", tmp_path / "none.ccdd").returncode == 1
    assert "multiplier" in run("compile", "--task", "mc", "-o", tmp_path / "f.nnf", text=text).stderr
    run("compile", "-o", tmp_path / "f.dot", text=formulas.dimacs(PARITY))
    assert "x1 ↔ ¬x4" in (tmp_path / "f.dot").read_text(encoding="utf-8")
