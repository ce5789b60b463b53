#include "ngspice-bridge/history/delay_line.hpp"

#include <cmath>
#include <numbers>

#include <fmt/core.h>

namespace ngpss {
namespace {

// A sum of unknowns with weights.
using Signal = std::vector<std::pair<int, double>>;

// The wave along a section is a sum of Legendre polynomials. Their equations are
//
//     delay x_k' / (2 k + 1) + (sum over j of +-x_j) = +-input,
//
// and all but the first are combined so that only neighbouring terms are left.
Signal add_section(const std::string& name, double delay_s, const Signal& input,
                   std::vector<Unknown>& unknowns, LinearPart& linear) {
    const int first = static_cast<int>(unknowns.size());
    const auto lag_s = [&](int k) { return delay_s / (2 * k + 1); };
    Signal output;
    for (int k = 0; k < line_terms; ++k) {
        unknowns.push_back({fmt::format("v({}.{})", name, k), Quantity::voltage, true});
        const int row = first + k;
        output.emplace_back(row, 1);
        linear.add(first, row, 1, k == 0 ? delay_s : 0);
        if (k == 0)
            continue;
        linear.add(row, row - 1, 0, lag_s(k - 1));
        linear.add(row, row, 2, k + 1 < line_terms ? 0 : lag_s(k));
        if (k + 1 < line_terms)
            linear.add(row, row + 1, 0, -lag_s(k + 1));
    }
    for (const auto& [unknown, weight] : input)
        linear.add(first, unknown, -weight);
    return output;
}

}  // namespace

DelayLine describe_line(const std::string& name, const ngpss_line& card) {
    const auto end = [&](int k) {
        return DelayLine::End{card.positive[k] - 1, card.negative[k] - 1, card.branch[k] - 1};
    };
    DelayLine line{name, card.delay_s, card.impedance, {end(0), end(1)}};
    if (card.impedance != 0)
        return line;
    line.losses = {card.resistance, card.inductance, card.conductance, card.capacitance};
    line.delay_s = std::sqrt(card.inductance * card.capacitance);
    line.impedance_ohm =
        line.delay_s > 0 ? line.delay_s / card.capacitance : std::max(card.resistance, 1.0);
    return line;
}

double delay_error(const DelayLine& line, int sections, double frequency_hz) {
    constexpr double error_constant = 7.5e-18;  // 7! 8! / (15! 16!)
    const double omega = 2 * std::numbers::pi * frequency_hz;
    // Each in units of the sections' impedance. A mismatch with the line's own scales the error.
    double series = omega * line.delay_s;
    double shunt = series;
    if (line.losses) {
        const auto [ohms, henries, siemens, farads] = *line.losses;
        series = std::hypot(ohms, omega * henries) / line.impedance_ohm;
        shunt = std::hypot(siemens, omega * farads) * line.impedance_ohm;
    }
    const double radians = std::sqrt(series * shunt) / sections;
    return std::min(
        2.0, error_constant * std::max(series, shunt) * std::pow(radians, 2 * line_terms - 1));
}

void add_history(const DelayLine& line, int sections, std::vector<Unknown>& unknowns,
                 LinearPart& linear, std::vector<double>& x) {
    for (int from = 0; from < 2; ++from) {
        const auto& [positive, negative, current] = line.ends[from];
        Signal wave{{positive, 1}, {negative, -1}, {current, line.impedance_ohm}};
        const double at_rest =
            value_at(x, positive) - value_at(x, negative) + line.impedance_ohm * x[current];
        for (int section = 0; section < sections; ++section) {
            x.push_back(at_rest);
            wave = add_section(fmt::format("{}#wave{}.{}", line.name, from + 1, section),
                               line.delay_s / sections, wave, unknowns, linear);
            x.resize(unknowns.size());
        }
        for (const auto& [unknown, weight] : wave)
            linear.add(line.ends[1 - from].current, unknown, -weight);
    }
}

}  // namespace ngpss
