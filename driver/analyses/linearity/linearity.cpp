#include "driver/analyses/linearity/linearity.hpp"

#include "driver/analyses/pac/transfers.hpp"
#include "driver/analyses/pnoise/periodic_adjoint.hpp"
#include "driver/analyses/response/audited_meshes.hpp"
#include "support/constants.hpp"
#include "support/failure.hpp"
#include "support/progress.hpp"

namespace ngpss {
namespace {

constexpr double usual_amplitude = 1e-3;
constexpr int max_solves = 30;
// No circuit is driven this much harder than its deck asks, or than a millivolt.
constexpr double max_growth = 1e5;

// Compression. Amplitudes grow by these factors while the gain is flat, and while it is not.
constexpr double flat_db = 0.02;
// The climb begins below this, since a gain far beyond compression may be anything.
constexpr double small_signal_db = 0.1;
constexpr double flat_step = 4;
constexpr double usual_step = 2;
constexpr double min_step = 1.02;
constexpr double drop_tolerance_db = 1e-3;
constexpr double useless_error_db = 0.1;

// The intercept is taken from two amplitudes, at first this share of it and half that.
constexpr double share_of_intercept = 0.1;
constexpr double intercept_tolerance = 2e-3;
constexpr double useless_intercept_error = 0.03;
constexpr double unseen_product_step = 10;
constexpr double max_product_error = 0.1;
constexpr int max_halvings = 5;

double first_amplitude(const ToneProblem& problem) {
    return problem.deck_amplitude > 0 ? problem.deck_amplitude : usual_amplitude;
}

double last_amplitude(const ToneProblem& problem) {
    return max_growth * std::max(usual_amplitude, problem.deck_amplitude);
}

Linearity describe(const ToneProblem& problem, const Conversion& conversion) {
    Linearity linearity;
    linearity.input_hz = problem.tone_hz;
    linearity.output_hz = std::abs(conversion.signed_hz);
    linearity.gain = conversion.gain;
    return linearity;
}

// What an amplitude gives: the fall of the gain in dB, or the intercept.
struct Reading {
    double amplitude;
    double value;
    double error;
};

Reading drop_at(double amplitude, const StableOrbit& orbit, const ToneProblem& problem,
                const Conversion& conversion) {
    const auto harmonic = std::lround(std::abs(conversion.signed_hz) * orbit.period->period_s);
    const Carrier carrier{problem.output.positive, problem.output.negative,
                          static_cast<int>(harmonic)};
    const Complex fine = phasor_of(*orbit.period, carrier);
    double error = std::abs(fine - phasor_of(*orbit.coarse.period, carrier));
    for (const int unknown : {carrier.positive, carrier.negative})
        error += unknown < 0 ? 0 : orbit.periodicity_defect * orbit.scale.values()[unknown];
    const double linear = conversion.gain * amplitude;
    return {amplitude, db_per_neper * std::log(linear / std::abs(fine)),
            db_per_neper * (error / linear + conversion.error / conversion.gain)};
}

// The drop goes with the amplitude's square at first, so that is the axis to interpolate on.
double amplitude_for_one_db(const Reading& a, const Reading& b) {
    const double share = (1 - a.value) / (b.value - a.value);
    return std::sqrt(std::lerp(a.amplitude * a.amplitude, b.amplitude * b.amplitude, share));
}

// The readings that lie nearest to 1 dB on either side, and the two latest.
class Bracket {
public:
    void add(const Reading& reading) {
        if (reading.value < 1)
            below_ = reading;
        else
            above_ = reading;
        earlier_ = std::exchange(latest_, reading);
    }

    [[nodiscard]] double next() const {
        const double guess = amplitude_for_one_db(earlier_, latest_);
        if (!above_) {
            const double most = std::abs(latest_.value) < flat_db ? flat_step : usual_step;
            const double step = guess > latest_.amplitude ? guess / latest_.amplitude : most;
            return latest_.amplitude * std::clamp(step, min_step, most);
        }
        return guess > below_.amplitude && guess < above_->amplitude
                   ? guess
                   : (below_.amplitude + above_->amplitude) / 2;
    }

    [[nodiscard]] bool is_closed() const {
        return earlier_.amplitude > 0 && std::abs(latest_.value - 1) < drop_tolerance_db;
    }

    [[nodiscard]] std::pair<double, double> answer() const {
        const double amplitude = amplitude_for_one_db(earlier_, latest_);
        const double slope =
            (latest_.value - earlier_.value) / (latest_.amplitude - earlier_.amplitude);
        return {amplitude,
                std::abs(amplitude - latest_.amplitude) + latest_.error / std::abs(slope)};
    }

private:
    Reading below_{0, 0, 0};
    std::optional<Reading> above_;
    Reading earlier_ = below_;
    Reading latest_ = below_;
};

Reading intercept_at(double amplitude, ToneSweep& sweep, const ToneProblem& problem,
                     const Conversion& conversion, double spacing_hz) {
    const StableOrbit orbit = sweep.solve(amplitude);
    const double period_s = orbit.period->period_s;
    // The product comes out at minus its frequency.
    const auto wanted = std::lround((conversion.signed_hz - problem.tone_hz) * period_s);
    const auto product = -std::lround((conversion.signed_hz + problem.tone_hz) * period_s);
    const TransferProblem transfer{problem.output,
                                   {(problem.tone_hz + spacing_hz) * period_s},
                                   {static_cast<int>(wanted), static_cast<int>(product)},
                                   std::abs(orbit.stability.slowest)};
    MeshRefiner levels =
        meshes_for_small_signals({problem.circuit, orbit, problem.options}, orbit.harmless_error)
            .meshes;
    const auto [coarse, fine, error] =
        ResponseMeshes(levels, {transfer.highest_turns()})
            .refine(
                "the third-order product",
                [&](const DiscreteOrbit& on) { return forward_gains(on, transfer, problem.input); },
                [](const Gains& a, const Gains& b) {
                    return ((b - a).array() / b.array()).abs().sum() / 2;
                },
                {intercept_tolerance, intercept_tolerance / 100});
    const double intercept = amplitude * std::sqrt(std::abs(fine(0, 0) / fine(1, 0)));
    return {amplitude, intercept, error * intercept};
}

}  // namespace

Linearity compression_point(const ToneProblem& problem) {
    ToneSweep sweep(problem);
    const Conversion conversion = sweep.convert();
    Linearity linearity = describe(problem, conversion);
    Bracket bracket;
    bool is_climbing = false;
    double amplitude = first_amplitude(problem);
    for (int count = 0; count < max_solves && amplitude <= last_amplitude(problem); ++count) {
        report(problem.options, "the gain at an amplitude of {:g}", amplitude);
        const StableOrbit orbit = sweep.solve(amplitude);
        const Reading reading = drop_at(amplitude, orbit, problem, conversion);
        if (reading.error > useless_error_db) {
            amplitude *= flat_step;
            is_climbing = true;
            continue;
        }
        is_climbing = is_climbing || std::abs(reading.value) < small_signal_db;
        if (!is_climbing) {
            amplitude /= flat_step;
            continue;
        }
        linearity.sweep.push_back(
            {amplitude, db_per_neper * std::log(conversion.gain) - reading.value});
        bracket.add(reading);
        if (bracket.is_closed()) {
            problem.verify(orbit);
            std::tie(linearity.amplitude, linearity.error) = bracket.answer();
            std::ranges::sort(linearity.sweep, {}, &Linearity::Point::amplitude);
            return linearity;
        }
        amplitude = bracket.next();
    }
    if (amplitude > last_amplitude(problem))
        throw Failure(Status::not_converged,
                      "the gain is not 1 dB down at any amplitude up to {:g}",
                      last_amplitude(problem));
    throw Failure(Status::not_converged, "the gain jumps past 1 dB down, near an amplitude of {:g}",
                  amplitude);
}

Linearity intercept_point(const ToneProblem& problem, double spacing_hz) {
    ToneSweep sweep(problem);
    const Conversion conversion = sweep.convert();
    Linearity linearity = describe(problem, conversion);
    linearity.spacing_hz = spacing_hz;
    const auto read = [&](double amplitude) {
        report(problem.options, "the intercept from an amplitude of {:g}", amplitude);
        return intercept_at(amplitude, sweep, problem, conversion, spacing_hz);
    };

    Reading large = read(first_amplitude(problem));
    while (!(large.error < max_product_error * large.value)) {
        if (unseen_product_step * large.amplitude > last_amplitude(problem))
            throw Failure(Status::not_converged,
                          "no third-order product shows at any amplitude up to {:g}",
                          large.amplitude);
        large = read(unseen_product_step * large.amplitude);
    }
    // One that is too small has a product near its error, and one too large has higher orders.
    if (large.error > intercept_tolerance * large.value / 2 ||
        large.amplitude > 2 * share_of_intercept * large.value)
        large =
            read(std::min(share_of_intercept * large.value, unseen_product_step * large.amplitude));
    linearity.sweep = {{large.amplitude, large.value}};
    linearity.error = HUGE_VAL;
    for (int count = 0; count < max_halvings; ++count) {
        const Reading small = read(large.amplitude / 2);
        linearity.sweep.insert(linearity.sweep.begin(), {small.amplitude, small.value});
        const double bias = (large.value - small.value) / 3;
        if (const double error = std::abs(bias) + small.error; error < linearity.error)
            std::tie(linearity.amplitude, linearity.error) = std::pair(small.value - bias, error);
        if (linearity.error <= intercept_tolerance * linearity.amplitude ||
            !(small.error < std::abs(bias)))
            break;
        large = small;
    }
    if (!(linearity.error <= useless_intercept_error * linearity.amplitude))
        throw Failure(
            Status::not_converged,
            "the third-order product does not go with the amplitude's cube: the intercept "
            "seems to be {:.3g} from an amplitude of {:.3g}, and {:.3g} from {:.3g}",
            linearity.sweep.front().value, linearity.sweep.front().amplitude,
            linearity.sweep.back().value, linearity.sweep.back().amplitude);
    return linearity;
}

}  // namespace ngpss
