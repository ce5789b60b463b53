#include "ngspice-bridge/sources/timed_models.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "support/scatter.hpp"

namespace ngpss {
namespace {

using Signal = std::function<double(double time_s)>;

// A tone may begin late or with a transient, so windows open at times from a picosecond to hours.
// Each is widened until it holds a period. No ratio is round, so that no tone escapes them all.
constexpr double earliest_s = 1.0371e-12;
constexpr double start_ratio = 9.371;
constexpr int start_count = 18;
constexpr double widening = 3.371;
constexpr int widening_count = 15;
constexpr int samples_in_window = 1024;
constexpr std::size_t max_rises = samples_in_window / 8;
// Of the swing. An edge may fall between a trial's two times, so one trial may fail.
constexpr double repeat_tolerance = 1e-6;
constexpr int trials = 64;
// A period is measured over this many.
constexpr double cycles_measured = 1024;

// One period is compared with a much later one, at times up to this many periods,
constexpr double cycles_followed = 1e6;
constexpr double corner_ratio = 1.2371;
constexpr int phases_compared = 256;
// and the phase loses this much in each.
constexpr double round_off_per_cycle = 1e-11;
// So many show a pulse of a ten-thousandth of its period.
constexpr int samples_at_the_end = 1 << 16;

class Window {
public:
    Window(const Signal& signal, double from_s, double length_s)
        : signal_(signal), from_s_(from_s), length_s_(length_s) {
        std::vector<double> values(samples_in_window + 1);
        for (std::size_t k = 0; k < values.size(); ++k)
            values[k] = signal(time_s(k));
        const auto [low, high] = std::ranges::minmax(values);
        swing_ = high - low;
        level_ = low + swing_ / 2;
        for (std::size_t k = 1; k < values.size(); ++k)
            if (values[k - 1] < level_ && values[k] >= level_)
                rises_.push_back(k);
    }

    [[nodiscard]] bool is_crowded() const { return rises_.size() > max_rises; }

    // The shortest time from the first rise to another after which the signal repeats.
    [[nodiscard]] std::optional<double> period_s() const {
        for (std::size_t k = 1; k < rises_.size(); ++k)
            if (const double period_s = rise_s(k) - rise_s(0); repeats_after(period_s))
                return refined_s(period_s);
        return std::nullopt;
    }

private:
    [[nodiscard]] double time_s(std::size_t sample) const {
        return from_s_ + length_s_ * static_cast<double>(sample) / samples_in_window;
    }

    [[nodiscard]] double rise_between(double below_s, double above_s) const {
        for (double middle_s = (below_s + above_s) / 2; below_s < middle_s && middle_s < above_s;
             middle_s = (below_s + above_s) / 2)
            (signal_(middle_s) < level_ ? below_s : above_s) = middle_s;
        return above_s;
    }

    [[nodiscard]] double rise_s(std::size_t rise) const {
        return rise_between(time_s(rises_[rise] - 1), time_s(rises_[rise]));
    }

    [[nodiscard]] bool repeats_after(double period_s) const {
        int misses = 0;
        for (int k = 0; k < trials && misses <= 1; ++k) {
            const double at_s = from_s_ + length_s_ * (1 + scatter(k)) / 2;
            if (!(std::abs(signal_(at_s + period_s) - signal_(at_s)) <= repeat_tolerance * swing_))
                ++misses;
        }
        return misses <= 1;
    }

    [[nodiscard]] double refined_s(double period_s) const {
        const double below_s = time_s(rises_[0] - 1) + cycles_measured * period_s;
        const double above_s = time_s(rises_[0]) + cycles_measured * period_s;
        if (signal_(below_s) < level_ && signal_(above_s) >= level_)
            return (rise_between(below_s, above_s) - rise_s(0)) / cycles_measured;
        return period_s;
    }

    const Signal& signal_;
    double from_s_;
    double length_s_;
    double swing_ = 0;
    double level_ = 0;
    std::vector<std::size_t> rises_;  // The first sample of each at or above the level.
};

std::optional<double> period_from(const Signal& signal, double from_s) {
    for (int narrowing = widening_count; narrowing >= 0; --narrowing) {
        const Window window(signal, from_s, from_s / std::pow(widening, narrowing));
        if (window.is_crowded())
            break;
        if (const std::optional<double> period_s = window.period_s())
            return period_s;
    }
    return std::nullopt;
}

bool moves_after(const Signal& signal, double from_s, int samples) {
    const double first = signal(from_s);
    for (int k = 0; k < samples; ++k)
        if (signal(from_s * (1 + std::fmod(k * std::numbers::phi, 1))) != first)
            return true;
    return false;
}

bool is_as_later(const Signal& signal, double from_s, double period_s) {
    const double cycles = std::ceil(from_s / period_s);
    const double tolerance = repeat_tolerance + round_off_per_cycle * cycles;
    int misses = 0;
    for (int k = 0; k < phases_compared && misses <= 1; ++k) {
        const double at_s = from_s + period_s * k / phases_compared;
        if (!(std::abs(signal(at_s + cycles * period_s) - signal(at_s)) <= tolerance))
            ++misses;
    }
    return misses <= 1;
}

// A signal that is still silent repeats after one period too, but not after many.
double repeats_from_s(const Signal& signal, double period_s, double seen_at_s) {
    const double last_s = std::max(cycles_followed * period_s, start_ratio * seen_at_s);
    double from_s = std::numeric_limits<double>::infinity();
    for (double at_s = last_s; is_as_later(signal, at_s, period_s); at_s /= corner_ratio) {
        if (at_s < repeat_tolerance * period_s)
            return 0;
        from_s = at_s;
    }
    return from_s;
}

}  // namespace

std::optional<Expressions::Timed> study_timed_model(const Devices& devices, int instance) {
    if (devices.instances()[instance].kind != NGPSS_VERILOG_A)
        return std::nullopt;
    // At zero volts a product would hide its other factor.
    constexpr double offset = 1e-3;
    std::vector<double> bias(devices.solution().begin(), devices.solution().end());
    for (std::size_t k = 0; k < bias.size(); ++k)
        bias[k] += offset * (2 + scatter(k));
    ngpss_value result{};
    if (devices.library().evaluate_expression(instance, bias.data(), 0, &result) != 0)
        return std::nullopt;
    const Signal signal = [&](double time_s) {
        devices.library().evaluate_expression(instance, bias.data(), time_s, &result);
        return result.value;
    };
    double from_s = earliest_s;
    for (int k = 0; k < start_count; ++k, from_s *= start_ratio) {
        const std::optional<double> period_s = moves_after(signal, from_s, samples_in_window)
                                                   ? period_from(signal, from_s)
                                                   : std::nullopt;
        if (!period_s)
            continue;
        if (const double corner_s = repeats_from_s(signal, *period_s, from_s);
            std::isfinite(corner_s) && moves_after(signal, corner_s + from_s, samples_in_window))
            return Expressions::Timed{instance, {*period_s}, corner_s, false};
    }
    const bool never_rests = moves_after(signal, from_s, samples_at_the_end);
    return Expressions::Timed{
        instance, {}, never_rests ? std::numeric_limits<double>::infinity() : 0, false};
}

}  // namespace ngpss
