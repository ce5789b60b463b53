#pragma once

#include <algorithm>

#include "linearize/step/scale.hpp"
#include "support/memory/paged.hpp"

namespace ngpss {

/// The unknowns at successive times.
class Trajectory {
public:
    /// `after_restart`: the point ends a span's first step, so x may have jumped since the last.
    void append(double time_s, const Eigen::Ref<const Vector>& x, bool after_restart = false) {
        if (times_s_.empty())
            values_ = Rows<double>(x.size());
        std::copy_n(x.data(), x.size(), values_.add());
        times_s_.push_back(time_s);
        after_restart_.push_back(after_restart);
    }

    /// Adds those points of `other`, with `origin_s` added to their times, that are later than all.
    void extend(const Trajectory& other, double origin_s) {
        for (int point = 0; point < other.size(); ++point)
            if (size() == 0 || origin_s + other.time_s(point) > times_s_.back())
                append(origin_s + other.time_s(point), other.x(point));
    }

    void stretch(double factor) {
        for (double& time_s : times_s_)
            time_s *= factor;
    }

    void drop_first(int count) {
        Trajectory rest;
        for (int point = count; point < size(); ++point)
            rest.append(time_s(point), x(point), after_restart(point));
        *this = std::move(rest);
    }

    [[nodiscard]] int size() const { return static_cast<int>(times_s_.size()); }
    [[nodiscard]] const std::vector<double>& times_s() const { return times_s_; }
    [[nodiscard]] double time_s(int point) const { return times_s_[point]; }
    [[nodiscard]] bool after_restart(int point) const { return after_restart_[point]; }
    [[nodiscard]] double value(int point, int unknown) const { return values_[point][unknown]; }
    [[nodiscard]] Eigen::Map<const Vector> x(int point) const {
        return {values_[point], static_cast<Eigen::Index>(values_.width())};
    }
    [[nodiscard]] Eigen::Map<Vector> x_to_change(int point) {
        return {values_[point], static_cast<Eigen::Index>(values_.width())};
    }

    /// Over the points from `first` on.
    [[nodiscard]] Range range(int first = 0) const {
        Range result(x(first));
        for (int point = first + 1; point < size(); ++point)
            result.include(x(point));
        return result;
    }

private:
    std::vector<double> times_s_;
    Rows<double> values_;
    std::vector<bool> after_restart_;
};

/// The index of the first point at or after a time.
inline int point_at_time(const Trajectory& record, double time_s) {
    const auto& times = record.times_s();
    return std::min(static_cast<int>(std::ranges::lower_bound(times, time_s) - times.begin()),
                    record.size() - 1);
}

}  // namespace ngpss
