#include "driver/analyses/pnoise/periodic_adjoint.hpp"

#include "support/failure.hpp"

namespace ngpss {
namespace {

constexpr Eigen::Index max_modes = 500;
// Up to here the basis holds all states, and so leaves nothing out.
constexpr Eigen::Index max_states_kept_whole = 10;
// What the basis may leave out of a response. Means of the PPV cancel, so it needs no less.
constexpr double basis_error = 1e-6;
constexpr double round_off = 1e-13;
// Of a multiplier from 1. Beyond this, its square is far above round-off.
constexpr double very_slow_distance = 1e-5;

// About the period's middle, so the exponent is at most pi fm T.
Eigen::Index taylor_terms(double turns) {
    Eigen::Index terms = 0;
    for (double next = 1; turns > 0 && (next > 2e-5 || terms < 3);)
        next *= two_pi / 2 * turns / static_cast<double>(++terms);
    return terms;
}

double mean_of(const IntegratedPeriod& period, const Carrier& carrier) {
    double mean = 0;
    integrate(period, {carrier.positive, carrier.negative, 0, {}},
              [&](double /*time_s*/, double area) { mean += area / period.period_s; });
    return mean;
}

}  // namespace

Complex phasor_of(const IntegratedPeriod& period, const Carrier& carrier) {
    const double period_s = period.period_s;
    Complex phasor = 0;
    integrate(period, {carrier.positive, carrier.negative, mean_of(period, carrier), {}},
              [&](double time_s, double area) {
                  phasor += 2 * area / period_s *
                            std::polar(1.0, -two_pi * carrier.harmonic * time_s / period_s);
              });
    return phasor;
}

PeriodicAdjoint::PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest)
    : period_(*orbit.period),
      monodromy_(orbit.monodromy()),
      phase_(orbit.solver->phase()),
      carrier_(carrier),
      terms_(taylor_terms(carrier.highest_offset_hz * period_.period_s)) {
    if (terms_ > 0) {
        mean_ = mean_of(period_, carrier);
        phasor_ = phasor_of(period_, carrier);
        const Probe kernels = probe();
        by_delay_.setZero(2 * terms_);
        RowVector value(2 * terms_);
        RowVector rate(2 * terms_);
        integrate(period_, kernels, [&](double time_s, double area) {
            kernels.kernels(time_s, value, rate);
            by_delay_ += period_.period_s * area * rate;
        });
        by_delay_[0] = 0;  // So it is by the choice of theta; round-off would leak phase noise.
    }
    if (monodromy_.size() <= max_states_kept_whole) {
        basis_ = Matrix::Identity(monodromy_.size(), monodromy_.size());
        map_ = pull(basis_, false);
    } else {
        find_basis(slowest);
    }
    if (1 - slowest < very_slow_distance)
        set_slow_modes_apart();
    normal_ = basis_.transpose() * phase_.normal();
}

// A mode that takes 1e9 periods, as a varactor's inversion charge does, has a weight of 1e9 in the
// mix. Spread over several columns, that must cancel in sums of their squares, and cannot.
void PeriodicAdjoint::set_slow_modes_apart() {
    basis_ = product(basis_, graded_directions(Matrix::Identity(map_.rows(), map_.cols()) - map_));
    map_ = product(Matrix(basis_.transpose()), pull(basis_, false));
}

Probe PeriodicAdjoint::probe() const {
    if (terms_ == 0)
        return {};
    const auto kernels = [this](double time_s, RowVector& value, RowVector& rate) {
        const double period_s = period_.period_s;
        const double omega = two_pi * carrier_.harmonic / period_s;
        const Complex turn = std::polar(2.0, -omega * time_s) / phasor_;  // (2 / A) exp(-j psi)
        double power = 1;
        double power_rate = 0;
        for (Eigen::Index k = 0; k < terms_; ++k) {
            const Complex kernel_rate = turn * Complex(power_rate, -omega * power);
            value[k] = power * turn.real();
            value[terms_ + k] = power * turn.imag();
            rate[k] = kernel_rate.real();
            rate[terms_ + k] = kernel_rate.imag();
            power_rate = static_cast<double>(k + 1) * power / period_s;
            power *= time_s / period_s - 0.5;
        }
    };
    return {carrier_.positive, carrier_.negative, mean_, kernels};
}

// The transposed return map, on the Taylor terms' integrals if they are wanted and then on
// `reduced`.
Matrix PeriodicAdjoint::pull(const Matrix& reduced, bool with_integrals) const {
    return phase_.project_gradients(
        with_integrals ? monodromy_.transposed_times(reduced, 2 * terms_, probe()).start
                       : monodromy_.transposed_times(reduced).start);
}

// Block Arnoldi, until the map leads out of the basis by too little for the slowest mode to
// magnify.
void PeriodicAdjoint::find_basis(double slowest) {
    const Eigen::Index size = monodromy_.size();
    const double min_size = std::clamp(basis_error * (1 - slowest), round_off, basis_error);
    Subspace space(size, [&](const Matrix& reduced) { return pull(reduced, false); });
    Matrix seeds = terms_ > 0 ? pull(Matrix(size, 0), true) : Matrix(size, 0);
    seeds.normalize();
    append(seeds, phase_.normal().normalized());
    Eigen::Index added = space.grow(seeds, min_size);
    while (added > 0 && space.dimension() <= max_modes)
        added = space.grow(space.images().rightCols(added), min_size);
    if (added > 0)
        throw Failure(Status::unsupported, "the noise passes through more than {} slow modes",
                      max_modes);
    basis_ = space.basis();
    map_ = space.projection();
}

double PeriodicAdjoint::truncation() const {
    return basis_.cols() < monodromy_.size() ? basis_error : round_off;
}

void PeriodicAdjoint::sweep(const std::function<void(const Response&)>& visit) {
    const Gradient gradient = monodromy_.transposed_times(basis_, 2 * terms_, probe(), visit);
    by_start_ = product(Matrix(basis_.transpose()),
                        phase_.project_gradients(gradient.start.leftCols(2 * terms_)));
    by_period_ = period_.period_s * gradient.period.head(2 * terms_);
}

Vector PeriodicAdjoint::ppv() const {
    Vector mix = Vector::Zero(columns());
    mix.tail(basis_.cols()) =
        period_.period_s *
        DenseSolver(Matrix::Identity(map_.rows(), map_.cols()) - map_).solve(normal_);
    return mix;
}

// A disturbance e of the period's end lengthens that period by -normal' e, which delays all later
// ones, and starts the next within the plane. So the gradient p with respect to e solves
//
//     p = -(by_period + by_delay z / (1 - z)) normal + z (by_start + map p).
ComplexMatrix PeriodicAdjoint::coefficients(double offset_hz) const {
    const double angle = two_pi * offset_hz * period_.period_s;
    const Complex z = std::polar(1.0, -angle);
    const Complex later_periods(-0.5, -0.5 / std::tan(angle / 2));  // z / (1 - z)

    ComplexMatrix taylor = ComplexMatrix::Zero(2 * terms_, 2);
    Complex coefficient = std::polar(1.0, -angle / 2);
    for (Eigen::Index k = 0; k < terms_; ++k) {
        taylor(k, 0) = taylor(terms_ + k, 1) = coefficient;
        coefficient *= Complex(0, -angle / static_cast<double>(k + 1));
    }
    ComplexMatrix forcing = z * product(by_start_, taylor);
    for (Eigen::Index k = 0; k < 2; ++k)
        forcing.col(k) -=
            (taylor.col(k).transpose().cwiseProduct(by_period_ + later_periods * by_delay_)).sum() *
            normal_;

    ComplexMatrix result(columns(), 2);
    result << taylor,
        left_divide(ComplexMatrix::Identity(map_.rows(), map_.cols()) - z * map_, forcing);
    return result;
}

}  // namespace ngpss
