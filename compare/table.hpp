// Numbers in named columns, as every file format gives them before they are understood.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/failure.hpp"

namespace ngpss {

struct Column {
    std::string name;
    std::vector<std::complex<double>> values;
    bool is_complex = false;
};

/// Its columns are equally long.
using Table = std::vector<Column>;

/// "1.5e3", "896.6 MHz", "2.2nsec", "10meg" or "-96.6 dBc/Hz". Unlike SPICE's, this M is mega.
std::optional<double> parse_quantity(std::string_view text);

/// What a unit such as "ns" or "mV" multiplies by, if it is one.
std::optional<double> unit_factor(std::string_view unit);

/// Also "1+j2", "1 - 2i", and ADS's magnitude and angle "2 / -90". Appends it to the column.
bool append_value(std::string_view text, Column& column);

/// The lines of a text, trimmed, and errors that name the one being read.
class Lines {
public:
    explicit Lines(std::string_view text) : rest_(text) {}

    /// False at the end.
    bool next();
    /// Skips empty lines, and throws at the end of the text.
    std::string_view require(std::string_view what);
    [[nodiscard]] std::string_view text() const { return line_; }
    [[nodiscard]] std::string_view untrimmed() const { return untrimmed_; }
    [[nodiscard]] std::string_view rest() const { return rest_; }

    [[nodiscard]] Failure error(const std::string& why) const;
    /// These throw unless the word is what they say.
    [[nodiscard]] double number(std::string_view word) const;
    [[nodiscard]] std::size_t count(std::string_view word) const;

private:
    std::string_view rest_, line_, untrimmed_;
    std::size_t number_ = 0;
};

}  // namespace ngpss
