// What Cython cannot say by itself.
#pragma once
#include <array>
#include <cstdio>
#include <cstdlib>

// Cython never destroys a plain array of containers in a class, so it would leak them.
template <class T> using EachWay = std::array<T, 2>;

// As the first field of a struct of 32 bytes, it keeps each within one line of the cache.
typedef int AlignedInt __attribute__((aligned(32)));

// tools/check_sanitized.sh builds with -DSRIDE_CHECKED=1. Elsewhere the checks cost nothing.
#ifndef SRIDE_CHECKED
#define SRIDE_CHECKED 0
#endif

static inline void require(bool holds, const char* invariant) {
    if (SRIDE_CHECKED && !holds) {
        std::fprintf(stderr, "The kernel broke an invariant: %s\n", invariant);
        std::abort();
    }
}
