#include "ngspice-bridge/history/lossy_line.hpp"

#include <cmath>

#include <fmt/core.h>

namespace ngpss {
namespace {

// The unknowns of a cut through the line: the waves v + Z i and v - Z i.
struct Cut {
    int forward;
    int backward;
};

// One of the two equations. Its own quantity is lost and stored, and the other's slope drives it.
struct Equation {
    int own;    // The first of its rows, and of its quantity's coefficients.
    int other;  // The first of the other's.
    double loss;
    double lag_s;
    double sign;  // At a cut, the other quantity is (forward + sign backward) / 2.
};

double parity(int k) {
    return k % 2 == 0 ? 1 : -1;
}

// Row k is the equation's integral against the polynomial k, by parts.
void add_equation(const Equation& it, const Cut& left, const Cut& right, LinearPart& linear) {
    for (int k = 0; k < line_terms; ++k) {
        const int row = it.own + k;
        linear.add(row, row, it.loss / (2 * k + 1), it.lag_s / (2 * k + 1));
        for (int j = k - 1; j >= 0; j -= 2)
            linear.add(row, it.other + j, -2);
        for (const auto& [cut, weight] : {std::pair{right, 0.5}, {left, -0.5 * parity(k)}}) {
            linear.add(row, cut.forward, weight);
            linear.add(row, cut.backward, weight * it.sign);
        }
    }
}

// The wave `entering` is v + Z i there, and v - Z i is the wave `leaving`.
void add_end(const DelayLine::End& end, double impedance_ohm, int entering, int leaving,
             LinearPart& linear) {
    linear.add_branch(end.positive, end.negative, end.current);
    linear.add(end.current, end.current, -impedance_ohm);
    linear.add(end.current, leaving, -1);
    linear.add(entering, end.positive, -1);
    linear.add(entering, end.negative, 1);
    linear.add(entering, end.current, -impedance_ohm);
}

}  // namespace

std::vector<LineNoise> add_lossy_line(const DelayLine& line, int sections,
                                      std::vector<Unknown>& unknowns, LinearPart& linear,
                                      std::vector<double>& x) {
    const auto [ohms, henries, siemens, farads] = line.losses.value();
    const double z = line.impedance_ohm;
    const auto& [near, far] = line.ends;
    const double near_volts = value_at(x, near.positive) - value_at(x, near.negative);
    const double rise = value_at(x, far.positive) - value_at(x, far.negative) - near_volts;
    const double flow = z * x[near.current];
    const auto add_unknown = [&](const std::string& name, double value) {
        unknowns.push_back({fmt::format("v({}#{})", line.name, name), Quantity::voltage, true});
        x.push_back(value);
        return static_cast<int>(unknowns.size()) - 1;
    };
    const auto add_cut = [&](int place) {
        const double volts = near_volts + rise * place / sections;
        const Cut cut{add_unknown(fmt::format("wave1.{}", place), volts + flow),
                      add_unknown(fmt::format("wave2.{}", place), volts - flow)};
        linear.add(cut.forward, cut.forward, 1);
        linear.add(cut.backward, cut.backward, 1);
        return cut;
    };
    const auto add_coefficients = [&](char name, int section, double mean, double tilt) {
        const int first = static_cast<int>(unknowns.size());
        for (int k = 0; k < line_terms; ++k)
            add_unknown(fmt::format("{}{}.{}", name, section, k), k == 0   ? mean
                                                                  : k == 1 ? tilt
                                                                           : 0);
        return first;
    };

    std::vector<LineNoise> noise;
    Cut left = add_cut(0);
    add_end(near, z, left.forward, left.backward, linear);
    const double share = 1.0 / sections;
    for (int section = 0; section < sections; ++section) {
        const int v = add_coefficients('v', section, near_volts + rise * share * (section + 0.5),
                                       rise * share / 2);
        const int i = add_coefficients('i', section, flow, 0);
        const Cut right = add_cut(section + 1);
        add_equation({i, v, share * ohms / z, share * henries / z, 1}, left, right, linear);
        add_equation({v, i, share * siemens * z, share * farads * z, -1}, left, right, linear);
        for (int k = 0; k < line_terms; ++k) {
            linear.add(right.forward, v + k, -1);
            linear.add(right.forward, i + k, -1);
            linear.add(left.backward, v + k, -parity(k));
            linear.add(left.backward, i + k, parity(k));
            if (ohms > 0)
                noise.push_back({line.name, true, i + k, share * ohms / (2 * k + 1)});
            if (siemens > 0)
                noise.push_back({line.name, false, v + k, share * siemens * z * z / (2 * k + 1)});
        }
        left = right;
    }
    add_end(far, z, left.backward, left.forward, linear);
    return noise;
}

}  // namespace ngpss
