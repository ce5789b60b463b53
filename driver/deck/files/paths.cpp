#include "driver/deck/files/paths.hpp"

#include <algorithm>
#include <cstdlib>
#include <span>

#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

// No system's paths have more, and the search takes the square of their number.
constexpr std::size_t max_path_parts = 64;

struct Expansion {
    std::string text;
    std::string unset;  // The first such variable, which stays in the text.
};

// $NAME, ${NAME} and $(NAME)
Expansion expand(std::string name) {
    name = unquoted(std::move(name));
    if (name.starts_with("~/"))
        name = "$HOME" + name.substr(1);
    Expansion result;
    std::string_view rest = name;
    for (std::size_t at = 0; (at = rest.find('$')) != std::string_view::npos;) {
        result.text += rest.substr(0, at);
        rest.remove_prefix(at);
        const bool is_enclosed = rest.starts_with("${") || rest.starts_with("$(");
        const std::size_t first = is_enclosed ? 2 : 1;
        std::size_t end = first;
        while (end < rest.size() && has_only(rest.substr(end, 1), "_"))
            ++end;
        const std::string variable(rest.substr(first, end - first));
        const std::string_view whole = rest.substr(0, is_enclosed ? end + 1 : end);
        const char* value = std::getenv(variable.c_str());
        result.text += value != nullptr ? std::string_view(value) : whole;
        if (value == nullptr && result.unset.empty())
            result.unset = variable;
        rest.remove_prefix(whole.size());
    }
    result.text += rest;
    return result;
}

std::string with_slashes(std::string name) {
    std::ranges::replace(name, '\\', '/');
    return name;
}

// Nothing if several entries differ from the name only by their case.
std::optional<fs::path> entry_in_any_case(const fs::path& folder, const std::string& name) {
    std::error_code error;
    if (fs::exists(folder / name, error))
        return folder / name;
    std::vector<fs::path> found;
    for (fs::directory_iterator it(folder.empty() ? "." : folder, error);
         !error && it != fs::directory_iterator(); it.increment(error))
        if (lower(it->path().filename().string()) == lower(name))
            found.push_back(folder / it->path().filename());
    return found.size() == 1 ? std::optional(found.front()) : std::nullopt;
}

std::optional<fs::path> file_in_any_case(fs::path path, std::span<const std::string> parts) {
    for (const std::string& part : parts) {
        const std::optional<fs::path> entry = entry_in_any_case(path, part);
        if (!entry)
            return std::nullopt;
        path = *entry;
    }
    std::error_code ignored;
    return fs::is_regular_file(path, ignored) ? std::optional(path) : std::nullopt;
}

}  // namespace

std::string unquoted(std::string word) {
    if (word.size() >= 2 && (word.front() == '\'' || word.front() == '"') &&
        word.back() == word.front())
        return word.substr(1, word.size() - 2);
    return word;
}

std::optional<fs::path> find_file(const std::string& name, const std::vector<fs::path>& folders) {
    const std::string expanded = expand(name).text;
    std::error_code ignored;
    for (const std::string& candidate : {expanded, with_slashes(expanded)})
        for (const fs::path& folder : folders)
            if (!candidate.empty() && fs::exists(folder / candidate, ignored))
                return folder / candidate;
    return std::nullopt;
}

std::optional<fs::path> find_moved_file(const std::string& name,
                                        const std::vector<fs::path>& folders,
                                        const std::vector<fs::path>& others) {
    const std::string whole = with_slashes(expand(name).text);
    std::vector<std::string> parts = split(whole, '/');
    std::erase(parts, "");
    if (parts.size() > max_path_parts)
        return std::nullopt;
    if (whole.starts_with('/'))
        if (auto found = file_in_any_case("/", parts))
            return found;
    std::error_code ignored;
    for (std::span<const std::string> end = parts; !end.empty(); end = end.subspan(1))
        for (const fs::path& folder : folders)
            if (auto found = file_in_any_case(folder, end);
                found && std::ranges::count(others, fs::weakly_canonical(*found, ignored)) == 0)
                return found;
    return std::nullopt;
}

std::string unset_variable(const std::string& name) {
    return expand(name).unset;
}

std::string base_name(const std::string& name) {
    return lower(name.substr(name.find_last_of("/\\") + 1));
}

}  // namespace ngpss
