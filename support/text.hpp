// Text files as people save them, and small string helpers.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "support/words.hpp"

namespace ngpss {

inline constexpr std::uintmax_t max_file_bytes = 512U << 20U;

/// A file as UTF-8 with "\n" line ends. It may be UTF-8, UTF-16 or Windows-1252, with or without a
/// byte-order mark. Throws bad_input, beginning with `place`, if it cannot be read or is not text.
std::string read_text(const std::filesystem::path& path, const std::string& place = {});

/// The same for a file's bytes. Nothing if they are not text.
std::optional<std::string> decode_text(std::string bytes);
std::string read_bytes(const std::filesystem::path& path, const std::string& place = {});

/// At most this many bytes, cut between characters.
std::string_view shortened(std::string_view text, std::size_t max_bytes);

/// With ASCII for the micro and ohm signs, dashes, curly quotes and odd spaces.
std::string plain_symbols(std::string_view text);

/// With "?" for each control character but a line end, so that a terminal shows it as it is.
std::string printable(std::string_view text);

std::string_view trim(std::string_view text);
bool is_ascii(std::string_view text);
constexpr bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}
/// Whether it is not empty, and holds only letters, digits and `others`.
bool has_only(std::string_view text, std::string_view others);

/// "r1, r2 and 3 more"
std::string first_few(const std::vector<std::string>& names, std::size_t max_named);

/// At every separator, with the parts trimmed.
std::vector<std::string> split(std::string_view text, char separator);

/// Split at white space, but not within quotes or braces. Double quotes around a word are removed.
std::vector<std::string> words_of(std::string_view text);

}  // namespace ngpss
