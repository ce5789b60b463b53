#include "compare/formats/table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "support/text.hpp"

namespace ngpss {

bool append_value(std::string_view text, Column& column) {
    const std::optional<Quantity> quantity = parse_value(text);
    if (!quantity)
        return false;
    if (quantity->unit != Unit::none) {
        if (column.unit != Unit::none && column.unit != quantity->unit)
            return false;
        column.unit = quantity->unit;
    }
    column.values.push_back(quantity->value);
    column.is_complex = column.is_complex || quantity->is_complex;
    return true;
}

bool counts_rows(const Column& column) {
    const std::vector<std::complex<double>>& values = column.values;
    for (std::size_t k = 0; k < values.size(); ++k)
        if (values[k] != std::round(values[0].real()) + static_cast<double>(k))
            return false;
    return true;
}

bool Lines::next() {
    if (rest_.empty())
        return false;
    untrimmed_ = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), untrimmed_.size() + 1));
    line_ = trim(untrimmed_);
    ++number_;
    return true;
}

std::string_view Lines::require(std::string_view what) {
    while (next())
        if (!line_.empty())
            return line_;
    throw error(fmt::format("the file ends before {}", what));
}

Failure Lines::error(const std::string& why) const {
    return {Status::bad_input, fmt::format("line {}: {}", number_, why)};
}

double Lines::number(std::string_view word) const {
    if (const auto quantity = parse_real(word))
        return quantity->value.real();
    throw error(fmt::format("'{}' is not a number", shortened(word, 40)));
}

std::size_t Lines::count(std::string_view word) const {
    const double value = number(word);
    if (value < 0 || value > 1e9 || value != std::round(value))
        throw error(fmt::format("'{}' is not a count", shortened(word, 40)));
    return static_cast<std::size_t>(value);
}

}  // namespace ngpss
