#include "driver/session/describe/deck_noise.hpp"

#include <map>

#include <fmt/format.h>

#include "driver/analyses/pnoise/gains.hpp"
#include "driver/analyses/pnoise/phase_noise.hpp"
#include "driver/pss/validation/jacobian_audit.hpp"
#include "driver/session/describe/ppv_dataset.hpp"
#include "ngspice-bridge/noise/spice_noise.hpp"
#include "support/process/profiler.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// A gain that is nearly zero needs no finer mesh once its error, over a volt or over a current
// source's own value, moves the frequency by this share of the accuracy.
constexpr double negligible_share = 0.01;
constexpr double min_source_amperes = 1e-6;
constexpr std::size_t max_named = 8;

int node_named(const std::vector<Unknown>& unknowns, const std::string& name, const char* flag) {
    return is_one_of(lower(name), {"0", "gnd"}) ? -1 : require_unknown(unknowns, name, flag);
}

NoiseSample sample_of(const std::vector<Unknown>& unknowns, const AddedNoise& added) {
    return {node_named(unknowns, added.positive, "--add-noise"),
            node_named(unknowns, added.negative, "--add-noise"), std::sqrt(added.density)};
}

ConstantInput input_of(const Sources& sources, const Sources::Source& source, double time_s,
                       double negligible_hz) {
    const Port port = port_of(source);
    if (source.card.branch > 0)
        return {port, negligible_hz};
    const double amperes = std::max(std::abs(sources.current(source, time_s)), min_source_amperes);
    return {port, negligible_hz * std::abs(port.weight) / amperes};
}

// A lossy line's noise is many sources of one name.
std::vector<NoiseContributor> merge_namesakes(const std::vector<NoiseContributor>& parts) {
    std::vector<NoiseContributor> merged;
    std::map<std::pair<std::string, std::string>, std::size_t> places;
    for (const NoiseContributor& part : parts) {
        const auto [place, is_new] =
            places.try_emplace({part.instance, part.mechanism}, merged.size());
        if (is_new) {
            merged.push_back(part);
            continue;
        }
        NoiseContributor& sum = merged[place->second];
        sum.error_db =
            (sum.share * sum.error_db + part.share * part.error_db) / (sum.share + part.share);
        sum.share += part.share;
        sum.share_error += part.share_error;
        sum.diffusion_s += part.diffusion_s;
        sum.diffusion_error_s += part.diffusion_error_s;
        for (std::size_t k = 0; k < sum.dbc_hz.size(); ++k)
            sum.dbc_hz[k] = 10 * std::log10(std::pow(10, sum.dbc_hz[k] / 10) +
                                            std::pow(10, part.dbc_hz[k] / 10));
    }
    std::ranges::stable_sort(merged, std::greater{}, &NoiseContributor::share);
    return merged;
}

}  // namespace

void check_noise_nodes(const std::vector<Unknown>& unknowns, const NoiseOptions& options) {
    if (options.node)
        require_signal(unknowns, *options.node, "--noise-node");
    for (const AddedNoise& added : options.added)
        sample_of(unknowns, added);
}

Port port_of(const Sources::Source& source) {
    const ngpss_source& card = source.card;
    return card.branch > 0 ? Port{card.branch - 1}
                           : Port{card.negative - 1, card.positive - 1, card.multiplier};
}

std::vector<std::string> use_noise_model(SpiceCircuit& circuit, const IntegratedPeriod& period,
                                         const NoiseOptions& options,
                                         std::vector<std::string>& warnings,
                                         const std::function<void(SpiceNoise&)>& use) {
    const ProfileScope profile(Activity::noise);
    SpiceNoise model(circuit, 1 / period.period_s,
                     spread_points(period.trajectory, 0, period.origin_s));
    for (const AddedNoise& added : options.added)
        model.add({fmt::format("added({},{})", lower(added.positive), lower(added.negative)),
                   added.exponent == 0 ? "white" : "1overf", added.exponent},
                  sample_of(circuit.unknowns(), added));
    const std::string missing =
        "ngspice has no noise model for " + first_few(model.missing(), max_named);
    try {
        use(model);
    } catch (const Failure& failure) {
        if (failure.status() != Status::unsupported || model.missing().empty())
            throw;
        throw Failure(failure.status(), "{}: {}. --add-noise adds a source", failure.what(),
                      missing);
    }
    if (!model.missing().empty())
        warnings.push_back(missing + ", so that noise is left out");
    return model.missing();
}

void describe_noise(SpiceCircuit& circuit, const StableOrbit& orbit, MeshRefiner& meshes,
                    const NoiseOptions& options, double zero_s, Result& result) {
    const std::vector<Unknown>& unknowns = circuit.unknowns();
    const NamedSignal output =
        require_signal(unknowns, options.node.value_or(result.output), "--noise-node");
    // The PPV is kept for the saved nodes, whose names are in the unknowns' order.
    std::vector<int> rows;
    auto saved = result.period.names.begin();
    for (int k = 0; k < circuit.size() && saved != result.period.names.end(); ++k)
        if (unknowns[k].name == *saved && saved++->starts_with('v'))
            rows.push_back(k);
    NoiseAnswer answer;
    const std::vector<std::string> missing =
        use_noise_model(circuit, *orbit.period, options, result.warnings, [&](SpiceNoise& model) {
            answer = phase_noise({circuit, model, options, output.positive, output.negative,
                                  std::abs(orbit.stability.slowest), rows},
                                 meshes, result.warnings);
        });

    PhaseNoise& noise = result.noise.emplace(std::move(answer.noise));
    noise.contributors = merge_namesakes(noise.contributors);
    const auto name = [&](int unknown) {
        return unknown < 0 ? std::string("0") : unknowns[unknown].name;
    };
    noise.output = name(output.positive) + (output.is_pair() ? "-" + name(output.negative) : "");
    noise.missing = missing;
    if (const double watts = result.supply_power_w(); watts > result.supply_power_error_w) {
        noise.figure_of_merit_db = -noise.spot_dbc_hz +
                                   20 * std::log10(noise.carrier_hz / noise.spot_hz) -
                                   10 * std::log10(watts / 1e-3);
        noise.figure_of_merit_error_db =
            noise.spot_error_db - 10 * std::log10(1 - result.supply_power_error_w / watts);
    }
    if (!rows.empty())
        keep_ppv(circuit, *orbit.linearised, answer.ppv, rows, zero_s, result);
}

void describe_gains(const Sources& sources, const StableOrbit& orbit, MeshRefiner& meshes,
                    Result& result) {
    const ProfileScope profile(Activity::noise);
    const IntegratedPeriod& period = *orbit.period;
    const double negligible_hz = negligible_share * meshes.options().accuracy / period.period_s;
    result.source_gains.clear();
    std::vector<ConstantInput> inputs;
    for (const Sources::Source& source : sources.all())
        inputs.push_back(input_of(sources, source, period.origin_s, negligible_hz));
    const std::vector<Gain> gains = refine_gains(meshes, inputs, std::abs(orbit.stability.slowest));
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
                        first_few(unmet, max_named), 100 * gain_tolerance));
}

}  // namespace ngpss
