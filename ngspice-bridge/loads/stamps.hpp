// Loads some devices, and reads their Jacobian and residual from ngspice's matrix.
#pragma once

#include "ngspice-bridge/devices/devices.hpp"

namespace ngpss {

class Stamps {
public:
    /// An entry's row and column, as places among the footprint's unknowns.
    struct Place {
        int row;
        int column;
    };

    Stamps(const Devices& devices, std::vector<int> instances, Footprint footprint);

    [[nodiscard]] const Footprint& footprint() const { return footprint_; }
    [[nodiscard]] const std::vector<Place>& places() const { return places_; }
    [[nodiscard]] int place_of(int unknown) const;

    /// Sets `x`, `residual` and `jacobian`.
    [[nodiscard]] Load load(std::span<const double> all_unknowns, double time_s, double alpha);

    // In the footprint's orders:
    [[nodiscard]] const std::vector<double>& x() const { return x_; }
    [[nodiscard]] const std::vector<double>& residual() const { return residual_; }
    [[nodiscard]] const std::vector<double>& jacobian() const { return jacobian_; }

private:
    struct Node {
        int place;
        double* ground;
        const double* diagonal;
    };

    const Devices& devices_;
    std::vector<int> instances_;
    Footprint footprint_;
    std::vector<Place> places_;
    std::vector<double>
        joins_nodes_;  // For each entry: 1 if its row and column are voltages, or 0.
    std::vector<Node> nodes_;
    std::vector<double> x_, residual_, jacobian_, row_sums_;
};

}  // namespace ngpss
