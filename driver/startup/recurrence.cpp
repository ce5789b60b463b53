#include "driver/startup/recurrence.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/units.hpp"

namespace ngpss {
namespace {

constexpr int most_cycles = 4096;

double mean_frequency_hz(const std::vector<double>& rises_s) {
    return static_cast<double>(rises_s.size() - 1) / (rises_s.back() - rises_s.front());
}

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
                   !record.after_restart(right) && length(end) > 0.2 * length(right);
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

}  // namespace

Stretch::Stretch(const std::vector<Unknown>& unknowns, const Trajectory& record, int first)
    : unknowns_(unknowns), record_(record), first_(first), range_(record.range(first)) {
    // A level that is still settling may swing further than the oscillation, but travels less.
    Vector travel = Vector::Zero(range_.low.size());
    for (int point = first + 1; point < record.size(); ++point)
        travel += (record.x(point) - record.x(point - 1)).cwiseAbs();
    travel -= range_.swing();
    for (Eigen::Index k = 0; k < travel.size(); ++k)
        if (unknowns[k].quantity != Quantity::voltage || unknowns[k].internal)
            travel[k] = -1;
    travel.maxCoeff(&leading_);
}

bool Stretch::is_at_rest() const {
    const Vector swing = range_.swing();
    const Vector greatest = greatest_of_quantity(unknowns_, range_.peak());
    for (Eigen::Index k = 0; k < swing.size(); ++k)
        if (unknowns_[k].quantity == Quantity::voltage && swing[k] > 1e-7 * greatest[k] + 1e-9)
            return false;
    return true;
}

Vector Stretch::at(double time_s) const {
    const Stencil stencil(record_, std::max(1, point_at_time(record_, time_s)), time_s);
    Vector x = Vector::Zero(range_.low.size());
    for (int j = 0; j < stencil.count; ++j)
        x += stencil.weights[j] * record_.x(stencil.first + j);
    return x;
}

std::vector<double> Stretch::rises_s(int unknown) const {
    const double middle = (range_.low[unknown] + range_.high[unknown]) / 2;
    const double rearm = middle - 0.1 * (range_.high[unknown] - range_.low[unknown]);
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
        for (int halving = 0; halving < 20; ++halving) {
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

std::optional<Recurrence> Stretch::recurrence(const std::vector<double>& times_s) const {
    const int last = static_cast<int>(times_s.size()) - 1;
    if (last < 1)
        return std::nullopt;
    Vector weights = Scale(unknowns_, range_).shape_weights();
    for (Eigen::Index k = 0; k < weights.size(); ++k)
        weights[k] *= unknowns_[k].quantity == Quantity::voltage ? 1 : 0;

    // Two looks, because voltages alone may agree at one instant by chance.
    const double lag_s = 0.27 * (times_s[last] - times_s[last - 1]);
    const Vector latest = at(times_s[last]);
    const bool looks_ahead = times_s[last] + lag_s <= record_.times_s().back();
    const double other_s = looks_ahead ? lag_s : -lag_s;
    const Vector other = at(times_s[last] + other_s);
    std::optional<Recurrence> best;
    for (int cycles = 1; cycles <= std::min(last, most_cycles); ++cycles) {
        const double then_s = times_s[last - cycles];
        if (then_s + other_s < record_.time_s(0))
            break;
        const double mismatch = std::max(
            (at(then_s) - latest).cwiseProduct(weights).lpNorm<Eigen::Infinity>(),
            (at(then_s + other_s) - other).cwiseProduct(weights).lpNorm<Eigen::Infinity>());
        // Below about 1e-2 the transient's own errors decide.
        if (!best || std::max(mismatch, 2e-3) < 0.2 * best->mismatch)
            best = {cycles, times_s[last] - then_s, mismatch};
    }
    return best;
}

int Stretch::calmest_point(double duration_s) const {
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
    double most_calm = 0;
    for (int point = record_.size() - 2; point >= from; --point) {
        const double time_s = record_.time_s(point);
        const double shorter_s =
            std::min(time_s - record_.time_s(point - 1), record_.time_s(point + 1) - time_s);
        // A wrong period must not move an edge across the start either.
        const double near =
            steps_until(time_s + 0.25 * duration_s) - steps_until(time_s - 0.25 * duration_s);
        const double calm = 1 / (near + 0.05 * duration_s / shorter_s);
        if (calm > 1.1 * most_calm) {
            most_calm = calm;
            best = point;
        }
    }
    return best;
}

std::string Stretch::describe() const {
    const std::string& name = unknowns_[leading_].name;
    const std::vector<double> beats = beats_s();
    if (beats.size() < 4)
        return fmt::format("{} moves between {} and {} without repeating", name,
                           engineering(range_.low[leading_], "V"),
                           engineering(range_.high[leading_], "V"));
    const auto is_regular = [](const std::vector<double>& rises) {
        const double period_s = 1 / mean_frequency_hz(rises);
        return std::ranges::adjacent_find(rises, [&](double a, double b) {
                   return std::abs(b - a - period_s) > 0.25 * period_s;
               }) == rises.end();
    };
    const Vector swing = range_.swing();
    for (int other = 0; other < swing.size() && is_regular(beats); ++other) {
        if (unknowns_[other].internal || unknowns_[other].quantity != Quantity::voltage ||
            swing[other] < 1e-2 * swing[leading_])
            continue;
        const std::vector<double> rises = rises_s(other);
        if (rises.size() < 4 || !is_regular(rises))
            continue;
        const double first_hz = mean_frequency_hz(beats);
        const double second_hz = mean_frequency_hz(rises);
        const double ratio = std::max(first_hz / second_hz, second_hz / first_hz);
        if (std::abs(ratio - std::round(ratio)) > 1e-3)
            return fmt::format("{} runs at {} and {} at {}, and they do not lock", name,
                               engineering(first_hz, "Hz", 5), unknowns_[other].name,
                               engineering(second_hz, "Hz", 5));
    }
    const Envelope seen = envelope();
    return fmt::format(
        "over {} cycles of {}, the swing varies from {} to {} and the cycle from {} to {}",
        seen.cycles, name, engineering(seen.least_swing, "V", 3),
        engineering(seen.most_swing, "V", 3), engineering(seen.shortest_s, "s", 3),
        engineering(seen.longest_s, "s", 3));
}

bool Stretch::is_modulated() const {
    const Envelope seen = envelope();
    return seen.least_swing < 0.7 * seen.most_swing || seen.shortest_s < 0.5 * seen.longest_s;
}

std::optional<int> Stretch::turning_phase() const {
    const std::vector<double> beats = beats_s();
    if (beats.size() < 8)
        return std::nullopt;
    const Vector first = at(beats[1]) - at(beats[0]);
    const Vector last = at(beats.back()) - at(beats[beats.size() - 2]);
    for (int k = 0; k < first.size(); ++k)
        for (const double turn : {two_pi, 1.0, 360.0})
            if (unknowns_[k].quantity == Quantity::voltage &&
                std::abs(std::abs(first[k]) - turn) < 1e-2 * turn &&
                std::abs(last[k] - first[k]) < 1e-2 * turn)
                return k;
    return std::nullopt;
}

Stretch::Envelope Stretch::envelope() const {
    const std::vector<double> beats = beats_s();
    Envelope seen;
    for (std::size_t k = 0; k + 1 < beats.size(); ++k, ++seen.cycles) {
        const int end = point_at_time(record_, beats[k + 1]);
        double low = record_.value(end, leading_);
        double high = low;
        for (int point = point_at_time(record_, beats[k]); point < end; ++point) {
            low = std::min(low, record_.value(point, leading_));
            high = std::max(high, record_.value(point, leading_));
        }
        seen.least_swing = std::min(seen.least_swing, high - low);
        seen.most_swing = std::max(seen.most_swing, high - low);
        seen.shortest_s = std::min(seen.shortest_s, beats[k + 1] - beats[k]);
        seen.longest_s = std::max(seen.longest_s, beats[k + 1] - beats[k]);
    }
    return seen;
}

}  // namespace ngpss
