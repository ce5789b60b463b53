// ngspice's binary raw format, one real plot in a file.
#pragma once

#include "driver/result.hpp"

namespace ngpss {

enum class Axis { time, frequency };

std::string to_raw_file(const std::string& title, std::string_view plot_name, Axis axis,
                        const Dataset& data);

/// The size of the mean at frequency 0, then each harmonic's peak amplitude.
Dataset spectrum_of(const Result& result);

}  // namespace ngpss
