// What ngspice prints. Its return codes do not report a bad deck; its messages do.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "ngspice-bridge/session/netlist.hpp"

namespace ngpss {

class Messages {
public:
    /// Takes a line as the print callback gets it, and keeps it unless it is routine.
    void add(std::string_view line);
    void clear() { lines_.clear(); }

    [[nodiscard]] bool has_error() const;
    [[nodiscard]] const std::vector<std::string>& lines() const { return lines_; }
    /// The first few lines, indented, with ngspice's line numbers turned into places in the files.
    [[nodiscard]] std::string quote(const std::vector<Line>& cards) const;

private:
    std::vector<std::string> lines_;
};

}  // namespace ngpss
