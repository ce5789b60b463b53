#pragma once

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace ngpss {

/// While it lives, numbers below 1e-308 are zero. A signal that dies away along a long RC wire
/// passes through them, and on x86 each then costs a hundred cycles.
class FlushToZero {
public:
#if defined(__SSE2__)
    FlushToZero() {
        _mm_setcsr(before_ | flush_results | flush_inputs);
    }
    ~FlushToZero() {
        _mm_setcsr(before_);
    }

private:
    static constexpr unsigned flush_results = 0x8000;
    static constexpr unsigned flush_inputs = 0x40;
    unsigned before_ = _mm_getcsr();
#endif
};

}  // namespace ngpss
