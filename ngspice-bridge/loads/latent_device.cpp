#include "ngspice-bridge/loads/latent_device.hpp"

#include <algorithm>
#include <cmath>

#include "support/process/profiler.hpp"

namespace ngpss {
namespace {

StoredCharges::Places places_in(const Stamps& stamps) {
    const auto entry = [&](int row, int column) {
        const std::vector<Entry>& entries = stamps.footprint().entries;
        const auto is_it = [&](const Entry& it) { return it.row == row && it.column == column; };
        return static_cast<int>(std::ranges::find_if(entries, is_it) - entries.begin());
    };
    return {[&](int row) { return stamps.place_of(row); }, entry};
}

}  // namespace

bool LatentDevice::covers(const Devices& devices, int instance) {
    return devices.instances()[instance].kind.starts_with("BSIM4") &&
           StoredCharges::covers(devices.library(), instance);
}

LatentDevice::LatentDevice(const Devices& devices, int instance, const Footprint& footprint,
                           const Structure& structure)
    : stamps_(devices, {instance}, footprint),
      stored_(devices.library(), {&instance, 1}, places_in(stamps_)),
      charges_(footprint.unknowns.size()),
      // Slopes that cancel may lie where the model has no entry. They go to the last place.
      capacitances_(footprint.entries.size() + 1),
      moves_(charges_) {
    for (const Entry& entry : footprint.entries)
        places_.push_back(structure.device_entry(entry.row, entry.column));
}

Load LatentDevice::add_to(const LoadPoint& point, double* residual, double* entries) {
    const std::vector<int>& unknowns = stamps_.footprint().unknowns;
    bool has_stayed = state_ == Load::exact;
    for (std::size_t k = 0; k < unknowns.size(); ++k) {
        moves_[k] = point.x[unknowns[k]] - stamps_.x()[k];
        has_stayed &= std::abs(moves_[k]) < point.negligible_volts;
    }
    if (!has_stayed) {
        ++work_done.device_loads;
        state_ = stamps_.load(point.x, point.time_s, 0);
        for (std::vector<double>* values : {&charges_, &capacitances_, &moves_})
            std::ranges::fill(*values, 0.0);
        stored_.note(0);
        stored_.add_to(1, charges_.data(), capacitances_.data());
    }

    const double alpha = point.alpha;
    const double* conductances = stamps_.jacobian().data();
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        residual[unknowns[k]] += stamps_.residual()[k] + alpha * charges_[k];
    for (std::size_t k = 0; k < places_.size(); ++k) {
        const double entry = conductances[k] + alpha * capacitances_[k];
        const auto [row, column] = stamps_.places()[k];
        entries[places_[k]] += entry;
        if (has_stayed)
            residual[unknowns[row]] += entry * moves_[column];
    }
    return state_;
}

void LatentDevice::add_charges(double weight, double* charges, double* capacitances) const {
    const std::vector<int>& unknowns = stamps_.footprint().unknowns;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        charges[unknowns[k]] += weight * charges_[k];
    for (std::size_t k = 0; k < places_.size(); ++k) {
        const auto [row, column] = stamps_.places()[k];
        capacitances[places_[k]] += capacitances_[k];
        charges[unknowns[row]] += weight * (capacitances_[k] * moves_[column]);
    }
}

}  // namespace ngpss
