#include "driver/analyses/pnoise/phase_noise.hpp"

#include <numeric>
#include <utility>

#include <fmt/format.h>

#include "driver/analyses/floquet/floquet.hpp"
#include "driver/analyses/pnoise/noise_errors.hpp"
#include "driver/analyses/pnoise/noise_sums.hpp"
#include "driver/analyses/pnoise/timing.hpp"
#include "support/diagnosis.hpp"
#include "support/failure.hpp"
#include "support/logarithmic_grid.hpp"
#include "support/process/profiler.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr int max_halvings = 4;
// No mesh shows what the Taylor series in the offset, or a line's sections, leave out.
constexpr double min_error_db = 1e-3;
constexpr double useless_error_db = 0.5;

double decibels(double ratio) {
    return 10 * std::log10(std::max(ratio, 1e-40));
}

class PpvRecorder {
public:
    PpvRecorder(const IntegratedPeriod& period, Vector mix, const std::vector<int>& kept)
        : mix_(std::move(mix)), kept_(kept) {
        const Trajectory& samples = period.trajectory;
        const Vector zero = Vector::Zero(std::ssize(kept));
        for (int point = 0; point < samples.size(); ++point)
            ppv_.append(samples.time_s(point), zero, samples.after_restart(point));
    }

    void add(const Response& response) {
        auto values = ppv_.x_to_change(response.point);
        for (Eigen::Index k = 0; k < values.size(); ++k)
            values[k] = response.value.row(kept_[k]).dot(mix_);
        if (response.point == 1)
            ppv_.x_to_change(0) = values;
    }

    [[nodiscard]] Trajectory take() { return std::move(ppv_); }

private:
    Vector mix_;
    const std::vector<int>& kept_;
    Trajectory ppv_;
};

// The options with their defaults filled in.
struct Plan {
    Carrier carrier;
    Band offsets;
    double spot_hz;
    Band jitter_band;
    std::vector<double> spots_hz = {};  // That one first.
};

// The lowest harmonic that is no mere trace beside the strongest.
int choose_harmonic(const NoiseProblem& problem, const DiscreteOrbit& orbit) {
    const auto amplitude = [&](int harmonic) {
        return std::abs(phasor_of(*orbit.period, {problem.positive, problem.negative, harmonic}));
    };
    const auto unit = [&](int unknown) { return unknown < 0 ? 0 : orbit.scale.values()[unknown]; };
    const double scale = std::max(unit(problem.positive), unit(problem.negative));
    int harmonic = problem.options.harmonic.value_or(1);
    if (!problem.options.harmonic && amplitude(1) < 0.05 * scale) {
        const Vector sizes = Vector::NullaryExpr(
            16, [&](Eigen::Index k) { return amplitude(static_cast<int>(k) + 1); });
        while (sizes[harmonic - 1] < 0.1 * sizes.maxCoeff())
            ++harmonic;
    }
    if (!(amplitude(harmonic) > 1e-5 * scale))
        throw Diagnosis(Cause::no_carrier, "", harmonic);
    return harmonic;
}

Plan plan_for(const NoiseProblem& problem, const DiscreteOrbit& orbit) {
    const NoiseOptions& options = problem.options;
    const double frequency_hz = 1 / orbit.period->period_s;
    const double top_hz = std::pow(10.0, std::floor(std::log10(frequency_hz / 5)));
    const Band offsets = options.offsets.value_or(Band{top_hz / 1e7, top_hz});
    Plan plan{
        {problem.positive, problem.negative, choose_harmonic(problem, orbit)},
        offsets,
        options.spot_hz.value_or(std::clamp(top_hz / 100, offsets.from_hz, offsets.to_hz)),
        options.jitter_band.value_or(options.offsets.value_or(Band{top_hz / 1e4, top_hz / 10}))};
    plan.spots_hz = options.further_spots_hz;
    plan.spots_hz.insert(plan.spots_hz.begin(), plan.spot_hz);
    plan.carrier.highest_offset_hz =
        std::max({offsets.to_hz, std::ranges::max(plan.spots_hz), plan.jitter_band.to_hz});
    if (plan.carrier.highest_offset_hz > frequency_hz / 2)
        throw bad_input(
            "the offset {} is nearer to another harmonic; the limit is half the "
            "frequency, {}",
            engineering(plan.carrier.highest_offset_hz, "Hz"), engineering(frequency_hz / 2, "Hz"));
    return plan;
}

std::vector<double> grid(const Band& band, int per_decade) {
    return logarithmic_grid(band.from_hz, band.to_hz, per_decade);
}

// The noise on one mesh.
class Spectrum {
public:
    Spectrum(const NoiseProblem& problem, const Plan& plan, const DiscreteOrbit& orbit)
        : adjoint_(orbit, plan.carrier, problem.slowest),
          sums_(problem.circuit, problem.model, *orbit.period, adjoint_.columns()),
          recorder_(*orbit.period, adjoint_.ppv(), problem.ppv_rows),
          carrier_hz_(plan.carrier.harmonic / orbit.period->period_s),
          diffusion_(sweep()),
          timing_(diffusion_, carrier_hz_) {}

    [[nodiscard]] double carrier_hz() const { return carrier_hz_; }
    [[nodiscard]] const Timing& timing() const { return timing_; }
    [[nodiscard]] const std::vector<Diffusion>& diffusion() const { return diffusion_; }
    [[nodiscard]] Trajectory take_ppv() { return recorder_.take(); }

    // Of the amplitude, then the phase, which near the carrier is bent to the line's shape.
    [[nodiscard]] Densities at(double offset_hz) const {
        ComplexMatrix coefficients = adjoint_.coefficients(offset_hz);
        if (timing_.skirt(offset_hz) > 0)
            coefficients.col(1) *= std::sqrt(timing_.line(offset_hz) / timing_.skirt(offset_hz));
        return sums_.densities(coefficients, offset_hz);
    }

private:
    std::vector<Diffusion> sweep() {
        adjoint_.sweep({[&](const Response& response) {
            sums_.add(response);
            recorder_.add(response);
        }});
        sums_.finish();
        return sums_.diffusion(adjoint_.ppv());
    }

    PeriodicAdjoint adjoint_;
    NoiseSums sums_;
    PpvRecorder recorder_;
    double carrier_hz_;
    std::vector<Diffusion> diffusion_;
    Timing timing_;
};

// Over the phase noise, the PPV's share of it, and the sum of phase and amplitude noise.
double change_db(const Spectrum& coarse, const Spectrum& fine, const Plan& plan) {
    double worst = 0;
    const auto compare = [&](double a, double b) {
        worst = std::max(worst, std::abs(decibels(a) - decibels(b)));
    };
    const double lowest_hz =
        std::min({plan.offsets.from_hz, std::ranges::min(plan.spots_hz), plan.jitter_band.from_hz});
    for (const double offset_hz : grid({lowest_hz, plan.carrier.highest_offset_hz}, 1)) {
        const Densities a = coarse.at(offset_hz);
        const Densities b = fine.at(offset_hz);
        // A part that is nothing beside the whole may be all round-off.
        const double nothing = 1e-4 * b.phase;
        const double per_diffusion =
            fine.timing().line(offset_hz) / std::max(fine.timing().density_s(offset_hz), 1e-300);
        compare(coarse.timing().line(offset_hz) + nothing, fine.timing().line(offset_hz) + nothing);
        compare(per_diffusion * coarse.timing().white_s() + nothing,
                per_diffusion * fine.timing().white_s() + nothing);
        compare(a.phase, b.phase);
        compare(a.amplitude + a.phase, b.amplitude + b.phase);
    }
    return worst;
}

// Each interval is taken as a power law.
double phase_variance(const Spectrum& spectrum, const Band& band) {
    double variance = 0;
    double last_hz = 0;
    double last = 0;
    for (const double offset_hz : grid(band, 8)) {
        const double here = offset_hz * spectrum.at(offset_hz).phase;
        if (last_hz > 0)
            variance +=
                2 * std::log(offset_hz / last_hz) *
                (std::abs(here / last - 1) < 1e-6 ? here : (here - last) / std::log(here / last));
        last_hz = offset_hz;
        last = here;
    }
    return variance;
}

Jitter jitter_of(const Spectrum& spectrum, const Plan& plan, int cycles) {
    const double cycle_s = 1 / spectrum.carrier_hz();
    const Timing& timing = spectrum.timing();
    const double lowest_hz = plan.offsets.from_hz;
    const double rms_rad = std::sqrt(phase_variance(spectrum, plan.jitter_band));
    return {.period_s = timing.jitter_s(cycle_s, false, lowest_hz),
            .cycle_to_cycle_s = timing.jitter_s(cycle_s, true, lowest_hz),
            .cycles = cycles,
            .k_cycle_s = timing.jitter_s(cycles * cycle_s, false, lowest_hz),
            .band = plan.jitter_band,
            .rms_s = rms_rad * cycle_s / two_pi,
            .rms_rad = rms_rad};
}

// The sources that reach the output, largest first.
std::vector<int> ranking(const Densities& densities) {
    std::vector<int> order;
    for (int k = 0; k < densities.by_source.size(); ++k)
        if (densities.by_source[k] > 0)
            order.push_back(k);
    std::ranges::stable_sort(order, std::greater{}, [&](int k) { return densities.by_source[k]; });
    return order;
}

PhaseNoise describe(const Spectrum& spectrum, const Plan& plan, const NoiseProblem& problem,
                    const std::vector<int>& order) {
    const Timing& timing = spectrum.timing();
    PhaseNoise noise;
    noise.harmonic = plan.carrier.harmonic;
    noise.carrier_hz = spectrum.carrier_hz();
    noise.diffusion_s = timing.white_s();
    noise.linewidth_hz = 2 * timing.half_width_hz();
    noise.flicker_corner_hz = timing.corner_hz();
    noise.jitter = jitter_of(spectrum, plan, problem.options.jitter_cycles);

    const Densities spot = spectrum.at(plan.spot_hz);
    noise.spot_hz = plan.spot_hz;
    noise.spot_dbc_hz = decibels(spot.phase);
    for (const double offset_hz : plan.spots_hz)
        noise.spots.push_back({offset_hz, decibels(spectrum.at(offset_hz).phase)});
    for (const int k : order) {
        const NoiseSource& source = problem.model.sources()[k];
        noise.contributors.push_back({source.instance,
                                      source.mechanism,
                                      spot.by_source[k] / spot.phase,
                                      spectrum.diffusion()[k].white,
                                      {}});
    }

    noise.offsets_hz = grid(plan.offsets, problem.options.points_per_decade);
    for (const double offset_hz : noise.offsets_hz) {
        const auto [amplitude, phase, cross, by_source] = spectrum.at(offset_hz);
        noise.dbc_hz.push_back(decibels(phase));
        noise.ppv_dbc_hz.push_back(decibels(timing.line(offset_hz)));
        noise.amplitude_dbc_hz.push_back(decibels(amplitude));
        // The sidebands are amplitude + j phase and amplitude - j phase.
        noise.upper_dbc_hz.push_back(decibels(amplitude + phase + 2 * cross.imag()));
        noise.lower_dbc_hz.push_back(decibels(amplitude + phase - 2 * cross.imag()));
        noise.correlation.push_back(amplitude > 0 ? cross / std::sqrt(amplitude * phase) : 0);
        for (std::size_t rank = 0; rank < order.size(); ++rank)
            noise.contributors[rank].dbc_hz.push_back(decibels(by_source[order[rank]]));
    }
    return noise;
}

}  // namespace

NoiseAnswer phase_noise(const NoiseProblem& problem, MeshRefiner& meshes,
                        std::vector<std::string>& warnings) {
    const ProfileScope profile(Activity::noise);
    int level = meshes.finest();
    const Plan plan = plan_for(problem, meshes[1]);
    auto coarse = std::make_unique<Spectrum>(problem, plan, meshes[level - 1]);
    if (!(coarse->at(plan.spot_hz).phase > 0))
        throw Failure(Status::unsupported, "no noise source reaches the output");
    std::unique_ptr<Spectrum> fine;
    double error_db = 0;
    for (double difference_db = 0;; coarse = std::move(fine)) {
        report(meshes.options(), "noise on {} steps", meshes[level].period->step_count());
        fine = std::make_unique<Spectrum>(problem, plan, meshes[level]);
        const double earlier_db = std::exchange(difference_db, change_db(*coarse, *fine, plan));
        // The sums over the period have order 2. Where that shows, a third of the change is left.
        const bool is_regular = earlier_db > 3 * difference_db && earlier_db < 6 * difference_db;
        // Over one period, the PPV's size errs as the phase multiplier does.
        const double ppv_db = 2 * decibels(1 + phase_multiplier_error(meshes[level]));
        error_db = std::max({difference_db / (is_regular ? 2 : 1), ppv_db, min_error_db});
        if (!(error_db > noise_tolerance_db) || !meshes.reach(++level, max_halvings))
            break;
    }
    if (!(error_db <= noise_tolerance_db)) {
        const std::string text =
            fmt::format("the noise still changes by {:.2g} dB on the finest mesh", error_db);
        if (!(error_db <= useless_error_db))
            throw Failure(Status::not_converged,
                          text +
                              ". A switch that senses white noise with no capacitance to filter it "
                              "has no finite jitter");
        warnings.push_back(text);
    }
    const std::vector<int> order = ranking(fine->at(plan.spot_hz));
    NoiseAnswer answer{describe(*fine, plan, problem, order), fine->take_ppv()};
    answer.noise.estimated_error_db = error_db;
    add_errors(answer.noise, describe(*coarse, plan, problem, order));
    return answer;
}

}  // namespace ngpss
