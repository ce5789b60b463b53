#include "driver/fallback/exploration.hpp"

#include <fmt/core.h>

#include "support/interrupt.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr double close_enough = 0.05;
constexpr int points_per_beat = 100;

class Explorer {
public:
    Explorer(StockTransient& transient, const Drive& drive, const SolverOptions& options,
             Trajectory& kept)
        : transient_(transient), drive_(drive), options_(options), kept_(kept) {}

    Rhythm driven() {
        if (const auto rhythm = look(drive_.period_s / points_per_beat, options_.max_steps))
            return *rhythm;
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
                std::optional<Rhythm> rhythm = look(step_s, options_.max_steps / 10);
                const std::vector<double> beats_s = last_window().crossing_times_s();
                const bool is_fine = rhythm && rhythm->beat_s > points_per_beat * step_s / 2;
                if (!is_fine && beats_s.size() >= 2 && !last_window().is_at_rest()) {
                    rhythm = look(mean_interval_s(beats_s) / points_per_beat, options_.max_steps);
                    if (!rhythm && last_window().crossing_times_s().size() > 20 && !has_died())
                        throw Failure(
                            Status::not_periodic,
                            "ngspice's transient does not repeat: " + last_window().describe());
                }
                if (rhythm)
                    return *rhythm;
                // Longer steps would only find the same rest.
                if (record_.times_s().back() > drive_.steady_from_s && last_window().is_at_rest() &&
                    has_moved())
                    break;
            }
            if (!is_kicked)
                transient_.start_near(span_of(Vector(record_.x(record_.size() - 1))));
        }
        throw Failure(Status::no_oscillation,
                      "ngspice's transient comes to rest, from the deck's start and after a kick");
    }

private:
    [[nodiscard]] TransientWindow last_window() const {
        const int steady = point_at_time(record_, drive_.steady_from_s);
        return {transient_.unknowns(), record_, steady + (record_.size() - steady) / 3};
    }

    [[nodiscard]] bool has_moved() const {
        return !TransientWindow(transient_.unknowns(), record_, 0).is_at_rest();
    }

    [[nodiscard]] bool has_died() const {
        return record_.range(record_.size() * 9 / 10).swing().maxCoeff() <
               1e-2 * record_.range().swing().maxCoeff();
    }

    [[nodiscard]] std::optional<Rhythm> rhythm() const {
        const TransientWindow window = last_window();
        const double first_s = record_.time_s(window.first());
        std::vector<double> beats_s;
        if (drive_.period_s == 0)
            beats_s = window.is_at_rest() ? beats_s : window.crossing_times_s();
        else
            for (auto k = static_cast<long>(first_s / drive_.period_s) + 1;
                 static_cast<double>(k) * drive_.period_s < record_.times_s().back(); ++k)
                beats_s.push_back(static_cast<double>(k) * drive_.period_s);
        const std::optional<Recurrence> recurrence = window.recurrence(beats_s);
        if (!recurrence || recurrence->mismatch > close_enough ||
            static_cast<int>(beats_s.size()) < 2 * recurrence->cycles + 2)
            return std::nullopt;
        const Range range =
            record_.range(point_at_time(record_, record_.times_s().back() - recurrence->period_s));
        const int unknown = window.leading();
        const double level = (range.low[unknown] + range.high[unknown]) / 2;
        return Rhythm{
            drive_.period_s > 0 ? drive_.period_s : recurrence->period_s / recurrence->cycles,
            recurrence->cycles,
            first_s,
            unknown,
            level,
            level - 0.1 * range.swing()[unknown],
            range};
    }

    std::optional<Rhythm> look(double step_s, long max_points) {
        record_ = {};
        std::optional<Rhythm> found;
        int next_look = 300;
        const auto watch = [&](double time_s, double& /*next_step_s*/) {
            stop_if_interrupted();
            // At time 0 of a run from initial conditions, nothing has been solved yet.
            if (time_s > (record_.size() > 0 ? record_.times_s().back() : 0))
                record_.append(time_s, vector_of(transient_.solution()));
            if (record_.size() < next_look)
                return true;
            next_look += next_look / 3;
            report(options_, "ngspice's transient: t = {}", engineering(time_s, "s"));
            if (time_s > drive_.steady_from_s)
                found = rhythm();
            return !found && record_.size() < max_points &&
                   transient_.cost_of(next_look) < 5.0 * static_cast<double>(options_.max_steps);
        };
        transient_.run(transient_.safe_step_s(step_s),
                       10.0 * static_cast<double>(std::max(max_points, 1000L)) * step_s, watch);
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
