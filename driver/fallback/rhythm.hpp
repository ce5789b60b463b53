// The beats of a transient, and after how many of them all of its state comes back.
#pragma once

#include <optional>

#include "driver/pss/search/transient_window.hpp"

namespace ngpss {

inline constexpr int windows_per_beat = 4;

/// An oscillator beats when this unknown rises through `level`, having been below `rearm`.
struct Trigger {
    Trigger() = default;
    Trigger(int its_unknown, const Range& range);

    int unknown = 0;
    double level = 0;
    double rearm = 0;

    [[nodiscard]] std::vector<double> times_s(const Trajectory& record, int first) const;
};

/// The node that beats most often and most broadly from the point `first` on.
Trigger clearest_trigger(const std::vector<Unknown>& unknowns, const Trajectory& record, int first);

struct Rhythm {
    double beat_s = 0;  ///< The drive's period, or the mean time between an oscillator's beats.
    int beats = 1;      ///< In one period of the whole circuit.
    double from_s = 0;  ///< When the transient had reached this rhythm.
    Trigger trigger = {};
    Range range;
};

/// When each digital bit has changed. All begin at 0.
class DigitalRecord {
public:
    void add(double time_s, std::span<const double> bits);
    [[nodiscard]] bool is_empty() const { return changes_s_.empty(); }
    /// A row for each bit, with its values at some times between these. A bit that changes too fast
    /// for the time points reads as 0.
    [[nodiscard]] Matrix samples(double from_s, double until_s) const;

private:
    std::vector<std::vector<double>> changes_s_;
    long points_ = 0;
};

/// The fewest beats after which the bits, and the unknowns times `weights`, come back about as well
/// as after any. Nothing if the bits never do.
std::optional<Recurrence> recurrence_of(const Trajectory& record, const DigitalRecord& digital,
                                        const Vector& weights, const std::vector<double>& beats_s);

}  // namespace ngpss
