// The circuit's functions at an arbitrary point, however far from the last load.
#pragma once

#include <optional>

#include "linearize/interface/circuit.hpp"
#include "linearize/sparse/vector.hpp"

namespace ngpss {

/// residual = f + alpha q, and jacobian = G + alpha C in the pattern's order.
[[nodiscard]] Load load_all(Circuit& circuit, const LoadPoint& point, Vector& residual,
                            Vector& jacobian);

/// Loads until the devices stop limiting their inputs. False if they never do, or fail.
[[nodiscard]] bool load_settled(Circuit& circuit, const LoadPoint& point, Vector& residual,
                                Vector& jacobian);

struct Evaluation {
    Vector f;
    Vector q;
    Vector conductance;  ///< G, in the pattern's order.
    Vector capacitance;  ///< C, likewise.
};

/// The devices' share of q and of C.
struct Charges {
    Vector q;
    Vector device_capacitance;
};

std::optional<Charges> charges_at(Circuit& circuit, const Vector& x, double time_s);

std::optional<Evaluation> evaluate(Circuit& circuit, const Vector& x, double time_s);

}  // namespace ngpss
