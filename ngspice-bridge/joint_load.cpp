#include "ngspice-bridge/joint_load.hpp"

#include <utility>

namespace ngpss {

JointLoad::JointLoad(const Devices& devices, Parts parts,
                     std::shared_ptr<const Structure> structure)
    : devices_(devices),
      parts_(std::move(parts)),
      structure_(std::move(structure)),
      copy_(nullptr, {&devices.library()}) {
    for (MeyerGate& gate : parts_.gates)
        gate.lay_out(*structure_);
    connect();
}

void JointLoad::connect() {
    devices_.library().get_vectors(copy_.get(), &vectors_);
    entries_.clear();
    for (const Term& term : structure_->devices)
        entries_.push_back({term.row, term.column, &untouched_});
    for (const Entry& entry : parts_.footprint.entries)
        entries_[structure_->device_entry(entry.row, entry.column)] = entry;
    if (parts_.with_charges)
        charges_.emplace(devices_.library(), copy_.get(), *parts_.with_charges, *structure_);
}

std::unique_ptr<JointLoad> JointLoad::copy() const {
    auto other = std::make_unique<JointLoad>(devices_, parts_, structure_);
    other->copied_values_.resize(parts_.footprint.entries.size());
    std::vector<ngpss_entry> originals;
    for (Entry& entry : other->parts_.footprint.entries) {
        double* own = &other->copied_values_[originals.size()];
        originals.push_back({entry.row + 1, entry.column + 1, std::exchange(entry.value, own)});
    }
    other->copy_.reset(devices_.library().make_copy(
        parts_.instances.data(), static_cast<int>(parts_.instances.size()), originals.data(),
        other->copied_values_.data(), static_cast<int>(originals.size())));
    if (!other->copy_)
        return nullptr;
    other->connect();
    return other;
}

Load JointLoad::load(const LoadPoint& point, std::span<double> residual,
                     std::span<double> entries) {
    const std::span<const double> x = point.x;
    for (const int unknown : parts_.footprint.unknowns)
        vectors_.solution[unknown + 1] = x[unknown];
    ngpss_point at = point_at(point.time_s, point.alpha);
    at.bypass_volts = point.negligible_volts;
    const Load result =
        devices_.load(copy_.get(), vectors_, parts_.instances, parts_.footprint, at);
    if (result == Load::failed)
        return result;

    if (structure_->coupled.size() > parts_.footprint.unknowns.size())
        for (const int row : structure_->coupled)
            residual[row] = 0;
    for (const int row : parts_.footprint.unknowns)
        residual[row] = -vectors_.rhs[row + 1];
    double* next = entries.data();
    for (const auto& [row, column, value] : entries_) {
        const double entry = *value;
        *next++ = entry;
        residual[row] += entry * x[column];
    }
    return result;
}

void JointLoad::read_states(const LoadPoint& point, std::span<double> residual,
                            std::span<double> entries) {
    for (const MeyerGate& gate : parts_.gates)
        gate.add_to(devices_.library(), copy_.get(), point.x, residual, entries);
    if (charges_ && point.alpha > 0)
        charges_->note(point.alpha);
}

bool JointLoad::take_out_charges(std::span<double> residual, std::span<double> capacitance) const {
    if (charges_)
        charges_->take_out(residual, capacitance);
    return charges_.has_value();
}

}  // namespace ngpss
