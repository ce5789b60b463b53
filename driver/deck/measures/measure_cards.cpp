#include "driver/deck/measures/measure_cards.hpp"

#include <array>
#include <map>
#include <set>

#include <fmt/format.h>

#include "driver/deck/control/script.hpp"
#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Kind = MeasureCard::Kind;
using Words = std::span<const std::string>;
// Each keyword, with the text up to the next.
using Clauses = std::map<std::string, std::string>;

constexpr std::array<std::pair<std::string_view, Kind>, 15> kinds{{{"avg", Kind::mean},
                                                                   {"rms", Kind::rms},
                                                                   {"integ", Kind::integral},
                                                                   {"integral", Kind::integral},
                                                                   {"min", Kind::min},
                                                                   {"max", Kind::max},
                                                                   {"pp", Kind::swing},
                                                                   {"min_at", Kind::time_of_min},
                                                                   {"max_at", Kind::time_of_max},
                                                                   {"find", Kind::value},
                                                                   {"deriv", Kind::slope},
                                                                   {"derivative", Kind::slope},
                                                                   {"when", Kind::time},
                                                                   {"trig", Kind::delay},
                                                                   {"param", Kind::arithmetic}}};

// Split at white space and around '=', but not within brackets or quotes.
std::vector<std::string> tokens_of(std::string_view text) {
    std::vector<std::string> tokens(1);
    int depth = 0;
    bool is_quoted = false;
    for (const char c : text) {
        is_quoted = is_quoted != (c == '\'');
        depth += c == '(' || c == '{' ? 1 : c == ')' || c == '}' ? -1 : 0;
        if (is_quoted || depth > 0 || (c != ' ' && c != '\t' && c != '='))
            tokens.back() += c;
        else
            tokens.insert(tokens.end(), {c == '=' ? "=" : "", ""});
    }
    std::erase(tokens, "");
    return tokens;
}

// The first word is a keyword, whatever it is.
Clauses clauses_of(Words words) {
    Clauses clauses;
    std::string* text = &clauses[words.front()];
    for (std::size_t k = 1; k < words.size(); ++k) {
        if (words[k - 1] != "=" && is_one_of(words[k], {"from", "to", "td", "at", "val", "rise",
                                                        "fall", "cross", "when"})) {
            if (clauses.contains(words[k]))
                throw bad_input("it has {} twice", words[k]);
            text = &clauses[words[k]];
        } else if (words[k] != "=" || !text->empty()) {
            text->append(text->empty() ? "" : " ").append(words[k]);
        }
    }
    return clauses;
}

std::optional<std::string> take(Clauses& clauses, const std::string& keyword) {
    auto clause = clauses.extract(keyword);
    return clause ? std::optional(std::move(clause.mapped())) : std::nullopt;
}

std::optional<Formula> take_formula(Clauses& clauses, const std::string& keyword) {
    const std::optional<std::string> text = take(clauses, keyword);
    if (text && text->empty())
        throw bad_input("nothing follows {}", keyword);
    return text ? std::optional(Formula(*text)) : std::nullopt;
}

// `keyword` is the one that the signal follows.
MeasureCard::Instant take_instant(Clauses& clauses, const std::string& keyword) {
    MeasureCard::Instant instant;
    std::string signal = take(clauses, keyword).value_or("");
    if (signal.empty()) {
        instant.at = take_formula(clauses, "at");
        if (!instant.at)
            throw bad_input("it needs a time, as at=1u, or a crossing, as {} v(out)=0.5", keyword);
        return instant;
    }
    if (const std::optional<std::string> level = take(clauses, "val"))
        signal += " = " + *level;
    const std::vector<std::string> sides = split(signal, '=');
    if (sides.size() != 2)
        throw bad_input("{} needs a signal and one level", keyword);
    instant.excess.emplace(fmt::format("({})-({})", sides[0], sides[1]));
    instant.after = take_formula(clauses, "td");
    for (const auto& [word, direction] : {std::pair{"rise", 1}, {"fall", -1}, {"cross", 0}})
        if (const std::optional<std::string> count = take(clauses, word)) {
            instant.direction = direction;
            instant.is_last = *count == "last";
            if (!instant.is_last)
                instant.count.emplace(*count);
            break;
        }
    return instant;
}

void refuse_the_rest(const Clauses& clauses) {
    if (!clauses.empty())
        throw bad_input("{} has no meaning here", clauses.begin()->first);
}

Kind kind_named(const std::string& word) {
    std::vector<std::string> known;
    for (const auto& [name, kind] : kinds) {
        if (name == word)
            return kind;
        known.emplace_back(name);
    }
    throw bad_input("'{}' is no kind of measurement that ngpss takes{}", word,
                    near_name_hint(word, known));
}

// From the word after its name on.
void read_body(Words words, MeasureCard& card) {
    if (words.empty())
        throw bad_input("it does not say what to measure");
    card.kind = kind_named(words.front());
    const auto target = std::ranges::find(words, "targ");
    if ((target != words.end()) != (card.kind == Kind::delay))
        throw bad_input("trig and targ need each other, and take nothing before them");
    Clauses clauses = clauses_of({words.begin(), target});
    if (card.kind == Kind::delay) {
        Clauses later = clauses_of({target, words.end()});
        card.instants = {take_instant(clauses, "trig"), take_instant(later, "targ")};
        clauses.merge(later);
        refuse_the_rest(later);
    } else if (card.kind != Kind::time) {
        card.subject = take_formula(clauses, words.front());
    }
    if (card.kind == Kind::time || card.kind == Kind::value || card.kind == Kind::slope)
        card.instants = {take_instant(clauses, "when")};
    if (card.kind != Kind::arithmetic) {
        card.from = take_formula(clauses, "from");
        card.to = take_formula(clauses, "to");
    }
    if (card.instants.empty() && !card.from)
        card.from = take_formula(clauses, "td");
    refuse_the_rest(clauses);
}

// `words` follow the ".meas". LTspice's need not name their analysis.
MeasureCard card_of(Words words, const std::string& origin) {
    std::string analysis = "tran";
    if (!words.empty() && is_one_of(words[0], {"tran", "ac", "dc", "sp", "op", "tf", "noise"})) {
        analysis = words[0];
        words = words.subspan(1);
    }
    MeasureCard card{words.empty() ? origin : words.front(), {}};
    try {
        if (analysis != "tran")
            throw bad_input("it is for the {} analysis", analysis);
        read_body(words.subspan(words.empty() ? 0 : 1), card);
    } catch (const Failure& failure) {
        return {card.name, failure.what()};
    }
    return card;
}

// Those from the first transient to the next analysis or change, or to the end of the pass that it
// is in, outside other loops and conditions.
std::set<const Statement*> measuring_commands(const std::vector<Statement>& statements) {
    const Script script = script_of(statements);
    std::set<const Statement*> found;
    int depth = 0;
    for (std::size_t k = 0; k < script.commands.size(); ++k) {
        const Statement& command = *script.commands[k];
        depth += script.enters(command) ? 0 : nesting_step(command.keyword);
        if (depth < 0 && k > script.preamble && !script.entered_loops.empty())
            break;
        depth = std::max(0, depth);
        if (k <= script.preamble)
            continue;
        if (is_analysis(command.keyword) || changes_circuit(command.keyword))
            break;
        if (depth == 0 && command.keyword == "meas")
            found.insert(&command);
    }
    return found;
}

}  // namespace

std::vector<std::string> MeasureCard::inputs() const {
    std::vector<std::string> names;
    const auto add = [&](const std::optional<Formula>& formula) {
        if (formula)
            names.insert(names.end(), formula->inputs().begin(), formula->inputs().end());
    };
    for (const auto* formula : {&subject, &from, &to})
        add(*formula);
    for (const Instant& it : instants)
        for (const auto* formula : {&it.at, &it.excess, &it.count, &it.after})
            add(*formula);
    return names;
}

std::vector<MeasureCard> take_measure_cards(std::vector<Statement>& statements,
                                            const std::vector<std::string>& further) {
    const std::set<const Statement*> commands = measuring_commands(statements);
    std::vector<MeasureCard> cards;
    std::set<std::string> names;
    for (Statement& it : statements) {
        if (it.is_command ? !commands.contains(&it) : !it.keyword.starts_with(".meas"))
            continue;
        const std::vector<std::string> words = tokens_of(lower(it.text()));
        MeasureCard card = card_of(Words(words).subspan(1), it.origin());
        if (!names.insert(card.name).second)
            card = {fmt::format("{} at {}", card.name, it.origin()), "an earlier one has its name"};
        cards.push_back(std::move(card));
        it.keyword.clear();
    }
    std::erase_if(statements, [](const Statement& it) { return it.keyword.empty(); });

    for (const std::string& text : further) {
        MeasureCard card = card_of(tokens_of(lower(plain_symbols(text))), "--measure");
        if (!card.fault.empty())
            throw bad_input("--measure '{}': {}; expected the like of 'ripple pp v(out)'", text,
                            card.fault);
        std::erase_if(cards, [&](const MeasureCard& it) { return it.name == card.name; });
        cards.push_back(std::move(card));
    }
    return cards;
}

}  // namespace ngpss
