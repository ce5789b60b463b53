// A deck's files as one flat list of cards and control commands. Only the layout of lines is read
// here; what a card means is for ngspice to say.
#pragma once

#include <filesystem>
#include <optional>

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

struct Statement {
    std::vector<Line> lines;  ///< The first line and its continuations.
    std::string keyword;      ///< The first word, in lower case.
    bool is_command = false;  ///< From a `.control` block, a `*#` line or a `.spiceinit`.
    /// The folder of its file, for a command.
    std::filesystem::path folder;
    bool is_marked = false;  ///< From a `*#` line.
    int inclusion = 0;       ///< Which reading of an included file it came from, or 0 for the deck.

    [[nodiscard]] const std::string& origin() const { return lines.front().origin; }
    /// On one line, without comments.
    [[nodiscard]] std::string text() const;
};

struct Statements {
    std::string title;
    std::vector<Statement> list;
    /// For each inclusion, the one that holds its card. A library's section counts as one with all
    /// that it includes.
    std::vector<int> includers;
    /// The base names of other programs' own libraries that the deck includes, and that are absent.
    std::vector<std::string> absent_libraries;
    std::vector<std::filesystem::path> included_files;  ///< Each once, at any depth.
};

inline constexpr std::string_view qucs_functions_file = "ngspice_mathfunc.inc";

inline constexpr std::size_t max_lines = 10'000'000;
inline constexpr std::size_t max_line_bytes = 1U << 20U;
inline constexpr std::size_t max_includes = 20'000;
inline constexpr std::size_t max_include_depth = 50;

/// Follows `.include` and `.lib`: from the including file's folder, the deck's, then `search_path`.
/// A file that is not where the card says is sought in those folders, and in $PDK_ROOT.
/// `corner` replaces the section on each of the deck's own `.lib` cards whose file has it.
Statements read_statements(const std::filesystem::path& deck,
                           const std::vector<std::filesystem::path>& search_path,
                           const std::optional<std::string>& corner,
                           std::vector<std::string>& notices);

/// A file that holds commands only.
std::vector<Statement> read_commands(const std::filesystem::path& path,
                                     std::vector<std::string>& notices);

}  // namespace ngpss
