// Turns the differences between successive meshes into error estimates.
#pragma once

#include "driver/shooting/orbit.hpp"

namespace ngpss {

class Estimator {
public:
    Estimator(bool has_kinks, bool driven) : has_kinks_(has_kinks), driven_(driven) {}

    /// Given an orbit whose errors are its differences from the coarse mesh, makes them estimates.
    /// False if they need one more halving to be believed.
    [[nodiscard]] bool judge(Orbit& orbit);
    /// The next coarse mesh is not the last fine one.
    void change_mesh() { is_nested_ = false; }

    /// If the estimate is `excess` times too large: the factor on the coarse mesh's tolerance for a
    /// new mesh, or nothing if the fine one is best halved again.
    [[nodiscard]] std::optional<double> new_tolerance(double excess) const;

private:
    // How a fine mesh differs from its coarse one.
    struct Pair {
        double steps = 0;
        double period_s = 0;
        double difference_s = 0;
        double error = 0;
        double waveforms = 0;
        double currents = 0;

        Pair() = default;
        explicit Pair(const Orbit& orbit);
    };

    bool has_kinks_;
    bool driven_;
    bool is_nested_ = false;
    Pair last_;
    double order_ = 0;  // At which the waveforms' differences fell, if that is known.
};

}  // namespace ngpss
