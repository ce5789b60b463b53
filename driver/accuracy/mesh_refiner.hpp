// The same orbit on ever finer meshes, for numbers that converge more slowly than its frequency.
#pragma once

#include <deque>

#include "driver/shooting/orbit.hpp"

namespace ngpss {

/// Level 0 is the orbit's coarse mesh and level 1 its own. Each further one halves the steps, and
/// is solved once, when some analysis first asks for it.
class MeshRefiner {
public:
    /// Keeps references to `circuit` and `options`.
    MeshRefiner(Circuit& circuit, const Orbit& orbit, const SolverOptions& options)
        : circuit_(circuit), options_(options), cycles_{orbit.coarse, orbit.cycle} {}

    [[nodiscard]] const Circuit& circuit() const { return circuit_; }
    /// The finest level so far.
    [[nodiscard]] int finest() const { return static_cast<int>(cycles_.size()) - 1; }
    [[nodiscard]] const Cycle& operator[](int level) const { return cycles_[level]; }

    /// Solves up to `level`. False if Newton fails, or if that takes more than `max_halvings` of
    /// the orbit's mesh and is not cheap.
    [[nodiscard]] bool reach(int level, int max_halvings);

private:
    Circuit& circuit_;
    const SolverOptions& options_;
    std::deque<Cycle> cycles_;
    bool has_failed_ = false;
};

}  // namespace ngpss
