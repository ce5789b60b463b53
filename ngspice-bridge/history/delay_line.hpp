// A lossless line's history as ordinary unknowns.
//
// Each direction's wave is carried by a chain of sections. A section holds the Legendre
// coefficients of the wave along its length (an upwind discontinuous Galerkin element), which makes
// it the (7, 8) Pade approximant of its share of the delay: right to 1e-7 up to 4 radians, and
// damped beyond.
#pragma once

#include <array>
#include <optional>

#include "ngspice-bridge/devices/linear_part.hpp"

namespace ngpss {

inline constexpr int line_terms = 8;  ///< Of a section's polynomials.

/// The wave v + impedance * i that enters at one end is v - impedance * i at the other, delayed.
struct DelayLine {
    std::string name;
    double delay_s;
    double impedance_ohm;
    struct End {
        int positive;
        int negative;
        int current;
    };
    std::array<End, 2> ends;
    struct Losses {
        double ohms;
        double henries;
        double siemens;
        double farads;
    };
    /// Of the whole length, if it is a lossy line. See lossy_line.hpp.
    std::optional<Losses> losses = {};
};

DelayLine describe_line(const std::string& name, const ngpss_line& card);

/// A bound on the relative error of a sine that passes through the sections.
double delay_error(const DelayLine& line, int sections, double frequency_hz);

/// Appends the line's unknowns and equations, and their values when it has long been at rest at x.
void add_history(const DelayLine& line, int sections, std::vector<Unknown>& unknowns,
                 LinearPart& linear, std::vector<double>& x);

}  // namespace ngpss
