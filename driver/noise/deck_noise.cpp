#include "driver/noise/deck_noise.hpp"

#include <fmt/format.h>

#include "driver/noise/phase_noise.hpp"
#include "driver/shooting/audit.hpp"
#include "ngspice-bridge/spice_noise.hpp"
#include "support/activity.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

int node_named(const std::vector<Unknown>& unknowns, const std::string& name, const char* flag) {
    return is_one_of(lower(name), {"0", "gnd"}) ? -1 : require_unknown(unknowns, name, flag);
}

// "a", "a,b" or "v(a,b)".
std::pair<int, int> output_pair(const std::vector<Unknown>& unknowns, std::string text) {
    if (!contains(text, ","))
        return {node_named(unknowns, text, "--noise-node"), -1};
    if (lower(text).starts_with("v(") && text.ends_with(')'))
        text = text.substr(2, text.size() - 3);
    return {node_named(unknowns, text.substr(0, text.find(',')), "--noise-node"),
            node_named(unknowns, text.substr(text.find(',') + 1), "--noise-node")};
}

NoiseSample sample_of(const std::vector<Unknown>& unknowns, const AddedNoise& added) {
    return {node_named(unknowns, added.positive, "--add-noise"),
            node_named(unknowns, added.negative, "--add-noise"), std::sqrt(added.density)};
}

std::string first_few(const std::vector<std::string>& names) {
    constexpr std::size_t most_named = 8;
    const std::size_t count = std::min(names.size(), most_named);
    return fmt::format(
        "{}{}", fmt::join(std::span(names).first(count), ", "),
        names.size() > count ? fmt::format(" and {} more", names.size() - count) : "");
}

// A source's value enters its equations as a current into them would.
std::vector<SourceGain> gains_of(const Sources& sources, const Ppv& ppv, double period_s) {
    const auto mean = [&](int number) {
        return number > 0 ? ppv.integral_s[number - 1] / period_s : 0;
    };
    std::vector<SourceGain> gains;
    for (const Sources::Source& source : sources.all()) {
        const ngpss_source& card = source.card;
        const bool is_voltage = card.branch > 0;
        gains.push_back(
            {source.name, is_voltage,
             (is_voltage ? mean(card.branch)
                         : card.multiplier * (mean(card.negative) - mean(card.positive))) /
                 period_s});
    }
    return gains;
}

// Half the swing of the charge on a node.
double peak_charge(const Flow& flow, int row) {
    Trajectory charge;
    Vector sum = Vector::Zero(1);
    charge.append(0, sum);
    for (int k = 0; k < flow.linearisation.step_count(); ++k) {
        const RecordedStep& step = flow.linearisation.steps[k];
        for (int i = 0; i <= step.method->stages; ++i)
            sum[0] += step.length_s * step.method->weights()[i] * step.slope(i)[row];
        charge.append(flow.trajectory.time_s(k + 1), sum, step.begins_span());
    }
    const Waveform waveform(charge, 0);
    return (waveform.max() - waveform.min()) / 2;
}

void keep_ppv(const Circuit& circuit, const Flow& flow, const Ppv& ppv,
              const std::vector<int>& rows, double zero_s, Result& result) {
    Dataset& data = result.ppv;
    data.axis = result.period.axis;
    const std::size_t width = 2 * rows.size();
    data.values.resize(data.axis.size() * width);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const std::string node = circuit.unknowns()[rows[k]].name.substr(1);
        data.names.insert(data.names.end(), {"ppv" + node, "isf" + node});
        const Waveform waveform(ppv.samples, static_cast<int>(k));
        const double to_isf = two_pi / flow.shot.period_s * peak_charge(flow, rows[k]);
        for (std::size_t point = 0; point < data.axis.size(); ++point) {
            const double value = waveform(data.axis[point] + zero_s);
            data.values[point * width + 2 * k] = value;
            data.values[point * width + 2 * k + 1] = to_isf * value;
        }
    }
}

Ppv add_noise(SpiceCircuit& circuit, const SteadyState& found, const Options& options,
              const std::vector<int>& rows, Result& result) {
    const NoiseOptions& wanted = options.noise.value();
    const Flow& flow = found.orbit.flow();
    const std::vector<Unknown>& unknowns = circuit.unknowns();
    SpiceNoise model(circuit, 1 / flow.shot.period_s,
                     spread_points(flow.trajectory, 0, flow.shot.origin_s));
    for (const AddedNoise& added : wanted.added)
        model.add({fmt::format("added({},{})", lower(added.positive), lower(added.negative)),
                   added.exponent == 0 ? "white" : "1overf", added.exponent},
                  sample_of(unknowns, added));
    const std::string missing = "ngspice has no noise model for " + first_few(model.missing());

    const auto [positive, negative] = output_pair(unknowns, wanted.node.value_or(result.output));
    NoiseAnswer answer;
    try {
        answer = phase_noise(
            {circuit, model, wanted, positive, negative, std::abs(found.floquet.slowest), rows},
            found.orbit, options.solver, result.warnings);
    } catch (const Failure& failure) {
        if (failure.status() != Status::unsupported || model.missing().empty())
            throw;
        throw Failure(failure.status(),
                      fmt::format("{}: {}. --add-noise adds a source", failure.what(), missing));
    }
    if (!model.missing().empty())
        result.warnings.push_back(missing + ", so that noise is left out");

    PhaseNoise& noise = result.noise.emplace(std::move(answer.noise));
    const auto name = [&](int unknown) {
        return unknown < 0 ? std::string("0") : unknowns[unknown].name;
    };
    noise.output = name(positive) + (negative < 0 ? "" : "-" + name(negative));
    noise.missing = model.missing();
    if (const double watts = result.supply_power_w(); watts > 0)
        noise.figure_of_merit_db = -noise.spot_dbc_hz +
                                   20 * std::log10(noise.carrier_hz / noise.spot_hz) -
                                   10 * std::log10(watts / 1e-3);
    return std::move(answer.ppv);
}

}  // namespace

void check_noise_nodes(const std::vector<Unknown>& unknowns, const NoiseOptions& options) {
    if (options.node)
        output_pair(unknowns, *options.node);
    for (const AddedNoise& added : options.added)
        sample_of(unknowns, added);
}

void add_sensitivities(SpiceCircuit& circuit, const SteadyState& found, const Options& options,
                       double zero_s, Result& result) {
    const Flow& flow = found.orbit.flow();
    if (flow.shot.driven || (!options.noise && !options.source_gains))
        return;
    const Doing doing(Activity::noise);
    std::vector<int> rows;
    for (const int unknown : unknowns_named(circuit.unknowns(), result.period.names))
        if (options.noise && circuit.unknowns()[unknown].quantity == Quantity::voltage)
            rows.push_back(unknown);
    // For the gains alone the coarser mesh is ample, unless kinks make the derivatives rough.
    const bool is_rough =
        !result.floquet || std::abs(result.floquet->phase_multiplier.value_or(0) - 1.0) > 1e-4;
    const Ppv ppv = options.noise ? add_noise(circuit, found, options, rows, result)
                                  : ppv_of(is_rough ? found.orbit.cycle : found.orbit.coarse,
                                           std::abs(found.floquet.slowest), rows);
    result.source_gains = gains_of(circuit.sources(), ppv, flow.shot.period_s);
    if (!rows.empty())
        keep_ppv(circuit, flow, ppv, rows, zero_s, result);
}

}  // namespace ngpss
