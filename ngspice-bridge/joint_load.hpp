// The devices that ngspice loads in one call, or a copy of them for another thread.
#pragma once

#include <memory>
#include <optional>

#include "ngspice-bridge/meyer_gate.hpp"
#include "ngspice-bridge/stored_charges.hpp"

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

    /// Null if some device cannot be copied.
    [[nodiscard]] std::unique_ptr<JointLoad> copy() const;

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
    struct Closer {
        const Library* library;
        void operator()(ngpss_copy* copy) const { library->free_copy(copy); }
    };

    void connect();

    const Devices& devices_;
    Parts parts_;
    std::shared_ptr<const Structure> structure_;
    std::unique_ptr<ngpss_copy, Closer> copy_;
    std::vector<double> copied_values_;
    ngpss_vectors vectors_{};
    double untouched_ = 0;
    std::vector<Entry> entries_;  // In the structure's order.
    std::optional<StoredCharges> charges_;
};

}  // namespace ngpss
