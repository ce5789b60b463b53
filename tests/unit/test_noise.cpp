#include <random>

#include <catch2/catch.hpp>

#include "driver/analyses/pnoise/phase_noise.hpp"
#include "tests/unit/circuits.hpp"

using namespace ngpss;
using namespace ngpss::test;

namespace {

// One source into each of the first rows, with an amplitude that depends on x.
class Sources final : public NoiseModel {
public:
    Sources(int count, double exponent, std::function<double(const double*)> amplitude)
        : sources_(count, {"source", "test", exponent}), amplitude_(std::move(amplitude)) {}

    [[nodiscard]] const std::vector<NoiseSource>& sources() const override { return sources_; }
    void sample(std::span<const double> x, double /*time_s*/,
                std::span<NoiseSample> samples) override {
        for (std::size_t k = 0; k < samples.size(); ++k)
            samples[k] = {-1, static_cast<int>(k), amplitude_(x.data())};
    }

private:
    std::vector<NoiseSource> sources_;
    std::function<double(const double*)> amplitude_;
};

PhaseNoise noise_of(Circuit& circuit, NoiseModel& model, const NoiseOptions& options = {}) {
    const SolverOptions solver;
    const StableOrbit found = solve(circuit, solver);
    std::vector<std::string> warnings;
    MeshRefiner meshes(circuit, found, solver);
    return phase_noise({circuit, model, options, 0, -1, std::abs(found.stability.slowest), {}},
                       meshes, warnings)
        .noise;
}

Approx decibels(double ratio, double margin = noise_tolerance_db) {
    return Approx(10 * std::log10(ratio)).margin(margin);
}

NoiseOptions between(double from_hz, double to_hz) {
    NoiseOptions options;
    options.offsets = {from_hz, to_hz};
    return options;
}

constexpr double density = 1e-14;

double constant(const double* /*x*/) {
    return std::sqrt(density);
}

}  // namespace

TEST_CASE("a weakly nonlinear LC has the phase and amplitude noise of its averaged equations") {
    // With the amplitude 2, both are driven by noise of two-sided density S / 16, and the amplitude
    // relaxes at the rate mu. The offsets stay far below the carrier, where averaging holds.
    constexpr double mu = 0.01;
    Equations circuit = van_der_pol(mu);
    Sources model(1, 0, constant);
    const PhaseNoise noise = noise_of(circuit, model, between(1e-6, 5e-3));
    for (std::size_t k = 0; k < noise.offsets_hz.size(); ++k) {
        const double omega = two_pi * noise.offsets_hz[k];
        CHECK(noise.dbc_hz[k] == decibels(density / 16 / (omega * omega)));
        CHECK(noise.ppv_dbc_hz[k] == decibels(density / 16 / (omega * omega)));
        CHECK(noise.amplitude_dbc_hz[k] == decibels(density / 16 / (omega * omega + mu * mu)));
    }
    const double c = density / 16;
    CHECK(noise.diffusion_s == Approx(c).epsilon(1e-3));
    CHECK(noise.jitter.period_s == Approx(std::sqrt(c * two_pi)).epsilon(1e-3));
    CHECK(noise.jitter.cycle_to_cycle_s == Approx(std::sqrt(2 * c * two_pi)).epsilon(1e-3));
    CHECK(noise.jitter.k_cycle_s == Approx(std::sqrt(100 * c * two_pi)).epsilon(1e-3));
    CHECK(noise.jitter.rms_rad == Approx(std::sqrt(2 * c * (1e6 - 200)) / two_pi).epsilon(1e-3));
}

TEST_CASE("where amplitude pulls the frequency, the sidebands differ as the closed form says") {
    // At r = 1: a' = -2 rate a + n1, and phi' = 2 shear a + n2. The output also has the noise
    // around minus the carrier, which adds a part in 1e3 at these offsets.
    constexpr double rate = 0.01;
    constexpr double shear = 0.03;
    Equations circuit = radial(rate, -rate, 0, shear);
    Sources model(2, 0, constant);
    const PhaseNoise noise = noise_of(circuit, model, between(1e-5, 5e-3));
    for (std::size_t k = 0; k < noise.offsets_hz.size(); ++k) {
        const Complex s(0, two_pi * noise.offsets_hz[k]);
        const Complex amplitude = 1.0 / (s + 2 * rate);
        const Complex phase = 2 * shear * amplitude / s;
        const Complex j(0, 1);
        const double own = std::norm(1.0 / s);
        CHECK(noise.dbc_hz[k] == decibels(density / 2 * (std::norm(phase) + own)));
        CHECK(noise.amplitude_dbc_hz[k] == decibels(density / 2 * std::norm(amplitude)));
        CHECK(noise.upper_dbc_hz[k] ==
              decibels(density / 2 * (std::norm(amplitude + j * phase) + own)));
        CHECK(noise.lower_dbc_hz[k] ==
              decibels(density / 2 * (std::norm(amplitude - j * phase) + own)));
    }
    CHECK(std::abs(noise.upper_dbc_hz.back() - noise.lower_dbc_hz.back()) > 3);
}

TEST_CASE(
    "the line is a Lorentzian of unit power, and a harmonic's is wider by its number squared") {
    Equations circuit = van_der_pol(1);
    Sources model(1, 0, [](const double* /*x*/) { return 1e-3; });
    NoiseOptions options = between(1e-14, 1e-3);
    const PhaseNoise first = noise_of(circuit, model, options);
    CHECK(first.jitter.rms_rad == Approx(1).epsilon(5e-3));
    CHECK(first.dbc_hz.front() == decibels(4 / (two_pi * first.linewidth_hz)));
    options.harmonic = 3;
    const PhaseNoise third = noise_of(circuit, model, options);
    CHECK(third.linewidth_hz == Approx(9 * first.linewidth_hz));
    CHECK(third.dbc_hz[45] - first.dbc_hz[45] == decibels(9));
}

TEST_CASE("flicker noise moves the frequency as a static change of the same size does") {
    // A current x n(t) is a conductance, which reverses with x, and changes mu's linear part.
    const auto frequency_hz = [](double siemens) {
        Equations circuit(2, {{0, 1, 1}, {1, 0, -1}, {0, 0, siemens - 1}}, {{0, 0, 1}, {1, 1, 1}},
                          1, [](const double* x, double /*time_s*/, double* f, double* slopes) {
                              f[0] = x[0] * x[0] * x[0] / 3;
                              slopes[0] = x[0] * x[0];
                          });
        return 1 / solve(circuit, with_accuracy(1e-9)).period->period_s;
    };
    const double hz_per_siemens = (frequency_hz(1e-3) - frequency_hz(-1e-3)) / 2e-3;
    Equations circuit = van_der_pol(1);
    Sources model(1, 1, [](const double* x) { return 1e-10 * x[0]; });
    const PhaseNoise noise = noise_of(circuit, model, between(1e-8, 1e-6));
    for (std::size_t k = 0; k < noise.offsets_hz.size(); ++k)
        CHECK(noise.dbc_hz[k] == decibels(1e-20 * hz_per_siemens * hz_per_siemens /
                                          (2 * std::pow(noise.offsets_hz[k], 3))));
    CHECK(noise.diffusion_s == 0);
}

TEST_CASE("a switched RC has the diffusion that its thresholds give") {
    // Noise since the last threshold has decayed by exp(-t), and each is reached at a slope of 1:
    // a variance of (S / 2) (1 - 1/4) / 2 in each half period.
    Relaxation circuit;
    Sources model(1, 0, constant);
    CHECK(10 * std::log10(noise_of(circuit, model).diffusion_s) ==
          decibels(density * 3 / 8 / (2 * std::log(2))));
}

TEST_CASE("c lies within the confidence interval of a Monte Carlo run of the noisy equations") {
    constexpr double amplitude = 0.03;
    Equations circuit = van_der_pol(1);
    Sources model(1, 0, [](const double* x) { return amplitude * (1 + x[0] / 2); });
    const double predicted = noise_of(circuit, model).diffusion_s;

    // Heun's method. Spans of 20 cycles make the bounded part of the jitter small.
    constexpr int spans = 2000;
    constexpr int cycles = 20;
    constexpr double step = 0.02;
    std::mt19937_64 random(12345);
    std::normal_distribution<double> gauss(0, amplitude * std::sqrt(0.5 / step));
    double x = 2;
    double y = 0;
    double last_s = 0;
    std::vector<double> lengths;
    bool is_armed = false;
    for (long count = 0, crossings = 0; lengths.size() <= spans; ++count) {
        const double noise = gauss(random);
        const auto slope = [&](double at, double current) {
            return at - at * at * at / 3 - current + noise * (1 + at / 2);
        };
        const double x_guess = x + step * slope(x, y);
        const double next = x + step * (slope(x, y) + slope(x_guess, y + step * x)) / 2;
        y += step * (x + x_guess) / 2;
        is_armed = is_armed || x < -1;
        if (is_armed && next >= 0 && (is_armed = false, ++crossings % cycles == 0)) {
            const double time_s = step * (static_cast<double>(count) + x / (x - next));
            lengths.push_back(time_s - std::exchange(last_s, time_s));
        }
        x = next;
    }
    const Vector spread = vector_of(lengths).tail(spans);
    const double measured =
        (spread.array() - spread.mean()).square().sum() / (spans - 1) / spread.mean();
    CHECK(measured == Approx(predicted).epsilon(2.58 * std::sqrt(2.0 / spans)));  // 99%
}
