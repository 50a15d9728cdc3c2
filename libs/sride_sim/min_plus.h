// Fastest loopless routes of two and three legs over a square matrix of travel times.
// Nothing is assumed of the times: they need be neither symmetric nor shortest paths.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST_LANES __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_LANES
#endif

namespace min_plus {

using Seconds = uint16_t;
// The time of a leg that cannot be driven, and of the diagonal. Two of them add without overflow.
constexpr Seconds NO_WAY = 32767;
// A matrix's side is padded with NO_WAY to a multiple of this.
constexpr size_t PANEL = 32;
constexpr size_t LANES = 16, ROWS = 4;
typedef Seconds Lanes __attribute__((vector_size(2 * LANES), aligned(2), may_alias));

// Fills PANEL columns of out[i][j] = min over k of times[i][k] + times[k][j].
WIDEST_LANES static void square_panel(const Seconds* times, Seconds* out, size_t side, size_t from) {
    std::vector<Seconds> panel(side * PANEL);
    for (size_t k = 0; k < side; k++)
        std::memcpy(&panel[k * PANEL], times + k * side + from, PANEL * sizeof(Seconds));
    for (size_t i = 0; i < side; i += ROWS) {
        Lanes least[ROWS][2];
        // Not through `auto&`, which would take them to be aligned.
        for (size_t r = 0; r < ROWS; r++) least[r][0] = least[r][1] = Lanes{} + NO_WAY;
        for (size_t k = 0; k < side; k++) {
            const Lanes* second = reinterpret_cast<const Lanes*>(&panel[k * PANEL]);
            for (size_t r = 0; r < ROWS; r++)
                for (size_t half = 0; half < 2; half++) {
                    Lanes sum = second[half] + times[(i + r) * side + k], old = least[r][half];
                    least[r][half] = sum < old ? sum : old;
                }
        }
        for (size_t r = 0; r < ROWS; r++)
            for (size_t half = 0; half < 2; half++)
                reinterpret_cast<Lanes*>(out + (i + r) * side + from)[half] = least[r][half];
    }
}

WIDEST_LANES static void add(const Seconds* a, const Seconds* b, std::vector<Seconds>& sums) {
    Seconds* out = sums.data();
    for (size_t i = 0, side = sums.size(); i < side; i++) out[i] = a[i] + b[i];
}

// The first place that holds the least value.
WIDEST_LANES static size_t least_of(const std::vector<Seconds>& values) {
    Seconds least = UINT16_MAX;
    for (Seconds value : values) least = std::min(least, value);
    for (const Seconds* panel = values.data();; panel += PANEL) {
        uint64_t hits[4];
        const Lanes* lanes = reinterpret_cast<const Lanes*>(panel);
        auto equal = (lanes[0] == least) | (lanes[1] == least);
        std::memcpy(hits, &equal, sizeof hits);
        if (hits[0] | hits[1] | hits[2] | hits[3])
            return std::find(panel, panel + PANEL, least) - values.data();
    }
}

class ViaFinder {
   public:
    // `outward` is [from][to], `inward` is [to][from], and `inward_twice` is its square.
    ViaFinder(const Seconds* outward, const Seconds* inward, size_t side)
        : outward(outward), inward(inward), side(side), sums(side), bounds(side) {}

    void two_legs(size_t origin, size_t destination, int32_t* via) {
        add(outward + origin * side, inward + destination * side, sums);
        size_t stop = least_of(sums);
        if (sums[stop] < NO_WAY) *via = stop;
    }

    // The square gives each first stop's best time, except that it may pass the origin again.
    // So first stops are tried in that order until none can beat the best loopless route.
    void three_legs(size_t origin, size_t destination, const Seconds* inward_twice, int32_t* via) {
        const Seconds* first_legs = outward + origin * side;
        add(first_legs, inward_twice + destination * side, bounds);
        bounds[destination] = NO_WAY;
        int best = NO_WAY;
        for (size_t first; bounds[first = least_of(bounds)] < best; bounds[first] = NO_WAY) {
            add(outward + first * side, inward + destination * side, sums);
            sums[origin] = NO_WAY;
            size_t second = least_of(sums);
            if (first_legs[first] + sums[second] < best) {
                best = first_legs[first] + sums[second];
                via[0] = first;
                via[1] = second;
            }
        }
    }

   private:
    const Seconds *outward, *inward;
    size_t side;
    std::vector<Seconds> sums, bounds;
};

}  // namespace min_plus
