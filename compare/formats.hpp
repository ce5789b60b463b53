// One reader for each file format. All throw bad_input, naming the line.
#pragma once

#include "compare/table.hpp"

namespace ngpss {

std::vector<Table> read_qucs(std::string_view text);
/// ngspice's raw file, in ASCII or binary.
std::vector<Table> read_raw(std::string_view bytes);
std::vector<Table> read_citi(std::string_view text);
/// Generic MDIF.
std::vector<Table> read_mdif(std::string_view text);
/// CSV and its kin, and ADS's tab-delimited ASCII. Each header begins a table.
std::vector<Table> read_delimited(std::string_view text);

}  // namespace ngpss
