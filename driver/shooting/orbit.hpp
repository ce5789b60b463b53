// From a cycle on one mesh to an orbit of known accuracy.
#pragma once

#include "driver/shooting/shooting.hpp"

namespace ngpss {

/// An oscillator's waveforms may be this many times less accurate than its frequency.
inline constexpr double waveform_allowance = 30;

struct Orbit {
    Cycle cycle;
    Cycle coarse;  ///< The same orbit with steps twice as long.
    /// What `--accuracy` bounds: the relative error of the frequency or, if driven, the waveforms.
    double estimated_error = 0;
    double waveform_error = 0;

    [[nodiscard]] const Flow& flow() const { return *cycle.flow; }
    [[nodiscard]] double period_s() const { return flow().shot.period_s; }
};

/// Has the circuit test its Jacobians at points spread over `samples`, from the point `first` on.
bool correct_jacobians_along(Circuit& circuit, const Trajectory& samples, int first,
                             double origin_s);
/// The points that it uses. They refer to `samples`.
std::vector<LoadPoint> spread_points(const Trajectory& samples, int first, double origin_s);

/// Each k from 2 up such that the cycle seems to repeat k times within its period, largest first.
std::vector<int> repeats_within(const Circuit& circuit, const Cycle& cycle);

/// Refines the mesh until the estimated error is at most `accuracy`. Throws not_converged.
Orbit refine(Circuit& circuit, Shooting& shooting, Cycle cycle, double accuracy);

}  // namespace ngpss
