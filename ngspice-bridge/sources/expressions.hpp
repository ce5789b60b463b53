// What the behavioural sources' expressions, as ngspice parsed them, do in time.
#pragma once

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

struct Expressions {
    /// A function in an expression whose value jumps.
    struct Jump {
        int instance;
        void* handle;
        std::string function;
    };

    /// An expression that uses the time.
    struct Timed {
        int instance;
        std::vector<double> periods_s;  ///< That its functions suggest.
        double last_corner_s;
        bool has_memory;
    };

    std::vector<Timed> timed;
    std::vector<double> corners_s;  ///< Ascending.
    std::vector<Jump> jumps;
    std::vector<int> with_memory;   ///< Instances that use ddt().
    std::vector<int> with_windows;  ///< Instances that could be flat on both sides of a bump.
    bool have_kinks = false;  ///< Such as abs() and max(), at places that are not known beforehand.
};

Expressions read_expressions(const Devices& devices);

}  // namespace ngpss
