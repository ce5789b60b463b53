#include "driver/fallback/exploration.hpp"

#include <fmt/core.h>

#include "driver/fallback/profile.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr double close_enough = 0.05;
constexpr int points_per_beat = 100;
// Enough to tell whether beats are alike.
constexpr double event_resolution_steps = 0.05;
// A look may go on for this many times its points, to reach steady sources or to see a counter out.
constexpr long patience = 10;
// Its cost, for each step of --max-steps.
constexpr double max_cost_per_step = 5;
// This is no round-off, although some node holds a frequency or a count in its volts.
constexpr double real_swing_volts = 1e-3;
constexpr int points_per_report = 64;
// Fewer beats that do not repeat may yet be a start-up.
constexpr std::size_t min_telling_beats = 20;
// A slow oscillator model looks like a constant until it has been seen to switch.
constexpr double min_clock_periods = 4;
constexpr std::size_t min_beats = 3;  // For any recurrence.

class Explorer {
public:
    Explorer(StockTransient& transient, const Drive& drive, const SolverOptions& options,
             Trajectory& kept)
        : transient_(transient), drive_(drive), options_(options), kept_(kept) {}

    Rhythm driven() {
        if (const auto rhythm = look(drive_.period_s / points_per_beat, options_.max_steps))
            return *rhythm;
        if (is_counting_)
            throw still_counting();
        // It may only be drifting slowly, which the extrapolation will mend.
        const TransientWindow window = last_window();
        return {.beat_s = drive_.period_s, .from_s = drive_.steady_from_s, .range = window.range()};
    }

    // No modes are known here, so each time scale is tried in turn.
    Rhythm oscillator(std::optional<double> step_hint_s) {
        std::vector<double> steps_s;
        if (step_hint_s)
            steps_s.push_back(*step_hint_s);
        for (int exponent = -12; exponent <= -2; exponent += 2)
            steps_s.push_back(std::pow(10.0, exponent));
        for (const bool is_kicked : {false, true}) {
            for (const double step_s : steps_s) {
                const bool is_longest =
                    transient_.safe_step_s(2 * step_s) < step_s && transient_.has_hidden_clock();
                if (const auto rhythm =
                        try_scale(step_s, options_.max_steps / (is_longest ? 1 : 10)))
                    return *rhythm;
                // Longer steps would only find the same rest.
                if (is_longest || (!transient_.has_hidden_clock() && is_steady() &&
                                   is_at_rest(last_window()) && has_moved()))
                    break;
            }
            if (!is_kicked)
                transient_.start_near(span_of(Vector(record_.x(record_.size() - 1))));
        }
        throw Failure(Status::no_oscillation,
                      "ngspice's transient comes to rest, from the deck's start and after a kick");
    }

private:
    std::optional<Rhythm> try_scale(double step_s, long max_points) {
        std::optional<Rhythm> rhythm = look(step_s, max_points);
        const std::vector<double> seen_s = beats_s();
        if (seen_s.size() < 2 ||
            (rhythm && rhythm->beat_s > points_per_beat * transient_.safe_step_s(step_s) / 2))
            return rhythm;
        rhythm = look(mean_interval_s(seen_s) / points_per_beat, options_.max_steps);
        if (rhythm || beats_s().size() <= min_telling_beats || has_died())
            return rhythm;
        if (!is_steady())
            throw Failure(Status::not_converged,
                          "ngspice's transient does not reach {}, when the sources settle; "
                          "--max-steps raises the limit",
                          engineering(drive_.steady_from_s, "s"));
        throw is_counting_ ? still_counting()
                           : Failure(Status::not_periodic, "ngspice's transient does not repeat: " +
                                                               last_window().describe());
    }

    [[nodiscard]] Failure still_counting() const {
        return {Status::not_periodic,
                "the digital state does not come back within {} cycles of ngspice's transient; if "
                "it counts further, --max-steps raises the limit",
                beats_s().size() / 2};
    }

    [[nodiscard]] bool is_steady() const { return record_.times_s().back() > drive_.steady_from_s; }

    [[nodiscard]] TransientWindow last_window() const {
        const int steady = is_steady() ? point_at_time(record_, drive_.steady_from_s) : 0;
        return {transient_.unknowns(), record_, steady + (record_.size() - steady) / 3};
    }

    [[nodiscard]] bool is_at_rest(const TransientWindow& window) const {
        return window.is_at_rest() &&
               for_voltages(transient_.unknowns(), window.range().swing()).maxCoeff() <
                   real_swing_volts;
    }

    [[nodiscard]] Trigger trigger() const {
        return clearest_trigger(transient_.unknowns(), record_, last_window().first());
    }

    [[nodiscard]] std::vector<double> beats_s() const {
        const TransientWindow window = last_window();
        std::vector<double> times_s;
        if (drive_.period_s == 0)
            return is_at_rest(window) ? times_s : trigger().times_s(record_, window.first());
        for (auto k = static_cast<long>(record_.time_s(window.first()) / drive_.period_s) + 1;
             static_cast<double>(k) * drive_.period_s < record_.times_s().back(); ++k)
            times_s.push_back(static_cast<double>(k) * drive_.period_s);
        return times_s;
    }

    [[nodiscard]] bool has_moved() const {
        return !is_at_rest({transient_.unknowns(), record_, 0});
    }

    [[nodiscard]] bool has_died() const {
        return record_.range(record_.size() * 9 / 10).swing().maxCoeff() <
               1e-2 * record_.range().swing().maxCoeff();
    }

    [[nodiscard]] std::optional<Rhythm> rhythm() {
        const TransientWindow window = last_window();
        const std::vector<Unknown>& unknowns = transient_.unknowns();
        is_counting_ = record_.times_s().back() - record_.time_s(window.first()) <
                       min_clock_periods * transient_.slowest_clock_s();
        if (is_counting_)
            return std::nullopt;
        const std::optional<Recurrence> recurrence = recurrence_of(
            record_, digital_,
            for_voltages(unknowns, Scale(unknowns, window.range()).shape_weights()), beats_s());
        is_counting_ = !recurrence && !digital_.is_empty() && beats_s().size() > min_beats;
        if (!recurrence || recurrence->mismatch > close_enough)
            return std::nullopt;
        const Range range =
            record_.range(point_at_time(record_, record_.times_s().back() - recurrence->period_s));
        return Rhythm{
            drive_.period_s > 0 ? drive_.period_s : recurrence->period_s / recurrence->cycles,
            recurrence->cycles, record_.time_s(window.first()), Trigger(trigger().unknown, range),
            range};
    }

    std::optional<Rhythm> look(double wanted_step_s, long max_points) {
        const double step_s = transient_.safe_step_s(wanted_step_s);
        const double longest_s =
            static_cast<double>(patience * std::max(max_points, 1000L)) * step_s;
        record_ = {};
        digital_ = {};
        is_counting_ = false;
        std::optional<Rhythm> found;
        int next_look = 300;
        const auto watch = [&](double time_s, double& /*next_step_s*/) {
            stop_if_interrupted();
            transient_.events().set_resolution(event_resolution_steps * step_s,
                                               points_per_beat * step_s);
            // At time 0 of a run from initial conditions, nothing has been solved yet.
            if (time_s > (record_.size() > 0 ? record_.times_s().back() : 0)) {
                record_.append(time_s, vector_of(transient_.solution()));
                digital_.add(time_s, transient_.digital_bits());
            }
            if (record_.size() % points_per_report == 0)
                report(options_, "ngspice's transient, looking for the period: t = {}, {} steps",
                       engineering(time_s, "s"), record_.size());
            if (record_.size() < next_look)
                return true;
            next_look += next_look / 3;
            if (is_steady())
                found = rhythm();
            const long points = record_.size() - (drive_.steady_from_s < longest_s
                                                      ? point_at_time(record_, drive_.steady_from_s)
                                                      : 0);
            return !found && points < (is_counting_ ? patience : 1) * max_points &&
                   transient_.cost_of(next_look) <
                       max_cost_per_step * static_cast<double>(options_.max_steps);
        };
        transient_.run(step_s, 2 * longest_s, watch);
        if (record_.size() < 2)
            throw Failure(Status::not_converged, "ngspice's own transient ends at its start");
        if (found || kept_.size() == 0 || has_moved())
            kept_ = record_;
        return found;
    }

    StockTransient& transient_;
    const Drive& drive_;
    const SolverOptions& options_;
    Trajectory& kept_;
    Trajectory record_;
    DigitalRecord digital_;
    bool is_counting_ = false;  // The digital state has not come back yet.
};

}  // namespace

Rhythm explore(StockTransient& transient, const Drive& drive, std::optional<double> step_hint_s,
               const SolverOptions& options, Trajectory& kept) {
    if (options.period_guess_s)
        step_hint_s = *options.period_guess_s / points_per_beat;
    Explorer explorer(transient, drive, options, kept);
    return drive.period_s > 0 ? explorer.driven() : explorer.oscillator(step_hint_s);
}

}  // namespace ngpss
