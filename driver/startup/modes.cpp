#include "driver/startup/modes.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/format.h>

#include "driver/algebra/krylov.hpp"
#include "driver/units.hpp"
#include "linearize/evaluate.hpp"
#include "linearize/interface/interrupt.hpp"
#include "linearize/sparse.hpp"

namespace ngpss {
namespace {

// A search along an orbit is made many times over, and can afford less.
constexpr std::size_t most_dense_states_if_growing_only = 40;

void normalise(const Circuit& circuit, NaturalMode& mode) {
    Vector size = mode.shape.cwiseAbs();
    for (int k = 0; k < circuit.size(); ++k) {
        const Unknown& unknown = circuit.unknowns()[k];
        if (unknown.quantity != Quantity::voltage || unknown.internal)
            size[k] *= unknown.quantity == Quantity::rate ? 0 : 1e-9;
    }
    size.maxCoeff(&mode.leading);
    mode.shape /= Complex(mode.shape[mode.leading]);
}

// The eigenvalues of (G + shift C)^-1 C are 1 / (shift - rate).
class ModeSearch {
public:
    ModeSearch(const Circuit& circuit, const Evaluation& at, bool growing_only)
        : circuit_(circuit),
          growing_only_(growing_only),
          at_(at),
          ordering_(std::make_shared<Ordering>(circuit.pattern())),
          states_(occupied_columns(circuit.pattern(), at.capacitance)) {}

    // The rates within this factor of a shift come out accurately.
    [[nodiscard]] double band() const { return is_dense() ? 1e3 : 4; }

    void add_modes_near(double shift, std::vector<NaturalMode>& modes) {
        if (states_.empty() || !lu_.factor(ordering_, at_.conductance + shift * at_.capacitance) ||
            is_empty(shift))
            return;
        const Eigenpairs pairs = is_dense() ? all_pairs(shift) : outlying_pairs(shift);
        for (Eigen::Index k = 0; k < pairs.values.size(); ++k) {
            const Complex rate = shift - 1.0 / pairs.values[k];
            if (!is_wanted(rate, shift))
                continue;
            const ComplexVector mode = pairs.vectors.col(k);
            ComplexVector shape(circuit_.size());
            shape.real() = response(mode.real());
            shape.imag() = response(mode.imag());
            normalise(circuit_, modes.emplace_back(NaturalMode{rate, std::move(shape), 0}));
        }
    }

private:
    [[nodiscard]] bool is_dense() const {
        return states_.size() <= (growing_only_ ? most_dense_states_if_growing_only
                                                : std::size_t{most_unknowns_with_all_modes});
    }
    [[nodiscard]] Eigen::Index count() const { return static_cast<Eigen::Index>(states_.size()); }

    [[nodiscard]] bool is_wanted(Complex rate, double shift) const {
        return std::abs(rate) >= shift / band() && std::abs(rate) < shift * band() &&
               rate.imag() >= 0 && (!growing_only_ || rate.real() > 0);
    }

    [[nodiscard]] Vector response(const Vector& states) const {
        Vector x = Vector::Zero(circuit_.size());
        x(states_) = states;
        Vector result(circuit_.size());
        multiply(circuit_.pattern(), at_.capacitance, x.data(), result.data());
        lu_.solve(result.data());
        return result;
    }

    [[nodiscard]] Matrix apply(const Matrix& columns) const {
        Matrix result(count(), columns.cols());
        for (Eigen::Index k = 0; k < columns.cols(); ++k)
            result.col(k) = response(columns.col(k))(states_);
        return result;
    }

    // With M = shift * apply, the eigenvalues of M (1 - M) are below 1 / band only for rates
    // outside the band. A dozen products bring out any larger one.
    [[nodiscard]] bool is_empty(double shift) const {
        constexpr int products = 12;
        Vector probe = generic_vector(count());
        for (int k = 0; k < products; ++k) {
            probe = shift * apply(probe);
            probe = (probe - shift * apply(probe)) * (band() + 2 + 1 / band());
        }
        return probe.lpNorm<Eigen::Infinity>() < 1e-10;
    }

    // Most bands have no mode that grows, and the vectors cost more than the values.
    [[nodiscard]] bool may_be_wanted(const Matrix& matrix, double factor, double shift) const {
        if (!growing_only_)
            return true;
        const ComplexVector values = eigenpairs(matrix, false).values;
        return std::any_of(values.begin(), values.end(),
                           [&](Complex value) { return is_wanted(shift - factor / value, shift); });
    }

    [[nodiscard]] Eigenpairs all_pairs(double shift) const {
        const Matrix matrix = apply(Matrix::Identity(count(), count()));
        if (!matrix.allFinite())
            return {};
        return may_be_wanted(matrix, 1, shift) ? eigenpairs(matrix) : Eigenpairs{};
    }

    // Modes that decay without ringing crowd the real axis, so Arnoldi finds the others first.
    [[nodiscard]] Eigenpairs outlying_pairs(double shift) const {
        constexpr Eigen::Index most_vectors = 40;
        Subspace space(count(),
                       [&](const Matrix& columns) { return Matrix(shift * apply(columns)); });
        space.grow(apply(generic_vector(count())), 0);
        for (double unseen = 1;
             space.dimension() > 0 && space.dimension() < most_vectors && unseen > 1e-18;)
            unseen *= space.extend();
        if (space.dimension() == 0 || !space.images().allFinite() ||
            !may_be_wanted(space.projection(), shift, shift))
            return {};
        const auto [pairs, errors] = space.ritz();
        std::vector<Eigen::Index> known;
        for (Eigen::Index k = 0; k < errors.size(); ++k)
            if (errors[k] <= 1e-5 * std::abs(pairs.values[k]))
                known.push_back(k);
        return {pairs.values(known) / shift, pairs.vectors(Eigen::all, known)};
    }

    const Circuit& circuit_;
    bool growing_only_;
    const Evaluation& at_;
    std::shared_ptr<Ordering> ordering_;
    std::vector<int> states_;
    SparseLu lu_;
};

}  // namespace

std::vector<NaturalMode> natural_modes(Circuit& circuit, const Vector& x, double time_s,
                                       const Rates& rates) {
    std::vector<NaturalMode> modes;
    const std::optional<Evaluation> at = evaluate(circuit, x, time_s);
    if (!at)
        return modes;
    ModeSearch search(circuit, *at, rates.growing_only);
    // Not a round number, which a deck's own rates often are.
    double shift = 1.37 * search.band() * rates.slowest_per_s;
    while (shift / search.band() < rates.fastest_per_s) {
        stop_if_interrupted();
        search.add_modes_near(shift, modes);
        shift *= search.band() * search.band();
    }
    std::ranges::sort(modes, {}, [](const NaturalMode& mode) {
        const double growth = mode.rate_per_s.real();
        return std::tuple(!mode.grows(), !mode.rings(), mode.grows() ? -growth : mode.damping(),
                          -growth);
    });
    return modes;
}

std::optional<double> nonlinear_amplitude(Circuit& circuit, const State& at, double time_s,
                                          const NaturalMode& mode) {
    Switches* switches = circuit.switches();
    if (switches != nullptr)
        switches->set_modes(at.modes);
    const std::optional<Evaluation> rest = evaluate(circuit, at.x, time_s);
    if (!rest || !circuit.may_be_nonlinear())
        return std::nullopt;
    const Pattern& pattern = circuit.pattern();
    const Vector size = mode.shape.cwiseAbs();
    Vector row_currents(circuit.size());
    multiply(
        pattern,
        rest->conductance.cwiseAbs() + std::abs(mode.rate_per_s) * rest->capacitance.cwiseAbs(),
        size.data(), row_currents.data());

    const auto is_nonlinear = [&](const Vector& x) {
        Vector residual;
        Vector conductance;
        if (!load_settled(circuit, {span_of(x), time_s, 0}, residual, conductance))
            return true;
        for (int column = 0; column < circuit.size(); ++column)
            for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
                if (const double change = std::abs(conductance[p] - rest->conductance[p]);
                    change > 0.3 * std::abs(rest->conductance[p]) &&
                    change * size[column] > 1e-7 * row_currents[pattern.rows[p]])
                    return true;
        Vector margins(switches != nullptr ? switches->guard_count() : 0);
        if (switches != nullptr)
            switches->margins(span_of(x), time_s, span_of(margins));
        return (margins.array() < 0).any();
    };
    for (int doublings = -10; doublings <= 20; ++doublings) {
        const double amplitude = std::ldexp(1.0, doublings);
        for (const Complex phase : {Complex(1), Complex(-1), Complex(0, 1), Complex(0, -1)})
            if (is_nonlinear(at.x + amplitude * (phase * mode.shape).real()))
                return amplitude;
    }
    return std::nullopt;
}

std::string describe(const Circuit& circuit, const NaturalMode& mode) {
    const double growth = mode.rate_per_s.real();
    const std::string& place = circuit.unknowns()[mode.leading].name;
    if (std::abs(mode.damping()) < 1e-9)
        return fmt::format(
            "a ringing at {}, mostly in {}, with no loss and no gain: its amplitude "
            "is whatever the start gives it",
            engineering(mode.rate_per_s.imag() / two_pi, "Hz"), place);
    const std::string pace =
        fmt::format("{} with a time constant of {}", growth > 0 ? "grows" : "decays",
                    engineering(1 / std::abs(growth), "s", 3));
    if (!mode.rings())
        return fmt::format("one in {} that does not ring and {}", place, pace);
    return fmt::format("a ringing at {} with Q = {:.3g}, mostly in {}, that {}",
                       engineering(mode.rate_per_s.imag() / two_pi, "Hz"), 0.5 / mode.damping(),
                       place, pace);
}

}  // namespace ngpss
