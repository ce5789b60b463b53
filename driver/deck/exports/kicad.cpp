#include "driver/deck/exports/kicad.hpp"

#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {

void drop_parts_without_pins(std::vector<Statement>& statements,
                             std::vector<std::string>& notices) {
    constexpr std::size_t max_named = 6;
    std::vector<std::string> names;
    std::erase_if(statements, [&](const Statement& card) {
        if (card.is_command || !contains(card.lines.front().text, " __"))
            return false;
        const std::vector<std::string> words = words_of(card.text());
        if (words.size() != 2 || words[1] != "__" + words[0])
            return false;
        const std::string prefix = card.keyword.substr(0, card.keyword.find_first_of("0123456789"));
        if (!is_one_of(prefix, {"j", "p", "cn", "con", "tp", "h", "mh", "fid"}))
            throw bad_input(
                "{}: {} has no simulation model; in KiCad, give it one or exclude it from "
                "simulation",
                card.origin(), words[0]);
        names.push_back(words[0]);
        return true;
    });
    if (!names.empty())
        notices.push_back("skipped connectors and the like that have no simulation model: " +
                          first_few(names, max_named));
}

}  // namespace ngpss
