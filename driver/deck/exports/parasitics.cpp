#include "driver/deck/exports/parasitics.hpp"

#include <set>
#include <utility>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Fields = std::vector<std::string>;

// A parasitic of 0 is absent, where ngspice would make a milliohm of it.
constexpr std::string_view open_ohms = "1e30";
constexpr std::string_view short_ohms = "1e-9";

void drop_ratings(Fields& fields, char letter) {
    for (const std::string_view name : {"mfg", "pn", "type", "tol", "pwr", "ipk", "irms", "mtbf"})
        take_value(fields, name);
    if (letter == 'c')
        take_value(fields, "v");
}

class Expander {
public:
    Expander(const Statement& card, Fields fields) : card_(card), fields_(std::move(fields)) {}

    // Nothing if the card can stay as it is.
    std::vector<Statement> expand() {
        const char letter = card_.keyword[0];
        const std::size_t count = fields_.size();
        if (card_.keyword.find_first_of("rlc") == 0)
            drop_ratings(fields_, letter);
        if (letter != 'r')
            add_parts(letter);
        if (fields_.size() != count)
            cards_.insert(cards_.begin(), card_at(card_, fields_));
        return std::move(cards_);
    }

private:
    void add_parts(char letter) {
        Fields copy = fields_;
        if (const auto multiplier = take_value(copy, "m"))
            multiplier_ = " m=" + *multiplier;
        const std::string plus = fields_[1];
        const std::string minus = fields_[2];
        add("rpar", plus, minus, open_ohms);
        add("cpar", plus, minus);
        if (letter == 'i' || letter == 'b')
            return;
        add_in_series("rser", short_ohms);
        const std::string outer = fields_[2];
        if (add_in_series("lser"))
            add("rlshunt", fields_[2], outer, open_ohms);
        else
            take_value(fields_, "rlshunt");
    }

    // At the second node, so that the device keeps its name, its first node and its current's sign.
    bool add_in_series(std::string_view name, std::string_view if_zero = {}) {
        const std::string inner = fmt::format("{}#{}", card_.keyword, name);
        if (!add(name, inner, std::string(fields_[2]), if_zero))
            return false;
        fields_[2] = inner;
        return true;
    }

    bool add(std::string_view name, const std::string& from, const std::string& to,
             std::string_view if_zero = {}) {
        std::optional<std::string> value = take_value(fields_, name);
        if (!value)
            return false;
        if (value->empty() || fields_.size() < name_and_nodes)
            throw bad_input("{}: {}= needs a value, after the two nodes", card_.origin(), name);
        if (parse_spice_number(*value) == 0.0)
            return false;
        if (!if_zero.empty() && !has_only(value->substr(0, 1), "+-."))
            value = fmt::format("{{({0})==0 ? {1} : ({0})}}", bare_expression(*value), if_zero);
        else if (is_letter(value->front()))
            value = "{" + *value + "}";
        cards_.push_back(card_at(card_, fmt::format("{}_{} {} {} {}{}", name, card_.keyword, from,
                                                    to, *value, multiplier_)));
        return true;
    }

    const Statement& card_;
    Fields fields_;
    std::string multiplier_;
    std::vector<Statement> cards_;
};

}  // namespace

void expand_parasitics(std::vector<Statement>& statements) {
    rewrite_cards(statements, [](const Statement& card) {
        if (card.keyword.find_first_of("rlcvib") == 0)
            if (const std::string text = card.text(); contains(text, "="))
                if (Fields fields = fields_of(text); fields.size() > name_and_nodes)
                    return Expander(card, std::move(fields)).expand();
        return std::vector<Statement>();
    });
}

void note_default_resistance(const std::vector<Statement>& statements,
                             std::vector<std::string>& notices) {
    constexpr std::size_t max_named = 4;
    std::set<std::string> coupled;
    for (const Statement& card : statements)
        if (!card.is_command && card.keyword.starts_with('k'))
            for (const std::string& word : words_of(lower(card.text())))
                coupled.insert(word);
    std::vector<std::string> names;
    for (const Statement& card : statements)
        if (!card.is_command && card.inclusion == 0 && card.keyword.starts_with('l') &&
            !coupled.contains(card.keyword) && !contains(lower(card.text()), "rser"))
            names.push_back(card.keyword);
    if (!names.empty())
        notices.push_back(
            fmt::format("LTspice would put 1 mOhm in series with {}, and ngspice does not; for "
                        "that, write Rser=1m",
                        first_few(names, max_named)));
}

}  // namespace ngpss
