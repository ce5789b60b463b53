#include "linearize/sensitivity/response_samples.hpp"

#include <algorithm>
#include <utility>

namespace ngpss {

ResponseSamples::ResponseSamples(Eigen::Index rows, Eigen::Index columns,
                                 const std::function<void(const Response&)>& visit)
    : visit_(visit), left_(Block::Zero(rows, columns)), right_(left_) {}

void ResponseSamples::add_stage(const StepFrame& step, int stage, const Block& multiplier) {
    const double c = step.method->c[stage];
    right_ += c * multiplier;
    if (c < 1)
        left_ += (1 - c) * multiplier;
}

void ResponseSamples::end_step(const StepFrame& step, int index) {
    std::swap(hats_[2], hats_[1]);
    std::swap(hats_[1], hats_[0]);
    // A span's first step is tiny, and all of it goes to its end.
    const bool ends_span = step.begins_span();
    Hat& hat = hats_[0];
    hat.point = index + 1;
    hat.time_s = step.start_s + step.length_s;
    hat.left_s = (ends_span ? 2 : 1) * step.length_s;
    hat.right_s = std::exchange(later_step_s_, ends_span ? 0 : step.length_s);
    hat.area.swap(right_);
    right_.swap(left_);
    left_.setZero(right_.rows(), right_.cols());

    ++count_;
    if (count_ == 3)
        emit(hats_[2]);
    if (count_ >= 3 || (count_ == 2 && ends_span))
        emit(hats_[1]);
    if (ends_span) {
        emit(hats_[0]);
        count_ = 0;
    }
}

void ResponseSamples::emit(const Hat& hat) {
    // Each hat's mean of t - time and of its square.
    std::array<double, 3> first{};
    std::array<double, 3> second{};
    for (int k = 0; k < std::min(count_, 3); ++k) {
        const auto& [point, time_s, p, q, area] = hats_[k];
        const double distance = time_s - hat.time_s;
        first[k] = distance + (q - p) / 3;
        second[k] = distance * (2 * first[k] - distance) + (p * p - p * q + q * q) / 6;
    }
    const std::array shares{first[1] * second[2] - first[2] * second[1],
                            first[2] * second[0] - first[0] * second[2],
                            first[0] * second[1] - first[1] * second[0]};
    const double sum = shares[0] + shares[1] + shares[2];
    const auto factor = [&](int k) { return shares[k] / (sum * hats_[k].weight_s()); };
    // Very uneven steps would magnify the means' own errors.
    if (count_ >= 3 &&
        std::abs(shares[0]) + std::abs(shares[1]) + std::abs(shares[2]) < 8 * std::abs(sum))
        value_ = factor(0) * hats_[0].area + factor(1) * hats_[1].area + factor(2) * hats_[2].area;
    else
        value_ = hat.area / hat.weight_s();
    visit_({hat.point, hat.weight_s(), value_, hat.area});
}

}  // namespace ngpss
