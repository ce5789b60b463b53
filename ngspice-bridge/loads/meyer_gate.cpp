#include "ngspice-bridge/loads/meyer_gate.hpp"

namespace ngpss {
namespace {

constexpr int terminals = 4;
constexpr int gate = 3;

}  // namespace

// Each capacitance has one end at the gate.
std::vector<MeyerGate::Place> MeyerGate::places(int first_column) const {
    std::vector<Place> list;
    for (int row = 0; row < terminals; ++row)
        for (int k = 0; k < terminals; ++k)
            if (unknowns_[row] >= 0 && unknowns_[k] >= 0 &&
                (first_column == 0 || row == k || row == gate || k == gate))
                list.push_back({row, first_column + k});
    return list;
}

std::vector<Term> MeyerGate::terms() const {
    std::vector<Term> list;
    for (const int first_column : {0, terminals})
        for (const Place& place : places(first_column))
            list.push_back({unknowns_[place.row], unknowns_[place.column]});
    return list;
}

void MeyerGate::lay_out(const Structure& structure) {
    by_voltage_ = places(0);
    by_rate_ = places(terminals);
    for (std::vector<Place>* list : {&by_voltage_, &by_rate_})
        for (Place& place : *list)
            place.entry = structure.device_entry(unknowns_[place.row], unknowns_[place.column]);
}

void MeyerGate::add_to(const Library& library, std::span<const double> x,
                       std::span<double> residual, std::span<double> entries) const {
    ngpss_gate card;
    library.get_gate(instance_, &card);

    std::array<std::array<double, 2 * terminals>, terminals> slopes;
    std::array<double, gate> rates;  // Of each end against the gate.
    double into_gate = 0;
    slopes[gate][terminals + gate] = 0;
    for (int end = 0; end < gate; ++end) {
        const double capacitance = card.capacitances[end];
        rates[end] =
            value_at(x, unknowns_[terminals + end]) - value_at(x, unknowns_[terminals + gate]);
        if (unknowns_[end] >= 0)
            residual[unknowns_[end]] += capacitance * rates[end];
        into_gate -= capacitance * rates[end];
        slopes[end][terminals + end] = capacitance;
        slopes[end][terminals + gate] = slopes[gate][terminals + end] = -capacitance;
        slopes[gate][terminals + gate] += capacitance;
    }
    if (unknowns_[gate] >= 0)
        residual[unknowns_[gate]] += into_gate;
    for (const auto& [row, column, entry] : by_rate_)
        entries[entry] += slopes[row][column];
    if (card.has_slopes == 0)
        return;

    for (int column = 0; column < terminals; ++column) {
        slopes[gate][column] = 0;
        for (int end = 0; end < gate; ++end)
            slopes[gate][column] -= slopes[end][column] = card.slopes[end][column] * rates[end];
    }
    for (const auto& [row, column, entry] : by_voltage_)
        entries[entry] += slopes[row][column];
}

}  // namespace ngpss
