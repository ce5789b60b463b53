#include "driver/session/run/fallback_run.hpp"

#include "driver/session/describe/describe.hpp"
#include "driver/session/drives/drive.hpp"
#include "driver/session/run/hidden_drive.hpp"
#include "driver/session/run/start.hpp"
#include "support/process/profiler.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// A smooth waveform's worst point errs by a few times its mean error.
constexpr double telling_spike_ratio = 100;
constexpr std::size_t max_named = 4;

}  // namespace

void solve_by_transient(LoadedDeck& deck, const Options& options, Result& result) {
    const std::unique_ptr<Simulator> simulator = deck.take_simulator(options.deck, result.warnings);
    const ProfileScope profile(Activity::steps);
    const CircuitSettings settings = deck.settings(*simulator);
    StockTransient transient(*simulator, settings.transient, settings.use_initial_conditions,
                             result.warnings);
    const Selection selection = begin_run(transient.unknowns(), transient.sources(),
                                          transient.temperature_k(), deck.text(), options, result);
    settle_pulses(transient.sources(), transient.stimuli(), options, settings.transient,
                  result.warnings);

    SampledOrbit orbit;
    const auto search = [&](SearchLog& log) -> const Trajectory& {
        const Drive drive = drive_of(transient.stimuli(), options, log.warnings);
        result.mode = drive.period_s > 0 ? Mode::driven : Mode::autonomous;
        const Rhythm rhythm =
            explore(transient, drive, settings.transient.step_s, options.solver, log.transient);
        orbit = follow_to_steady_state(transient, drive, rhythm, options.solver);
        return orbit.samples;
    };
    search_with_all_drives({transient.sources(), transient.timed_expressions(), settings.transient},
                           transient.unknowns(), options, result, search);
    if (orbit.spike_error >
        telling_spike_ratio * std::max(orbit.errors.waveforms, options.solver.accuracy))
        result.warnings.push_back(
            fmt::format("a node has sharp edges or spikes, whose extremes are known only to {:.1e}",
                        orbit.spike_error));
    if (const std::set<std::string>& bridges = transient.events().hasty_bridges(); !bridges.empty())
        result.warnings.push_back(fmt::format(
            "the input of {} passes from in_low to in_high so fast that it is taken never to be "
            "undefined",
            first_few({bridges.begin(), bridges.end()}, max_named)));
    describe_orbit(transient, orbit, selection, options.solver.accuracy, result);
}

}  // namespace ngpss
