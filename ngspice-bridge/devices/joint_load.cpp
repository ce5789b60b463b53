#include "ngspice-bridge/devices/joint_load.hpp"

#include <utility>

namespace ngpss {

JointLoad::JointLoad(const Devices& devices, Parts parts,
                     std::shared_ptr<const Structure> structure)
    : devices_(devices), parts_(std::move(parts)), structure_(std::move(structure)) {
    for (MeyerGate& gate : parts_.gates)
        gate.lay_out(*structure_);
    for (const Term& term : structure_->devices)
        entries_.push_back({term.row, term.column, &untouched_});
    for (const Entry& entry : parts_.footprint.entries)
        entries_[structure_->device_entry(entry.row, entry.column)] = entry;
    if (parts_.with_charges)
        charges_.emplace(devices_.library(), *parts_.with_charges, *structure_);
}

Load JointLoad::load(const LoadPoint& point, std::span<double> residual,
                     std::span<double> entries) {
    const std::span<const double> x = point.x;
    for (const int unknown : parts_.footprint.unknowns)
        devices_.solution()[unknown] = x[unknown];
    ngpss_point at = point_at(point.time_s, point.alpha);
    at.bypass_volts = point.negligible_volts;
    const Load result = devices_.load(parts_.instances, parts_.footprint, at);
    if (result == Load::failed)
        return result;

    if (structure_->coupled.size() > parts_.footprint.unknowns.size())
        for (const int row : structure_->coupled)
            residual[row] = 0;
    for (const int row : parts_.footprint.unknowns)
        residual[row] = -devices_.rhs()[row];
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
        gate.add_to(devices_.library(), point.x, residual, entries);
    if (charges_ && point.alpha > 0)
        charges_->note(point.alpha);
}

bool JointLoad::take_out_charges(std::span<double> residual, std::span<double> capacitance) const {
    if (charges_)
        charges_->take_out(residual, capacitance);
    return charges_.has_value();
}

}  // namespace ngpss
