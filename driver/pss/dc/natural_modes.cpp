#include "driver/pss/dc/natural_modes.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/format.h>

#include "driver/algebra/krylov.hpp"
#include "linearize/sparse/sparse.hpp"
#include "linearize/step/evaluate.hpp"
#include "support/interrupt.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// A search along an orbit is made many times over, and can afford less.
constexpr std::size_t max_dense_states_if_growing_only = 40;
// The rates within this factor of a shift come out accurately.
constexpr double dense_band = 1e3;
constexpr double arnoldi_band = 4;
constexpr double first_shift = 1.37;  // Not a round number, which a deck's own rates often are.
constexpr Eigen::Index max_vectors = 40;
constexpr double max_unseen = 1e-18;
constexpr double max_ritz_error = 1e-5;
// An unknown that is no node leads a mode only if it is this much larger than the nodes.
constexpr double non_node_weight = 1e-9;

// The circuit stops being linear once an entry of G changes by this share, unless that moves its
// row by a negligible one. Amplitudes are tried between these powers of two.
constexpr double nonlinear_change = 0.3;
constexpr double negligible_share = 1e-7;
constexpr int min_amplitude_power = -10;
constexpr int max_amplitude_power = 20;

void normalise(const Circuit& circuit, NaturalMode& mode) {
    Vector size = mode.shape.cwiseAbs();
    for (int k = 0; k < circuit.size(); ++k) {
        const Unknown& unknown = circuit.unknowns()[k];
        if (!unknown.is_node())
            size[k] *= unknown.quantity == Quantity::rate ? 0 : non_node_weight;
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

    [[nodiscard]] double band() const { return is_dense() ? dense_band : arnoldi_band; }

    void add_modes_near(double shift, std::vector<NaturalMode>& modes) {
        if (states_.empty() || !lu_.factor(ordering_, at_.conductance + shift * at_.capacitance))
            return;
        const Eigenpairs pairs = is_dense() ? all_pairs() : outlying_pairs(shift);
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
        return states_.size() <= (growing_only_ ? max_dense_states_if_growing_only
                                                : std::size_t{max_unknowns_with_all_modes});
    }
    [[nodiscard]] Eigen::Index count() const { return std::ssize(states_); }

    [[nodiscard]] bool is_wanted(Complex rate, double shift) const {
        return std::abs(rate) >= shift / band() && std::abs(rate) < shift * band() &&
               rate.imag() >= 0 && (!growing_only_ || rate.real() > 0);
    }

    [[nodiscard]] Vector response(const Vector& states) const {
        Vector x = Vector::Zero(circuit_.size());
        x(states_) = states;
        Vector result = multiply(circuit_.pattern(), at_.capacitance, x);
        lu_.solve(result);
        return result;
    }

    [[nodiscard]] Matrix apply(const Matrix& columns) const {
        Matrix result(count(), columns.cols());
        for (Eigen::Index k = 0; k < columns.cols(); ++k)
            result.col(k) = response(columns.col(k))(states_);
        return result;
    }

    [[nodiscard]] Eigenpairs all_pairs() const {
        const Matrix matrix = apply(Matrix::Identity(count(), count()));
        return matrix.allFinite() ? eigenpairs(matrix) : Eigenpairs{};
    }

    // Modes that decay without ringing crowd the real axis, so Arnoldi finds the others first.
    [[nodiscard]] Eigenpairs outlying_pairs(double shift) const {
        Subspace space(count(),
                       [&](const Matrix& columns) { return Matrix(shift * apply(columns)); });
        space.grow(apply(generic_vector(count())), 0);
        for (double unseen = 1;
             space.dimension() > 0 && space.dimension() < max_vectors && unseen > max_unseen;)
            unseen *= space.extend();
        if (space.dimension() == 0 || !space.images().allFinite())
            return {};
        // Most bands have no mode that is wanted, and the vectors cost more than the values.
        const ComplexVector values = eigenpairs(space.projection(), false).values;
        if (std::none_of(values.begin(), values.end(),
                         [&](Complex value) { return is_wanted(shift - shift / value, shift); }))
            return {};
        const Eigenpairs pairs = space.ritz().within(max_ritz_error);
        return {pairs.values / shift, pairs.vectors};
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
    double shift = first_shift * search.band() * rates.slowest_per_s;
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
    circuit.set_switch_states(at.switches);
    const std::optional<Evaluation> rest = evaluate(circuit, at.x, time_s);
    if (!rest || !circuit.may_be_nonlinear())
        return std::nullopt;
    const Pattern& pattern = circuit.pattern();
    const Vector size = mode.shape.cwiseAbs();
    const Vector row_currents = multiply(
        pattern,
        rest->conductance.cwiseAbs() + std::abs(mode.rate_per_s) * rest->capacitance.cwiseAbs(),
        size);

    const auto is_nonlinear = [&](const Vector& x) {
        Vector residual;
        Vector conductance;
        if (!load_settled(circuit, {span_of(x), time_s, 0}, residual, conductance))
            return true;
        for (int column = 0; column < circuit.size(); ++column)
            for (int p = pattern.column_starts[column]; p < pattern.column_starts[column + 1]; ++p)
                if (const double change = std::abs(conductance[p] - rest->conductance[p]);
                    change > nonlinear_change * std::abs(rest->conductance[p]) &&
                    change * size[column] > negligible_share * row_currents[pattern.rows[p]])
                    return true;
        Vector margins(switches != nullptr ? switches->guard_count() : 0);
        if (switches != nullptr)
            switches->margins(span_of(x), time_s, span_of(margins));
        return (margins.array() < 0).any();
    };
    for (int doublings = min_amplitude_power; doublings <= max_amplitude_power; ++doublings) {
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
    if (mode.is_lossless())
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
