#include "ngspice-bridge/loads/joint_load.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {

JointLoad::JointLoad(const Devices& devices, Parts parts,
                     std::shared_ptr<const Structure> structure)
    : devices_(devices),
      structure_(std::move(structure)),
      stamps_(devices, std::move(parts.instances), std::move(parts.footprint)),
      gates_(std::move(parts.gates)) {
    for (MeyerGate& gate : gates_)
        gate.lay_out(*structure_);
    for (const Entry& entry : stamps_.footprint().entries)
        places_.push_back(structure_->device_entry(entry.row, entry.column));
    for (const auto& [instance, footprint] : parts.latent)
        latent_.emplace_back(devices, instance, *footprint, *structure_);
    const StoredCharges::Places places{
        [](int row) { return row; },
        [&](int row, int column) { return structure_->device_entry(row, column); }};
    if (parts.with_charges)
        charges_.emplace(devices.library(), *parts.with_charges, places);
}

Load JointLoad::load(const LoadPoint& point, std::span<double> residual,
                     std::span<double> entries) {
    Load result = stamps_.load(point.x, point.time_s, point.alpha);
    if (result == Load::failed)
        return result;
    const std::vector<int>& unknowns = stamps_.footprint().unknowns;
    if (unknowns.size() < structure_->coupled.size())
        for (const int row : structure_->coupled)
            residual[row] = 0;
    if (places_.size() < entries.size())
        std::ranges::fill(entries, 0.0);
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        residual[unknowns[k]] = stamps_.residual()[k];
    for (std::size_t k = 0; k < places_.size(); ++k)
        entries[places_[k]] = stamps_.jacobian()[k];
    for (LatentDevice& device : latent_)
        result = std::max(result, device.add_to(point, residual.data(), entries.data()));
    return result;
}

void JointLoad::read_states(const LoadPoint& point, std::span<double> residual,
                            std::span<double> entries) {
    for (const MeyerGate& gate : gates_)
        gate.add_to(devices_.library(), point.x, residual, entries);
    alpha_ = point.alpha;
    if (charges_ && point.alpha > 0)
        charges_->note(point.alpha);
}

bool JointLoad::take_out_charges(std::span<double> residual, std::span<double> capacitance) const {
    if (!charges_)
        return false;
    std::ranges::fill(capacitance, 0.0);
    charges_->add_to(-alpha_, residual.data(), capacitance.data());
    for (const LatentDevice& device : latent_)
        device.add_charges(-alpha_, residual.data(), capacitance.data());
    return true;
}

}  // namespace ngpss
