#include "driver/analysis.hpp"

namespace ngpss {

Result analyse(const std::filesystem::path& deck, const Options& options) {
    return LoadedDeck(deck, options).solve(options);
}

}  // namespace ngpss
