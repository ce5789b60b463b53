// What the behavioural sources' expressions, as ngspice parsed them, do in time.
#pragma once

#include "ngspice-bridge/devices.hpp"
#include "ngspice-bridge/stimulus.hpp"

namespace ngpss {

struct Expressions {
    /// A function in an expression whose value jumps.
    struct Jump {
        int instance;
        void* handle;
        std::string function;
    };

    std::vector<Stimulus> stimuli;
    std::vector<double> corners_s;  ///< Ascending.
    std::vector<Jump> jumps;
    std::vector<int> with_memory;   ///< Instances that use ddt().
    std::vector<int> with_windows;  ///< Instances that could be flat on both sides of a bump.
    bool have_kinks = false;  ///< Such as abs() and max(), at places that are not known beforehand.
};

/// Probes the expressions near the devices' present solution, so call it before any is held.
Expressions read_expressions(const Devices& devices);

}  // namespace ngpss
