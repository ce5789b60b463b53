#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ngpss {

struct CheckReport {
    struct Entry {
        std::string row;
        std::string column;
        double error = 0;
    };
    struct Device {
        std::string name;
        std::string kind;
        Entry worst;  ///< Of ngspice's own Jacobian.
        bool is_corrected = false;
    };
    bool passed = false;
    Entry monodromy;
    std::optional<Entry> period_derivative;
    Entry step_jacobian;
    std::vector<Device> devices;  ///< Worst first.
};

}  // namespace ngpss
