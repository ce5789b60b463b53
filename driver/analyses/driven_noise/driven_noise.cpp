#include "driver/analyses/driven_noise/driven_noise.hpp"

#include <map>

#include "driver/analyses/driven_noise/edges.hpp"
#include "driver/analyses/driven_noise/folded_sums.hpp"
#include "driver/analyses/response/response_meshes.hpp"
#include "support/constants.hpp"
#include "support/failure.hpp"
#include "support/process/profiler.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// The sums over the period have order 2, so a third of the change between two meshes is left. Half
// is taken for the error.
constexpr double error_share = 0.5;
constexpr Tolerance tolerance_db{0.05, 1e-3};
// No mesh shows the ripple of the Lorentzians, nor the error of a band's quadrature.
constexpr double min_error_db = 5e-4;
constexpr double useless_error_db = 0.5;
// A density this far below the strongest, as in a notch, gets its error but no finer mesh.
constexpr double negligible_share = 1e-10;
// A gain whose square is this far below the strongest does not count as a path.
constexpr double min_squared_gain = 1e-24;
// Each is a column of the adjoint.
constexpr std::size_t max_edges = 32;

using Array = Eigen::ArrayXd;

Array decibels(const Array& ratios) {
    return 10 * ratios.log10();
}

Array changes_db(const Array& coarse, const Array& fine, double floor = 0) {
    floor += std::numeric_limits<double>::min();
    return error_share * decibels((fine + floor) / (coarse + floor)).abs();
}

double worst_change_db(const Array& coarse, const Array& fine) {
    if (fine.size() == 0)
        return 0;
    return fine.allFinite()
               ? changes_db(coarse, fine, negligible_share * fine.maxCoeff()).maxCoeff()
               : HUGE_VAL;
}

std::vector<double> list_of(const Array& values, std::size_t count) {
    return {values.data(), values.data() + count};
}

class Analysis {
public:
    Analysis(const DrivenNoiseProblem& problem, std::vector<std::string>& warnings)
        : problem_(problem),
          warnings_(warnings),
          period_s_(problem.orbit.period->period_s),
          count_(problem.frequencies_hz.size()),
          counted_(Vector::Ones(std::ssize(problem.noisy.model.sources()))) {
        for (const double hz : problem.frequencies_hz)
            turns_.push_back(hz * period_s_);
        turns_.push_back(problem.spot_hz * period_s_);
        if (problem.resistor)
            counted_[problem.resistor->standard] = 0;
        check_flicker();
    }

    [[nodiscard]] double highest_turns() const {
        return std::ranges::max(turns_) + std::max(std::abs(problem_.sideband), named_sidebands);
    }

    DrivenNoise average(ResponseMeshes& meshes) const {
        const auto [coarse, fine, error_db] = meshes.refine(
            "noise", [&](const DiscreteOrbit& orbit) { return curves_on(orbit); },
            [](const Curves& a, const Curves& b) {
                return std::max(
                    {worst_change_db(a.total, b.total), worst_change_db(a.input, b.input),
                     worst_change_db(a.single, b.single), worst_change_db(a.both, b.both)});
            },
            tolerance_db);
        judge(error_db, coarse.spectrum, fine.spectrum, "a switch");
        const auto errors_db = [&, &coarse = coarse, &fine = fine](Array Curves::*curve) -> Array {
            return changes_db(coarse.*curve, fine.*curve) + floor_db(fine.spectrum);
        };
        DrivenNoise noise;
        describe(fine.spectrum, errors_db(&Curves::total), fine.spectrum.by_source.rightCols<1>(),
                 noise);
        noise.frequencies_hz = problem_.frequencies_hz;
        noise.estimated_error_db = errors_db(&Curves::total).maxCoeff();
        noise.spot_hz = problem_.spot_hz;
        noise.spot_v2_per_hz = fine.total.tail<1>()[0];
        noise.spot_error_db = errors_db(&Curves::total).tail<1>()[0];
        for (int k = -named_sidebands; k <= named_sidebands; ++k)
            noise.sidebands.push_back(
                {k, counted_.dot(fine.spectrum.by_sideband.col(k + named_sidebands)) /
                        noise.spot_v2_per_hz});
        if (problem_.input)
            noise.input = {{},
                           true,
                           problem_.sideband,
                           list_of(fine.input, count_),
                           list_of(errors_db(&Curves::input), count_)};
        if (problem_.resistor)
            noise.figure = {
                {},
                problem_.sideband,
                list_of(decibels(fine.single), count_),
                list_of(decibels(fine.both), count_),
                list_of(errors_db(&Curves::single).max(errors_db(&Curves::both)), count_)};
        return noise;
    }

    SampledNoise sampled(ResponseMeshes& meshes, Sampling sampling) const {
        const double half_rate = static_cast<double>(sampling.times_s.size()) / 2;
        const Band band = problem_.band.value_or(Band{0, HUGE_VAL});
        sampling.white_from = band.from_hz * period_s_;
        sampling.flicker_from = problem_.band ? sampling.white_from : std::ranges::min(turns_);
        sampling.to = std::min(half_rate, band.to_hz * period_s_);
        if (!(sampling.white_from < sampling.to))
            throw bad_input(
                "the band of the jitter must have a width, and begin below half the "
                "samples' rate, {}",
                engineering(half_rate / period_s_, "Hz"));
        const auto variance = [&](const SampledSpectrum& it) {
            return Array::Constant(1, counted_.dot(it.variances));
        };
        const auto [coarse, fine, error_db] = meshes.refine(
            "sampled noise",
            [&](const DiscreteOrbit& orbit) {
                return sampled_spectrum(problem_.noisy, orbit, turns_, sampling);
            },
            [&](const SampledSpectrum& a, const SampledSpectrum& b) {
                return std::max(worst_change_db(total(a.by_source), total(b.by_source)),
                                worst_change_db(variance(a), variance(b)));
            },
            tolerance_db);
        judge(error_db, coarse, fine, "the output or a switch");
        SampledNoise noise;
        describe(fine, changes_db(total(coarse.by_source), total(fine.by_source)) + floor_db(fine),
                 fine.variances, noise);
        noise.times_s = sampling.times_s;
        noise.from_hz = sampling.flicker_from / period_s_;
        noise.white_from_hz = band.from_hz;
        noise.to_hz = sampling.to / period_s_;
        noise.rms_v = std::sqrt(variance(fine)[0]);
        noise.rms_error_v =
            noise.rms_v *
            (changes_db(variance(coarse), variance(fine))[0] + floor_db(fine).minCoeff()) /
            db_per_neper;
        return noise;
    }

private:
    // On one mesh. The spot frequency comes last.
    struct Curves {
        AverageSpectrum spectrum;
        Array total;
        Array input;
        Array single;  // The noise factors.
        Array both;
    };

    // What no mesh shows.
    [[nodiscard]] Array floor_db(const SourceDensities& densities) const {
        const Array sum = total(densities.by_source);
        return min_error_db + db_per_neper * problem_.jacobian_error +
               changes_db(sum, sum + densities.floor.array()) / error_share;
    }

    void judge(double error_db, const SourceDensities& coarse, const SourceDensities& fine,
               const char* sampler) const {
        if (error_db <= tolerance_db.needed)
            return;
        Eigen::Index worst = 0;
        (fine.by_source - coarse.by_source).cwiseAbs().rowwise().sum().maxCoeff(&worst);
        const std::string text = fmt::format(
            "the noise still changes by {:.2g} dB on the finest mesh, most in that of {}",
            error_db / error_share, problem_.noisy.model.sources()[worst].instance);
        if (!(error_db <= useless_error_db))
            throw Failure(Status::not_converged,
                          "{}. White noise that reaches {} with no capacitance to filter it has no "
                          "finite variance there",
                          text, sampler);
        warnings_.push_back(text);
    }

    void check_flicker() const {
        bool flickers = false;
        for (const NoiseSource& source : problem_.noisy.model.sources()) {
            flickers = flickers || source.exponent != 0;
            if (source.exponent < 0 || source.exponent > max_flicker_exponent)
                throw Failure(Status::unsupported,
                              "the noise of {} falls as 1 / f^{:g}; in a driven circuit the "
                              "exponent must be from 0 to {:g}",
                              source.instance, source.exponent, max_flicker_exponent);
        }
        const auto on_harmonic = std::ranges::find(turns_, 0.0, distance_from_harmonic);
        if (flickers && on_harmonic != turns_.end())
            warnings_.push_back(fmt::format(
                "on a harmonic of the drive, such as {}, flicker noise from 0 Hz would be "
                "infinite, and is left out",
                engineering(*on_harmonic / period_s_, "Hz")));
    }

    [[nodiscard]] Array total(const Matrix& by_source) const {
        return by_source.transpose().lazyProduct(counted_);
    }

    [[nodiscard]] Array path(const Matrix& gains, const char* from) const {
        if (!(gains.row(0).maxCoeff() > min_squared_gain))
            throw bad_input("nothing passes from {} in sideband {} to the output", from,
                            problem_.sideband);
        return gains.row(0);
    }

    [[nodiscard]] Curves curves_on(const DiscreteOrbit& orbit) const {
        std::vector<Port> ports;
        if (problem_.input)
            ports.push_back(*problem_.input);
        if (problem_.resistor)
            ports.push_back(problem_.resistor->port);
        Curves curves;
        curves.spectrum = average_spectrum(problem_.noisy, orbit, turns_, ports, problem_.sideband);
        const Matrix& by_source = curves.spectrum.by_source;
        curves.total = total(by_source);
        if (curves.total.maxCoeff() == 0 && !problem_.resistor)
            throw Failure(Status::unsupported, "no noise source reaches the output");
        if (problem_.input)
            curves.input = curves.total / path(curves.spectrum.port_gains.front(), "the input");
        if (const std::optional<ReferenceResistor>& resistor = problem_.resistor) {
            Array factor = curves.total + by_source.row(resistor->standard).transpose().array();
            if (resistor->own)
                factor -= by_source.row(*resistor->own).transpose().array();
            factor /= standard_noise(resistor->siemens);
            const Matrix& gains = curves.spectrum.port_gains.back();
            curves.single = factor / path(gains, "the input resistor");
            curves.both = problem_.sideband == 0
                              ? curves.single
                              : factor / gains.colwise().sum().transpose().array();
        }
        return curves;
    }

    // Contributors are ranked by `parts`. A lossy line's noise is many sources of one name.
    void describe(const SourceDensities& densities, const Array& errors_db, const Vector& parts,
                  NoiseSpectrum& spectrum) const {
        const Matrix& by_source = densities.by_source;
        spectrum.v2_per_hz = list_of(total(by_source), count_);
        spectrum.errors_db = list_of(errors_db, count_);
        std::map<std::pair<std::string, std::string>, std::size_t> places;
        const double whole = counted_.dot(parts);
        for (Eigen::Index k = 0; k < parts.size(); ++k) {
            if (!(counted_[k] * parts[k] > 0))
                continue;
            const NoiseSource& source = problem_.noisy.model.sources()[k];
            const auto [place, is_new] =
                places.try_emplace({source.instance, source.mechanism}, places.size());
            if (is_new)
                spectrum.contributors.push_back(
                    {source.instance, source.mechanism, 0, std::vector<double>(count_)});
            SpectrumPart& part = spectrum.contributors[place->second];
            part.share += parts[k] / whole;
            for (std::size_t point = 0; point < count_; ++point)
                part.v2_per_hz[point] += by_source(k, static_cast<Eigen::Index>(point));
        }
        std::ranges::stable_sort(spectrum.contributors, std::greater{}, &SpectrumPart::share);
    }

    const DrivenNoiseProblem& problem_;
    std::vector<std::string>& warnings_;
    double period_s_;
    std::size_t count_;
    std::vector<double> turns_;
    Vector counted_;  // 1 for each source that is the circuit's own.
};

// Each sample stands for its edge's error in time, times the mean slope.
Sampling sampling_at(const Crossings& crossings, std::vector<std::string>& warnings) {
    const std::size_t count = crossings.times_s.size();
    std::size_t stride = 1;
    while (count % stride != 0 || count / stride > max_edges)
        ++stride;
    if (stride > 1)
        warnings.push_back(fmt::format(
            "only one in {} of the period's {} edges is sampled, so faster phase noise folds down",
            stride, count));
    Sampling sampling{};
    for (std::size_t k = 0; k < count; k += stride) {
        sampling.times_s.push_back(crossings.times_s[k]);
        sampling.weights.push_back(vector_of(crossings.slopes).mean() / crossings.slopes[k]);
    }
    return sampling;
}

void add_jitter(const Crossings& crossings, bool is_rising, double period_s, SampledNoise& noise) {
    const double slope = vector_of(crossings.slopes).mean();
    const double carrier_hz = static_cast<double>(crossings.times_s.size()) / period_s;
    const Array phase = vector_of(noise.v2_per_hz) * std::pow(two_pi * carrier_hz / slope, 2) / 2;
    noise.edge = {is_rising,
                  crossings.level,
                  slope,
                  carrier_hz,
                  noise.rms_v / slope,
                  (noise.rms_error_v + crossings.slope_error * noise.rms_v) / slope,
                  list_of(decibels(phase), noise.v2_per_hz.size())};
    for (double& error_db : noise.errors_db)
        error_db += db_per_neper * crossings.slope_error;
}

}  // namespace

double standard_noise(double siemens) {
    constexpr double standard_k = 290;
    return 4 * boltzmann_j_per_k * standard_k * siemens;
}

DrivenNoise driven_noise(const DrivenNoiseProblem& problem, MeshRefiner& orbit_meshes,
                         std::vector<std::string>& warnings) {
    const ProfileScope profile(Activity::noise);
    if (problem.noisy.model.sources().empty())
        throw Failure(Status::unsupported, "no noise source reaches the output");
    const Analysis analysis(problem, warnings);
    std::optional<Crossings> crossings;
    Sampling sampling{};
    if (problem.edge)
        sampling = sampling_at(
            crossings.emplace(find_crossings(problem.orbit, problem.noisy.output, *problem.edge)),
            warnings);
    else if (problem.sample_time_s)
        sampling = {{*problem.sample_time_s}, {1}, 0, 0, 0};

    ResponseMeshes meshes(orbit_meshes, {analysis.highest_turns(), true, sampling.times_s});
    DrivenNoise noise = analysis.average(meshes);
    if (sampling.times_s.empty())
        return noise;
    SampledNoise& sampled = noise.sampled.emplace(analysis.sampled(meshes, sampling));
    if (crossings && problem.edge)
        add_jitter(*crossings, problem.edge->is_rising, problem.orbit.period->period_s, sampled);
    noise.estimated_error_db =
        std::max(noise.estimated_error_db, std::ranges::max(sampled.errors_db));
    return noise;
}

}  // namespace ngpss
