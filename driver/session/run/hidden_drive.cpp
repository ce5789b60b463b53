#include "driver/session/run/hidden_drive.hpp"

#include "driver/session/describe/describe.hpp"
#include "driver/session/drives/negative_parts.hpp"
#include "driver/session/drives/start_up_pulses.hpp"
#include "driver/session/drives/wiring.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr int bias_count = 29;
// One gated tone may open the gate of another.
constexpr int max_searches = 4;

std::vector<TimedExpressions::Bias> biases_along(const Trajectory& samples, int first) {
    std::vector<TimedExpressions::Bias> biases;
    for (int k = 0; k < bias_count && samples.size() > 0; ++k) {
        const auto x = samples.x(first + k * (samples.size() - 1 - first) / (bias_count - 1));
        biases.emplace_back(x.begin(), x.end());
    }
    return biases;
}

// Returns the orbit's period.
double search_with_gated_tones(TimedExpressions& expressions, const std::vector<Unknown>& unknowns,
                               Result& result,
                               const std::function<const Trajectory&(SearchLog&)>& search) {
    const Result before = result;
    for (int count = 1;; ++count, result = before) {
        SearchLog log;
        const auto shows_more = [&](const Trajectory& samples, int first) {
            return count < max_searches && !expressions.all().empty() &&
                   expressions.study(biases_along(samples, first));
        };
        try {
            const Trajectory& orbit = search(log);
            if (shows_more(orbit, 0))
                continue;
            describe_search(log, unknowns, result);
            return orbit.time_s(orbit.size() - 1) - orbit.time_s(0);
        } catch (const Failure& failure) {
            // In the transient's last third, any kick is over.
            if (!interrupt_requested && failure.status() != Status::simulator_error &&
                shows_more(log.transient, 2 * log.transient.size() / 3))
                continue;
            if (failure.status() == Status::no_oscillation)
                log.transient = until_rest(unknowns, log.transient);
            describe_search(log, unknowns, result);
            throw;
        }
    }
}

// Adds what is odd about the circuit, which the search does not know.
Failure with_suspects(const Failure& failure, const Devices& devices) {
    constexpr std::size_t max_named = 4;
    std::string message = failure.what();
    if (const std::vector<std::string> nodes = floating_nodes(devices); !nodes.empty())
        message += ". No device leads to ground, node 0, from " + first_few(nodes, max_named);
    if (const std::vector<std::string> parts = negative_parts(devices); !parts.empty())
        message += ". Check the negative value of " + first_few(parts, max_named);
    return {failure.status(), message};
}

}  // namespace

void search_with_all_drives(const AllSources& sources, const std::vector<Unknown>& unknowns,
                            const Options& options, Result& result,
                            const std::function<const Trajectory&(SearchLog&)>& search) try {
    const Result before = result;
    std::vector<Stimulus> stimuli = sources.independent.stimuli();
    std::ranges::copy(sources.expressions.stimuli(), std::back_inserter(stimuli));
    StartUpPulses pulses(sources.independent, stimuli, options, sources.transient, result.warnings);
    try {
        if (pulses.are_confirmed_by(
                search_with_gated_tones(sources.expressions, unknowns, result, search)))
            return;
    } catch (const Failure& failure) {
        if (interrupt_requested || !pulses.may_drive_after(failure.status()))
            throw;
    }
    pulses.release();
    result = before;
    search_with_gated_tones(sources.expressions, unknowns, result, search);
} catch (const Failure& failure) {
    const Status status = failure.status();
    if (interrupt_requested || status == Status::simulator_error || status == Status::unsupported ||
        status == Status::bad_input)
        throw;
    throw with_suspects(failure, sources.independent.devices());
}

}  // namespace ngpss
