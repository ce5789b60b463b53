#include "linearize/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ngpss {
namespace {

// A replayed step stands until its error is this many times what the mesh was made for.
constexpr double replay_slack = 50;

}  // namespace

int Mesh::step_count() const {
    std::size_t count = 0;
    for (const auto& span : spans)
        count += span.size();
    return static_cast<int>(count);
}

Mesh Mesh::afresh(double factor) const {
    return {{},
            std::max(1e-15, factor * tolerance),
            std::pow(factor, 0.25) * longest_step,
            window_step};
}

Mesh Mesh::halved() const {
    Mesh result = afresh(1.0 / 16);
    for (const auto& span : spans) {
        auto& steps = result.spans.emplace_back();
        for (const double step : span) {
            // A span's first step has order one.
            const double share = steps.empty() ? 0.25 : 0.5;
            steps.insert(steps.end(), {share * step, (1 - share) * step});
        }
    }
    return result;
}

Mesh Mesh::cut_at(double share) const {
    Mesh result = afresh();
    double start = 0;
    for (const auto& span : spans) {
        result.spans.emplace_back();
        for (const double step : span) {
            if (std::abs(start - share) < step / 4 && !result.spans.back().empty()) {
                const double restart = std::min(restart_fraction(tolerance), 3e-3 * step);
                result.spans.push_back({restart, step - restart});
                share = -1;
            } else {
                result.spans.back().push_back(step);
            }
            start += step;
        }
    }
    return result;
}

Mesh Mesh::joined_at(double share) const {
    Mesh result = *this;
    if (const std::size_t later = span_at(share); later > 0) {
        std::vector<double>& earlier = result.spans[later - 1];
        earlier.insert(earlier.end(), spans[later].begin(), spans[later].end());
        result.spans.erase(result.spans.begin() + static_cast<std::ptrdiff_t>(later));
    }
    return result;
}

std::size_t Mesh::span_at(double share) const {
    std::size_t index = 0;
    for (double start = 0; index + 1 < spans.size(); ++index) {
        const double length = std::reduce(spans[index].begin(), spans[index].end());
        if (share < start + length / 2)
            break;
        start += length;
    }
    return index;
}

double restart_fraction(double tolerance) {
    return 3e-3 * std::sqrt(tolerance);
}

AdaptiveControl::AdaptiveControl(double tolerance, double time_scale_s, double longest_s)
    : tolerance_(tolerance), time_scale_s_(time_scale_s), longest_s_(longest_s) {}

void AdaptiveControl::set_limits(double time_scale_s, double longest_s) {
    time_scale_s_ = time_scale_s;
    longest_s_ = longest_s;
}

void AdaptiveControl::begin_span(double room_s) {
    span_limit_s_ = room_s / 3;
    next_s_ = std::min(restart_fraction(tolerance_) * time_scale_s_, 3e-3 * room_s);
    restarting_ = true;
}

double AdaptiveControl::propose(double room_s) {
    // A transient that has paused goes on to a later end within the same span.
    span_limit_s_ = std::max(span_limit_s_, room_s / 3);
    const double length_s = std::min({next_s_, longest_s_, span_limit_s_});
    if (length_s * 1.05 >= room_s)
        return room_s;
    const double wanted_s = std::min(length_s, room_s / 2);
    return prefers_few_lengths ? std::exp2(std::floor(3 * std::log2(wanted_s) + 0.3) / 3)
                               : wanted_s;
}

bool AdaptiveControl::accept(double length_s, double error) {
    constexpr double fastest_growth = 10;
    constexpr double fastest_cut = 0.2;
    const bool accepted = error <= tolerance_;
    double factor = fastest_growth;
    if (error > 0)
        factor = std::clamp(0.85 * std::pow(tolerance_ / error, 0.25), fastest_cut, factor);
    if (restarting_)
        factor = accepted ? fastest_growth : 1 / fastest_growth;
    else if (just_rejected_)
        factor = std::min(factor, 1.0);
    next_s_ = factor * length_s;
    restarting_ = restarting_ && !accepted;
    just_rejected_ = !accepted;
    return accepted;
}

void ReplayControl::begin_span(double room_s) {
    pending_s_.clear();
    previous_s_ = 0;
    if (next_span_ < mesh_.spans.size()) {
        const std::vector<double>& span = mesh_.spans[next_span_++];
        for (auto step = span.rbegin(); step != span.rend(); ++step)
            pending_s_.push_back(*step * period_s_);
    } else {
        departed_ = true;
        pending_s_.push_back(
            std::min(restart_fraction(mesh_.tolerance) * period_s_, 3e-3 * room_s));
    }
}

double ReplayControl::propose(double room_s) {
    if (pending_s_.empty()) {
        departed_ = true;
        pending_s_.push_back(std::min(2 * previous_s_, period_s_ * mesh_.longest_step));
    }
    double length_s = pending_s_.back();
    // The last step reaches past the span's old end, so that an event there stays inside it.
    if (pending_s_.size() == 1)
        length_s += std::max(length_s, previous_s_) / 2;
    return length_s * 1.001 >= room_s ? room_s : length_s;
}

bool ReplayControl::accept(double length_s, double error) {
    if (mesh_.is_rigid ? std::isfinite(error) : error <= replay_slack * mesh_.tolerance) {
        previous_s_ = length_s;
        pending_s_.pop_back();
        return true;
    }
    departed_ = true;
    const double half_s = std::min(length_s, pending_s_.back()) / 2;
    pending_s_.back() -= half_s;
    pending_s_.push_back(half_s);
    return false;
}

}  // namespace ngpss
