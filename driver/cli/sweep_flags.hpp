// The flags of sweeps, Monte Carlo and tuning.
#pragma once

#include "driver/cli/command_line.hpp"
#include "driver/cli/flags.hpp"

namespace ngpss {

class SweepFlags {
public:
    SweepFlags(Flags& flags, CommandLine& line);

    /// After parsing. Throws bad_input for flags that do not go together.
    void finish();

private:
    CommandLine& line_;
    std::optional<int> runs_;
    std::optional<std::string> tuned_;
    std::optional<Goal> goal_;
};

}  // namespace ngpss
