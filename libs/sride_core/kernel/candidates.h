// The inner loop of candidates.pxd: `may_carry` of nearby.pyx, for sixteen riders at once.
//
// Times are 16-bit seconds from now. What is added up is cut off at MOST_SECONDS, so that nothing
// overflows, and limits are cut off at the top of their range. Either only lets more legs pass.
#pragma once
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <vector>

#include "lanes.h"

enum { RIDER_LANES = 16, MOST_SECONDS = 16000, NO_BAR = 65535 };

struct PerRider { uint16_t of[RIDER_LANES]; };
struct BoundedLeg { uint16_t end, departs, due, latest; int visit; };
struct LegGroup { int start, first, count; };  // Those from one stop.
struct Candidate { int loss, visit; };

struct RiderBlock {
    PerRider ready, latest, direct, deadline, budget;
    PerRider alone;      // The arrival after which time is lost.
    PerRider worthless;  // From this loss on, all rides weigh the same.
    PerRider bar;        // Every leg that was cut has at least this loss.
    PerRider board_by;   // Any later, and lost time alone reaches the bar.
    std::vector<PerRider> to_origin, from_destination;  // By row, with the halt.
    std::vector<Candidate> kept[RIDER_LANES];
    size_t keep, cut_at[RIDER_LANES];
    int in_reach[RIDER_LANES];  // At least as many legs as could come to the origin in time.
    uint16_t dwell, added_eighths, lost_eighths;
};

namespace lanes {

typedef uint16_t Wide __attribute__((vector_size(2 * RIDER_LANES), aligned(2), may_alias));
#define WIDE(per_rider) (*(const lanes::Wide*)&(per_rider))
#define LESSER(one, other) ((one) < (other) ? (one) : (other))
#define GREATER(one, other) ((one) > (other) ? (one) : (other))

// Whether the leg passes for anyone. `losses` is NO_BAR for the others.
LANES_INLINE bool passes(const RiderBlock& block, const Wide& to, const Wide& from,
                         const BoundedLeg& leg, PerRider& losses) {
    const Wide most = Wide{} + 2047, due = Wide{} + leg.due, alone = WIDE(block.alone);
    Wide there = to + leg.departs, depart = GREATER(there, WIDE(block.ready));
    Wide arrive = depart + WIDE(block.direct), end = arrive + from;
    Wide added = GREATER(end, due) - due, lost = GREATER(arrive, alone) - alone;
    Wide loss = (LESSER(added, most) * block.added_eighths >> 3) +  // Each rounded, as in a weight.
                (LESSER(lost, most) * block.lost_eighths >> 3);
    Wide passed = (Wide)((depart <= WIDE(block.latest)) & (arrive <= WIDE(block.deadline)) &
                         (end <= leg.latest) & (added <= WIDE(block.budget)) &
                         (loss < WIDE(block.bar)));
    *(Wide*)&losses = loss | ~passed;
    uint64_t any[4];
    std::memcpy(any, &passed, sizeof any);
    return any[0] | any[1] | any[2] | any[3];
}

static void cut(RiderBlock& block, int lane) {
    std::vector<Candidate>& kept = block.kept[lane];
    if (kept.size() <= block.keep) return;
    auto less = [](Candidate one, Candidate other) { return one.loss < other.loss; };
    std::nth_element(kept.begin(), kept.begin() + block.keep, kept.end(), less);
    if (kept[block.keep].loss < block.worthless.of[lane]) {
        block.bar.of[lane] = kept[block.keep].loss;
        kept.resize(block.keep);
        if (block.lost_eighths) {
            int lost = 8 * block.bar.of[lane] / block.lost_eighths + 1;
            int by = std::max(0, block.alone.of[lane] + lost - block.direct.of[lane]);
            block.board_by.of[lane] = std::min<int>(block.board_by.of[lane], by);
        }
    }
    block.cut_at[lane] = 2 * kept.size();
}

static void keep(RiderBlock& block, const PerRider& losses, int visit) {
    unsigned passed = 0;
    for (int lane = 0; lane < RIDER_LANES; lane++) passed |= (losses.of[lane] != NO_BAR) << lane;
    for (; passed; passed &= passed - 1) {
        int lane = __builtin_ctz(passed);
        block.kept[lane].push_back({losses.of[lane], visit});
        if (block.kept[lane].size() >= block.cut_at[lane]) cut(block, lane);
    }
}

LANES_INLINE void choose(RiderBlock& block, const std::vector<LegGroup>& groups,
                         const BoundedLeg* legs) {
    const PerRider* from = block.from_destination.data();
    PerRider losses;
    for (const LegGroup& group : groups) {
        const PerRider to = block.to_origin[group.start];
        const BoundedLeg *leg = legs + group.first, *end = leg + group.count;
        uint16_t last = 0;
        for (int lane = 0; lane < RIDER_LANES; lane++) {
            block.in_reach[lane] +=
                group.count * (leg->departs + to.of[lane] <= block.latest.of[lane] + block.dwell);
            uint16_t by = block.board_by.of[lane];
            last = std::max<uint16_t>(last, by - std::min(by, to.of[lane]));
        }
        for (; leg < end && leg->departs <= last; leg++)
            if (passes(block, WIDE(to), WIDE(from[leg->end]), *leg, losses))
                keep(block, losses, leg->visit);
    }
    for (int lane = 0; lane < RIDER_LANES; lane++) cut(block, lane);
}

// Turns a row of times for each rider into the riders' times for each row, with a halt added.
LANES_INLINE void interleave(const uint16_t* const* times, int halt, std::vector<PerRider>& rows) {
    const uint16_t most = MOST_SECONDS - halt, *from[RIDER_LANES];
    std::copy(times, times + RIDER_LANES, from);
    PerRider* out = rows.data();
#pragma GCC ivdep
    for (size_t row = 0, count = rows.size(); row < count; row++)
#pragma GCC unroll 16
        for (int lane = 0; lane < RIDER_LANES; lane++)
            out[row].of[lane] = LESSER(from[lane][row], most) + halt;
}

}  // namespace lanes

LANES_DISPATCH(void, choose, (RiderBlock & a, const std::vector<LegGroup>& b, const BoundedLeg* c),
               (a, b, c))
LANES_DISPATCH(void, interleave, (const uint16_t* const* a, int b, std::vector<PerRider>& c),
               (a, b, c))
