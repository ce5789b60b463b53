// The constant part of G and C, as lists of terms.
#pragma once

#include <string_view>
#include <vector>

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class LinearPart {
public:
    /// Whether a kind of device adds constants to the matrix and nothing else that counts.
    static bool covers(std::string_view kind);

    /// Reads those devices' entries from ngspice, and marks the `unknowns` that may jump.
    LinearPart(const Devices& devices, std::vector<Unknown>& unknowns);

    /// Ground is left out.
    void add(int row, int column, double conductance, double capacitance = 0);
    /// A branch current from `positive` to `negative`, whose own row gains their voltage.
    void add_branch(int positive, int negative, int current);

    [[nodiscard]] const std::vector<Term>& conductances() const { return conductances_; }
    [[nodiscard]] const std::vector<Term>& capacitances() const { return capacitances_; }

private:
    std::vector<Term> conductances_, capacitances_;
};

}  // namespace ngpss
