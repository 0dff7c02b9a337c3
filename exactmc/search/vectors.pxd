from libc.stdint cimport uint64_t

# `IN_AVX2(call)` compiles a call, and all that it calls, for AVX2. It may run only if `HAS_AVX2`.
cdef extern from * nogil:
    """
    #ifdef __x86_64__
    #define HAS_AVX2 (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
    #define IN_AVX2(call) [&]() __attribute__((target("avx2,popcnt,bmi,bmi2"), flatten)) { return call; }()
    #else
    #define HAS_AVX2 0
    #define IN_AVX2(call) call
    #endif
    typedef uint64_t Quad __attribute__((vector_size(32), aligned(8), may_alias));
    """
    ctypedef uint64_t Quad  # four words, which AVX2 takes in one step
    bint HAS_AVX2
    long long IN_AVX2(long long call)
    int leading_zeros "__builtin_clzll"(uint64_t)


cdef inline uint64_t true_rows(int variable) noexcept nogil:
    """Of a word that has a bit for each assignment of six variables: those that make one of them true."""
    return ~0ULL // ((1ULL << (1 << variable)) + 1) << (1 << variable)
