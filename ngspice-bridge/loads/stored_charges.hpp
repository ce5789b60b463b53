// The charges that a load leaves in the devices. Reading them saves the second load that would
// part f from q.
#pragma once

#include <functional>

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class StoredCharges {
public:
    /// Whether they can be read from this device.
    [[nodiscard]] static bool covers(const Library& library, int instance);

    /// Where `add_to` puts an unknown's charge, and an entry of C.
    struct Places {
        std::function<int(int row)> row;
        std::function<int(int row, int column)> entry;
    };
    StoredCharges(const Library& library, std::span<const int> instances, const Places& places);

    /// Call after the devices were loaded with this alpha, and before they are again.
    void note(double alpha);
    /// Adds what was last noted: the charges times `weight`, and the capacitances.
    void add_to(double weight, double* charges, double* capacitances) const;

private:
    struct Share {
        int place;
        int value;
        double factor;
    };

    std::vector<const double*> sources_;
    std::vector<int> times_alpha_;  // Among them.
    std::vector<double> values_;
    std::vector<Share> charges_, capacitances_;
};

}  // namespace ngpss
