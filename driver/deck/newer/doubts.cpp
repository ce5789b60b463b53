#include "driver/deck/newer/doubts.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "driver/deck/newer/amperes.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Texts = std::vector<std::string>;

// In lower case, without parentheses, commas and quotes.
Texts plain_fields(const Statement& card) {
    std::string text = lower(card.text());
    std::ranges::replace_if(
        text, [](char c) { return c == '(' || c == ')' || c == ',' || c == '"'; }, ' ');
    return fields_of(text);
}

// The card's `name=value` pairs, in lower case.
class Settings {
public:
    explicit Settings(const Statement& card) {
        for (const std::string& field : plain_fields(card))
            if (const std::size_t equals = field.find('='); equals != std::string::npos)
                values_[field.substr(0, equals)] = field.substr(equals + 1);
    }

    [[nodiscard]] std::string text(const std::string& name) const {
        const auto found = values_.find(name);
        return found == values_.end() ? "" : found->second;
    }

    // An expression may have any value.
    [[nodiscard]] bool has_other_than(const std::string& name, double plain) const {
        return values_.contains(name) && parse_spice_number(text(name)) != plain;
    }

private:
    std::map<std::string, std::string> values_;
};

// scripts/differential knows a stated difference by these words.
std::string not_followed(std::string_view what, std::string_view effect) {
    return fmt::format("{} is not followed as in ngspice 46: {}", what, effect);
}

void add_plate_doubts(const Settings& settings, Texts& texts) {
    for (const char* length : {"lm", "lp"})
        if (settings.has_other_than(length, 0))
            texts.push_back(not_followed(
                length,
                "the diode's plate carries no current here; add its capacitor to the deck"));
}

Texts about_diode_model(const Settings& settings) {
    Texts texts;
    if (settings.has_other_than("vp", 0) && settings.has_other_than("tt", 0))
        texts.push_back(
            not_followed("vp", "the diode's reverse recovery is abrupt here, not soft"));
    if (!settings.text("rsw").empty())
        texts.push_back(not_followed("rsw, beyond the sidewall's current,",
                                     "its capacitance stays behind rs here, and its heat and "
                                     "noise are left out"));
    add_plate_doubts(settings, texts);
    return texts;
}

Texts about_diode(const Settings& settings) {
    Texts texts;
    if (settings.has_other_than("m", 1) && settings.has_other_than("w", 0) &&
        settings.has_other_than("l", 0))
        texts.emplace_back(
            "as in ngspice 46, m counts twice for a diode of level 3 with w and l; give its area "
            "and pj instead");
    add_plate_doubts(settings, texts);
    return texts;
}

Texts about_model(const Statement& card, const std::string& type) {
    if (type == "d")
        return about_diode_model(Settings(card));
    if (type == "pnp") {
        const Settings settings(card);
        const double level = parse_spice_number(settings.text("level")).value_or(1);
        if ((level == 4 || level == 9) && settings.has_other_than("td", 0))
            return {not_followed("td of a VBIC pnp",
                                 "here it delays the current as in an npn, while there the "
                                 "current has the wrong sign")};
    }
    if (type == "txl")
        return {not_followed("the TXL line's approximation",
                             "the line is solved as its equations say, and that program's "
                             "transient can be some percent off them")};
    if (type.starts_with("d_") && Settings(card).text("inertial_delay").starts_with('t'))
        return {not_followed("inertial_delay", "pulses shorter than the delay pass here")};
    if (type == "multi_input_pwl" && Settings(card).text("model").starts_with('n'))
        return {not_followed("model=" + Settings(card).text("model"),
                             "the table is not reversed here")};
    return {};
}

Texts about_device(const Statement& card) {
    if (card.keyword.starts_with('d'))
        return about_diode(Settings(card));
    if (card.keyword.starts_with('e'))
        for (const char* gate : {"nand", "nor"})
            if (find_call(lower(card.text()), gate) != std::string::npos)
                return {not_followed(gate, "the table is not reversed here")};
    return {};
}

// Finds the subcircuits that name gnd, but not among their pins.
class LocalGrounds {
public:
    bool is_first_stray(const Statement& card, const std::string& holder) {
        if (card.keyword == ".model")
            return false;
        const Texts words = plain_fields(card);
        return std::ranges::count(words, "gnd") > 0 && seen_.insert(holder).second &&
               card.keyword != ".subckt";
    }

private:
    std::set<std::string> seen_;
};

// Calls visit(card, the name of the subcircuit that holds it, or nothing).
template <typename Visit>
void for_each_card(const std::vector<Statement>& statements, const Visit& visit) {
    std::vector<std::string> open{""};
    for (const Statement& card : statements) {
        if (card.keyword == ".subckt") {
            const std::vector<std::string> words = words_of(lower(card.lines.front().text));
            open.push_back(words.size() > 1 ? words[1].substr(0, words[1].find('(')) : "");
        }
        if (!card.is_command)
            visit(card, open.back());
        if (card.keyword == ".ends" && open.size() > 1)
            open.pop_back();
    }
}

// Any word on a call counts, so this may hold more than the subcircuits that are called.
std::set<std::string> names_in_use(const std::vector<Statement>& statements) {
    std::multimap<std::string, const Statement*> calls;
    for_each_card(statements, [&](const Statement& card, const std::string& holder) {
        if (card.keyword.starts_with('x'))
            calls.emplace(holder, &card);
    });
    std::set<std::string> used{""};
    for (std::vector<std::string> pending{""}; !pending.empty();) {
        auto [call, end] = calls.equal_range(pending.back());
        for (pending.pop_back(); call != end; ++call)
            for (const std::string& word : words_of(lower(call->second->text())))
                if (used.insert(word).second)
                    pending.push_back(word);
    }
    return used;
}

}  // namespace

std::vector<Doubt> doubts_in(const std::vector<Statement>& statements, bool is_pspice) {
    LocalGrounds grounds;
    std::vector<Doubt> doubts;
    std::optional<std::set<std::string>> used;
    for_each_card(statements, [&](const Statement& card, const std::string& holder) {
        const ModelHead model(card.lines.front());
        Texts texts = model.name.empty() ? about_device(card) : about_model(card, model.type);
        for (const Amperes& it : amperes_on(card))
            texts.push_back(fmt::format(
                "as in ngspice 46, {0}{1} is {0} atto, or {0} times 1e-18; for amperes write {0}",
                it.number, it.unit));
        if (is_pspice && !holder.empty() && grounds.is_first_stray(card, holder))
            texts.push_back(fmt::format(
                "as in ngspice 46 with PSpice's dialect, gnd is not ground within {}; write 0",
                holder));
        if (texts.empty())
            return;
        if (!used)
            used = names_in_use(statements);
        if (used->contains(holder))
            for (const std::string& text : texts)
                doubts.push_back({card.origin() + ": " + text, model.name});
    });
    return doubts;
}

}  // namespace ngpss
