#include "driver/startup/hidden_drive.hpp"

#include "linearize/interface/interrupt.hpp"

namespace ngpss {
namespace {

using Biases = std::vector<TimedExpressions::Bias>;

constexpr int bias_count = 29;
// One gated tone may open the gate of another.
constexpr int max_searches = 4;

Biases biases_along(const Trajectory& samples) {
    Biases biases;
    for (int k = 0; k < bias_count; ++k) {
        const auto x = samples.x(k * (samples.size() - 1) / (bias_count - 1));
        biases.emplace_back(x.begin(), x.end());
    }
    return biases;
}

// Of its last third, when any kick is over. No expression can name a device's inner node.
Biases biases_along(const Dataset& transient, const std::vector<Unknown>& unknowns) {
    Biases biases;
    const std::size_t points = transient.axis.size();
    for (std::size_t k = 0; k < bias_count && points > 0; ++k) {
        const double* value =
            &transient.values[(points - 1 - k * points / 3 / bias_count) * transient.names.size()];
        TimedExpressions::Bias& bias = biases.emplace_back();
        for (const Unknown& unknown : unknowns)
            bias.push_back(unknown.internal ? 0 : *value++);
    }
    return biases;
}

}  // namespace

void search_with_all_drives(TimedExpressions& expressions, const std::vector<Unknown>& unknowns,
                            Result& result, const std::function<const Trajectory&()>& search) {
    if (expressions.all().empty()) {
        search();
        return;
    }
    const Result before = result;
    for (int count = 1; count < max_searches; ++count) {
        try {
            if (!expressions.study(biases_along(search())))
                return;
        } catch (const Failure& failure) {
            if (interrupt_requested || failure.status() == Status::simulator_error ||
                !expressions.study(biases_along(result.stabilisation, unknowns)))
                throw;
        }
        result = before;
    }
    search();
}

}  // namespace ngpss
