// A quick `reaches` and `suits` of nearby.pyx over a whole list. It lets a few too many pass.
#pragma once
#include <cstdint>
#include <vector>

#include "lanes.h"

enum { SIFTED_AT_ONCE = 32 };

struct Outlines {  // Of so many visits, field by field.
    uint16_t start[SIFTED_AT_ONCE], end[SIFTED_AT_ONCE];
    int earliest[SIFTED_AT_ONCE], latest[SIFTED_AT_ONCE], added[SIFTED_AT_ONCE];
};

struct Sieve {               // For a call at one stop, or a ride between two.
    const uint16_t *to, *on;  // By row, the least seconds to the first stop, and on from the last.
    int diagonal[2];          // What those have from each stop to itself, where `least` has 0.
    int between;
    int low, high;            // The times for being at the first.
    int budget;
    int in_time;              // Afterwards, how many could be at the first by `high`.
};

namespace lanes {

LANES_INLINE int sift(Sieve& given, const Outlines* some, int count, int* passed) {
    const Sieve sieve = given;
    const int ride = sieve.between - sieve.diagonal[1] - 1;
    int kept = 0, in_time = 0;
    for (int first = 0; first < count; first += SIFTED_AT_ONCE, some++) {
        unsigned comes = 0, suits = 0;
        for (int lane = 0; lane < SIFTED_AT_ONCE; lane++) {
            int there = sieve.to[some->start[lane]] - sieve.diagonal[0];
            int on = ride + uint16_t(sieve.on[some->end[lane]] + 1);  // NO_ROAD wraps to nothing.
            int earliest = some->earliest[lane] + there;
            comes |= unsigned(earliest <= sieve.high) << lane;
            suits |= unsigned((std::max(earliest, sieve.low) + on <= some->latest[lane]) &
                              (some->added[lane] + there + on <= sieve.budget))
                     << lane;
        }
        if (count - first < SIFTED_AT_ONCE) comes &= (1u << (count - first)) - 1;
        in_time += __builtin_popcount(comes);
        for (suits &= comes; suits; suits &= suits - 1)
            passed[kept++] = first + __builtin_ctz(suits);
    }
    given.in_time = in_time;
    return kept;
}

}  // namespace lanes

LANES_DISPATCH(int, sift, (Sieve & a, const Outlines* b, int c, int* d), (a, b, c, d))
