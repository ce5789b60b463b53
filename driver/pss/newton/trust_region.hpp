// A Newton step's shift, length and acceptance.
//
// A step of norm 1 changes an oscillation's amplitude by 70%, a level by half, or T by a fifth.
#pragma once

#include "driver/pss/newton/correction.hpp"

namespace ngpss {

struct TrialStep {
    Correction correction;
    double damping;    ///< The share of the correction that is taken.
    double step_norm;  ///< Of that share.
};

class TrustRegion {
public:
    /// If `follows_envelope`, long steps follow the circuit's own slow motion, and so avoid
    /// unstable orbits.
    TrustRegion(const std::vector<Unknown>& unknowns, bool driven, bool follows_envelope);

    /// From Newton's own correction. Nothing if the step is not finite.
    [[nodiscard]] std::optional<TrialStep> propose(const DiscreteOrbit& at,
                                                   const Correction& newton,
                                                   double max_damping = 1) const;
    /// Whether the period that the step leads to is nearer to an orbit.
    [[nodiscard]] static bool accepts(const DiscreteOrbit& at, const TrialStep& step,
                                      const IntegratedPeriod& trial);

    void widen();
    void narrow(const TrialStep& rejected);

private:
    [[nodiscard]] double step_norm(const DiscreteOrbit& at, const Correction& correction) const;
    [[nodiscard]] Correction shifted(const DiscreteOrbit& at, const Correction& newton) const;

    const std::vector<Unknown>& unknowns_;
    bool follows_envelope_;
    double radius_;
};

}  // namespace ngpss
