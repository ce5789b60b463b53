// A result's datasets in the formats that other tools read.
#pragma once

#include <array>
#include <list>
#include <ostream>
#include <string>
#include <vector>

#include "ngpss/result.hpp"

namespace ngpss {

/// A dataset, and the names that it goes by.
struct Plot {
    const char* ending;  ///< Of its file: "period".
    const char* title;   ///< ngspice's name for its kind.
    const char* axis;    ///< Such as "time" or "frequency".
    const char* qucs_axis;
    const char* qucs_ending;  ///< What follows V or I in a Qucs name: "p". Null if there is none.
    const Dataset* data;
};

inline constexpr std::array plot_endings{"tran", "period", "spectrum",    "pnoise", "ppv", "pac",
                                         "pxf",  "loop",   "compression", "ip3",    "lock"};

/// Those that a result has.
class Plots {
public:
    explicit Plots(const Result& result);
    Plots(const Plots&) = delete;
    Plots& operator=(const Plots&) = delete;

    std::vector<Plot> list;

private:
    Dataset spectrum_, noise_;
    std::list<Dataset> small_signal_;
};

/// ngspice's raw format, one real plot in a file.
void write_raw(std::ostream& out, const std::string& title, const Plot& plot, bool is_binary);
void write_csv(std::ostream& out, const Plot& plot);
void write_qucs(std::ostream& out, const std::vector<Plot>& plots);

/// Quoted if need be, and never taken for a formula by a spreadsheet.
std::string csv_text(const std::string& text);

}  // namespace ngpss
