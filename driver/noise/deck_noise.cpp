#include "driver/noise/deck_noise.hpp"

#include <fmt/format.h>

#include "driver/noise/gains.hpp"
#include "driver/noise/phase_noise.hpp"
#include "driver/shooting/audit.hpp"
#include "ngspice-bridge/spice_noise.hpp"
#include "support/activity.hpp"
#include "support/words.hpp"

namespace ngpss {
namespace {

// A gain that is nearly zero needs no finer mesh once its error, over a volt or over a current
// source's own value, moves the frequency by this share of the accuracy.
constexpr double negligible_share = 0.01;
constexpr double min_source_amperes = 1e-6;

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
ConstantInput input_of(const Sources& sources, const Sources::Source& source, double time_s,
                       double negligible_hz) {
    const ngpss_source& card = source.card;
    if (card.branch > 0)
        return {card.branch - 1, -1, 1, negligible_hz};
    const double amperes = std::max(std::abs(sources.current(source, time_s)), min_source_amperes);
    return {card.negative - 1, card.positive - 1, card.multiplier,
            negligible_hz * std::abs(card.multiplier) / amperes};
}

void add_gains(const Sources& sources, const SteadyState& found, MeshRefiner& meshes,
               double accuracy, Result& result) {
    const Shot& shot = found.orbit.flow().shot;
    std::vector<ConstantInput> inputs;
    for (const Sources::Source& source : sources.all())
        inputs.push_back(
            input_of(sources, source, shot.origin_s, negligible_share * accuracy / shot.period_s));
    const std::vector<Gain> gains = refine_gains(meshes, inputs, std::abs(found.floquet.slowest));
    std::vector<std::string> unmet;
    for (std::size_t k = 0; k < gains.size(); ++k) {
        const Sources::Source& source = sources.all()[k];
        result.source_gains.push_back(
            {source.name, source.card.branch > 0, gains[k].hz_per_unit, gains[k].error});
        if (!gains[k].is_met)
            unmet.push_back(source.name);
    }
    if (!unmet.empty())
        result.warnings.push_back(
            fmt::format("the gain of {} is not known to {:g}%; a smaller --accuracy goes further",
                        first_few(unmet), 100 * gain_tolerance));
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

void keep_ppv(const Circuit& circuit, const Flow& flow, const Trajectory& ppv,
              const std::vector<int>& rows, double zero_s, Result& result) {
    Dataset& data = result.ppv;
    data.axis = result.period.axis;
    const std::size_t width = 2 * rows.size();
    data.values.resize(data.axis.size() * width);
    for (std::size_t k = 0; k < rows.size(); ++k) {
        const std::string node = circuit.unknowns()[rows[k]].name.substr(1);
        data.names.insert(data.names.end(), {"ppv" + node, "isf" + node});
        const Waveform waveform(ppv, static_cast<int>(k));
        const double to_isf = two_pi / flow.shot.period_s * peak_charge(flow, rows[k]);
        for (std::size_t point = 0; point < data.axis.size(); ++point) {
            const double value = waveform(data.axis[point] + zero_s);
            data.values[point * width + 2 * k] = value;
            data.values[point * width + 2 * k + 1] = to_isf * value;
        }
    }
}

Trajectory add_noise(SpiceCircuit& circuit, const SteadyState& found, MeshRefiner& meshes,
                     const Options& options, const std::vector<int>& rows, Result& result) {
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
            meshes, options.solver, result.warnings);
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
    if (const double watts = result.supply_power_w(); watts > result.supply_power_error_w) {
        noise.figure_of_merit_db = -noise.spot_dbc_hz +
                                   20 * std::log10(noise.carrier_hz / noise.spot_hz) -
                                   10 * std::log10(watts / 1e-3);
        noise.figure_of_merit_error_db =
            noise.spot_error_db - 10 * std::log10(1 - result.supply_power_error_w / watts);
    }
    return std::move(answer.ppv);
}

}  // namespace

void check_noise_nodes(const std::vector<Unknown>& unknowns, const NoiseOptions& options) {
    if (options.node)
        output_pair(unknowns, *options.node);
    for (const AddedNoise& added : options.added)
        sample_of(unknowns, added);
}

void add_sensitivities(SpiceCircuit& circuit, const SteadyState& found, MeshRefiner& meshes,
                       const Options& options, double zero_s, Result& result) {
    const Flow& flow = found.orbit.flow();
    if (flow.shot.driven || (!options.noise && !options.source_gains))
        return;
    const Doing doing(Activity::noise);
    if (options.noise) {
        std::vector<int> rows;
        for (const int unknown : unknowns_named(circuit.unknowns(), result.period.names))
            if (circuit.unknowns()[unknown].quantity == Quantity::voltage)
                rows.push_back(unknown);
        const Trajectory ppv = add_noise(circuit, found, meshes, options, rows, result);
        if (!rows.empty())
            keep_ppv(circuit, flow, ppv, rows, zero_s, result);
    }
    add_gains(circuit.sources(), found, meshes, options.solver.accuracy, result);
}

}  // namespace ngpss
