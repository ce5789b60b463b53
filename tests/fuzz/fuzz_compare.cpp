// For libFuzzer: scripts/fuzz builds and runs it.
#include <cstdint>

#include "compare/comparison.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    using namespace ngpss;
    static const Record other =
        parse_record("freq\tout\n0\t1\n1 MHz\t1 / 30\n2 MHz\t0.1 / 5\n", {});
    try {
        const Record record = parse_record({reinterpret_cast<const char*>(data), size}, {});
        compare(record, record, {}, {});
        compare(other, record, {}, {});
    } catch (const Failure&) {
        // Refusing a file is right; any other exception is a fault.
    }
    return 0;
}
