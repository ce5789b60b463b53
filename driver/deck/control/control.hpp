// Control commands: which of them are settings to apply, and which are skipped.
#pragma once

#include "driver/deck/files/statements.hpp"
#include "ngpss/deck_options.hpp"

namespace ngpss {

struct Control {
    std::vector<Command> settings;
    std::vector<NativeLibrary> libraries;
    std::vector<Statement> analyses;  ///< `tran` and `pss`, wherever they stand.
    /// What ngspice must meet as it reads the deck: `pre_` commands, or a start-up file's options.
    std::vector<Line> cards;
    // Only from a start-up file:
    std::optional<std::filesystem::path> file;
    std::optional<std::string> compat;
    std::vector<std::filesystem::path> search_path;
};

/// The first `.spiceinit` or `spice.rc` in $SPICE_USERINIT_DIR, the deck's folder, the current
/// folder, $HOME and $USERPROFILE.
Control read_start_up_file(const std::filesystem::path& deck, const DeckOptions& options,
                           std::vector<std::string>& notices);

/// The commands among a deck's statements.
Control read_control(const std::vector<Statement>& statements, const DeckOptions& options,
                     std::vector<std::string>& notices);

}  // namespace ngpss
