#include "driver/analyses/pnoise/periodic_adjoint.hpp"

#include "driver/analyses/response/tones.hpp"

namespace ngpss {
namespace {

constexpr double taylor_error = 2e-5;

// For each Taylor term the cosine, and then for each the sine.
Probe carrier_probe(const IntegratedPeriod& period, const Carrier& carrier, Eigen::Index terms) {
    Probe probe = probe_of(period, {carrier.positive, carrier.negative});
    probe.kernels = [terms, period_s = period.period_s, harmonic = carrier.harmonic,
                     phasor = phasor_of(period, carrier)](double time_s, RowVector& value,
                                                          RowVector& rate) {
        const double omega = two_pi * harmonic / period_s;
        const Complex turn = std::polar(2.0, -omega * time_s) / phasor;  // (2 / A) exp(-j psi)
        double power = 1;
        double power_rate = 0;
        for (Eigen::Index k = 0; k < terms; ++k) {
            const Complex kernel_rate = turn * Complex(power_rate, -omega * power);
            value[k] = power * turn.real();
            value[terms + k] = power * turn.imag();
            rate[k] = kernel_rate.real();
            rate[terms + k] = kernel_rate.imag();
            power_rate = static_cast<double>(k + 1) * power / period_s;
            power *= time_s / period_s - 0.5;
        }
    };
    return probe;
}

Vector term_weights(double turns, Eigen::Index terms) {
    return taylor_series(std::numbers::pi * turns, terms).cwiseAbs().replicate(2, 1);
}

}  // namespace

Complex phasor_of(const IntegratedPeriod& period, const Carrier& carrier) {
    const double period_s = period.period_s;
    Complex phasor = 0;
    integrate(period, probe_of(period, {carrier.positive, carrier.negative}),
              [&](double time_s, double area) {
                  phasor += 2 * area / period_s *
                            std::polar(1.0, -two_pi * carrier.harmonic * time_s / period_s);
              });
    return phasor;
}

PeriodicAdjoint::PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest)
    : PeriodicAdjoint(
          orbit, carrier, slowest,
          taylor_terms(carrier.highest_offset_hz * orbit.period->period_s, taylor_error)) {}

PeriodicAdjoint::PeriodicAdjoint(const DiscreteOrbit& orbit, const Carrier& carrier, double slowest,
                                 Eigen::Index terms)
    : AdjointBasis(orbit, carrier_probe(*orbit.period, carrier, terms),
                   term_weights(carrier.highest_offset_hz * orbit.period->period_s, terms),
                   {slowest}),
      period_s_(orbit.period->period_s),
      terms_(terms) {
    ignore_delay(0);  // So it is by the choice of theta; round-off would leak phase noise.
}

ComplexMatrix PeriodicAdjoint::coefficients(double offset_hz) const {
    const double turns = offset_hz * period_s_;
    ComplexMatrix taylor = ComplexMatrix::Zero(2 * terms_, 2);
    taylor.col(1).tail(terms_) = taylor.col(0).head(terms_) =
        turned(-turns / 2) * taylor_series(-two_pi * turns, terms_);
    return mix(taylor, turns);
}

}  // namespace ngpss
