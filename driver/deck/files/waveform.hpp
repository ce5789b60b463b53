// The values of a source's PULSE(...) and its kin, as text.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace ngpss {

/// A source's card, in lower case, around the values of its waveform.
struct WaveformCard {
    std::string before;
    std::vector<std::string> values;
    std::string after;

    [[nodiscard]] std::string text() const;
};

/// Nothing unless the text, in lower case, has this waveform with its values in parentheses.
std::optional<WaveformCard> waveform_in(const std::string& text, std::string_view name);

}  // namespace ngpss
