// Has ngspice 39 read a deck as ngspice 46 does, as far as that takes other cards. The models'
// equations are changed by the patches in ngspice-bridge/patch/newer.
#pragma once

#include "driver/deck/files/statements.hpp"

namespace ngpss {

/// A warning about a card that ngspice 46 reads in a way that cannot be followed, or that its
/// author can hardly have meant.
struct Doubt {
    std::string text;
    std::string model;  ///< If not empty, the doubt holds only if a device uses this model.
};

/// Throws bad_input unless it is the number of a release whose reading can be followed.
Release release_numbered(int number);

}  // namespace ngpss
