#include "ngspice-bridge/loads/stamps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ngpss {
namespace {

constexpr double round_off = 4e-15;  // Of a diagonal entry.
constexpr double no_entry = 0;

}  // namespace

Stamps::Stamps(const Devices& devices, std::vector<int> instances, Footprint footprint)
    : devices_(devices),
      instances_(std::move(instances)),
      footprint_(std::move(footprint)),
      x_(footprint_.unknowns.size()),
      residual_(x_),
      jacobian_(footprint_.entries.size()),
      row_sums_(x_) {
    const auto is_node = [&](int k) { return devices.unknowns()[k].quantity == Quantity::voltage; };
    std::vector<const double*> diagonals(x_.size(), &no_entry);
    for (const auto& [row, column, value] : footprint_.entries) {
        places_.push_back({place_of(row), place_of(column)});
        joins_nodes_.push_back(is_node(row) && is_node(column) ? 1 : 0);
        if (row == column)
            diagonals[place_of(row)] = value;
    }
    for (const int row : footprint_.unknowns)
        if (is_node(row))
            nodes_.push_back({place_of(row), &devices.ground_entry(row), diagonals[place_of(row)]});
}

int Stamps::place_of(int unknown) const {
    return static_cast<int>(std::ranges::lower_bound(footprint_.unknowns, unknown) -
                            footprint_.unknowns.begin());
}

Load Stamps::load(std::span<const double> all_unknowns, double time_s, double alpha) {
    const std::vector<int>& unknowns = footprint_.unknowns;
    const std::span<double> solution = devices_.solution();
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        solution[unknowns[k]] = x_[k] = all_unknowns[unknowns[k]];
    for (const Node& node : nodes_)
        *node.ground = row_sums_[node.place] = 0;
    const Load result = devices_.load(instances_, footprint_, point_at(time_s, alpha));
    if (result == Load::failed)
        return result;

    const std::span<const double> rhs = devices_.rhs();
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        residual_[k] = -rhs[unknowns[k]];
    // A diagonal entry rounds a leakage away beside a series resistor. But a device answers only to
    // differences of voltages, so its rows sum to zero with ground's column, which can stand in.
    for (std::size_t k = 0; k < places_.size(); ++k) {
        const auto [row, column] = places_[k];
        const double entry = jacobian_[k] = *footprint_.entries[k].value;
        residual_[row] += entry * (x_[column] - joins_nodes_[k] * x_[row]);
        row_sums_[row] += joins_nodes_[k] * entry;
    }
    for (const auto& [row, ground, diagonal] : nodes_) {
        const bool is_balanced =
            std::abs(row_sums_[row] + *ground) <= round_off * std::abs(*diagonal);
        residual_[row] += (is_balanced ? -*ground : row_sums_[row]) * x_[row];
    }
    return result;
}

}  // namespace ngpss
