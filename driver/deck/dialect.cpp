#include "driver/deck/dialect.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "ngspice-bridge/session/memory_file.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

std::string behaviour_for_flag(std::string compat) {
    for (const auto& [name, letters] : {std::pair{"ltspice", "lt"},
                                        {"pspice", "ps"},
                                        {"hspice", "hs"},
                                        {"kicad", "kiltps"},
                                        {"none", ""}})
        if (compat == name)
            compat = letters;
    std::string rest = compat;
    for (const std::string_view part :
         {"spe", "all", "hs", "ps", "xs", "lt", "ki", "s3", "eg", "a"})
        for (std::size_t at = 0; (at = rest.find(part)) != std::string::npos;)
            rest.erase(at, part.size());
    if (!rest.empty())
        throw bad_input(
            "the compatibility mode '{}' is unknown: join any of lt, ps, hs, "
            "ki, spe, xs, eg and s3, as in ltps",
            compat);
    return compat.empty() || contains(compat, "a") ? compat : compat + "a";
}

// Rebuilds the nest of included files from cards that come in the order of the flat deck.
class Nest {
public:
    Nest(const std::vector<int>& includers, Netlist& netlist)
        : includers_(includers), netlist_(netlist) {}

    void add(const Statement& card) {
        enter(card.inclusion);
        for (Line line : card.lines) {
            if (!open_.empty()) {
                open_.back().text.append(line.text).append("\n");
                line.text.insert(0, included_mark);
            }
            netlist_.cards.push_back(std::move(line));
        }
    }

    // Closes the files that do not hold this one, and opens those that do.
    void enter(int inclusion) {
        std::vector<int> path;
        for (; inclusion != 0; inclusion = includers_[inclusion])
            path.insert(path.begin(), inclusion);
        while (!open_.empty() && std::ranges::count(path, open_.back().inclusion) == 0)
            close_innermost();
        // ngspice joins no continuation to a file's first line.
        while (open_.size() < path.size())
            open_.push_back({path[open_.size()], "*\n"});
    }

private:
    struct File {
        int inclusion;
        std::string text;
    };

    void close_innermost() {
        netlist_.files.push_back(std::make_shared<const MemoryFile>(open_.back().text));
        open_.pop_back();
        const std::string card = ".include " + netlist_.files.back()->path();
        if (open_.empty())
            netlist_.cards.push_back({card, "an included file"});
        else
            open_.back().text.append(card).append("\n");
    }

    const std::vector<int>& includers_;
    Netlist& netlist_;
    std::vector<File> open_;
};

}  // namespace

Dialect::Dialect(const std::optional<std::string>& flag,
                 const std::optional<std::string>& ngbehavior)
    : behaviour_(flag ? behaviour_for_flag(lower(*flag)) : ngbehavior.value_or("")) {}

// ngspice looks for a mode's letters anywhere in the value.
bool Dialect::has(std::string_view mode) const {
    return contains(behaviour_, mode);
}

std::string Dialect::flag_with(std::string_view modes) const {
    std::string flag;
    for (const std::string_view mode : {"ki", "hs", "xs", "eg", "s3", "lt", "ps"})
        if (has(mode) || contains(modes, mode))
            flag += mode;
    return flag;
}

bool Dialect::translates_includes_only() const {
    return (has("lt") || has("ps")) && !has("a");
}

bool Dialect::translates(const Statement& statement, std::string_view mode) const {
    return has(mode) && (has("a") || statement.inclusion != 0);
}

void add_with_includes(const std::vector<Statement*>& cards, const std::vector<int>& includers,
                       Netlist& netlist) {
    Nest nest(includers, netlist);
    for (const Statement* card : cards)
        nest.add(*card);
    nest.enter(0);
}

}  // namespace ngpss
