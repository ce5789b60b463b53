// Meyer's capacitances in a MOSFET of level 1. They are the derivative of no charge, so they add
// the currents C(x) w, where the rates w = dx/dt are further unknowns.
#pragma once

#include <array>

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class MeyerGate {
public:
    /// The source, drain, bulk and gate, and then their rates. The ground is -1.
    using Unknowns = std::array<int, 8>;

    MeyerGate(int instance, const Unknowns& unknowns) : instance_(instance), unknowns_(unknowns) {}

    [[nodiscard]] int instance() const { return instance_; }
    /// The places of its entries.
    [[nodiscard]] std::vector<Term> terms() const;
    void lay_out(const Structure& structure);

    /// After a load of its transistor at x.
    void add_to(const Library& library, std::span<const double> x, std::span<double> residual,
                std::span<double> entries) const;

private:
    // Among `unknowns_`.
    struct Place {
        int row;
        int column;
        int entry = 0;
    };

    [[nodiscard]] std::vector<Place> places(int first_column) const;

    int instance_;
    Unknowns unknowns_;
    std::vector<Place> by_voltage_, by_rate_;
};

}  // namespace ngpss
