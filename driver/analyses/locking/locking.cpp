#include "driver/analyses/locking/locking.hpp"

#include "driver/analyses/response/adjoint_basis.hpp"
#include "driver/analyses/response/port_sums.hpp"
#include "linearize/interface/circuit_view.hpp"
#include "support/failure.hpp"
#include "support/interrupt.hpp"
#include "support/progress.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr int phase_count = 8;
constexpr int interpolated_phases = 720;
// Each extreme is sought again from parabolas through ever nearer phases, until it is this sure, as
// a share of the width.
constexpr double edge_tolerance = 1e-3;
constexpr int max_edge_rounds = 6;
constexpr double steps_per_cycle = 12;
constexpr int amplitude_steps = 4;
// Newton's accuracy, as a share of the first-order range.
constexpr double accuracy_share = 1e-3;
constexpr double min_accuracy = 1e-11;
// Beyond this share of difference from the PPV's range, other ways of locking may widen it.
constexpr double strong_difference = 0.2;
// At the fundamental, a sine that differs by this much outweighs the oscillator.
constexpr double overwhelming_difference = 0.5;
constexpr double max_stable_multiplier = 1 + 1e-6;

// The circuit with a sine that fits a whole number of cycles into whatever period is tried.
class InjectedCircuit final : public CircuitView {
public:
    InjectedCircuit(Circuit& whole, const Port& port, int cycles)
        : CircuitView(whole), port_(port), cycles_(cycles) {}

    double amplitude = 0;
    double phase = 0;
    PeriodMap map{*this};

    [[nodiscard]] Load load_devices(const LoadPoint& point, std::span<double> residual,
                                    std::span<double> entries) override {
        const Load load = CircuitView::load_devices(point, residual, entries);
        const StepSettings& period = map.settings();
        const double u = (point.time_s - period.origin_s) / period.time_scale_s;
        const double value = port_.weight * amplitude * std::sin(two_pi * cycles_ * u + phase);
        if (port_.positive >= 0)
            residual[port_.positive] -= value;
        if (port_.negative >= 0)
            residual[port_.negative] += value;
        return load;
    }

private:
    Port port_;
    int cycles_;
};

// Half the range, as a share of the frequency.
double first_order_shift(const LockProblem& problem, const DiscreteOrbit& orbit) {
    if (problem.subharmonic > 1)
        return 0;
    const AdjointBasis adjoint(orbit, {}, {}, {problem.slowest});
    PortSums sums({problem.port}, orbit.period->period_s, problem.harmonic, adjoint.columns());
    adjoint.sweep({.stage = sums.visitor()});
    return problem.amplitude *
           std::abs(sums.at(0, adjoint.ppv(), Vector::Constant(1, problem.harmonic))[0]);
}

// The locked states on one mesh, beside the free one.
class LockedStates {
public:
    LockedStates(InjectedCircuit& circuit, double amplitude, const NewtonStart& start,
                 const SolverOptions& options)
        : circuit_(circuit), amplitude_(amplitude), options_(options) {
        circuit_.amplitude = 0;
        free_ = solve(start).value_or(DiscreteOrbit());
        if (!free_.period)
            throw Failure(Status::not_converged, "the free orbit is lost on the mesh for locking");
    }

    [[nodiscard]] NewtonStart halved() const {
        return {*free_.period, free_.period->mesh.halved(), free_.scale};
    }

    // The relative change of the frequency.
    double shift(double phase) {
        report(options_, "the locked state at {:.0f} degrees", phase * 360 / two_pi);
        circuit_.phase = phase;
        for (const int steps : {1, amplitude_steps}) {
            std::optional<DiscreteOrbit> orbit = free_;
            for (int step = 1; step <= steps && orbit; ++step) {
                circuit_.amplitude = amplitude_ * step / steps;
                orbit = solve({*orbit->period, orbit->period->mesh, orbit->scale});
            }
            if (orbit) {
                last_ = std::move(*orbit);
                return free_.period->period_s / last_.period->period_s - 1;
            }
        }
        throw Failure(Status::not_converged, "no locked state was found at one of its phases");
    }

    // At an edge one multiplier is 1, and the others must not have left the circle before.
    void check_edge() const {
        const Eigen::ArrayXcd multipliers = last_.solver->modes().values;
        Eigen::Index neutral = 0;
        (multipliers - 1).abs().minCoeff(&neutral);
        Eigen::ArrayXd sizes = multipliers.abs();
        sizes[neutral] = 0;
        if (sizes.maxCoeff() > max_stable_multiplier)
            throw Failure(Status::not_converged, "the locked state is unstable before its edge");
    }

private:
    std::optional<DiscreteOrbit> solve(const NewtonStart& start) {
        NewtonOutcome outcome = newton(circuit_.map, start, {options_});
        return outcome.has_converged() ? std::optional(std::move(outcome.orbit)) : std::nullopt;
    }

    InjectedCircuit& circuit_;
    double amplitude_;
    const SolverOptions& options_;
    DiscreteOrbit free_, last_;
};

// The trigonometric polynomial through even samples, at a share of their period.
double interpolate(const Vector& samples, double u) {
    double value = 0;
    for (int k = 0; k < phase_count; ++k) {
        const double angle = two_pi * (u - static_cast<double>(k) / phase_count);
        double kernel = 1 + std::cos(angle * phase_count / 2);
        for (int h = 1; 2 * h < phase_count; ++h)
            kernel += 2 * std::cos(h * angle);
        value += samples[k] * kernel / phase_count;
    }
    return value;
}

struct Extreme {
    double phase;
    double shift;
    double error;
};

// The greatest of sign * shift. The samples span `turn` radians.
Extreme find_edge(LockedStates& states, const Vector& samples, double turn, double sign) {
    const Vector curve = Vector::NullaryExpr(interpolated_phases, [&](Eigen::Index k) {
        return sign * interpolate(samples, static_cast<double>(k) / interpolated_phases);
    });
    Eigen::Index best = 0;
    double expected = curve.maxCoeff(&best);
    const double tolerance = edge_tolerance * (expected - curve.minCoeff());
    double phase = turn * static_cast<double>(best) / interpolated_phases;
    double value = sign * states.shift(phase);
    double reach = turn / (4 * phase_count);
    for (int round = 0; round < max_edge_rounds && std::abs(value - expected) > tolerance;
         ++round) {
        const double before = sign * states.shift(phase - reach);
        const double after = sign * states.shift(phase + reach);
        const double bend = 2 * value - before - after;
        const double move = std::clamp((after - before) / (2 * std::abs(bend)), -2.0, 2.0);
        phase += std::isfinite(move) ? move * reach : 0;
        expected = std::exchange(value, sign * states.shift(phase));
        reach /= std::abs(move) < 1 ? 2 : 1;
    }
    return {phase, sign * value, std::abs(value - expected)};
}

Locking solve_range(const LockProblem& problem, MeshRefiner& meshes, double first_order) {
    const DiscreteOrbit& orbit = meshes[0];
    const int cycles = problem.subharmonic;
    NewtonStart start{orbit.period->in_one_go(1), orbit.period->mesh.afresh(), orbit.scale};
    start.guess.period_s *= cycles;
    start.mesh.window_step /= cycles;
    start.mesh.longest_step =
        std::min(start.mesh.longest_step / cycles, 1 / (steps_per_cycle * problem.harmonic));
    SolverOptions options = meshes.options();
    if (first_order > 0)
        options.accuracy =
            std::min(options.accuracy, std::max(min_accuracy, accuracy_share * first_order));
    InjectedCircuit circuit(meshes.circuit(), problem.port, problem.harmonic);
    LockedStates coarse(circuit, problem.amplitude, start, options);
    LockedStates fine(circuit, problem.amplitude, coarse.halved(), options);

    // A whole cycle of the oscillator brings the sine to another of its phases.
    const double turn = two_pi / cycles;
    const double centre_hz = problem.harmonic / (cycles * problem.period_s);
    Locking lock;
    Vector samples(phase_count);
    for (int k = 0; k < phase_count; ++k) {
        samples[k] = coarse.shift(turn * k / phase_count);
        lock.phases_deg.push_back(360.0 / cycles * k / phase_count);
        lock.frequencies_hz.push_back(centre_hz * (1 + samples[k]));
    }
    const bool is_resolved = samples.maxCoeff() - samples.minCoeff() > options.accuracy;
    lock.error_hz = is_resolved ? 0 : centre_hz * options.accuracy;
    for (const auto& [sign, hz] : {std::pair{-1, &lock.from_hz}, {1, &lock.to_hz}}) {
        const Extreme edge = find_edge(coarse, samples, turn, sign);
        const double shift = fine.shift(edge.phase);
        if (is_resolved)
            fine.check_edge();
        *hz = centre_hz * (1 + shift);
        lock.error_hz += centre_hz * (edge.error + std::abs(shift - edge.shift));
    }
    lock.to_hz = std::max(lock.to_hz, lock.from_hz);
    return lock;
}

}  // namespace

Locking locking_range(const LockProblem& problem, MeshRefiner& meshes,
                      std::vector<std::string>& warnings) {
    const double first_order = first_order_shift(problem, meshes[1]);
    const double ppv_width_hz = 2 * first_order * problem.harmonic / problem.period_s;
    Locking lock;
    const auto differs = [&](double share) {
        const double width_hz = lock.to_hz - lock.from_hz;
        return std::abs(width_hz - ppv_width_hz) > share * width_hz + lock.error_hz;
    };
    try {
        lock = solve_range(problem, meshes, first_order);
        if (problem.harmonic == problem.subharmonic && differs(overwhelming_difference))
            throw Failure(Status::not_converged, "the locked states are far from the free one");
    } catch (const Failure& failure) {
        if (failure.status() != Status::not_converged || interrupt_requested)
            throw;
        throw Failure(Status::not_converged,
                      "{}, so the sine may be too strong for a range of this kind. The PPV alone "
                      "gives a width of {}; a transient or a driven run tells whether it locks",
                      failure.what(), engineering(ppv_width_hz, "Hz", 3));
    }
    lock.amplitude = problem.amplitude;
    lock.harmonic = problem.harmonic;
    lock.subharmonic = problem.subharmonic;
    lock.ppv_width_hz = ppv_width_hz;
    if (problem.subharmonic == 1 && differs(strong_difference))
        warnings.emplace_back(
            "the injected sine is too strong for the PPV alone; beyond the range it may still "
            "hold the oscillator, by quenching it");
    return lock;
}

}  // namespace ngpss
