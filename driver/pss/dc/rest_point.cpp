#include "driver/pss/dc/rest_point.hpp"

namespace ngpss {
namespace {

// Two points are the same within these, plus as many parts of their values.
constexpr double same_volts = 1e-3;
constexpr double same_amperes = 1e-6;

// Along modes, in units of the amplitude at which the circuit stops being linear.
constexpr std::size_t max_kicked_modes = 3;
constexpr std::array small_kicks{0.5, -0.5};
constexpr std::array large_kicks{2.0, -6.0, 20.0, -60.0, 200.0, -600.0};
constexpr double max_kicked_damping = 0.2;  // But for the least damped mode.

constexpr std::size_t kicked_nodes = 3;
constexpr double node_kick_volts = 0.05;
constexpr double usual_ring_time_s = 1e-9;
// A ringing mode that grows faster than a tenth of its frequency is no resonator's.
constexpr double min_resonator_damping = -0.1;

bool has_all_modes(const Circuit& circuit) {
    return circuit.size() <= max_unknowns_with_all_modes;
}

// The growing modes of a long ring are too alike to be found. A kick on one of its nodes sends a
// single edge around it.
std::vector<Kick> kicks_on_nodes(const Circuit& circuit, const RestPoint& rest) {
    std::vector<int> nodes = circuit.structure()->coupled;
    std::erase_if(nodes, [&](int k) { return !circuit.unknowns()[k].is_node(); });
    if (nodes.empty() || (rest.is_unstable() && rest.modes[0].damping() > min_resonator_damping))
        return {};
    std::vector<Kick> kicks(kicked_nodes);
    for (std::size_t k = 0; k < kicked_nodes; ++k) {
        const int node = nodes[(2 * k + 1) * nodes.size() / (2 * kicked_nodes)];
        kicks[k] = {node_kick_volts * Vector::Unit(circuit.size(), node),
                    rest.modes.empty() ? usual_ring_time_s : rest.modes[0].time_scale_s()};
    }
    return kicks;
}

}  // namespace

bool is_same_point(const Circuit& circuit, const State& a, const State& b) {
    for (int k = 0; k < circuit.size(); ++k) {
        const Quantity quantity = circuit.unknowns()[k].quantity;
        const double same = quantity == Quantity::voltage ? same_volts : same_amperes;
        if (quantity != Quantity::rate && std::abs(a.x[k] - b.x[k]) > same * (1 + std::abs(a.x[k])))
            return false;
    }
    return true;
}

std::vector<Kick> kicks_from(Circuit& circuit, const RestPoint& rest, double time_s) {
    auto kicks = has_all_modes(circuit) ? std::vector<Kick>{} : kicks_on_nodes(circuit, rest);
    for (std::size_t k = 0; k < std::min(rest.modes.size(), max_kicked_modes); ++k) {
        const NaturalMode& mode = rest.modes[k];
        if (!mode.grows() && (rest.is_unstable() || (k > 0 && mode.damping() > max_kicked_damping)))
            break;
        const auto amplitude = nonlinear_amplitude(circuit, rest.state, time_s, mode);
        if (!mode.grows() && !amplitude)
            continue;
        for (const double size : mode.grows() ? span_of(small_kicks) : span_of(large_kicks))
            kicks.push_back({size * amplitude.value_or(1) * mode.shape.real(), mode.time_scale_s(),
                             !mode.grows()});
    }
    return kicks;
}

std::string describe(const Circuit& circuit, const RestPoint& rest) {
    if (rest.modes.empty())
        return has_all_modes(circuit) ? "the circuit stays at its DC point: nothing in it stores "
                                        "energy, and no source is periodic"
                                      : "the circuit comes to rest";
    const NaturalMode& mode = rest.modes.front();
    return (mode.is_lossless() ? "nothing sustains an oscillation" : "the circuit comes to rest") +
           ("; the DC point's least damped mode is " + describe(circuit, mode));
}

}  // namespace ngpss
