#include "driver/output/report/outline.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
namespace {

// A signal rests within this share of its greatest distance from its last value.
constexpr double rest_share = 0.005;
// Less than these, of its level or of the largest motion of its kind, is round-off or leakage.
constexpr double min_share_of_level = 1e-7;
constexpr double min_share_of_largest = 0.01;
constexpr double time_at_rest = 0.25;  // As a share of the time in motion.

double value_at(const Dataset& data, std::size_t column, std::size_t point) {
    return data.values[point * data.names.size() + column];
}

double distance_from_end(const Dataset& data, std::size_t column, std::size_t point) {
    return std::abs(value_at(data, column, point) - value_at(data, column, data.axis.size() - 1));
}

double motion_of(const Dataset& data, std::size_t column) {
    double motion = 0;
    for (std::size_t point = 0; point < data.axis.size(); ++point)
        motion = std::max(motion, distance_from_end(data, column, point));
    return motion > min_share_of_level * std::abs(value_at(data, column, 0)) ? motion : 0;
}

}  // namespace

std::vector<std::size_t> outline(const Dataset& data, std::size_t column, std::size_t count,
                                 std::size_t max_points) {
    const std::size_t stride = count <= max_points ? 1 : 2 * count / max_points + 1;
    std::vector<std::size_t> points;
    for (std::size_t first = 0; first < count; first += stride) {
        std::size_t low = first;
        std::size_t high = first;
        for (std::size_t point = first; point < std::min(first + stride, count); ++point) {
            const double value = value_at(data, column, point);
            low = value < value_at(data, column, low) ? point : low;
            high = value > value_at(data, column, high) ? point : high;
        }
        points.push_back(std::min(low, high));
        if (stride > 1)
            points.push_back(std::max(low, high));
    }
    return points;
}

std::size_t points_in_motion(const Dataset& data, const std::vector<std::size_t>& columns) {
    const std::size_t count = data.axis.size();
    if (count == 0)
        return 0;
    std::vector<std::pair<std::size_t, double>> motions;
    double largest = 0;
    for (const std::size_t column : columns)
        if (data.names[column].starts_with('v')) {
            motions.emplace_back(column, motion_of(data, column));
            largest = std::max(largest, motions.back().second);
        }
    std::size_t last = 0;
    for (const auto& [column, motion] : motions)
        for (std::size_t point = last; point < count && motion > min_share_of_largest * largest;
             ++point)
            if (distance_from_end(data, column, point) > rest_share * motion)
                last = point;
    const double end_s = data.axis[last] + time_at_rest * (data.axis[last] - data.axis.front());
    const std::size_t within = std::ranges::upper_bound(data.axis, end_s) - data.axis.begin();
    return std::min(count, std::max(within, last + 2));
}

}  // namespace ngpss
