// Numbers and units as other tools write them. Unlike SPICE's, this M is mega.
#pragma once

#include <complex>
#include <optional>
#include <string_view>

namespace ngpss {

enum class Unit {
    none,
    second,
    hertz,
    level,  ///< Volts or amperes.
    rms,
    peak_to_peak,
    watt,
    db,
    dbm,
    dbc,
    degree,
    radian,
    density,       ///< V^2/Hz
    root_density,  ///< V/sqrt(Hz)
};

struct Scale {
    double factor = 1;
    Unit unit = Unit::none;
};

/// Of "ns", "mVrms", "Volt" or "k". An empty text has neither a prefix nor a unit.
std::optional<Scale> scale_of(std::string_view text);

struct Quantity {
    std::complex<double> value;  ///< With the unit's prefix applied.
    Unit unit = Unit::none;
    bool is_complex = false;
};

/// "1.5e3", "896.6 MHz", "2.2nsec", "10meg" or "-96.6 dBc/Hz".
std::optional<Quantity> parse_real(std::string_view text);

/// Also "1+j2", "1 - 2i", ADS's magnitude and angle "2 / -90", and LTspice's "1.0,2.0" and
/// "(6dB,-90°)".
std::optional<Quantity> parse_value(std::string_view text);

/// Whether its comma lies between two numbers, and so is no decimal mark.
bool is_number_pair(std::string_view text);

double from_db(double db);
std::complex<double> from_degrees(double size, double degrees);

}  // namespace ngpss
