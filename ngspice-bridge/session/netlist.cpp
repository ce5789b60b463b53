#include "ngspice-bridge/session/netlist.hpp"

#include <algorithm>

#include "support/words.hpp"

namespace ngpss {

ModelHead::ModelHead(const Line& line) {
    std::string_view rest = line.text;
    const auto next_word = [&] {
        constexpr std::string_view gaps = " \t(";
        rest.remove_prefix(std::min(rest.size(), rest.find_first_not_of(gaps)));
        const std::string_view word = rest.substr(0, rest.find_first_of(gaps));
        rest.remove_prefix(word.size());
        return lower(word);
    };
    if (!rest.starts_with('.') || next_word() != ".model")
        return;
    name = next_word();
    type = next_word();
}

}  // namespace ngpss
