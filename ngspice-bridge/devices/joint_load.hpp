// The devices that ngspice loads in one call.
#pragma once

#include <memory>
#include <optional>

#include "ngspice-bridge/devices/meyer_gate.hpp"
#include "ngspice-bridge/devices/stored_charges.hpp"

namespace ngpss {

class JointLoad {
public:
    struct Parts {
        std::vector<int> instances;
        Footprint footprint;
        std::vector<MeyerGate> gates;
        /// All of the circuit's devices that store charge, if each one's can be read.
        std::optional<std::vector<int>> with_charges;
    };

    JointLoad(const Devices& devices, Parts parts, std::shared_ptr<const Structure> structure);

    /// Sets all entries, and the residual's coupled rows.
    [[nodiscard]] Load load(const LoadPoint& point, std::span<double> residual,
                            std::span<double> entries);
    /// Call once every device is loaded at the point, the others too. Adds the gates' currents, and
    /// notes the charges.
    void read_states(const LoadPoint& point, std::span<double> residual, std::span<double> entries);
    /// As `Circuit::take_out_charges`.
    [[nodiscard]] bool take_out_charges(std::span<double> residual,
                                        std::span<double> capacitance) const;

private:
    const Devices& devices_;
    Parts parts_;
    std::shared_ptr<const Structure> structure_;
    double untouched_ = 0;
    std::vector<Entry> entries_;       // In the structure's order.
    std::vector<double> joins_nodes_;  // For each: 1 if its row and column are voltages, or 0.
    struct Row {
        int index;
        double* ground;
        const double* diagonal;
    };
    std::vector<Row> rows_;
    std::vector<double> row_sums_;
    std::optional<StoredCharges> charges_;
};

}  // namespace ngpss
