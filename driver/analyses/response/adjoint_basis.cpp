#include "driver/analyses/response/adjoint_basis.hpp"

#include "driver/analyses/response/tones.hpp"

namespace ngpss {
namespace {

// Of a multiplier from 1. Beyond this, its square is far above round-off.
constexpr double very_slow_distance = 1e-5;

RowVector gradients_by_delay(const IntegratedPeriod& period, const Probe& probe,
                             Eigen::Index count) {
    RowVector sums = RowVector::Zero(count);
    RowVector value = sums;
    RowVector rate = sums;
    if (probe.kernels && !period.driven)
        integrate(period, probe, [&](double time_s, double area) {
            probe.kernels(time_s, value, rate);
            sums += period.period_s * area * rate;
        });
    return sums;
}

}  // namespace

Probe probe_of(const IntegratedPeriod& period, const Output& output) {
    Probe probe{output.positive, output.negative, 0, {}};
    double mean = 0;
    integrate(period, probe, [&](double /*time_s*/, double area) { mean += area; });
    probe.offset = mean / period.period_s;
    return probe;
}

Complex later_periods(double turns) {
    return {-0.5, -0.5 / std::tan(std::numbers::pi * (turns - std::round(turns)))};
}

AdjointBasis::AdjointBasis(const DiscreteOrbit& orbit, Probe probe, const Vector& weights,
                           const ModeTolerance& tolerance)
    : monodromy_(orbit.monodromy()),
      phase_(orbit.solver->phase()),
      probe_(std::move(probe)),
      functionals_(weights.size()),
      by_delay_(gradients_by_delay(monodromy_.period(), probe_, functionals_)),
      modes_(find_modes(weights, tolerance)) {
    // A mode that takes 1e9 periods, as a varactor's inversion charge does, has a weight of 1e9 in
    // the mix. Spread over several columns, that must cancel in sums of their squares, and cannot.
    if (1 - tolerance.slowest < very_slow_distance)
        modes_.set_slow_modes_apart(pull());
    by_start_ = modes_.coordinates(by_start_);
    normal_ = modes_.coordinates(phase_.normal());
}

Subspace::Product AdjointBasis::pull() const {
    return [this](const Matrix& reduced) {
        return phase_.project_gradients(monodromy_.transposed_times(reduced).start);
    };
}

SlowModes AdjointBasis::find_modes(const Vector& weights, const ModeTolerance& tolerance) {
    by_start_.resize(monodromy_.size(), 0);
    if (functionals_ > 0) {
        const Gradient gradient = monodromy_.transposed_times(by_start_, functionals_, probe_);
        by_start_ = phase_.project_gradients(gradient.start);
        by_period_ = monodromy_.period().period_s * gradient.period;
    }
    Matrix seeds = by_start_;
    append(seeds, phase_.normal());
    Vector all_weights = Vector::Ones(seeds.cols());
    all_weights.head(functionals_) = weights;
    return {pull(), seeds, all_weights, tolerance};
}

void AdjointBasis::sweep(const AdjointVisitors& visit) const {
    std::ignore = monodromy_.transposed_times(modes_.basis(), functionals_, probe_, visit);
}

Vector AdjointBasis::ppv() const {
    const Eigen::Index count = modes_.count();
    Vector mix = Vector::Zero(columns());
    mix.tail(count) = monodromy_.period().period_s *
                      DenseSolver(Matrix::Identity(count, count) - modes_.map()).solve(normal_);
    return mix;
}

// A disturbance e of the period's end lengthens that period by -normal' e, which delays all later
// ones, and starts the next within the plane. So the gradient p with respect to e solves
//
//     p = -(by_period + by_delay z / (1 - z)) normal + z (by_start + map p).
ComplexMatrix AdjointBasis::mix(const ComplexMatrix& functionals, double turns) const {
    const Complex z = turned(-turns);
    ComplexMatrix forcing = z * product(by_start_, functionals);
    for (Eigen::Index k = 0; k < forcing.cols() && phase_.has_phase_mode(); ++k)
        forcing.col(k) -= functionals.col(k)
                              .transpose()
                              .cwiseProduct(by_period_ + later_periods(turns) * by_delay_)
                              .sum() *
                          normal_;
    ComplexMatrix result(columns(), functionals.cols());
    result.topRows(functionals_) = functionals;
    result.bottomRows(modes_.count()) = modes_.solve(z, forcing);
    return result;
}

}  // namespace ngpss
