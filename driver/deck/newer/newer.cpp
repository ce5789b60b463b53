#include "driver/deck/newer/newer.hpp"

#include "support/failure.hpp"

namespace ngpss {

Release release_numbered(int number) {
    for (const Release release : {Release::engine, Release::newer})
        if (number == static_cast<int>(release))
            return release;
    throw bad_input("--ngspice is {}, but must be {} or {}", number,
                    static_cast<int>(Release::newer), static_cast<int>(Release::engine));
}

}  // namespace ngpss
