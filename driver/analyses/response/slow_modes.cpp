#include "driver/analyses/response/slow_modes.hpp"

#include "support/failure.hpp"

namespace ngpss {
namespace {

constexpr Eigen::Index max_modes = 500;
// Up to here the basis leaves out only round-off.
constexpr Eigen::Index max_states_kept_whole = 10;
constexpr double round_off = 1e-13;

}  // namespace

SlowModes::SlowModes(const Subspace::Product& map, Matrix seeds, const Vector& weights,
                     const ModeTolerance& tolerance) {
    const Eigen::Index size = seeds.rows();
    const bool is_small = size <= max_states_kept_whole;
    // Block Arnoldi, until the map leads out of the basis by too little for the slowest mode to
    // magnify. The states themselves would be a poor basis: the response to one that can jump has
    // an impulse, which would have to cancel in sums of squares.
    const double min_size = std::max(
        round_off, is_small ? 0 : tolerance.error * std::clamp(1 - tolerance.slowest, 0.0, 1.0));
    for (Eigen::Index k = 0; k < seeds.cols() && size > 0; ++k)
        seeds.col(k) = weights[k] * seeds.col(k).stableNormalized();
    Subspace space(size, map);
    Eigen::Index added = space.grow(seeds, min_size);
    while (added > 0 && space.dimension() <= max_modes)
        added = space.grow(space.images().rightCols(added), min_size);
    if (added > 0)
        throw Failure(Status::unsupported, "the response passes through more than {} slow modes",
                      max_modes);
    basis_ = space.basis();
    map_ = space.projection();
    truncation_ = count() < size && !is_small ? tolerance.error : round_off;
}

Matrix SlowModes::coordinates(const Matrix& vectors) const {
    return product(Matrix(basis_.transpose()), vectors);
}

ComplexMatrix SlowModes::solve(Complex z, const ComplexMatrix& forcing) const {
    return left_divide(ComplexMatrix::Identity(count(), count()) - z * map_, forcing);
}

void SlowModes::set_slow_modes_apart(const Subspace::Product& map) {
    if (count() == 0)
        return;
    basis_ = product(basis_, graded_directions(Matrix::Identity(count(), count()) - map_));
    map_ = coordinates(map(basis_));
}

}  // namespace ngpss
