// One reader for each file format. All throw bad_input, naming the line.
#pragma once

#include "compare/formats/layouts.hpp"
#include "compare/formats/table.hpp"

namespace ngpss {

std::vector<Table> read_qucs(std::string_view text);
std::vector<Table> read_citi(std::string_view text);
/// Generic MDIF.
std::vector<Table> read_mdif(std::string_view text, Warnings& warnings);

/// The raw files of ngspice, Xyce, LTspice and QSPICE, in ASCII or binary.
std::vector<Table> read_raw(std::string_view bytes);
/// A binary raw file with its header as 8-bit text; LTspice's is UTF-16. Nothing for another file.
std::optional<std::string> binary_raw_in(const std::string& bytes);

/// CSV and its kin, Xyce's .prn, and the text of ADS and LTspice. Each header begins a table.
std::vector<Table> read_delimited(std::string_view text, Warnings& warnings);
std::vector<Table> read_delimited(std::string_view text, const Layout& layout, Warnings& warnings);

}  // namespace ngpss
