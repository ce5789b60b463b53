// The flags of periodic AC, driven noise, loop gain, linearity and locking.
#pragma once

#include "driver/cli/flags.hpp"
#include "ngpss/options.hpp"

namespace ngpss {

class SmallSignalFlags {
public:
    /// It must follow the flags of an oscillator's noise, whose group it continues.
    SmallSignalFlags(Flags& flags, Options& options);

    /// After parsing: hands each shared flag to the analyses that take it. Throws bad_input for one
    /// that none takes.
    void finish();

private:
    void add_noise_flags(Flags& flags);
    void add_linearity_flags(Flags& flags);
    void add_locking_flags(Flags& flags);
    void share_frequencies();

    Options& options_;
    std::optional<std::string> frequencies_;
    std::optional<int> sidebands_;
    std::optional<double> spacing_hz_;
    std::optional<int> output_sideband_;
    std::optional<std::pair<int, int>> lock_ratio_;
};

}  // namespace ngpss
