// The devices whose stamps serve as ngspice gives them.
#pragma once

#include <memory>
#include <optional>

#include "ngspice-bridge/loads/latent_device.hpp"
#include "ngspice-bridge/loads/meyer_gate.hpp"

namespace ngpss {

class JointLoad {
public:
    struct Parts {
        std::vector<int> instances;  ///< Those that ngspice loads in one call.
        Footprint footprint;
        std::vector<std::pair<int, const Footprint*>> latent;
        std::vector<MeyerGate> gates;
        /// All of the circuit's other devices that store charge, if each one's can be read.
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
    std::shared_ptr<const Structure> structure_;
    Stamps stamps_;
    std::vector<int> places_;  // Of its entries among the structure's devices.
    std::vector<LatentDevice> latent_;
    std::vector<MeyerGate> gates_;
    std::optional<StoredCharges> charges_;
    double alpha_ = 0;
};

}  // namespace ngpss
