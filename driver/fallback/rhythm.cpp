#include "driver/fallback/rhythm.hpp"

#include "driver/fallback/profile.hpp"
#include "support/scatter.hpp"

namespace ngpss {
namespace {

// Of the swing, below its middle.
constexpr double rearm_share = 0.1;
// More beats must bring the mismatch down to this share. The transient's own errors decide below
// the second value.
constexpr double better_mismatch_share = 0.2;
constexpr double min_mismatch = 2e-3;
// Bits are seen only at time points. So they differ only if they do for a good share of a beat, and
// count only if they hold still for some points.
constexpr int bit_samples = 17;
constexpr double other_bit_share = 0.4;
constexpr long min_points_per_change = 4;

}  // namespace

Trigger::Trigger(int its_unknown, const Range& range)
    : unknown(its_unknown),
      level((range.low[unknown] + range.high[unknown]) / 2),
      rearm(level - rearm_share * (range.high[unknown] - range.low[unknown])) {}

std::vector<double> Trigger::times_s(const Trajectory& record, int first) const {
    std::vector<double> times_s;
    bool armed = false;
    for (int point = first; point < record.size(); ++point) {
        const double value = record.value(point, unknown);
        armed = armed || value < rearm;
        if (!armed || value < level)
            continue;
        armed = false;
        const double before = record.value(point - 1, unknown);
        times_s.push_back(std::lerp(record.time_s(point - 1), record.time_s(point),
                                    (level - before) / (value - before)));
    }
    return times_s;
}

Trigger clearest_trigger(const std::vector<Unknown>& unknowns, const Trajectory& record,
                         int first) {
    const Range range = record.range(first);
    const Vector breadth =
        profile_of(record, record.time_s(first), record.times_s().back(), 1).col(1);
    Trigger best;
    double best_score = 0;
    for (int k = 0; k < breadth.size(); ++k) {
        if (!unknowns[k].is_node())
            continue;
        const Trigger trigger(k, range);
        const auto cycles = static_cast<double>(trigger.times_s(record, first).size()) - 1;
        if (cycles * breadth[k] > best_score) {
            best_score = cycles * breadth[k];
            best = trigger;
        }
    }
    return best;
}

void DigitalRecord::add(double time_s, std::span<const double> bits) {
    changes_s_.resize(bits.size());
    ++points_;
    for (std::size_t k = 0; k < bits.size(); ++k)
        if ((bits[k] != 0) != (changes_s_[k].size() % 2 == 1))
            changes_s_[k].push_back(time_s);
}

Matrix DigitalRecord::samples(double from_s, double until_s) const {
    Matrix values = Matrix::Zero(std::ssize(changes_s_), bit_samples);
    for (Eigen::Index bit = 0; bit < values.rows(); ++bit) {
        const std::vector<double>& changes_s = changes_s_[bit];
        if (min_points_per_change * std::ssize(changes_s) > points_)
            continue;
        for (int k = 0; k < bit_samples; ++k) {
            const double share = (k + 0.5 + 0.4 * scatter(k)) / bit_samples;
            const auto next =
                std::ranges::upper_bound(changes_s, std::lerp(from_s, until_s, share));
            values(bit, k) = static_cast<double>((next - changes_s.begin()) % 2);
        }
    }
    return values;
}

std::optional<Recurrence> recurrence_of(const Trajectory& record, const DigitalRecord& digital,
                                        const Vector& weights, const std::vector<double>& beats_s) {
    const int count = static_cast<int>(beats_s.size()) - 1;
    std::vector<Matrix> profiles;
    std::vector<Matrix> bits;
    for (int beat = 0; beat < count; ++beat) {
        profiles.emplace_back(weights.asDiagonal() * profile_of(record, beats_s[beat],
                                                                beats_s[beat + 1],
                                                                windows_per_beat));
        bits.push_back(digital.samples(beats_s[beat], beats_s[beat + 1]));
    }
    std::optional<Recurrence> best;
    for (int cycles = 1; 2 * cycles < count; ++cycles) {
        const double to_beat = best ? better_mismatch_share * best->mismatch : HUGE_VAL;
        double mismatch = min_mismatch;
        for (int beat = count - 1; beat >= count / 2 && mismatch < to_beat; --beat)
            mismatch =
                ((bits[beat] - bits[beat - cycles]).array().abs().rowwise().mean() >
                 other_bit_share)
                        .any()
                    ? HUGE_VAL
                    : std::max(
                          mismatch,
                          (profiles[beat] - profiles[beat - cycles]).lpNorm<Eigen::Infinity>());
        if (mismatch < to_beat)
            best = {cycles, beats_s[count] - beats_s[count - cycles], mismatch};
    }
    return best;
}

}  // namespace ngpss
