// A costly device that is loaded again only once its voltages have moved. Until then
//
//     f + alpha q = f0 + alpha q0 + (G + alpha C) (x - x0).
//
// In a divider or a PLL, most transistors rest most of the time.
#pragma once

#include "ngspice-bridge/loads/stamps.hpp"
#include "ngspice-bridge/loads/stored_charges.hpp"

namespace ngpss {

class LatentDevice {
public:
    /// Whether it is costly, depends on its voltages alone, and shows its charges.
    [[nodiscard]] static bool covers(const Devices& devices, int instance);

    LatentDevice(const Devices& devices, int instance, const Footprint& footprint,
                 const Structure& structure);

    /// Adds its share of f + alpha q and of G + alpha C.
    [[nodiscard]] Load add_to(const LoadPoint& point, double* residual, double* entries);
    /// Adds `weight` times q at the last point, and C.
    void add_charges(double weight, double* charges, double* capacitances) const;

private:
    Stamps stamps_;  // At x0 and an alpha of 0.
    StoredCharges stored_;
    Load state_ = Load::failed;  // Only an exact load is kept.
    std::vector<int> places_;    // Of its entries among the structure's devices.
    std::vector<double> charges_, capacitances_, moves_;
};

}  // namespace ngpss
