// Exports in delimited text whose header is not just a row of names.
#pragma once

#include "compare/formats/cells.hpp"
#include "compare/formats/table.hpp"

namespace ngpss {

/// The name of an axis that may be time or frequency. Its values must tell.
inline constexpr std::string_view unknown_axis = "X of the trace";

struct Layout {
    struct Clock {
        double start_s;
        double step_s;
    };

    const char* format;
    char separator;
    std::size_t header_lines;  ///< Every later line is a row of data.
    Cells names;               ///< Empty for a column that holds the instrument's settings.
    /// Then a column named time counts the samples. Without one, the rows do.
    std::optional<Clock> clock = {};
};

/// Of ViVA's CSV and VCSV, and of Rigol's and Tektronix's older oscilloscopes.
std::optional<Layout> layout_of(std::string_view text);

}  // namespace ngpss
