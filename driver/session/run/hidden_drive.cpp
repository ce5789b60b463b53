#include "driver/session/run/hidden_drive.hpp"

#include "driver/session/describe/describe.hpp"
#include "support/interrupt.hpp"

namespace ngpss {
namespace {

constexpr int bias_count = 29;
// One gated tone may open the gate of another.
constexpr int max_searches = 4;

std::vector<TimedExpressions::Bias> biases_along(const Trajectory& samples, int first) {
    std::vector<TimedExpressions::Bias> biases;
    for (int k = 0; k < bias_count && samples.size() > 0; ++k) {
        const auto x = samples.x(first + k * (samples.size() - 1 - first) / (bias_count - 1));
        biases.emplace_back(x.begin(), x.end());
    }
    return biases;
}

}  // namespace

void search_with_all_drives(TimedExpressions& expressions, const std::vector<Unknown>& unknowns,
                            Result& result,
                            const std::function<const Trajectory&(SearchLog&)>& search) {
    const Result before = result;
    for (int count = 1;; ++count, result = before) {
        SearchLog log;
        const auto shows_more = [&](const Trajectory& samples, int first) {
            return count < max_searches && !expressions.all().empty() &&
                   expressions.study(biases_along(samples, first));
        };
        try {
            if (!shows_more(search(log), 0))
                return describe_search(log, unknowns, result);
        } catch (const Failure& failure) {
            // In the transient's last third, any kick is over.
            if (!interrupt_requested && failure.status() != Status::simulator_error &&
                shows_more(log.transient, 2 * log.transient.size() / 3))
                continue;
            describe_search(log, unknowns, result);
            throw;
        }
    }
}

}  // namespace ngpss
