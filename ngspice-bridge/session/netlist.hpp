#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace ngpss {

class MemoryFile;

struct Line {
    std::string text;
    std::string origin;  ///< "file:line", or the flag that it came from.
    /// A PDK has a great many continuation lines. They have only this number, in their card's file.
    std::size_t number = 0;
};

/// In lower case. Both are empty unless the line begins a `.model` card.
struct ModelHead {
    std::string name;
    std::string type;

    explicit ModelHead(const Line& line);
};

struct Command {
    Line line;
    bool is_essential = false;  ///< If ngspice refuses it, the circuit is not the one meant.
};

struct NativeLibrary {
    std::filesystem::path path;
    bool is_osdi = false;
};

/// Begins the comment that stands among the cards for each line of a netlist's `files`.
inline constexpr std::string_view included_mark = "* ";

/// The resistor "rr1_ngpss_noisy" has the `noisy=` flag of the behavioural resistor "r1".
inline constexpr std::string_view noise_flag_suffix = "_ngpss_noisy";

/// The releases of ngspice whose reading of a deck can be followed.
enum class Release { engine = 39, newer = 46 };

/// A deck as ngspice gets it: one text with no analyses, and no commands but vetted `pre_` ones.
struct Netlist {
    std::vector<Line> cards;  ///< Without the title and `.end`.
    std::vector<Command> commands_before;
    std::vector<Command> commands_after;
    std::vector<NativeLibrary> libraries;
    std::filesystem::path folder;  ///< Where code models look for their data files.
    /// What the cards include. The text is flat unless ngspice must translate these one by one.
    std::vector<std::shared_ptr<const MemoryFile>> files = {};
    Release release = Release::engine;
};

}  // namespace ngpss
