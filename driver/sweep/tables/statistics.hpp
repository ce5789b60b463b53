// What a sample of numbers says of their distribution.
#pragma once

#include <array>
#include <vector>

namespace ngpss {

inline constexpr std::array percentile_ranks{1, 5, 25, 50, 75, 95, 99};

struct Statistics {
    int count = 0;
    double mean = 0;
    double sigma = 0;  ///< With count - 1 degrees of freedom; NaN for a single number.
    double min = 0;
    double max = 0;
    /// Linear between the sorted numbers, the least being 0 and the greatest 100.
    std::array<double, percentile_ranks.size()> percentiles{};
    std::vector<double> edges;  ///< Of the histogram's bins. The last bin includes its upper edge.
    std::vector<int> counts;
};

/// NaNs are left out.
Statistics statistics_of(std::vector<double> values);

/// Pearson's, over the pairs that have both. NaN if either does not vary.
double correlation_of(const std::vector<double>& a, const std::vector<double>& b);

}  // namespace ngpss
