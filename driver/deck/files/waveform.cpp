#include "driver/deck/files/waveform.hpp"

#include <fmt/format.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"

namespace ngpss {

std::string WaveformCard::text() const {
    return fmt::format("{}({}) {}", before, fmt::join(values, " "), after);
}

std::optional<WaveformCard> waveform_in(const std::string& text, std::string_view name) {
    const std::size_t call = find_call(text, name);
    if (call == std::string::npos)
        return std::nullopt;
    const std::size_t open = text.find('(', call);
    std::string inside;
    int braces = 0;
    for (std::size_t k = open + 1; k < text.size(); ++k) {
        const char c = text[k];
        braces += c == '{' ? 1 : c == '}' ? -1 : 0;
        if (braces == 0 && c == '(')
            break;
        if (braces == 0 && c == ')')
            return WaveformCard{text.substr(0, open), words_of(inside), text.substr(k + 1)};
        inside += braces == 0 && c == ',' ? ' ' : c;
    }
    return std::nullopt;
}

}  // namespace ngpss
