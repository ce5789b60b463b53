#include "linearize/period/mesh.hpp"

#include <algorithm>
#include <cmath>

namespace ngpss {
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

void ReplayControl::begin_span(double room_s) {
    pending_s_.clear();
    previous_s_ = 0;
    if (next_span_ < mesh_.spans.size()) {
        const std::vector<double>& span = mesh_.spans[next_span_++];
        for (auto step = span.rbegin(); step != span.rend(); ++step)
            pending_s_.push_back(*step * period_s_);
    } else {
        departed_ = true;
        pending_s_.push_back(restart_step_s(mesh_.tolerance, period_s_, room_s));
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
    if (std::isfinite(error) && error <= mesh_.slack * mesh_.tolerance) {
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
