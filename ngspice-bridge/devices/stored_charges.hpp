// The charges that a load leaves in the devices. Reading them saves the second load that would
// part f from q.
#pragma once

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class StoredCharges {
public:
    /// Whether they can be read from this device.
    [[nodiscard]] static bool covers(const Library& library, int instance);

    StoredCharges(const Library& library, std::span<const int> instances,
                  const Structure& structure);

    /// Call after the devices were loaded with this alpha, and before they are again.
    void note(double alpha);
    /// As `Circuit::take_out_charges`, with what was last noted.
    void take_out(std::span<double> residual, std::span<double> capacitance) const;

private:
    struct Share {
        std::size_t place;
        std::size_t value;
        double factor;
    };

    std::vector<const double*> sources_;
    std::vector<std::size_t> times_alpha_;  // Among them.
    std::vector<double> values_;
    double alpha_ = 0;
    std::vector<Share> charges_, capacitances_;
};

}  // namespace ngpss
