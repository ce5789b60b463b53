#include "driver/deck/verilog_a/source_text.hpp"

#include <algorithm>
#include <set>

#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

bool is_in_word(char c) {
    return is_letter(c) || (c >= '0' && c <= '9') || c == '_' || c == '$' || c == '`';
}

std::size_t string_length(std::string_view text) {
    std::size_t end = 1;
    while (end < text.size() && text[end] != '"' && text[end] != '\n')
        end += text[end] == '\\' ? 2 : 1;
    return std::min(end, text.size());
}

// Words and strings, but not comments. A string keeps its first quote and loses its last.
std::vector<std::string_view> tokens_of(std::string_view text) {
    std::vector<std::string_view> tokens;
    while (!text.empty()) {
        std::size_t length = 1;
        if (text.starts_with("//")) {
            length = text.find('\n');
        } else if (text.starts_with("/*")) {
            length = std::min(text.find("*/", 2), text.size()) + 2;
        } else if (text.starts_with('"')) {
            length = tokens.emplace_back(text.substr(0, string_length(text))).size() + 1;
        } else if (is_in_word(text.front())) {
            length = std::ranges::find_if_not(text, is_in_word) - text.begin();
            tokens.push_back(text.substr(0, length));
        }
        text.remove_prefix(std::min(length, text.size()));
    }
    return tokens;
}

std::string contents_of(const fs::path& source) {
    return read_bytes(source, "--verilog-a");
}

}  // namespace

std::vector<std::string> modules_in(const fs::path& source) {
    const std::string text = contents_of(source);
    const std::vector<std::string_view> tokens = tokens_of(text);
    std::vector<std::string> modules;
    for (std::size_t k = 1; k < tokens.size(); ++k)
        if (tokens[k - 1] == "module")
            modules.push_back(lower(tokens[k]));
    return modules;
}

Digest digest_of_source(const fs::path& source) {
    Digest digest;
    std::vector<fs::path> files{source};
    std::set<fs::path> seen;
    for (std::size_t next = 0; next < files.size(); ++next) {
        const fs::path file = files[next];
        const std::string text = contents_of(file);
        digest.add(text);
        // Any string may name a file, since a macro may hand it to `include.
        for (const std::string_view token : tokens_of(text)) {
            if (!token.starts_with('"'))
                continue;
            for (const fs::path& folder : {file.parent_path(), source.parent_path()})
                if (std::error_code ignored;
                    fs::is_regular_file(folder / token.substr(1), ignored) &&
                    seen.insert(fs::canonical(folder / token.substr(1), ignored)).second)
                    files.push_back(folder / token.substr(1));
        }
    }
    return digest;
}

}  // namespace ngpss
