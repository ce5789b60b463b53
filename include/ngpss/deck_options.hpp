#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace ngpss {

struct DeckOptions {
    std::optional<std::string> compat;  ///< ngspice's `ngbehavior`
    std::vector<std::pair<std::string, std::string>> parameters;
    std::optional<double> temperature_c;
    bool allow_native_code = true;
    std::optional<std::string> corner;  ///< Replaces the section on the deck's `.lib FILE SECTION`.
    std::optional<int> seed;            ///< For the deck's random functions.
    /// New values of sources ("vdd"), of R, L and C ("c1"), or of any device parameter ("m1.w").
    std::vector<std::pair<std::string, double>> device_values;
    int ngspice = 46;  ///< The release whose reading of the deck is followed: 46 or 39.
    /// Verilog-A files to compile, and folders to search for the modules that the deck uses.
    std::vector<std::string> verilog_a = {};
    /// Devices whose currents and power are wanted ("r1", "x1.m2"), or single currents ("i(m1:d)").
    std::vector<std::string> probes = {};
    std::vector<std::string> loads = {};  ///< Devices whose power counts as the output's.
    /// Further `.meas tran` cards, from the name on: "ripple pp v(out)".
    std::vector<std::string> measures = {};
};

}  // namespace ngpss
