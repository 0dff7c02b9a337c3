"""Complex integers in the shape of a Big, so that every lane counts with complex weights as it does with real ones.

GMP never leaves a zero limb at the top of a number. So that marks a complex one, whose limbs are those of its real
part, those of its imaginary part, one with both their sizes, and the zero. One without an imaginary part is stored as
a real number, so equal numbers have equal limbs.
"""

ctypedef Limb* (*Reserve)(Big*, long) noexcept nogil

cdef Binary mpz_sub = <Binary>find("__gmpz_sub")
cdef Reserve mpz_limbs_write = <Reserve>find("__gmpz_limbs_write")

cdef enum Arithmetic:
    ADD
    MULTIPLY
    SHIFT


cdef void take_apart(const Big* value, Big* parts) noexcept nogil:
    """Views of its real and its imaginary part."""
    parts[0], parts[1] = Big(0, value.size, value.limbs), Big(0, 0, value.limbs)
    if is_marked(value):
        parts[0].size, parts[1].size = <int>value.limbs[value.size - 2], <int>(value.limbs[value.size - 2] >> 32)
        parts[1].limbs += big_limbs(parts)


cdef void put_together(Big* target, const Big* parts) noexcept nogil:
    """The parts must not be views of the target."""
    cdef size_t real = big_limbs(parts), imaginary = big_limbs(parts + 1)
    if imaginary == 0:
        mpz_set(target, parts)
        return
    cdef Limb* limbs = mpz_limbs_write(target, real + imaginary + 2)
    if real:
        memcpy(limbs, parts[0].limbs, 8 * real)
    memcpy(limbs + real, parts[1].limbs, 8 * imaginary)
    limbs[real + imaginary] = <Limb><unsigned>parts[1].size << 32 | <unsigned>parts[0].size
    limbs[real + imaginary + 1] = 0
    target.size = real + imaginary + 2


cdef void calculate(Arithmetic operation, Big* target, const Big* a, const Big* b, size_t bits) noexcept nogil:
    cdef Big[2] x, y
    cdef Big[3] results
    cdef int i
    take_apart(a, x)
    take_apart(b, y)
    for i in range(3):
        mpz_init(&results[i])
    for i in range(2):
        if operation == ADD:
            mpz_add(&results[i], &x[i], &y[i])
        elif operation == SHIFT:
            mpz_mul_2exp(&results[i], &x[i], bits)
        else:
            mpz_mul(&results[i], &x[0], &y[i])
            mpz_mul(&results[2], &x[1], &y[1 - i])
            (mpz_add if i else mpz_sub)(&results[i], &results[i], &results[2])
    put_together(target, results)
    for i in range(3):
        mpz_clear(&results[i])
