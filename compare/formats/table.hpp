// Numbers in named columns, as every file format gives them before they are understood.
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compare/formats/quantity.hpp"
#include "support/failure.hpp"

namespace ngpss {

struct Column {
    std::string name;
    std::vector<std::complex<double>> values;
    bool is_complex = false;
    Unit unit = Unit::none;  ///< That of the values themselves, as in "10 dBm".
};

/// Its columns are equally long.
using Table = std::vector<Column>;

/// What a file holds that is not compared, and why.
using Warnings = std::vector<std::string>;

/// Appends the value that the text spells. False if there is none, or it has another unit than the
/// values before it.
bool append_value(std::string_view text, Column& column);

/// Whether it only numbers the rows.
bool counts_rows(const Column& column);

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
    [[nodiscard]] std::size_t line_number() const { return number_; }

    [[nodiscard]] Failure error(const std::string& why) const;
    /// These throw unless the word is what they say.
    [[nodiscard]] double number(std::string_view word) const;
    [[nodiscard]] std::size_t count(std::string_view word) const;

private:
    std::string_view rest_, line_, untrimmed_;
    std::size_t number_ = 0;
};

}  // namespace ngpss
