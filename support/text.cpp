#include "support/text.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <optional>

#include <fmt/core.h>
#include <iconv.h>

#include "support/failure.hpp"

namespace ngpss {
namespace {

bool is_blank(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1)
        return std::nullopt;
    std::string text(3 * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    text.resize(text.size() - out_left);
    return in_left == 0 ? std::optional(text) : std::nullopt;
}

const char* wide_encoding(std::string_view bytes) {
    using namespace std::string_view_literals;
    if (bytes.starts_with("\xff\xfe\0\0"sv) || bytes.starts_with("\0\0\xfe\xff"sv))
        return "UTF-32";
    if (bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff"))
        return "UTF-16";
    // LTspice writes UTF-16 with no mark. Most of a deck is ASCII, whose other byte is zero.
    std::array<std::size_t, 2> zeros{};
    const std::size_t count = std::min<std::size_t>(bytes.size(), 400);
    for (std::size_t k = 0; k < count; ++k)
        zeros[k % 2] += bytes[k] == '\0' ? 1 : 0;
    if (std::max(zeros[0], zeros[1]) <= count / 4)
        return nullptr;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

// Line by line, since a deck is often pasted together from files of different origin.
std::string decode_narrow(std::string_view bytes) {
    std::string text;
    while (!bytes.empty()) {
        const std::string line(bytes.substr(0, std::min(bytes.find('\n'), bytes.size() - 1) + 1));
        bytes.remove_prefix(line.size());
        std::optional<std::string> decoded = is_ascii(line) ? line : to_utf8(line, "UTF-8");
        for (const char* encoding : {"WINDOWS-1252", "LATIN1"})
            if (!decoded)
                decoded = to_utf8(line, encoding);
        text += decoded.value_or(line);
    }
    return text;
}

Failure cannot_read(const std::filesystem::path& path, const std::string& place,
                    std::string_view why) {
    return {Status::bad_input, fmt::format("{}{}cannot read {}: {}", place,
                                           place.empty() ? "" : ": ", path.string(), why)};
}

void unify_line_ends(std::string& text) {
    if (!contains(text, "\r") && !contains(text, "\x1a"))
        return;
    std::size_t kept = 0;
    for (std::size_t k = 0; k < text.size(); ++k)
        if (text[k] != '\r' || text[k + 1] != '\n')
            text[kept++] = text[k] == '\r' || text[k] == '\x1a' ? '\n' : text[k];
    text.resize(kept);
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path, const std::string& place) {
    const auto refuse = [&](std::string_view why) { return cannot_read(path, place, why); };
    std::error_code error;
    const auto status = std::filesystem::status(path, error);
    if (error)
        throw refuse(error.message());
    if (!is_regular_file(status))
        throw refuse(is_directory(status) ? "it is a folder" : "it is not a regular file");
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (size > max_file_bytes)
        throw refuse(fmt::format("it is larger than the limit of {} MiB", max_file_bytes >> 20U));
    std::string text(size, '\0');
    if (!std::ifstream(path, std::ios::binary)
             .read(text.data(), static_cast<std::streamsize>(size)))
        throw refuse(std::strerror(errno));
    return text;
}

std::optional<std::string> decode_text(std::string bytes) {
    std::string text = std::move(bytes);
    if (const char* encoding = wide_encoding(text))
        text = to_utf8(text, encoding).value_or(text);
    else if (!is_ascii(text))
        text = decode_narrow(text);
    if (text.starts_with("\xef\xbb\xbf"))
        text.erase(0, 3);
    text.erase(text.find_last_not_of('\0') + 1);
    if (text.find('\0') != std::string::npos)
        return std::nullopt;
    unify_line_ends(text);
    return text;
}

std::string read_text(const std::filesystem::path& path, const std::string& place) {
    std::optional<std::string> text = decode_text(read_bytes(path, place));
    if (!text)
        throw cannot_read(path, place, "it is not a text file");
    return std::move(*text);
}

std::string_view shortened(std::string_view text, std::size_t max_bytes) {
    while (max_bytes > 0 && max_bytes < text.size() &&
           (static_cast<unsigned char>(text[max_bytes]) & 0xc0U) == 0x80)
        --max_bytes;
    return text.substr(0, max_bytes);
}

std::string plain_symbols(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 15> symbols{
        {{"\u00b5", "u"},
         {"\u03bc", "u"},
         {"\u03a9", "ohm"},
         {"\u2126", "ohm"},
         {"\u2212", "-"},
         {"\u2013", "-"},
         {"\u00a0", " "},
         {"\u202f", " "},
         {"\u2009", " "},
         {"\ufeff", ""},
         {"\u200b", ""},
         {"\u201c", "\""},
         {"\u201d", "\""},
         {"\u2018", "'"},
         {"\u2019", "'"}}};
    std::string result(text);
    if (is_ascii(text))
        return result;
    for (const auto& [symbol, plain] : symbols)
        for (std::size_t at = 0; (at = result.find(symbol, at)) != std::string::npos;)
            result.replace(at, symbol.size(), plain);
    return result;
}

std::string printable(std::string_view text) {
    std::string result(text);
    for (char& c : result)
        if (c == '\t')
            c = ' ';
        else if ((static_cast<unsigned char>(c) < 0x20 && c != '\n') || c == '\x7f')
            c = '?';
    return result;
}

std::string_view trim(std::string_view text) {
    while (!text.empty() && is_blank(text.front()))
        text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back()))
        text.remove_suffix(1);
    return text;
}

bool is_ascii(std::string_view text) {
    return std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; });
}

bool has_only(std::string_view text, std::string_view others) {
    return !text.empty() && std::ranges::all_of(text, [&](char c) {
        return is_letter(c) || (c >= '0' && c <= '9') || others.find(c) != std::string_view::npos;
    });
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> parts;
    for (std::size_t from = 0; from <= text.size();) {
        const std::size_t end = std::min(text.find(separator, from), text.size());
        parts.emplace_back(trim(text.substr(from, end - from)));
        from = end + 1;
    }
    return parts;
}

std::string first_few(const std::vector<std::string>& names, std::size_t max_named) {
    std::string text;
    for (std::size_t k = 0; k < std::min(names.size(), max_named); ++k)
        text += (k > 0 ? ", " : "") + names[k];
    return names.size() > max_named ? fmt::format("{} and {} more", text, names.size() - max_named)
                                    : text;
}

std::vector<std::string> words_of(std::string_view text) {
    std::vector<std::string> words;
    for (text = trim(text); !text.empty(); text = trim(text)) {
        std::size_t end = 0;
        char quote = 0;
        int depth = 0;
        for (; end < text.size(); ++end) {
            const char c = text[end];
            if (quote != 0)
                quote = c == quote ? '\0' : quote;
            else if (c == '"' || c == '\'')
                quote = c;
            else if (c == '{' || c == '}')
                depth += c == '{' ? 1 : -1;
            else if (depth <= 0 && is_blank(c))
                break;
        }
        const bool is_quoted = end >= 2 && text[0] == '"' && text[end - 1] == '"';
        words.emplace_back(is_quoted ? text.substr(1, end - 2) : text.substr(0, end));
        text.remove_prefix(end);
    }
    return words;
}

}  // namespace ngpss
