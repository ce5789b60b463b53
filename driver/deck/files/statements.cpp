#include "driver/deck/files/statements.hpp"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "driver/deck/files/paths.hpp"
#include "support/failure.hpp"
#include "support/interrupt.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

Failure refusal(const std::string& origin, const std::string& why) {
    return {Status::bad_input, origin + ": " + why};
}

std::string_view without_comment(std::string_view text) {
    bool quoted = false;
    for (std::size_t k = 0; k < text.size(); ++k) {
        quoted = quoted != (text[k] == '"');
        const std::string_view rest = text.substr(k);
        const bool after_blank = k > 0 && (text[k - 1] == ' ' || text[k - 1] == '\t');
        if (!quoted && (rest[0] == ';' || (after_blank && (rest.starts_with("$ ") || rest == "$" ||
                                                           rest.starts_with("//")))))
            return trim(text.substr(0, k));
    }
    return text;
}

bool is_comment(std::string_view line) {
    return line.empty() || line[0] == '*' || line[0] == ';' || line[0] == '$' || line[0] == '#' ||
           line.starts_with("//");
}

// What a micro sign in UTF-8 becomes once an editor has taken it for Windows-1252.
std::string with_mended_micro(std::string_view line) {
    constexpr std::string_view garbled = "\u00c2\u00b5";
    std::string text(line);
    for (std::size_t at = 0; (at = text.find(garbled, at)) != std::string::npos;)
        text.replace(at, garbled.size(), "u");
    return text;
}

// ngspice takes a line that begins so for a comment.
bool is_stray(std::string_view line) {
    return line.find_first_of("=[]?()&%\"!:,") == 0;
}

// Qucs-S and LTspice include these in a deck whether or not it needs them.
bool is_tools_own_library(const std::string& base) {
    return base == qucs_functions_file ||
           is_one_of(base, {"standard.dio", "standard.bjt", "standard.mos", "standard.jft",
                            "standard.cap", "standard.ind", "standard.res", "standard.bead"});
}

// Corners' names are so short that several are near, so a few are listed too.
std::string section_hint(const std::string& wrong, const std::vector<std::string>& sections) {
    constexpr std::size_t max_named = 8;
    return sections.empty() ? ""
                            : fmt::format(" (there are {}){}", first_few(sections, max_named),
                                          near_name_hint(wrong, sections));
}

// Splits one file into statements, leaving includes and library sections as they stand.
class Splitter {
public:
    Splitter(const fs::path& path, bool commands_only, std::vector<std::string>& notices)
        : path_(path), in_control_(commands_only), notices_(notices) {}

    std::vector<Statement> split(std::string_view text, std::size_t number) {
        while (!text.empty()) {
            const std::string_view line = text.substr(0, text.find('\n'));
            text.remove_prefix(std::min(text.size(), line.size() + 1));
            if (line.size() > max_line_bytes)
                throw refusal(origin(number), "the line is longer than the limit of 1 MiB");
            if (number > max_lines)
                throw refusal(origin(number), fmt::format("the limit is {} lines", max_lines));
            add(trim(line), number++);
        }
        return std::move(statements_);
    }

private:
    [[nodiscard]] std::string origin(std::size_t number) const {
        return fmt::format("{}:{}", path_.string(), number);
    }

    void add(std::string_view raw, std::size_t number) {
        // ngspice runs a comment that begins so as a command.
        const bool is_marked =
            raw.starts_with("*#") && raw.size() > 2 && is_letter(trim(raw.substr(2)).front());
        if (is_marked)
            raw = trim(raw.substr(2));
        const std::string plain = plain_symbols(with_mended_micro(raw));
        std::string_view line = trim(plain);
        if (is_comment(line))
            return;
        const bool continues = std::exchange(joins_next_, line.ends_with("\\\\"));
        while (joins_next_ && line.ends_with('\\'))
            line = trim(line.substr(0, line.size() - 1));
        if (line.empty())
            return;
        if (is_stray(line) && !continues && !in_control_)
            return skip(line, number, "a card cannot begin so");
        if (line[0] == '+' || continues) {
            if (statements_.empty())
                return skip(line, number, "it continues no card");
            statements_.back().lines.push_back(
                {line[0] == '+' ? std::string(line) : "+ " + std::string(line), {}, number});
            return;
        }

        std::string keyword = lower(line.substr(0, line.find_first_of(" \t;")));
        if (keyword.starts_with(".control") || keyword.starts_with(".endc")) {
            in_control_ = keyword.starts_with(".control");
            return;
        }
        const bool is_command = is_marked || (in_control_ && line[0] != '.');
        // A file's name keeps its own letters.
        const bool names_file = keyword.starts_with(".inc") || keyword.starts_with(".lib") ||
                                keyword.ends_with("osdi") || keyword.ends_with("codemodel");
        statements_.push_back({{{std::string(names_file ? raw : line), origin(number)}},
                               std::move(keyword),
                               is_command,
                               is_command ? path_.parent_path() : fs::path(),
                               is_marked});
    }

    // A bracket that closes the card before it says nothing, and one notice serves for a file.
    void skip(std::string_view line, std::size_t number, std::string_view why) {
        constexpr std::size_t max_quoted_bytes = 60;
        if (without_comment(line) != ")" && !std::exchange(has_skipped_, true))
            notices_.push_back(fmt::format("{}: skipped '{}' and any lines like it: {}",
                                           origin(number), shortened(line, max_quoted_bytes), why));
    }

    const fs::path& path_;
    bool in_control_;
    std::vector<std::string>& notices_;
    bool has_skipped_ = false;
    bool joins_next_ = false;
    std::vector<Statement> statements_;
};

class Flattener {
public:
    Flattener(const fs::path& deck, const std::vector<fs::path>& search_path,
              const std::optional<std::string>& corner, std::vector<std::string>& notices)
        : corner_(lower(corner.value_or(""))), folders_{{}, deck.parent_path()}, notices_(notices) {
        folders_.insert(folders_.end(), search_path.begin(), search_path.end());
        std::error_code ignored;
        open_.push_back({fs::weakly_canonical(deck, ignored), {}});
    }

    using File = std::vector<Statement>;

    std::vector<Statement> result;
    std::vector<int> includers{0};
    std::vector<std::string> absent_libraries;
    std::vector<fs::path> included_files;
    bool has_used_corner = false;
    std::vector<std::string> corners;  // The sections that a corner could have chosen.

    // Copies a section of a file, or with no name all that lies outside its sections.
    // NOLINTNEXTLINE(misc-no-recursion): bounded by most_include_depth
    bool copy(const File& file, const fs::path& path, const std::string& wanted) {
        std::string section;
        bool found = wanted.empty();
        for (auto it = file.begin(); it != file.end(); ++it) {
            if (it->keyword.starts_with(".endl")) {
                if (!wanted.empty() && section == wanted)
                    break;
                section.clear();
            } else if (section.empty() && begins_section(it, file.end())) {
                section = lower(unquoted(words_of(it->text())[1]));
                found = found || section == wanted;
            } else if (section != wanted) {
                continue;
            } else if (it->keyword.starts_with(".inc") || it->keyword.starts_with(".lib")) {
                follow(*it, path);
            } else {
                add(*it);
            }
        }
        return found;
    }

private:
    using Iterator = std::vector<Statement>::const_iterator;

    // `.lib name` begins a section if an `.endl` ends it, and otherwise names a whole file.
    static bool begins_section(Iterator it, Iterator end) {
        const auto has_one_word = [](const Statement& statement) {
            return statement.keyword.starts_with(".lib") && words_of(statement.text()).size() == 2;
        };
        if (!has_one_word(*it))
            return false;
        const auto next = std::find_if(it + 1, end, [&](const Statement& statement) {
            return statement.keyword.starts_with(".endl") || has_one_word(statement);
        });
        return next != end && next->keyword.starts_with(".endl");
    }

    static std::vector<std::string> sections_of(const File& file) {
        std::vector<std::string> names;
        for (auto it = file.begin(); it != file.end(); ++it)
            if (begins_section(it, file.end()))
                names.push_back(lower(unquoted(words_of(it->text())[1])));
        return names;
    }

    void add(Statement statement) {
        lines_ += statement.lines.size();
        for (const Line& line : statement.lines)
            bytes_ += line.text.size() + line.origin.size();
        if (lines_ > max_lines || bytes_ > max_file_bytes)
            throw refusal(statement.origin(),
                          fmt::format("with its includes the deck passes the limit of {} lines or "
                                      "{} MiB",
                                      max_lines, max_file_bytes >> 20U));
        statement.inclusion = inclusion_;
        result.push_back(std::move(statement));
    }

    // The file and section that a card names. A name with spaces may lack its quotes. The file
    // is empty for another program's own library that is absent.
    std::pair<fs::path, std::string> target(const Statement& card, const fs::path& from) {
        const std::string text = card.text();
        const std::string rest(trim(std::string_view(text).substr(card.keyword.size())));
        const std::vector<std::string> words = words_of(rest);
        if (words.empty())
            throw refusal(card.origin(), card.keyword + " names no file");
        folders_[0] = from.parent_path();
        if (const auto whole = find_file(unquoted(rest), folders_))
            return {*whole, {}};
        const bool has_section = card.keyword.starts_with(".lib") && words.size() > 1;
        const std::string name =
            has_section ? unquoted(std::string(trim(rest.substr(0, rest.find_last_of(" \t")))))
                        : unquoted(rest);
        const std::string section = has_section ? lower(unquoted(words.back())) : "";
        for (const std::string& candidate : {name, unquoted(words.front())})
            if (const auto found = find_file(candidate, folders_))
                return {*found, section};
        if (const auto moved = find_moved(card, unquoted(rest)))
            return {*moved, {}};
        if (const auto moved = has_section ? find_moved(card, name) : std::nullopt)
            return {*moved, section};
        if (const std::string base = base_name(unquoted(rest)); is_tools_own_library(base)) {
            absent_libraries.push_back(base);
            notices_.push_back(
                fmt::format("{}: skipped {}, which is not on this machine{}", card.origin(), base,
                            base == qucs_functions_file ? "; ngpss defines its functions" : ""));
            return {};
        }
        const std::string unset = unset_variable(name);
        throw refusal(card.origin(),
                      fmt::format("cannot find the file '{}' from {}{}", name,
                                  fs::absolute(from).parent_path().string(),
                                  unset.empty() ? "" : "; $" + unset + " is not set"));
    }

    std::optional<fs::path> find_moved(const Statement& card, const std::string& name) {
        std::vector<fs::path> folders = folders_;
        if (const char* kits = std::getenv("PDK_ROOT"))
            folders.emplace_back(kits);
        std::vector<fs::path> open_files;
        open_files.reserve(open_.size());
        for (const auto& [file, section] : open_)
            open_files.push_back(file);
        std::optional<fs::path> found = find_moved_file(name, folders, open_files);
        if (found)
            notices_.push_back(fmt::format("{}: there is no '{}', so {} is read instead",
                                           card.origin(), name, found->string()));
        return found;
    }

    void follow(const Statement& card, const fs::path& from) {  // NOLINT(misc-no-recursion)
        stop_if_interrupted();
        const auto [path, section] = target(card, from);
        if (path.empty())
            return;
        std::error_code ignored;
        const std::pair key(fs::weakly_canonical(path, ignored), section);
        if (std::ranges::count(open_, key) > 0)
            throw refusal(card.origin(),
                          fmt::format("an include cycle: {} includes itself", path.string()));
        if (open_.size() > max_include_depth || ++includes_ > max_includes)
            throw refusal(card.origin(),
                          fmt::format("the limit is {} includes, nested at most {} deep",
                                      max_includes, max_include_depth));
        if (!files_.contains(key.first)) {
            files_[key.first] =
                Splitter(path, false, notices_).split(read_text(path, card.origin()), 1);
            included_files.push_back(path);
        }
        const File& cards = files_[key.first];
        const bool is_in_section =
            std::ranges::any_of(open_, [](const auto& it) { return !it.second.empty(); });
        const bool takes_corner = !corner_.empty() && !section.empty() && !is_in_section;
        const int includer = inclusion_;
        if (!is_in_section) {
            inclusion_ = static_cast<int>(includers.size());
            includers.push_back(includer);
        }
        open_.push_back(key);
        if (takes_corner)
            std::ranges::move(sections_of(cards), std::back_inserter(corners));
        if (takes_corner && copy(cards, path, corner_))
            has_used_corner = true;
        else if (!copy(cards, path, section))
            throw refusal(card.origin(),
                          fmt::format("{} has no section '{}'{}", path.string(), section,
                                      section_hint(section, sections_of(cards))));
        open_.pop_back();
        inclusion_ = includer;
    }

    std::string corner_;
    std::vector<fs::path> folders_;
    std::vector<std::string>& notices_;
    std::map<fs::path, File> files_;
    std::vector<std::pair<fs::path, std::string>> open_;
    int inclusion_ = 0;
    std::size_t includes_ = 0;
    std::size_t lines_ = 0;
    std::size_t bytes_ = 0;
};

bool looks_like_device(std::string_view line) {
    const std::vector<std::string> words = words_of(line);
    const auto has_digit = [](const std::string& word) {
        return word.find_first_of("0123456789") != std::string::npos;
    };
    return words.size() >= 4 && is_letter(line[0]) && words[0].size() <= 4 &&
           std::string_view("rlcvi").find(lower(words[0])[0]) != std::string_view::npos &&
           has_digit(words.back()) && (has_digit(words[0]) || words[2] == "0");
}

}  // namespace

std::string Statement::text() const {
    std::string joined(without_comment(lines.front().text));
    for (std::size_t k = 1; k < lines.size(); ++k)
        joined.append(" ").append(without_comment(std::string_view(lines[k].text).substr(1)));
    return joined;
}

Statements read_statements(const fs::path& deck, const std::vector<fs::path>& search_path,
                           const std::optional<std::string>& corner,
                           std::vector<std::string>& notices) {
    const std::string text = read_text(deck);
    const std::string_view first = std::string_view(text).substr(0, text.find('\n'));
    // The first line is the title, whatever it holds, unless it is a dot card.
    const bool has_title = !trim(first).starts_with('.');
    if (has_title && looks_like_device(trim(first)))
        notices.push_back(fmt::format("{}:1: '{}' is the deck's title, not a device", deck.string(),
                                      trim(first)));
    const std::string_view body =
        std::string_view(text).substr(has_title ? std::min(text.size(), first.size() + 1) : 0);

    Flattener flattener(deck, search_path, corner, notices);
    flattener.copy(Splitter(deck, false, notices).split(body, has_title ? 2 : 1), deck, {});
    if (corner && !flattener.has_used_corner)
        throw refusal(deck.string(),
                      fmt::format("no `.lib FILE SECTION` card names a file with the corner '{}'{}",
                                  *corner, section_hint(*corner, flattener.corners)));
    const std::string_view title = has_title ? trim(first) : "";
    return {std::string(trim(title.substr(std::min(title.size(), title.find_first_not_of('*'))))),
            std::move(flattener.result), std::move(flattener.includers),
            std::move(flattener.absent_libraries), std::move(flattener.included_files)};
}

std::vector<Statement> read_commands(const fs::path& path, std::vector<std::string>& notices) {
    return Splitter(path, true, notices).split(read_text(path), 1);
}

}  // namespace ngpss
