// Asks Linux for huge pages behind this module's longest vectors. The linker sends the module's own calls of
// `operator new` here (see setup.py), so the host's allocator is left as it is.

#include <cstddef>
#include <cstdint>
#include <sys/mman.h>

extern "C" void* __real__Znwm(std::size_t size);

extern "C" __attribute__((visibility("hidden"))) void* __wrap__Znwm(std::size_t size) {
    // From this size on glibc maps each block afresh, so that every small page of it would cost a fault.
    constexpr std::size_t ALWAYS_MAPPED = 32 << 20;
    constexpr std::uintptr_t HUGE_PAGE = 2 << 20;
    void* block = __real__Znwm(size);
    if (size >= ALWAYS_MAPPED) {
        std::uintptr_t start = reinterpret_cast<std::uintptr_t>(block), first = (start + HUGE_PAGE - 1) & -HUGE_PAGE;
        madvise(reinterpret_cast<void*>(first), (start + size - first) & -HUGE_PAGE, MADV_HUGEPAGE);  // only a hint
    }
    return block;
}
