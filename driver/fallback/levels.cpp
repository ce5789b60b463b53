#include "driver/fallback/levels.hpp"

#include "driver/fallback/profile.hpp"
#include "driver/pss/accuracy/differences.hpp"

namespace ngpss {
namespace {

// A sine's peak is about this many times its mean size.
constexpr double peak_per_mean = 2;
// A change that falls by more than this from level to level is an agreement by chance.
constexpr double max_gain = 4 * level_refinement * level_refinement;
// A level of first order gains more than this.
constexpr double min_gain = 1.5;
constexpr int max_idle_levels = 2;
// Two periods that are each known to within an error may differ by this many.
constexpr double errors_apart = 3;
// Of its scale: no error makes a pulse of this height come and go.
constexpr double real_pulse_share = 0.2;

}  // namespace

double voltage_distance(const std::vector<Unknown>& unknowns, const Trajectory& first,
                        const Trajectory& second) {
    const Scale scale(unknowns, second.range());
    double distance = 0;
    for (const int k : telling_unknowns(unknowns, {}))
        if (unknowns[k].quantity == Quantity::voltage)
            distance = std::max(distance, scale.weights()[k] * mean_distance(first, second, k));
    return peak_per_mean * distance;
}

void Levels::add(SampledOrbit orbit, double min_error) {
    const double error_before = best_.errors.overall;
    if (count_ > 0) {
        const WaveformDifferences found =
            compare_waveforms(unknowns_, telling_unknowns(unknowns_, {}), {}, last_.samples,
                              orbit.samples, Scale(unknowns_, orbit.samples.range()));
        const double waveforms =
            std::max({found.smooth, orbit.unsettled,
                      voltage_distance(unknowns_, last_.samples, orbit.samples)});
        const double allowance = waveform_allowance(driven_);
        const double change =
            std::max(std::abs(last_.period_s / orbit.period_s - 1), waveforms / allowance);
        orbit.errors = {std::max({change, min_error, last_change_ / max_gain}), waveforms,
                        found.source_currents};
        orbit.spike_error = found.waveforms;
        orbit.coarse = std::move(last_.samples);
        last_change_ = change;
        // A finer level that differs by more than its own scatter shows that the best errs too.
        best_.errors.overall =
            std::max(best_.errors.overall, change - errors_apart * orbit.unsettled / allowance);
        best_.errors.waveforms =
            std::max(best_.errors.waveforms, waveforms - errors_apart * orbit.unsettled);
    }
    if (orbit.errors.overall <= best_.errors.overall)
        best_ = orbit;
    idle_count_ = min_gain * best_.errors.overall > error_before ? idle_count_ + 1 : 0;
    last_ = std::move(orbit);
    ++count_;
}

bool Levels::has_stalled() const {
    return idle_count_ >= max_idle_levels;
}

int repeats_within(const std::vector<Unknown>& unknowns, const SampledOrbit& orbit, int beats) {
    const Trajectory& samples = orbit.samples;
    const Scale scale(unknowns, samples.range());
    const double error = errors_apart * orbit.errors.waveforms;
    const double point_error = std::min(errors_apart * orbit.spike_error + error, real_pulse_share);
    const auto repeats_in = [&](int k, double shift) {
        if (mean_distance(samples, samples, k, shift) > error * scale.values()[k])
            return false;
        const Waveform waveform(samples, k);
        return std::ranges::all_of(samples.times_s(), [&](double time_s) {
            return waveform.passes_near(time_s + shift * waveform.period_s(),
                                        error * orbit.period_s, waveform(time_s),
                                        point_error * scale.values()[k]);
        });
    };
    for (int repeats = beats; repeats > 1; --repeats) {
        bool all_repeat = beats % repeats == 0;
        for (int k = 0; all_repeat && k < std::ssize(unknowns); ++k)
            all_repeat = !unknowns[k].is_node() || repeats_in(k, 1.0 / repeats);
        if (all_repeat)
            return repeats;
    }
    return 1;
}

}  // namespace ngpss
