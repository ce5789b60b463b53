#include "driver/deck/exports/functions.hpp"

#include <algorithm>
#include <numbers>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

struct Function {
    std::string_view name;
    std::string_view definition;
};

std::vector<Function> functions_of(const Statements& deck, Exporter exporter) {
    std::vector<Function> functions;
    const auto add = [&](std::initializer_list<Function> more) {
        functions.insert(functions.end(), more);
    };
    // The limited exponential goes on along its tangent.
    if (std::ranges::count(deck.absent_libraries, qucs_functions_file) > 0)
        add({{"limexp", "(a) {exp(min(a,80))*(1+max(a-80,0))}"},
             {"step", "(a) {u(a)}"},
             {"stp", "(a) {u(a)}"}});
    if (exporter == Exporter::ltspice)
        add({{"if", "(a,b,c) {ternary_fcn(a>0.5,b,c)}"},
             {"buf", "(a) {ternary_fcn(a>0.5,1,0)}"},
             {"inv", "(a) {ternary_fcn(a>0.5,0,1)}"},
             {"hypot", "(a,b) {sqrt(a*a+b*b)}"}});
    if (exporter == Exporter::xyce)
        add({{"if", "(a,b,c) {ternary_fcn(a,b,c)}"}, {"stp", "(a) {u(a)}"}});
    if (exporter == Exporter::ltspice || exporter == Exporter::xyce)
        add({{"limit", "(a,b,c) {max(min(a,max(b,c)),min(b,c))}"},
             {"pwrs", "(a,b) {sgn(a)*pow(abs(a),b)}"}});
    return functions;
}

// ngspice knows it in a B source only. The deck's own definition comes later, and wins.
void supply_pi(std::vector<Statement>& statements) {
    const auto user = std::ranges::find_if(statements, [](const Statement& card) {
        return !card.is_command && contains(lower(card.text()), "pi");
    });
    if (user == statements.end())
        return;
    Statement card = card_at(*user, fmt::format(".param pi={}", std::numbers::pi));
    card.inclusion = 0;
    statements.insert(statements.begin(), card);
}

}  // namespace

void supply_functions(Statements& deck, Exporter exporter) {
    if (exporter == Exporter::ltspice || exporter == Exporter::xyce)
        supply_pi(deck.list);
    const std::vector<Function> functions = functions_of(deck, exporter);
    if (functions.empty())
        return;
    std::vector<const Statement*> callers(functions.size());
    std::vector<bool> is_defined(functions.size());
    for (const Statement& card : deck.list) {
        if (card.is_command)
            continue;
        const std::string text = lower(card.text());
        const std::size_t second_word = text.find_first_not_of(" \t", card.keyword.size());
        for (std::size_t k = 0; k < functions.size(); ++k) {
            const std::size_t at = find_call(text, functions[k].name);
            if (at == std::string::npos || card.keyword == ".subckt")
                continue;
            if (at == second_word && is_one_of(card.keyword, {".func", ".param"}))
                is_defined[k] = true;
            else if (callers[k] == nullptr)
                callers[k] = &card;
        }
    }
    std::vector<Statement> cards;
    for (std::size_t k = 0; k < functions.size(); ++k)
        if (callers[k] != nullptr && !is_defined[k]) {
            cards.push_back(card_at(*callers[k], fmt::format(".func {}{}", functions[k].name,
                                                             functions[k].definition)));
            cards.back().inclusion = 0;
        }
    deck.list.insert(deck.list.begin(), cards.begin(), cards.end());
}

}  // namespace ngpss
