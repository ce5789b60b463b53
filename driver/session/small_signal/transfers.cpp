#include "driver/analyses/pac/transfers.hpp"

#include "driver/analyses/pac/loop_gain.hpp"
#include "driver/analyses/response/tones.hpp"
#include "driver/session/describe/deck_noise.hpp"
#include "driver/session/small_signal/requests.hpp"
#include "driver/session/small_signal/small_signal.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr double useless_error = 0.1;
// Of the strongest sideband. Two meshes share what the tones and the basis leave out.
constexpr double min_error_share = 1e-10;
constexpr double max_loading = 0.1;
// An oscillator's frequency is known no better.
constexpr double pole_width = 1e-13;

// A gain that is far below those at other frequencies may be all error, and then says so itself.
void judge(const char* name, double error, bool is_useless, const SolverOptions& options,
           std::vector<std::string>& warnings) {
    if (error <= transfer_tolerance(options).needed)
        return;
    const std::string text =
        fmt::format("the {} still changes by {:.1e} on the finest mesh", name, error);
    if (is_useless)
        throw Failure(Status::not_converged, text);
    warnings.push_back(text);
}

Gains in_one_column(const std::vector<Gains>& gains) {
    Gains all(gains.front().size(), gains.size());
    for (Eigen::Index k = 0; k < all.cols(); ++k)
        all.col(k) = gains[k].reshaped();
    return all.reshaped();
}

std::vector<double> turns_of(const SolvedDeck& deck, const std::vector<double>& frequencies_hz) {
    std::vector<double> turns;
    for (const double hz : frequencies_hz) {
        const double it = turns.emplace_back(hz * deck.period_s());
        if (!deck.orbit.period->driven &&
            std::abs(it - std::round(it)) <= pole_width * std::round(it))
            throw bad_input("{} is a harmonic of the oscillator, where its gain is infinite",
                            engineering(hz, "Hz", 13));
    }
    return turns;
}

// One direction's request, in the circuit's own terms.
class Request {
public:
    Request(const SolvedDeck& deck, const TransferOptions& options, bool is_forward,
            const Result& result)
        : deck_(deck), is_forward_(is_forward) {
        const NamedSignal output = require_signal(
            deck.circuit.unknowns(), options.node.value_or(result.output), "the output");
        answer_.output = output.name;
        answer_.frequencies_hz = frequencies_or_usual(options.frequencies_hz, deck.period_s());
        problem_ = {{output.positive, output.negative},
                    turns_of(deck, answer_.frequencies_hz),
                    {},
                    deck.slowest()};
        for (int k = -options.sidebands; k <= options.sidebands; ++k)
            problem_.sidebands.push_back(k);
        const Sources& sources = deck.circuit.sources();
        for (const Sources::Source& source : sources.all())
            if (options.source.empty() || &source == &source_named(sources, options.source, "")) {
                ports_.push_back(port_of(source));
                answer_.sources.push_back({source.name, source.card.branch > 0, {}});
            }
        if (ports_.empty())
            throw bad_input("--pxf: the circuit has no independent source");
    }

    [[nodiscard]] double highest_turns() const { return problem_.highest_turns(); }

    [[nodiscard]] std::vector<Gains> on(const DiscreteOrbit& orbit) const {
        return is_forward_ ? std::vector{forward_gains(orbit, problem_, ports_.front())}
                           : adjoint_gains(orbit, problem_, ports_);
    }

    void describe(const std::vector<Gains>& coarse, const std::vector<Gains>& fine,
                  Result& result) const {
        Transfers transfers = answer_;
        transfers.estimated_error = change_of(coarse, fine);
        judge(is_forward_ ? "periodic gain" : "transfer", transfers.estimated_error,
              !(change_of({in_one_column(coarse)}, {in_one_column(fine)}) <= useless_error),
              deck_.options.solver, result.warnings);
        const double zero = (is_forward_ ? 1 : -1) * deck_.zero_s / deck_.period_s();
        for (std::size_t source = 0; source < fine.size(); ++source) {
            const Vector floor = min_error_share * fine[source].cwiseAbs().colwise().maxCoeff();
            for (Eigen::Index row = 0; row < fine[source].rows(); ++row) {
                const int k = problem_.sidebands[row];
                const ComplexVector gains = turned(k * zero) * fine[source].row(row);
                const Vector errors =
                    (fine[source].row(row) - coarse[source].row(row)).cwiseAbs().transpose() +
                    deck_.jacobian_error * gains.cwiseAbs() + floor;
                transfers.sources[source].sidebands.push_back(
                    {k, {gains.begin(), gains.end()}, {errors.begin(), errors.end()}});
            }
        }
        transfers.estimated_error += deck_.jacobian_error;
        (is_forward_ ? result.pac : result.pxf) = std::move(transfers);
    }

private:
    const SolvedDeck& deck_;
    bool is_forward_;
    TransferProblem problem_;
    std::vector<Port> ports_;
    Transfers answer_;  // Without its gains.
};

}  // namespace

void add_transfers(const SolvedDeck& deck, Result& result) {
    std::vector<Request> requests;
    if (deck.options.pac)
        requests.emplace_back(deck, *deck.options.pac, true, result);
    if (deck.options.pxf)
        requests.emplace_back(deck, *deck.options.pxf, false, result);
    using Answers = std::vector<std::vector<Gains>>;
    const auto compute = [&](const DiscreteOrbit& orbit) {
        Answers answers;
        for (const Request& request : requests)
            answers.push_back(request.on(orbit));
        return answers;
    };
    const auto change = [](const Answers& coarse, const Answers& fine) {
        return std::max(change_of(coarse.front(), fine.front()),
                        change_of(coarse.back(), fine.back()));
    };
    ResponseMeshes meshes(
        deck.meshes, {std::max(requests.front().highest_turns(), requests.back().highest_turns())});
    const Refined<Answers> refined =
        meshes.refine("small signals", compute, change, transfer_tolerance(deck.options.solver));
    for (std::size_t k = 0; k < requests.size(); ++k)
        requests[k].describe(refined.coarse[k], refined.fine[k], result);
}

void add_loop_gain(const SolvedDeck& deck, const LoopGainOptions& options, Result& result) {
    const Sources::Source& source =
        source_named(deck.circuit.sources(), options.source, "--loop-gain");
    const std::vector<double> frequencies_hz =
        frequencies_or_usual(options.frequencies_hz, deck.period_s());
    const int positive = source.card.positive - 1;
    const int negative = source.card.negative - 1;
    auto [loop, is_sent_to_positive, loading] =
        loop_gain({positive, negative, source.card.branch - 1, turns_of(deck, frequencies_hz),
                   deck.period_s(), deck.slowest(), deck.jacobian_error},
                  deck.meshes);
    judge("loop gain", loop.estimated_error, !(loop.estimated_error <= useless_error),
          deck.options.solver, result.warnings);
    loop.source = source.name;
    loop.sent = deck.circuit.unknowns()[is_sent_to_positive ? positive : negative].name;
    loop.returned = deck.circuit.unknowns()[is_sent_to_positive ? negative : positive].name;
    loop.frequencies_hz = frequencies_hz;
    if (loading > max_loading)
        result.warnings.push_back(fmt::format(
            "{} loads {}, which changes the loop gain by {:.0f}% at its crossover; {} is best put "
            "where a low impedance drives a high one",
            loop.sent, loop.returned, 100 * loading, source.name));
    result.loop_gain = std::move(loop);
}

}  // namespace ngpss
