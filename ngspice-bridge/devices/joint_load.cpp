#include "ngspice-bridge/devices/joint_load.hpp"

#include <cmath>
#include <utility>

namespace ngpss {
namespace {

constexpr double round_off = 4e-15;  // Of a diagonal entry.

}  // namespace

JointLoad::JointLoad(const Devices& devices, Parts parts,
                     std::shared_ptr<const Structure> structure)
    : devices_(devices), parts_(std::move(parts)), structure_(std::move(structure)) {
    for (MeyerGate& gate : parts_.gates)
        gate.lay_out(*structure_);
    for (const Term& term : structure_->devices)
        entries_.push_back({term.row, term.column, &untouched_});
    for (const Entry& entry : parts_.footprint.entries)
        entries_[structure_->device_entry(entry.row, entry.column)] = entry;
    const auto is_node = [&](int k) {
        return k < std::ssize(devices_.unknowns()) &&
               devices_.unknowns()[k].quantity == Quantity::voltage;
    };
    for (const Entry& entry : entries_)
        joins_nodes_.push_back(is_node(entry.row) && is_node(entry.column) ? 1 : 0);
    std::vector<const double*> diagonals(devices_.unknowns().size(), &untouched_);
    for (const Entry& entry : parts_.footprint.entries)
        if (entry.row == entry.column)
            diagonals[entry.row] = entry.value;
    for (const int row : parts_.footprint.unknowns)
        if (is_node(row))
            rows_.push_back({row, &devices_.ground_entry(row), diagonals[row]});
    row_sums_.resize(structure_->pattern.size());
    if (parts_.with_charges)
        charges_.emplace(devices_.library(), *parts_.with_charges, *structure_);
}

Load JointLoad::load(const LoadPoint& point, std::span<double> residual,
                     std::span<double> entries) {
    const std::span<const double> x = point.x;
    for (const int unknown : parts_.footprint.unknowns)
        devices_.solution()[unknown] = x[unknown];
    for (const Row& row : rows_)
        *row.ground = row_sums_[row.index] = 0;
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
    // A diagonal entry rounds a leakage away beside a series resistor. But a device answers only to
    // differences of voltages, so its rows sum to zero with ground's column, which can stand in.
    for (std::size_t k = 0; k < entries_.size(); ++k) {
        const auto& [row, column, value] = entries_[k];
        const double entry = entries[k] = *value;
        residual[row] += entry * (x[column] - joins_nodes_[k] * x[row]);
        row_sums_[row] += joins_nodes_[k] * entry;
    }
    for (const auto& [row, ground, diagonal] : rows_) {
        const bool is_balanced =
            std::abs(row_sums_[row] + *ground) <= round_off * std::abs(*diagonal);
        residual[row] += (is_balanced ? -*ground : row_sums_[row]) * x[row];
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
