#include "driver/pss/search/transient_window.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

#include "support/units.hpp"

namespace ngpss {
namespace {

// A voltage is at rest within this share of the greatest level, plus these volts.
constexpr double rest_share = 1e-7;
constexpr double rest_volts = 1e-9;
constexpr double max_ordinary_volts =
    1e3;  // An ideal amplifier's level says nothing of the others.
// A rise counts once the voltage has been this share of its swing below its middle.
constexpr double rearm_share = 0.1;
constexpr int crossing_halvings = 20;
constexpr double min_stencil_step = 0.2;  // Of the step that holds the time.

// Recurrence. More cycles must bring the mismatch down to this share. Below about 1e-2 the
// transient's own errors decide, so no mismatch counts as less than the second value.
constexpr int max_cycles = 4096;
constexpr double better_mismatch_share = 0.2;
constexpr double min_mismatch = 2e-3;
constexpr double second_look_share = 0.27;  // Of a cycle.

// Calm: the steps within this share of the period on either side, and those at the point itself.
constexpr double calm_reach = 0.25;
constexpr double own_step_weight = 0.05;
constexpr double clearly_calmer = 1.1;

// For descriptions.
constexpr std::size_t min_regular_rises = 4;
constexpr double max_regular_spread = 0.25;
constexpr double min_telling_swing = 1e-2;
constexpr double locked_ratio_error = 1e-3;
constexpr int swing_samples = 64;
constexpr double max_swing_change = 2e-3;
constexpr double steady_share = 0.99;
constexpr double modulated_swing = 0.7;
constexpr double modulated_cycle = 0.5;
constexpr std::size_t min_turning_cycles = 8;
constexpr double turn_error = 1e-2;

// The weights of the cubic through the points around a time, or of a line next to a restart.
struct Stencil {
    int first;
    int count;
    std::array<double, 4> weights;

    Stencil(const Trajectory& record, int right, double time_s)
        : first(right - 1), count(2), weights{} {
        const auto length = [&](int end) { return record.time_s(end) - record.time_s(end - 1); };
        const auto serves = [&](int end) {
            return end >= 2 && end < record.size() && !record.after_restart(end) &&
                   !record.after_restart(right) && length(end) > min_stencil_step * length(right);
        };
        if (serves(right - 1)) {
            --first;
            ++count;
        }
        count += serves(right + 1) ? 1 : 0;
        for (int j = 0; j < count; ++j) {
            weights[j] = 1;
            for (int k = 0; k < count; ++k)
                if (k != j)
                    weights[j] *= (time_s - record.time_s(first + k)) /
                                  (record.time_s(first + j) - record.time_s(first + k));
        }
    }
};

bool is_regular(const std::vector<double>& rises_s) {
    if (rises_s.size() < min_regular_rises)
        return false;
    const double period_s = mean_interval_s(rises_s);
    return std::ranges::adjacent_find(rises_s, [&](double a, double b) {
               return std::abs(b - a - period_s) > max_regular_spread * period_s;
           }) == rises_s.end();
}

// By the trapezoidal rule, over as much of its last `duration_s` as the record has.
Vector late_means(const Trajectory& record, double duration_s) {
    const double end_s = record.times_s().back();
    const double from_s = std::max(record.time_s(0), end_s - duration_s);
    Vector sum = Vector::Zero(record.x(0).size());
    for (int point = std::max(1, point_at_time(record, from_s)); point < record.size(); ++point)
        sum += (record.time_s(point) - std::max(from_s, record.time_s(point - 1))) / 2 *
               (record.x(point - 1) + record.x(point));
    return sum / (end_s - from_s);
}

}  // namespace

double mean_interval_s(const std::vector<double>& times_s) {
    return (times_s.back() - times_s.front()) / static_cast<double>(times_s.size() - 1);
}

Trajectory until_rest(const std::vector<Unknown>& unknowns, const Trajectory& record) {
    if (record.size() == 0)
        return {};
    Vector limits = rest_share * greatest_of_quantity(unknowns, record.range().peak());
    for (Eigen::Index k = 0; k < limits.size(); ++k)
        limits[k] = unknowns[k].internal ? HUGE_VAL : limits[k] + min_scale(unknowns[k].quantity);
    const Vector end = record.x(record.size() - 1);
    int last = record.size() - 1;
    while (last > 1 && ((record.x(last - 1) - end).cwiseAbs().array() <= limits.array()).all())
        --last;
    Trajectory moving;
    for (int point = 0; point <= last; ++point)
        moving.append(record.time_s(point), record.x(point));
    return moving;
}

double distance_of_means(const std::vector<Unknown>& unknowns, const Trajectory& record,
                         const Trajectory& orbit, double period_s) {
    Range range = record.range(point_at_time(record, record.times_s().back() - period_s));
    const Range orbits = orbit.range();
    range.include(orbits.low);
    range.include(orbits.high);
    const Vector distances = (late_means(record, period_s) - late_means(orbit, period_s))
                                 .cwiseProduct(Scale(unknowns, range).shape_weights());
    double distance = 0;
    for (Eigen::Index k = 0; k < distances.size(); ++k)
        if (unknowns[k].is_node())
            distance = std::max(distance, std::abs(distances[k]));
    return distance;
}

TransientWindow::TransientWindow(const std::vector<Unknown>& unknowns, const Trajectory& record,
                                 int first)
    : unknowns_(unknowns), record_(record), first_(first), range_(record.range(first)) {
    // A level that is still settling may swing further than the oscillation, but travels less.
    Vector travel = Vector::Zero(range_.low.size());
    for (int point = first + 1; point < record.size(); ++point)
        travel += (record.x(point) - record.x(point - 1)).cwiseAbs();
    travel -= range_.swing();
    for (Eigen::Index k = 0; k < travel.size(); ++k)
        if (!unknowns[k].is_node())
            travel[k] = -1;
    travel.maxCoeff(&leading_);
}

bool TransientWindow::is_at_rest() const {
    const Vector swing = range_.swing();
    const Vector greatest = greatest_of_quantity(unknowns_, range_.peak())
                                .cwiseMin(range_.peak().cwiseMax(max_ordinary_volts));
    for (Eigen::Index k = 0; k < swing.size(); ++k)
        if (unknowns_[k].quantity == Quantity::voltage &&
            swing[k] > rest_share * greatest[k] + rest_volts)
            return false;
    return true;
}

Vector TransientWindow::at(double time_s) const {
    const Stencil stencil(record_, std::max(1, point_at_time(record_, time_s)), time_s);
    Vector x = Vector::Zero(range_.low.size());
    for (int j = 0; j < stencil.count; ++j)
        x += stencil.weights[j] * record_.x(stencil.first + j);
    return x;
}

std::vector<double> TransientWindow::rises_s(int unknown) const {
    const double middle = (range_.low[unknown] + range_.high[unknown]) / 2;
    const double rearm = middle - rearm_share * (range_.high[unknown] - range_.low[unknown]);
    std::vector<double> times_s;
    bool armed = false;
    for (int point = first_; point < record_.size(); ++point) {
        const double value = record_.value(point, unknown);
        armed = armed || value < rearm;
        if (!armed || value < middle)
            continue;
        armed = false;
        double low_s = record_.time_s(point - 1);
        double high_s = record_.time_s(point);
        for (int halving = 0; halving < crossing_halvings; ++halving) {
            const double time_s = (low_s + high_s) / 2;
            const Stencil stencil(record_, point, time_s);
            double there = 0;
            for (int j = 0; j < stencil.count; ++j)
                there += stencil.weights[j] * record_.value(stencil.first + j, unknown);
            (there < middle ? low_s : high_s) = time_s;
        }
        times_s.push_back(high_s);
    }
    return times_s;
}

std::optional<Recurrence> TransientWindow::recurrence(const std::vector<double>& times_s,
                                                      double good_enough) const {
    const int last = static_cast<int>(times_s.size()) - 1;
    if (last < 1)
        return std::nullopt;
    Vector weights = Scale(unknowns_, range_).shape_weights();
    for (Eigen::Index k = 0; k < weights.size(); ++k)
        weights[k] *= unknowns_[k].quantity == Quantity::voltage ? 1 : 0;

    // Two looks, because voltages alone may agree at one instant by chance.
    const double lag_s = second_look_share * (times_s[last] - times_s[last - 1]);
    const Vector latest = at(times_s[last]);
    const bool looks_ahead = times_s[last] + lag_s <= record_.times_s().back();
    const double other_s = looks_ahead ? lag_s : -lag_s;
    const Vector other = at(times_s[last] + other_s);
    std::optional<Recurrence> best;
    for (int cycles = 1; cycles <= std::min(last, max_cycles); ++cycles) {
        const double then_s = times_s[last - cycles];
        if (then_s + other_s < record_.time_s(0))
            break;
        const double mismatch = std::max(
            (at(then_s) - latest).cwiseProduct(weights).lpNorm<Eigen::Infinity>(),
            (at(then_s + other_s) - other).cwiseProduct(weights).lpNorm<Eigen::Infinity>());
        if (mismatch < good_enough)
            return Recurrence{cycles, times_s[last] - then_s, mismatch};
        if (!best || std::max(mismatch, min_mismatch) < better_mismatch_share * best->mismatch)
            best = {cycles, times_s[last] - then_s, mismatch};
    }
    return best;
}

int TransientWindow::calmest_point(double duration_s) const {
    const double end_s = record_.times_s().back();
    const int from = std::max(first_ + 1, point_at_time(record_, end_s - duration_s));
    // Steps up to a time, as if the last stretch of this duration repeated.
    const auto steps_until = [&](double time_s) {
        const double turns = std::ceil((time_s - end_s) / duration_s);
        time_s = std::max(time_s - turns * duration_s, record_.time_s(0));
        const int point = std::max(1, point_at_time(record_, time_s));
        return turns * (record_.size() - from) + point -
               (record_.time_s(point) - time_s) /
                   (record_.time_s(point) - record_.time_s(point - 1));
    };
    int best = record_.size() - 1;
    double best_calm = 0;
    for (int point = record_.size() - 2; point >= from; --point) {
        const double time_s = record_.time_s(point);
        const double shorter_s =
            std::min(time_s - record_.time_s(point - 1), record_.time_s(point + 1) - time_s);
        // A wrong period must not move an edge across the start either.
        const double near = steps_until(time_s + calm_reach * duration_s) -
                            steps_until(time_s - calm_reach * duration_s);
        const double calm = 1 / (near + own_step_weight * duration_s / shorter_s);
        if (calm > clearly_calmer * best_calm) {
            best_calm = calm;
            best = point;
        }
    }
    return best;
}

bool TransientWindow::keeps_its_swing(int node) const {
    const auto mean_square = [&](double from_s, double to_s) {
        const double middle = (range_.low[node] + range_.high[node]) / 2;
        double sum = 0;
        for (int k = 0; k < swing_samples; ++k)
            sum +=
                std::pow(at(std::lerp(from_s, to_s, (k + 0.5) / swing_samples))[node] - middle, 2);
        return sum;
    };
    const std::vector<double> rises = rises_s(node);
    return rises.size() >= min_regular_rises &&
           std::abs(mean_square(rises[0], rises[1]) / mean_square(rises.end()[-2], rises.back()) -
                    1) < max_swing_change;
}

std::vector<int> TransientWindow::unlocked_nodes(std::span<const int> candidates) const {
    const std::vector<double> crossings = crossing_times_s();
    const Vector swing = range_.swing();
    std::vector<int> nodes;
    for (const int other : is_regular(crossings) ? candidates : candidates.first(0)) {
        if (!unknowns_[other].is_node() || swing[other] < min_telling_swing * swing[leading_])
            continue;
        const std::vector<double> rises = rises_s(other);
        if (!is_regular(rises))
            continue;
        const double share = mean_interval_s(crossings) / mean_interval_s(rises);
        const double ratio = std::max(share, 1 / share);
        if (std::abs(ratio - std::round(ratio)) > locked_ratio_error)
            nodes.push_back(other);
    }
    return nodes;
}

std::string TransientWindow::describe() const {
    const std::string& name = unknowns_[leading_].name;
    const std::vector<double> crossings = crossing_times_s();
    if (crossings.size() < min_regular_rises)
        return fmt::format("{} moves between {} and {} without repeating", name,
                           engineering(range_.low[leading_], "V"),
                           engineering(range_.high[leading_], "V"));
    if (const std::vector<int> others = unlocked_nodes(all_unknowns()); !others.empty())
        return fmt::format("{} runs at {} and {} at {}, and they do not lock", name,
                           engineering(1 / mean_interval_s(crossings), "Hz", 5),
                           unknowns_[others.front()].name,
                           engineering(1 / mean_interval_s(rises_s(others.front())), "Hz", 5));
    const Envelope seen = envelope();
    return fmt::format(
        "over {} cycles of {}, the swing varies from {} to {} and the cycle from {} to {}",
        seen.cycles, name, engineering(seen.min_swing, "V", 3), engineering(seen.max_swing, "V", 3),
        engineering(seen.shortest_s, "s", 3), engineering(seen.longest_s, "s", 3));
}

bool TransientWindow::is_modulated() const {
    const Envelope seen = envelope();
    return seen.min_swing < modulated_swing * seen.max_swing ||
           seen.shortest_s < modulated_cycle * seen.longest_s;
}

bool TransientWindow::is_steady() const {
    const Envelope seen = envelope();
    return seen.cycles >= static_cast<int>(min_regular_rises) &&
           seen.min_swing > steady_share * seen.max_swing &&
           seen.shortest_s > steady_share * seen.longest_s &&
           unlocked_nodes(all_unknowns()).empty();
}

std::vector<int> TransientWindow::all_unknowns() const {
    std::vector<int> all(unknowns_.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
}

std::optional<int> TransientWindow::turning_phase() const {
    const std::vector<double> crossings = crossing_times_s();
    if (crossings.size() < min_turning_cycles)
        return std::nullopt;
    const auto gain_in_cycle = [&](std::size_t from, std::size_t to) -> Vector {
        return (at(crossings[to]) - at(crossings[from])) / static_cast<double>(to - from);
    };
    const Vector first = gain_in_cycle(0, crossings.size() / 2);
    const Vector last = gain_in_cycle(crossings.size() / 2, crossings.size() - 1);
    for (int k = 0; k < first.size(); ++k)
        for (const double turn : {two_pi, 1.0, 360.0})
            if (unknowns_[k].quantity == Quantity::voltage &&
                std::abs(std::abs(first[k]) - turn) < turn_error * turn &&
                std::abs(last[k] - first[k]) < turn_error * turn)
                return k;
    return std::nullopt;
}

TransientWindow::Envelope TransientWindow::envelope() const {
    const std::vector<double> crossings = crossing_times_s();
    Envelope seen;
    for (std::size_t k = 0; k + 1 < crossings.size(); ++k, ++seen.cycles) {
        const int end = point_at_time(record_, crossings[k + 1]);
        double low = record_.value(end, leading_);
        double high = low;
        for (int point = point_at_time(record_, crossings[k]); point < end; ++point) {
            low = std::min(low, record_.value(point, leading_));
            high = std::max(high, record_.value(point, leading_));
        }
        seen.min_swing = std::min(seen.min_swing, high - low);
        seen.max_swing = std::max(seen.max_swing, high - low);
        seen.shortest_s = std::min(seen.shortest_s, crossings[k + 1] - crossings[k]);
        seen.longest_s = std::max(seen.longest_s, crossings[k + 1] - crossings[k]);
    }
    return seen;
}

}  // namespace ngpss
