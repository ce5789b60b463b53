#include "driver/analyses/pac/transfers.hpp"

#include "driver/analyses/response/port_sums.hpp"
#include "linearize/sensitivity/tangent.hpp"

namespace ngpss {
namespace {

// No mesh shows what the tones and the basis leave out, so that is far below any mesh's error.
constexpr double tone_error = 1e-12;
constexpr double basis_error = 1e-10;

// The change between two meshes is some 15 times the finer one's error where all is smooth.
constexpr double tolerance_in_accuracies = 1000;
constexpr double max_tolerance = 1e-2;
constexpr double aim = 1e-8;
// A gain below this, or below this share of another input's, may be what symmetry has cancelled.
constexpr double negligible_gain = 1e-6;
constexpr double negligible_share = 1e-3;

Vector shifted(const std::vector<int>& sidebands, double turns) {
    return Vector::NullaryExpr(std::ssize(sidebands),
                               [&](Eigen::Index k) { return turns + sidebands[k]; });
}

// One period's answers to the tones, then to the slow modes, and then to a change of an
// oscillator's period and to its delay.
class ForwardBasis {
public:
    ForwardBasis(const DiscreteOrbit& orbit, const TransferProblem& problem, const Port& input)
        : monodromy_(orbit.monodromy()),
          phase_(orbit.solver->phase()),
          period_s_(orbit.period->period_s),
          probe_(probe_of(*orbit.period, problem.output)),
          tones_(problem.turns, tone_error),
          sums_(problem.highest_turns()),
          forced_(push(Matrix::Zero(monodromy_.size(), tones_.count()), 0,
                       {input,
                        [this](double time_s, Eigen::Index first, std::span<double> values) {
                            tones_.values(time_s / period_s_, first, values);
                        }})),
          modes_([this](const Matrix& reduced) { return push(reduced, 0, {}); }, forced_,
                 tones_.weights(), {problem.slowest, basis_error}) {
        forced_ = modes_.coordinates(forced_);
        if (!phase_.has_phase_mode())
            return;
        push(Matrix::Zero(monodromy_.size(), 1), 1, {});
        const Eigen::Index delay = sums_.widen(1);
        integrate(monodromy_.period(), probe_, [&](double time_s, double area) {
            sums_.add_rates(time_s / period_s_, delay, std::array{area / period_s_});
        });
    }

    // A period that starts at x ends at x / z, which lengthens it by -normal' end.
    [[nodiscard]] ComplexVector gains(double turns, const std::vector<int>& sidebands) const {
        const Complex z = turned(-turns);
        const ComplexMatrix tones = tones_.mix(turns);
        const Eigen::Index count = tones_.count() + modes_.count();
        ComplexVector mix(count + (phase_.has_phase_mode() ? 2 : 0));
        mix.head(tones_.count()) = tones;
        mix.segment(tones_.count(), modes_.count()) = modes_.solve(z, z * product(forced_, tones));
        if (phase_.has_phase_mode()) {
            mix[count] = -mix.head(count).cwiseProduct(leads_.row(0).head(count).transpose()).sum();
            mix[count + 1] = mix[count] * later_periods(turns);
        }
        return sums_.at(mix, -shifted(sidebands, turns));
    }

private:
    // Through the return map, with new columns in the sums.
    Matrix push(const Matrix& reduced, double relative_period, const Forcing& forcing) {
        const Eigen::Index offset = sums_.widen(reduced.cols());
        Vector scaled;
        const auto add = [&](const OutputChange& change) {
            const double u = change.time_s / period_s_;
            const auto in_periods = [&](std::span<const double> values, double unit) {
                scaled = Eigen::Map<const Vector>(values.data(), std::ssize(values)) / unit;
                return span_of(std::as_const(scaled));
            };
            sums_.add(u, offset + change.first, in_periods(change.areas, period_s_));
            sums_.add_rates(u, offset + change.first,
                            in_periods(change.moments, period_s_ * period_s_));
        };
        const Matrix ends =
            monodromy_.reduce(propagate(monodromy_.period(), monodromy_.expand(reduced),
                                        relative_period, forcing, probe_, add));
        append(leads_, product(Matrix(phase_.normal().transpose()), ends));
        return phase_.project(ends);
    }

    const Monodromy& monodromy_;
    const PhaseCondition& phase_;
    double period_s_;
    Probe probe_;
    Tones tones_;
    FourierSums sums_;
    Matrix leads_ = Matrix(1, 0);  // How far along the orbit each column ends.
    Matrix forced_;                // Where the tones end, among the modes.
    SlowModes modes_;
};

}  // namespace

double TransferProblem::highest_turns() const {
    const auto [low, high] = std::ranges::minmax(turns);
    const auto [down, up] = std::ranges::minmax(sidebands);
    return std::max({high, high + up, -(low + down)});
}

Gains forward_gains(const DiscreteOrbit& orbit, const TransferProblem& problem, const Port& input) {
    const ForwardBasis basis(orbit, problem, input);
    Gains gains(problem.sidebands.size(), problem.turns.size());
    for (Eigen::Index k = 0; k < gains.cols(); ++k)
        gains.col(k) = basis.gains(problem.turns[k], problem.sidebands);
    return gains;
}

std::vector<Gains> adjoint_gains(const DiscreteOrbit& orbit, const TransferProblem& problem,
                                 const std::vector<Port>& inputs) {
    const IntegratedPeriod& period = *orbit.period;
    const Tones tones(problem.turns, tone_error);
    const AdjointBasis adjoint(
        orbit, with_kernels(probe_of(period, problem.output), tones, period.period_s),
        tones.weights(), {problem.slowest, basis_error});
    PortSums sums(inputs, period.period_s, problem.highest_turns(), adjoint.columns());
    adjoint.sweep({.stage = sums.visitor()});

    std::vector<Gains> gains(inputs.size(), Gains(problem.sidebands.size(), problem.turns.size()));
    for (Eigen::Index k = 0; k < std::ssize(problem.turns); ++k) {
        const double turns = problem.turns[k];
        const ComplexVector mix = adjoint.mix(tones.mix(turns).conjugate(), turns);
        for (std::size_t input = 0; input < inputs.size(); ++input)
            gains[input].col(k) = sums.at(input, mix, shifted(problem.sidebands, turns));
    }
    return gains;
}

double change_of(const std::vector<Gains>& coarse, const std::vector<Gains>& fine) {
    const auto peaks = [](const Gains& gains) -> Eigen::ArrayXd {
        return gains.cwiseAbs().colwise().maxCoeff();
    };
    if (fine.empty())
        return 0;
    Eigen::ArrayXd floor = Eigen::ArrayXd::Constant(fine.front().cols(), negligible_gain);
    for (const Gains& gains : fine)
        floor = floor.max(negligible_share * peaks(gains));
    double worst = 0;
    for (std::size_t k = 0; k < fine.size(); ++k) {
        if (!fine[k].allFinite() || !coarse[k].allFinite())
            return HUGE_VAL;
        worst =
            std::max(worst, (peaks(fine[k] - coarse[k]) / peaks(fine[k]).max(floor)).maxCoeff());
    }
    return worst;
}

Tolerance transfer_tolerance(const SolverOptions& options) {
    return {std::clamp(tolerance_in_accuracies * options.accuracy, aim, max_tolerance), aim};
}

}  // namespace ngpss
