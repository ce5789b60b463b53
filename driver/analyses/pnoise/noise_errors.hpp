// The error of each number of a noise analysis, from the same analysis on two meshes.
#pragma once

#include "ngpss/phase_noise.hpp"

namespace ngpss {

/// Each number of `fine` errs by its change from `coarse`, and at least by as much as
/// `fine.estimated_error_db` would move it. Both must have the same offsets and contributors.
void add_errors(PhaseNoise& fine, const PhaseNoise& coarse);

}  // namespace ngpss
