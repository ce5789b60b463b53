// The numbers on the circuit's cards, once ngspice has worked out every expression.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "ngspice-bridge/session/simulator.hpp"

namespace ngpss {

struct CardField {
    std::string card;       ///< A device's or a model's whole name.
    std::string parameter;  ///< Empty for a number that has no name,
    int place = 0;          ///< which is then known by how many such come before it.

    auto operator<=>(const CardField&) const = default;
};

struct Listing {
    std::map<CardField, double> values;
    bool is_whole = true;  ///< ngspice cuts a long card short.
};

/// Of all devices, and of the models that they use.
Listing listing_of(Simulator& simulator);

/// A named parameter that the listing has lost.
std::optional<double> ask_value(Simulator& simulator, const CardField& field);

}  // namespace ngpss
