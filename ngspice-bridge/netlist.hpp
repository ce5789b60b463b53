#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ngpss {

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

/// A deck as ngspice gets it: one flat text with no includes, analyses or control blocks.
struct Netlist {
    std::vector<Line> cards;  ///< Without the title and `.end`.
    std::vector<Command> commands_before;
    std::vector<Command> commands_after;
    std::vector<NativeLibrary> libraries;
    std::filesystem::path folder;  ///< Where code models look for their data files.
};

}  // namespace ngpss
