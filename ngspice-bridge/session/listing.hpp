// The numbers on the circuit's cards, once ngspice has worked out every expression.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>

#include "ngspice-bridge/session/simulator.hpp"

namespace ngpss {

struct CardField {
    std::string card;       ///< A device's or a model's whole name.
    std::string parameter;  ///< Empty for a number that has no name,
    int place = 0;          ///< which is then known by how many such come before it.

    bool operator<(const CardField& other) const {
        return std::tie(card, parameter, place) <
               std::tie(other.card, other.parameter, other.place);
    }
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
