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

    /// How many times more steps the coarse mesh needs, if the estimate is `excess` times too
    /// large.
    [[nodiscard]] double refinement(double excess) const;

private:
    bool has_kinks_;
    bool driven_;
    bool is_nested_ = false;
    // The last differences, and the order at which they fell, if that is known.
    double error_ = 0;
    double waveform_error_ = 0;
    double period_s_ = 0;
    double steps_ = 0;
    double order_ = 0;
};

}  // namespace ngpss
