#include "driver/session/signals/measured_signal.hpp"

namespace ngpss {
namespace {

constexpr double round_off = 1e-11;  // Of the period.
// A slope is judged over this share of the period, within which the level may err in full.
constexpr double slope_span = 0.01;

}  // namespace

bool MeasuredSignal::is_whole(const Window& window) const {
    return window.length_s >= (1 - round_off) * waveform_.period_s();
}

Estimate MeasuredSignal::mean(const Window& window) const {
    const double from_s = zero_s_ + window.from_s;
    return {waveform_.integral(from_s, window.length_s, 1) / window.length_s,
            is_whole(window) ? mean_error_ : level_error_};
}

Estimate MeasuredSignal::rms(const Window& window) const {
    const double from_s = zero_s_ + window.from_s;
    return {
        std::sqrt(std::max(0.0, waveform_.integral(from_s, window.length_s, 2)) / window.length_s),
        is_whole(window) ? mean_error_ : level_error_};
}

Estimate MeasuredSignal::extreme(const Window& window, double sign) const {
    if (is_whole(window))
        return {sign > 0 ? waveform_.max() : waveform_.min(), level_error_};
    const double from_s = zero_s_ + window.from_s;
    return {waveform_.peak_within(from_s, from_s + window.length_s, sign).value, level_error_};
}

// It may lie wherever the signal is within its error of the extreme.
Estimate MeasuredSignal::time_of_extreme(const Window& window, double sign) const {
    const double from_s = zero_s_ + window.from_s;
    const double period_s = waveform_.period_s();
    const Waveform::Peak peak = waveform_.peak_within(from_s, from_s + window.length_s, sign);
    const auto reach_s = [&](double way, double room_s) {
        double distance_s = round_off * period_s;
        while (distance_s < std::min(room_s, period_s) &&
               sign * (peak.value - waveform_(peak.time_s + way * distance_s)) <= level_error_)
            distance_s *= 2;
        return distance_s;
    };
    return {peak.time_s - zero_s_, std::max(reach_s(-1, peak.time_s - from_s),
                                            reach_s(1, from_s + window.length_s - peak.time_s))};
}

Estimate MeasuredSignal::value(Estimate time_s) const {
    const auto at = [&](double shift_s) { return waveform_(zero_s_ + time_s.value + shift_s); };
    return {at(0), level_error_ + std::max(std::abs(at(time_s.error) - at(0)),
                                           std::abs(at(-time_s.error) - at(0)))};
}

Estimate MeasuredSignal::slope(Estimate time_s) const {
    const auto at = [&](double shift_s) {
        return waveform_.slope(zero_s_ + time_s.value + shift_s);
    };
    return {at(0),
            level_error_ / (slope_span * waveform_.period_s()) +
                std::max(std::abs(at(time_s.error) - at(0)), std::abs(at(-time_s.error) - at(0)))};
}

std::optional<Estimate> MeasuredSignal::crossing(int direction, long count, double time_s) const {
    const double period_s = waveform_.period_s();
    const double way = count > 0 ? 1 : -1;
    // How far each is from that time. One that cannot be told from it counts a period later.
    std::vector<Estimate> distances;
    for (const Waveform::Crossing& it : waveform_.crossings(0)) {
        if (direction * it.slope < 0)
            continue;
        const double error_s =
            std::min(level_error_ / std::abs(it.slope), period_s) + round_off * period_s;
        const double distance_s = way * (it.time_s - zero_s_ - time_s);
        const double margin_s = std::min(error_s, slope_span * period_s);
        distances.push_back(
            {distance_s - period_s * std::floor((distance_s - margin_s) / period_s), error_s});
    }
    if (distances.empty())
        return std::nullopt;
    std::ranges::sort(distances, {}, &Estimate::value);
    const auto [laps, place] = std::ldiv(std::abs(count) - 1, std::ssize(distances));
    return Estimate{time_s + way * (distances[place].value + static_cast<double>(laps) * period_s),
                    distances[place].error};
}

}  // namespace ngpss
