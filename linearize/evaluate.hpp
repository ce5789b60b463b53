// The circuit's functions at an arbitrary point, however far from the last load.
#pragma once

#include <optional>

#include "linearize/interface/circuit.hpp"
#include "linearize/vector.hpp"

namespace ngpss {

/// Loads until the devices stop limiting their inputs. False if they never do, or fail.
[[nodiscard]] bool load_settled(Circuit& circuit, const LoadPoint& point, Vector& residual,
                                Vector& jacobian);

struct Evaluation {
    Vector f;
    Vector q;
    Vector conductance;  ///< G, in the pattern's order.
    Vector capacitance;  ///< C, likewise.
};

std::optional<Evaluation> evaluate(Circuit& circuit, const Vector& x, double time_s);

}  // namespace ngpss
