#include <numeric>

#include <catch2/catch.hpp>

#include "support/memory/paged.hpp"

using namespace ngpss;

namespace {

struct NoMemory {
    double before = memory_limit();

    NoMemory() { set_memory_limit(0); }
    ~NoMemory() { set_memory_limit(before); }
    NoMemory(const NoMemory&) = delete;
    NoMemory& operator=(const NoMemory&) = delete;
};

}  // namespace

TEST_CASE("a sequence in the scratch file keeps its values and gives its room back") {
    const NoMemory limit;
    constexpr long count = 5'000'000;  // More than the pages that may stay.
    {
        Paged<long> values;
        values.push_back(0);
        const long* first = &values.front();
        for (long k = 1; k < count; ++k)
            values.push_back(k);
        for (long& value : values)
            ++value;
        const Paged<long> copy = values;

        CHECK(bytes_in_scratch_file() >= 2.0 * count * sizeof(long));
        CHECK(*first == 1);
        CHECK(std::accumulate(copy.begin(), copy.end(), 0L) == count * (count + 1) / 2);
    }
    CHECK(bytes_in_scratch_file() == 0);
}

TEST_CASE("slabs of mixed sizes and lives never overlap") {
    const NoMemory limit;
    std::vector<Slab> slabs(97);
    for (std::size_t turn = 0; turn < 2000; ++turn) {
        const std::size_t place = turn * 31 % slabs.size();
        const std::size_t old = slabs[place].bytes() / sizeof(long);
        REQUIRE(std::count(slabs[place].as<long>(), slabs[place].as<long>() + old, place) ==
                static_cast<long>(old));
        const std::size_t fresh = 1 + turn * turn % 40'000;
        slabs[place] = Slab(fresh * sizeof(long));
        std::fill_n(slabs[place].as<long>(), fresh, place);
    }
}

TEST_CASE("what fits on no disk is refused beforehand") {
    CHECK_NOTHROW(require_room(1e3));
    CHECK_THROWS_WITH(require_room(1e18), Catch::Contains("--memory") && Catch::Contains("TMPDIR"));
}
