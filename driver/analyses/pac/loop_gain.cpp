#include "driver/analyses/pac/loop_gain.hpp"

#include "driver/analyses/pac/transfers.hpp"
#include "support/constants.hpp"
#include "support/failure.hpp"

namespace ngpss {
namespace {

// Margins are sought on a grid of their own. A sampled loop's gain is real at half a turn, and
// beyond that only mirrors itself.
constexpr double lowest_turns = 1e-7;
constexpr double top_turns = 0.52;
constexpr double points_per_decade = 100;
// Beyond these a gain is too near its own error for its phase to mean anything.
constexpr double max_margin_db = 60;
// A gain is the inverse of what is left of the injected sine, so a large one is known only roughly.
// Beyond this factor from 1, a gain counts ever less for the mesh, and a margin not at all.
constexpr double large_gain = 10;
constexpr double min_feedback = 1e-9;
constexpr double degrees_per_radian = 180 / std::numbers::pi;

std::vector<double> search_grid(const std::vector<double>& asked) {
    const double from = std::min(lowest_turns, std::ranges::min(asked));
    const double to = std::max(top_turns, std::ranges::max(asked));
    const int count = static_cast<int>(std::ceil(points_per_decade * std::log10(to / from)));
    std::vector<double> grid;
    for (int k = 0; k <= count; ++k)
        grid.push_back(from * std::pow(to / from, static_cast<double>(k) / count));
    return grid;
}

struct Crossing {
    double turns;
    Complex log_gain;  // Of minus the gain, so it is 0 at the edge of instability.
    double interpolation_error;
};

// Where the real or the imaginary part of the logarithm passes zero, with the least of the other.
std::optional<Crossing> closest_crossing(const std::vector<double>& grid,
                                         const ComplexVector& gains, bool of_size) {
    const auto part = [](Complex value, bool real) { return real ? value.real() : value.imag(); };
    std::optional<Crossing> closest;
    for (Eigen::Index k = 0; k + 1 < gains.size(); ++k) {
        if (closest && closest->turns < top_turns && grid[k] > top_turns)
            break;
        const Complex here = std::log(-gains[k]);
        const Complex step = std::log(gains[k + 1] / gains[k]);
        const double share = -part(here, of_size) / part(step, of_size);
        const Complex there = here + share * step;
        if (!(share >= 0 && share < 1 && std::abs(there.real()) * db_per_neper < max_margin_db) ||
            (closest &&
             std::abs(part(there, !of_size)) >= std::abs(part(closest->log_gain, !of_size))))
            continue;
        const Eigen::Index other = k > 0 ? k - 1 : k + 1;
        const double bend = std::abs(std::log(gains[other + 1] / gains[other]) - step) / 4;
        closest = {grid[k] * std::pow(grid[k + 1] / grid[k], share), there,
                   bend * std::abs(step) / std::abs(part(step, of_size))};
    }
    return closest;
}

// On one mesh.
struct Loop {
    ComplexVector gains;
    std::optional<Crossing> unity;
    std::optional<Crossing> reversal;
};

double change_of(const std::optional<Crossing>& coarse, const std::optional<Crossing>& fine) {
    if (!coarse || !fine)
        return 0;
    return std::abs(fine->log_gain - coarse->log_gain) + std::abs(coarse->turns / fine->turns - 1);
}

double change_of(const Loop& coarse, const Loop& fine) {
    const Eigen::ArrayXd sizes = fine.gains.cwiseAbs().cwiseMax(1 / large_gain);
    const Eigen::ArrayXd changes = (fine.gains - coarse.gains).array().abs() / sizes /
                                   (coarse.gains.array().abs() / large_gain).max(1);
    if (!changes.allFinite())
        return HUGE_VAL;
    const bool is_near =
        fine.reversal && std::abs(fine.reversal->log_gain.real()) < std::log(large_gain);
    return std::max({changes.maxCoeff(), change_of(coarse.unity, fine.unity),
                     is_near ? change_of(coarse.reversal, fine.reversal) : 0});
}

// One that only the finer mesh has is round-off, or a graze.
std::optional<Margin> margin_of(const std::optional<Crossing>& coarse,
                                const std::optional<Crossing>& fine, bool is_phase,
                                const LoopProblem& problem) {
    if (!coarse || !fine)
        return std::nullopt;
    const double error =
        change_of(coarse, fine) + fine->interpolation_error + problem.jacobian_error;
    const double hz = fine->turns / problem.period_s;
    if (is_phase)
        return Margin{degrees_per_radian * std::remainder(fine->log_gain.imag(), two_pi),
                      degrees_per_radian * error, hz, error * hz};
    return Margin{-db_per_neper * fine->log_gain.real(), db_per_neper * error, hz, error * hz};
}

// The two sides of the source form a two-port. These are its transfer admittances, each over the
// sum of all four, from a voltage and a current injection.
struct Feedback {
    Eigen::ArrayXcd to_negative;
    Eigen::ArrayXcd to_positive;
};

Feedback feedback_of(const DiscreteOrbit& orbit, const LoopProblem& problem,
                     const std::vector<double>& turns) {
    const std::vector<Port> inputs{{problem.branch}, {problem.positive}};
    const auto volts =
        adjoint_gains(orbit, {{problem.positive}, turns, {0}, problem.slowest}, inputs);
    const auto amperes =
        adjoint_gains(orbit, {{problem.branch}, turns, {0}, problem.slowest}, inputs);
    const auto values = [](const Gains& gains) -> Eigen::ArrayXcd { return gains.row(0); };
    const Eigen::ArrayXcd kept = 1 - values(amperes[1]);
    const Eigen::ArrayXcd to_positive =
        kept * values(volts[0]) + values(volts[1]) * values(amperes[0]);
    return {1 - values(volts[0]) - kept + to_positive, to_positive};
}

}  // namespace

LoopAnswer loop_gain(const LoopProblem& problem, MeshRefiner& orbit_meshes) {
    const std::vector<double> grid = search_grid(problem.turns);
    TransferProblem transfer{{problem.positive}, problem.turns, {0}, problem.slowest};
    transfer.turns.insert(transfer.turns.end(), grid.begin(), grid.end());
    ResponseMeshes meshes(orbit_meshes, {transfer.highest_turns()});

    const Feedback feedback = feedback_of(meshes.coarsest(), problem, grid);
    const double to_negative = feedback.to_negative.abs().mean();
    const double to_positive = feedback.to_positive.abs().mean();
    if (!(std::max(to_negative, to_positive) > min_feedback))
        throw bad_input("nothing comes back around that source, so it is in no loop");
    LoopAnswer answer{{}, to_negative >= to_positive};

    ComplexVector on_grid;
    const auto compute = [&](const DiscreteOrbit& orbit) {
        const Eigen::ArrayXcd positive = forward_gains(orbit, transfer, {problem.branch}).row(0);
        const ComplexVector gains = answer.is_sent_to_positive
                                        ? Eigen::ArrayXcd((1 - positive) / positive)
                                        : Eigen::ArrayXcd(positive / (1 - positive));
        on_grid = gains.tail(std::ssize(grid));
        return Loop{gains.head(std::ssize(problem.turns)), closest_crossing(grid, on_grid, true),
                    closest_crossing(grid, on_grid, false)};
    };
    const auto [coarse, fine, error] = meshes.refine(
        "loop gain", compute, [](const Loop& a, const Loop& b) { return change_of(a, b); },
        transfer_tolerance(orbit_meshes.options()));

    const Vector errors =
        (fine.gains - coarse.gains).cwiseAbs() + problem.jacobian_error * fine.gains.cwiseAbs();
    LoopGain& loop = answer.loop;
    loop.gains.assign(fine.gains.begin(), fine.gains.end());
    loop.errors.assign(errors.begin(), errors.end());
    loop.phase_margin = margin_of(coarse.unity, fine.unity, true, problem);
    loop.gain_margin = margin_of(coarse.reversal, fine.reversal, false, problem);
    loop.estimated_error = error;
    if (fine.unity) {
        const auto k = std::ranges::lower_bound(grid, fine.unity->turns) - grid.begin();
        const Complex both = feedback.to_negative[k] + feedback.to_positive[k];
        answer.loading = std::abs(both / (1.0 - both) / on_grid[k] - 1.0);
    }
    return answer;
}

}  // namespace ngpss
