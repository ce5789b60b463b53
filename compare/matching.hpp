// Which signal of the result each one of the reference is.
#pragma once

#include <set>

#include "compare/record.hpp"

namespace ngpss {

/// Each pairs a signal of the result with one of the reference.
using Renames = std::vector<std::pair<std::string, std::string>>;

std::set<std::string> signals_of(const Record& record);

/// Gives the reference's signals the result's names, and adds to the result the differences of
/// nodes and the magnitudes that the reference has. Throws bad_input for a rename that does not
/// fit.
void match_signals(Record& result, Record& reference, const Renames& renames);

}  // namespace ngpss
