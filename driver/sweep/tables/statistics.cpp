#include "driver/sweep/tables/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
namespace {

constexpr int max_bins = 40;

// About the first, so that equal numbers have exactly their value as their mean.
double mean_of(const std::vector<double>& values) {
    double sum = 0;
    for (const double value : values)
        sum += value - values.front();
    return values.front() + sum / static_cast<double>(values.size());
}

double covariance_of(const std::vector<double>& a, const std::vector<double>& b) {
    const double mean_a = mean_of(a);
    const double mean_b = mean_of(b);
    double sum = 0;
    for (std::size_t k = 0; k < a.size(); ++k)
        sum += (a[k] - mean_a) * (b[k] - mean_b);
    return a.size() > 1 ? sum / static_cast<double>(a.size() - 1) : NAN;
}

void add_histogram(const std::vector<double>& values, Statistics& statistics) {
    const double span = statistics.max - statistics.min;
    const int bins =
        span > 0 ? std::min(max_bins, static_cast<int>(std::ceil(std::sqrt(statistics.count)))) : 1;
    std::vector<double>& edges = statistics.edges;
    for (int k = 0; k < bins; ++k)
        edges.push_back(statistics.min + span * k / bins);
    statistics.counts.resize(bins);
    for (const double value : values)
        ++statistics.counts[std::ranges::upper_bound(edges, value) - edges.begin() - 1];
    edges.push_back(statistics.max);
}

}  // namespace

Statistics statistics_of(std::vector<double> values) {
    std::erase_if(values, [](double value) { return std::isnan(value); });
    Statistics statistics;
    statistics.count = static_cast<int>(values.size());
    if (values.empty())
        return statistics;
    std::ranges::sort(values);
    statistics.min = values.front();
    statistics.max = values.back();
    statistics.mean = mean_of(values);
    statistics.sigma = std::sqrt(covariance_of(values, values));
    for (std::size_t k = 0; k < percentile_ranks.size(); ++k) {
        const double place = percentile_ranks[k] * (statistics.count - 1.0) / 100;
        const auto below = static_cast<std::size_t>(place);
        statistics.percentiles[k] =
            std::lerp(values[below], values[std::min(below + 1, values.size() - 1)],
                      place - std::floor(place));
    }
    add_histogram(values, statistics);
    return statistics;
}

double correlation_of(const std::vector<double>& a, const std::vector<double>& b) {
    std::vector<double> x;
    std::vector<double> y;
    for (std::size_t k = 0; k < a.size(); ++k)
        if (!std::isnan(a[k]) && !std::isnan(b[k])) {
            x.push_back(a[k]);
            y.push_back(b[k]);
        }
    if (x.empty())
        return NAN;
    return covariance_of(x, y) / std::sqrt(covariance_of(x, x)) / std::sqrt(covariance_of(y, y));
}

}  // namespace ngpss
