#include "ngpss/ngpss.hpp"

namespace ngpss {

Result analyse(const std::filesystem::path& deck, const Options& options) {
    return Session(deck, options).run(options);
}

}  // namespace ngpss
