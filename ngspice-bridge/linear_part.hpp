// The constant part of G and C, as a list of entries.
#pragma once

#include "ngspice-bridge/devices.hpp"

namespace ngpss {

class LinearPart {
public:
    struct Term {
        int row;
        int column;
        double conductance;
        double capacitance;
    };

    /// Whether a kind of device adds constants to the matrix and nothing else that counts.
    static bool covers(std::string_view kind);

    /// Reads those devices' entries from ngspice.
    explicit LinearPart(const Devices& devices);

    /// Ground is left out.
    void add(int row, int column, double conductance, double capacitance = 0) {
        if (row >= 0 && column >= 0)
            terms_.push_back({row, column, conductance, capacitance});
    }
    [[nodiscard]] const std::vector<Term>& terms() const { return terms_; }

private:
    std::vector<Term> terms_;
};

}  // namespace ngpss
