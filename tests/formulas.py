"""Seeded formulas, and formulas whose counts have closed forms."""

import functools
import itertools
import math
import random
from fractions import Fraction


def signed(rng, variables):
    return [rng.choice((v, -v)) for v in variables]


def xor(variables, parity=1):
    """The clauses of: an odd (parity 1) or even number of these literals is true."""
    return [
        [-v if bit else v for v, bit in zip(variables, bits, strict=True)]
        for bits in itertools.product((0, 1), repeat=len(variables))
        if sum(bits) % 2 != parity
    ]


def near(rng, n, size, reach):
    """Variables from one window, so that the formula falls apart under decisions."""
    start = rng.randint(1, max(n - reach + 1, 1))
    window = range(start, min(start + reach, n + 1))
    return rng.sample(window, min(size, len(window)))


def random_cnf(rng, n):
    reach = rng.choice((5, 8, 14))
    sizes = rng.choice(((3,), (2, 3, 3, 4), (2, 3, 4, 7), (3, 4)))
    return [signed(rng, near(rng, n, rng.choice(sizes), reach)) for _ in range(int(n * rng.uniform(0.7, 3.2)))]


def xor_rich(rng, n):
    reach = rng.choice((6, 14))
    clauses = [signed(rng, near(rng, n, 3, reach)) for _ in range(rng.randint(0, n))]
    for _ in range(rng.randint(n // 4, 2 * n // 3)):
        clauses += xor(near(rng, n, rng.choice((2, 3, 3, 3, 4)), reach), rng.randint(0, 1))
    return clauses


def gate(rng, output, inputs):
    kind = rng.choice(("and", "and", "xor", "ite", "table"))
    if kind == "and":
        inputs = inputs[: rng.randint(1, 3)]
        return [[output, *(-x for x in inputs)], *([-output, x] for x in inputs)]
    if kind == "xor":
        return xor([output, *inputs[:2]])
    if kind == "ite":
        c, t, e = inputs
        return [[-c, -t, output], [-c, t, -output], [c, -e, output], [c, e, -output]]
    rows = itertools.product(*((x, -x) for x in inputs))
    return [[*row, rng.choice((output, -output))] for row in rows]


def circuit(rng, n):
    clauses = []
    for output in range(3, n + 1):
        if output > 3 and rng.random() < 0.6:
            clauses += gate(rng, rng.choice((output, -output)), signed(rng, rng.sample(range(1, output)[-10:], 3)))
    return clauses + [signed(rng, near(rng, n, rng.choice((1, 2, 3, 3, 3)), 10)) for _ in range(rng.randint(0, n // 2))]


def guarded(rng, n):
    """Parts that a few selectors switch between satisfiable and not: the trap of learning beside a cache."""
    clauses = []
    for start in range(3, n - 2, 4):
        part = list(range(start, start + 4))
        guard = signed(rng, rng.sample((1, 2), rng.randint(1, 2)))
        if rng.random() < 0.4:
            clauses += [[*guard, *clause] for clause in xor(part[:3], 0) + xor(part[:3], 1)]
        clauses += [signed(rng, rng.sample([1, 2, *part], 3)) for _ in range(rng.randint(2, 6))]
    return clauses


def one_way(rng, n):
    """Gates with one half of their definitions, which the last variables are the outputs of. A few form cycles."""
    clauses = []
    for output in range(n // 2 + 1, n + 1):
        literal = rng.choice((output, -output))
        for _ in range(rng.randint(1, 4)):
            reach = range(1, output)[-8:] if rng.random() < 0.95 else range(output - 1, min(output + 3, n + 1))
            inputs = [v for v in rng.sample(reach, min(rng.randint(1, 3), len(reach))) if v != output]
            clauses.append([literal, *(-v if rng.random() < 0.8 else v for v in inputs)])
    return clauses + [signed(rng, near(rng, n, rng.choice((2, 3)), 8)) for _ in range(rng.randint(1, n // 3))]


def domains(rng, n):
    """Overlapping groups of which at most or exactly one literal is true, and pairs that exclude each other."""
    clauses = [[-v for v in near(rng, n, 2, 12)] for _ in range(rng.randint(0, n))]
    for start in range(1, n - 2, 4):
        group = list(range(start, min(start + rng.randint(3, 7), n + 1)))
        group = signed(rng, group) if rng.random() < 0.1 else group
        clauses += at_most_one(group) + [group + near(rng, n, rng.choice((0, 0, 1)), 9)] * (rng.random() < 0.7)
    return clauses


def tied_domains(rng, n):
    """Exactly-one groups that may overlap, with clauses across them. The last variable is in no group."""
    literals, clauses = signed(rng, range(1, n)), []
    groups = [literals[start : start + rng.randint(3, 4)] for start in range(0, n - 3, 3)]
    for group in groups:
        clauses += [group, *at_most_one(group)]
    for _ in range(rng.randint(1, 2 * n)):
        clauses.append([-x if rng.random() < 0.7 else x for x in rng.sample([*literals, n], rng.randint(3, 5))])
    return clauses


def linear(rng, n):
    """XORs, of which some hold only if variable 1 is true, and few other clauses."""
    guard = rng.choice(([], [], [-1]))
    clauses = [signed(rng, near(rng, n, 3, 6)) for _ in range(rng.randint(0, 2))]
    for _ in range(rng.randint(n // 3, n - 2)):
        variables = [v + 1 for v in near(rng, n - 1, rng.randint(2, 4), 8)]
        clauses += [guard + clause for clause in xor(variables, rng.randint(0, 1))]
    return clauses


def symmetric(rng, n):
    """Rows of variables that are all rotated, or all negated, by one permutation. The last two variables stay."""
    size = rng.choice((1, 2, 3, 4))
    moved = (n - 2) // size * size

    def image(x):
        if abs(x) > moved:
            return x
        return -x if size == 1 else (1 if x > 0 else -1) * ((abs(x) - 1) // size * size + abs(x) % size + 1)

    group = list(range(1, min(size * rng.randint(1, 2), moved) + 1)) if size > 1 else []
    clauses = [group, *at_most_one(group)] if group else []
    for _ in range(rng.randint(1, n // 2)):
        clauses.append(signed(rng, near(rng, n, rng.randint(2, 4), 8)))
        for _ in range(max(size - 1, 1)):
            clauses.append([image(x) for x in clauses[-1]])
    return clauses[:-1] if rng.random() < 0.1 else clauses  # now and then it is only nearly symmetric


def crowded(rng, n):
    """About as many pigeons as holes. Some pigeons avoid a hole, and now and then two may share one."""
    holes = rng.randint(2, min(math.isqrt(n), 6))
    literals = signed(rng, rng.sample(range(1, n + 1), n))
    rows = [literals[start : start + holes] for start in range(0, n - holes + 1, holes)][
        : holes + rng.choice((0, 0, 1))
    ]
    clauses = [clause for column in zip(*rows, strict=True) for clause in at_most_one(column) if rng.random() < 0.97]
    clauses += [row[rng.random() < 0.15 :] for row in rows]
    return clauses + random_cnf(rng, n)[: rng.randint(0, 3)]


def sequential(inputs, most, fresh):
    clauses, register = [], []
    for x in inputs:
        clauses += [[-x, -old] for old in register[most - 1 :]]
        after = list(itertools.islice(fresh, min(len(register) + 1, most)))
        clauses += [[-x, after[0]], *([-old, new] for old, new in zip(register, after, strict=False))]
        clauses += [[-x, -old, new] for old, new in zip(register, after[1:], strict=False)]
        register = after
    return clauses


def totalizer(inputs, most, fresh, both_ways=False):
    clauses, sums = [], [[x] for x in inputs]
    while len(sums) > 1:
        a, b, *sums = sums
        sums.append(total := list(itertools.islice(fresh, len(a) + len(b))))
        for i, j in itertools.product(range(len(a) + 1), range(len(b) + 1)):
            clauses += [[*(-x for x in a[:i][-1:] + b[:j][-1:]), y] for y in total[: i + j][-1:]]
            clauses += [[*a[i : i + 1], *b[j : j + 1], -y] for y in total[i + j : i + j + both_ways]]
    return [*clauses, [-sums[0][most]]]


def modulo_totalizer(inputs, most, fresh, base=3):
    """Each sum is a unary quotient and remainder. Their carry may be true without need, so it has no definition."""
    clauses, sums = [], [([], [x]) for x in inputs]
    while len(sums) > 1:
        (a_high, a_low), (b_high, b_low), *sums = sums
        carry, low = next(fresh), list(itertools.islice(fresh, min(len(a_low) + len(b_low), base - 1)))
        high = list(itertools.islice(fresh, len(a_high) + len(b_high) + 1))
        for i, j in itertools.product(range(len(a_low) + 1), range(len(b_low) + 1)):
            given = [-x for x in a_low[:i][-1:] + b_low[:j][-1:]]
            clauses += [[*given, carry, *low[i + j - 1 : i + j] * (i + j < base)]] * (i + j > 0)
            clauses += [[*given, y] for y in low[: max(i + j - base, 0)][-1:]]
        for i, j in itertools.product(range(len(a_high) + 1), range(len(b_high) + 1)):
            given = [-x for x in a_high[:i][-1:] + b_high[:j][-1:]]
            clauses += [[*given, -carry, high[i + j]], *([*given, y] for y in high[: i + j][-1:])]
        sums.append((high, low))
    (high, low), (quotient, remainder) = sums[0], divmod(most, base)
    last = [[*(-x for x in high[:quotient][-1:]), -y] for y in low[remainder:]]
    return [*clauses, *last, *([-x] for x in high[quotient:])]


def network(inputs, most, fresh):
    """An insertion sort, with whole gates."""
    clauses, wires = [], []
    for low in inputs:
        for place, b in enumerate(wires):
            a, wires[place], low = low, next(fresh), next(fresh)
            clauses += [[-wires[place], a, b], [wires[place], -a], [wires[place], -b]]
            clauses += [[low, -a, -b], [-low, a], [-low, b]]
        wires.append(low)
    return [*clauses, [-wires[most]]]


def adders(inputs, most, fresh, in_a_queue=False):
    """Each column is summed by full adders, in a chain or level by level."""
    clauses, column, bits = [], list(inputs), []
    while column:
        carries = []
        while len(column) > 1:
            taken, total, carry = column[:3], next(fresh), next(fresh)
            column = [*column[3:], total] if in_a_queue else [total, *column[3:]]
            clauses += xor([*taken, total], 0)
            clauses += [[carry, -a, -b] for a, b in itertools.combinations(taken, 2)]
            clauses += [[-carry, *others] for others in itertools.combinations(taken, len(taken) - 1)]
            carries.append(carry)
        bits, column = bits + column, carries
    too_high = range(most + 1, 2 ** len(bits))
    return clauses + [[-x if value >> place & 1 else x for place, x in enumerate(bits)] for value in too_high]


COUNTERS = (sequential, totalizer, functools.partial(totalizer, both_ways=True), modulo_totalizer, network, adders)


def spoilt(rng, clauses, n):
    """Now and then with one clause fewer, changed, or more."""
    place, new = rng.randrange(len(clauses)), signed(rng, rng.sample(range(1, n + 1), 2))
    change = rng.choice(([], [[-clauses[place][0], *clauses[place][1:]]], [clauses[place], new]))
    return [*clauses[:place], *change, *clauses[place + 1 :]] if rng.random() < 0.3 else clauses


def counted(rng, n):
    """A bound on some of the first variables, whose helpers are the last ones, and a few other clauses."""
    encode = rng.choice(COUNTERS)
    for size in range(min(n // 2, 20), 1, -1):
        fresh, inputs = itertools.count(n // 2 + 1), signed(rng, rng.sample(range(1, n // 2 + 1), size))
        clauses = encode(inputs, rng.randint(1, min(size - 1, 4)), fresh)
        if next(fresh) <= n + 1:
            break
    return spoilt(rng, clauses + random_cnf(rng, n // 2)[: n // 6], n)


def alike(rng, n):
    """The same is said of each object and of each pair of objects. An object may be a one-hot group."""
    size = rng.choice((1, 1, 2, 3, 5))
    objects = [range(start, start + size) for start in range(1, min(n, 30) - size + 2, size)]
    clauses = [clause for own in objects for clause in (*at_most_one(own), *[list(own)] * (size > 2))]
    for _ in range(rng.randint(1, 2)):
        first, second, signs = rng.randrange(size), rng.randrange(size), signed(rng, (1, 1))
        places = [(k, k) for k in range(size)] if size > 2 else [(first, second)]
        signs = (-1, -1) if size > 2 else signs
        pairs = itertools.permutations(objects, 2)
        clauses += [[signs[0] * a[i], signs[1] * b[k], n] for a, b in pairs for i, k in places]
    return spoilt(rng, [clause[: 2 + n % 2] if len(clause) == 3 != size else clause for clause in clauses], n)


FAMILIES = (random_cnf, xor_rich, circuit, guarded, one_way, domains, linear, symmetric)


def renamed(rng, clauses, n):
    image = signed(rng, rng.sample(range(1, n + 1), n))
    clauses = [[image[x - 1] if x > 0 else -image[-x - 1] for x in clause] for clause in clauses]
    return rng.sample(clauses, len(clauses))


def random_task(rng, n, task, weights=(0, 1, 1, 2, 3, -1, Fraction(3, 10), Fraction(-7, 4), 10**25)):
    """The `show` and `weights` arguments of a task."""
    arguments = {}
    if "p" in task:
        arguments["show"] = rng.sample(range(1, n + 1), rng.randint(n // 4, n))
        if rng.random() < 0.3:  # as encoders number them
            arguments["show"] = list(range(1, n // 2 + 1))
    if "w" in task:
        variables = rng.sample(range(1, n + 1), rng.randint(1, n))
        arguments["weights"] = {sign * v: rng.choice(weights) for v in variables for sign in (1, -1)}
    return arguments


def seeded(seed, task="mc", smallest=6, largest=16):
    """A generator to go on with, the clauses, the number of variables and the task's arguments."""
    rng = random.Random(f"{seed} {task}")
    n = rng.randint(smallest, largest)
    clauses = rng.choice(FAMILIES)(rng, n)
    return rng, renamed(rng, clauses, n) if rng.random() < 0.5 else clauses, n, random_task(rng, n, task)


def independent_xors(rng, equations, shared, length, n):
    """Equation k has variable k and `length` of those in `shared`. Returns the clauses, and `n` raised by the links."""
    clauses = []
    for own in range(1, equations + 1):
        variables = [own, *rng.sample(shared, length)]
        while len(variables) > 3:
            n += 1
            clauses += xor([variables.pop(), variables.pop(), n])
            variables.insert(1, n)
        clauses += xor(variables)
    return clauses, n


def at_most_one(literals):
    return [[-a, -b] for a, b in itertools.combinations(literals, 2)]


def queens(n):
    cells = {(row, column): row * n + column + 1 for row in range(n) for column in range(n)}
    clauses = [[cells[row, column] for column in range(n)] for row in range(n)]
    for line in (lambda r, c: r, lambda r, c: c, lambda r, c: r + c, lambda r, c: r - c):
        for value in range(-n, 2 * n):
            clauses += at_most_one([v for cell, v in cells.items() if line(*cell) == value])
    return clauses


def pigeons(count, holes):
    """Injections: holes! / (holes - count)! models."""
    rows = [[p * holes + h + 1 for h in range(holes)] for p in range(count)]
    return rows + [clause for line in (*rows, *zip(*rows, strict=True)) for clause in at_most_one(line)]


def grid(n):
    """The independent sets of an n by n grid."""
    right = [[-(r * n + c + 1), -(r * n + c + 2)] for r in range(n) for c in range(n - 1)]
    return right + [[-v, -(v + n)] for v in range(1, n * n - n + 1)]


def hard(n=220, seed=1):
    """Random 3-CNF far below the threshold: no counter finishes it."""
    rng = random.Random(seed)
    return [signed(rng, rng.sample(range(1, n + 1), 3)) for _ in range(2 * n)]


def dimacs(clauses, n=None, directives=()):
    n = max((abs(x) for clause in clauses for x in clause), default=0) if n is None else n
    lines = [f"p cnf {n} {len(clauses)}", *directives, *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    return "\n".join(lines) + "\n"


def multiplier(bits):
    """The low bits of a product, by shifting and adding. Variables 1 to twice `bits` are the inputs."""
    clauses, fresh = [], itertools.count(2 * bits + 1)

    def conjunction(a, b):
        out = next(fresh)
        clauses.extend([[-out, a], [-out, b], [out, -a, -b]])
        return out

    def difference(a, b):
        out = next(fresh)
        clauses.extend([[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]])
        return out

    total = [conjunction(1 + i, bits + 1) for i in range(bits)]
    for row in range(1, bits):
        carry = None
        for i in range(row, bits):
            term = conjunction(1 + i - row, bits + 1 + row)
            half, both = difference(total[i], term), conjunction(total[i], term)
            total[i] = half if carry is None else difference(half, carry)
            carry = both if carry is None else -conjunction(-both, -conjunction(half, carry))
    return clauses
