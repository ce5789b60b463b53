// From columns of numbers to waveforms, spectra and noise curves. Each column is used, or is named
// in the record's warnings.
#pragma once

#include "compare/record.hpp"

namespace ngpss {

/// Throws bad_input for tables that hold nothing that it knows.
void interpret(const std::vector<Table>& tables, const Conventions& conventions, Record& record);

/// A table's columns of values.
using Columns = std::vector<const Column*>;

/// Returns the columns that it did not use.
Columns add_spectra(const Column& axis, const Columns& columns, Conventions conventions,
                    Record& record);

}  // namespace ngpss
