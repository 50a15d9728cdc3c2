cdef extern from "lanes.h":
    enum: LANES, LAST_TICK, UNREACHED_AHEAD, UNREACHED_BACK
    ctypedef struct Ticker:
        long long start
        int shift
    ctypedef struct Lanes:
        short tick[8]
    ctypedef struct Timed:
        int depart
        unsigned short start "from"
        unsigned short end "to"
        int leaves
        int arrives
    ctypedef struct Brief:
        unsigned short origin
        unsigned short destination
        int earliest
        int deadline
    ctypedef struct Guide:
        const Lanes* to_car
        const Lanes* from_car
        Ticker ticker
    int tick(Ticker ticker, int time)
    int twice(Ticker ticker, int time)
    void guide_aim(Guide* guide, Brief rider)
    bint guide_allows(const Guide* guide, int stop, int time)
    void lanes_fill(Lanes* labels, int count, short tick)
    void lanes_ahead(Lanes* labels, const Timed* begin, const Timed* end)
    void lanes_back(Lanes* labels, const Timed* begin, const Timed* end)
    int lanes_pick(const Lanes*, const Lanes*, const Brief* riders, int count, int* picked)
