// What a column's name says: the signal, the function of it, and the unit.
#pragma once

#include "compare/formats/table.hpp"

namespace ngpss {

/// Which part of a signal a column gives.
enum class Part { whole, real, imaginary, magnitude, phase };

/// "dBm(HB.out)", "Re({V(1)+4.0})" or "CH1 [mV]", taken apart.
struct Heading {
    std::string name;  ///< In lower case.
    Part part = Part::whole;
    Scale scale = {};
    double addend = 0;  ///< What an expression has added to the signal.
};

Heading heading_of(std::string_view text);
/// A unit on the values counts, too.
Heading heading_of(const Column& column);
/// Its real parts, scaled, and without the addend.
std::vector<double> reals_of(const Column& column);

bool is_time(const Heading& heading);
bool is_frequency(const Heading& heading);
bool is_axis(std::string_view name);
bool is_phase_noise(const Heading& heading);

/// "v(out)" for "out", "V(OUT)", "out.Vt" or "HB1.HB.out"; "i(v1)" for "V1.It" or "v1#branch".
std::string signal_name(std::string_view name);

}  // namespace ngpss
