// The return map, or its transpose, within the few modes that some seeds leave alive after a
// period. One such basis serves every frequency, since each needs only (I - z map)^-1 of those
// seeds.
#pragma once

#include "driver/algebra/krylov.hpp"

namespace ngpss {

struct ModeTolerance {
    /// The size of the largest multiplier but for the phase mode's.
    double slowest = 0;
    /// What the basis may leave out of a response. Means of the PPV cancel, so it needs no less.
    double error = 1e-6;
};

class SlowModes {
public:
    /// Each seed counts as being as long as its weight. `map` sees each basis vector once, in
    /// order. Throws unsupported if there are too many modes.
    SlowModes(const Subspace::Product& map, Matrix seeds, const Vector& weights,
              const ModeTolerance& tolerance);

    [[nodiscard]] Eigen::Index count() const { return basis_.cols(); }
    [[nodiscard]] const Matrix& basis() const { return basis_; }  ///< Orthonormal.
    [[nodiscard]] const Matrix& map() const { return map_; }
    /// The share of a response that may lie outside the basis.
    [[nodiscard]] double truncation() const { return truncation_; }

    [[nodiscard]] Matrix coordinates(const Matrix& vectors) const;
    /// (I - z map)^-1 of these coordinates.
    [[nodiscard]] ComplexMatrix solve(Complex z, const ComplexMatrix& forcing) const;

    /// Turns the basis so that each very slow mode has a vector of its own.
    void set_slow_modes_apart(const Subspace::Product& map);

private:
    Matrix basis_, map_;
    double truncation_ = 0;
};

}  // namespace ngpss
