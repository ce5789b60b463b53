#include "driver/deck/exports/ltspice_devices.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Fields = std::vector<std::string>;

// Their pairs grow with the square.
constexpr std::size_t max_coupled_coils = 200;

std::vector<Statement> pairs_of(const Statement& card) {
    const Fields fields = fields_of(card.text());
    const auto is_coil = [](const std::string& name) { return lower(name).starts_with('l'); };
    if (fields.size() <= name_and_nodes + 1 ||
        !std::all_of(fields.begin() + 1, fields.end() - 1, is_coil))
        return {};
    const std::size_t coils = fields.size() - 2;
    if (coils > max_coupled_coils)
        throw bad_input("{}: the limit is {} coils on one card", card.origin(), max_coupled_coils);
    std::vector<Statement> pairs;
    for (std::size_t a = 1; a < coils; ++a)
        for (std::size_t b = a + 1; b <= coils; ++b)
            pairs.push_back(card_at(card, fmt::format("{}_{}_{} {} {} {}", fields[0], a, b,
                                                      fields[a], fields[b], fields.back())));
    return pairs;
}

// What follows `name=`, if that comes right after the nodes.
std::optional<std::string> expression_of(const Fields& fields, std::string_view name) {
    if (fields.size() <= name_and_nodes ||
        !fields[name_and_nodes].starts_with(fmt::format("{}=", name)))
        return std::nullopt;
    const std::string rest =
        fmt::format("{}", fmt::join(fields.begin() + name_and_nodes, fields.end(), " "));
    return rest.substr(name.size() + 1);
}

std::string in_braces(std::string expression) {
    std::ranges::replace(expression, '{', '(');
    std::ranges::replace(expression, '}', ')');
    return "{" + expression + "}";
}

// The arguments of the call whose bracket opens at `end`, which is moved past the closing one.
Fields arguments_from(const std::string& text, std::size_t& end) {
    Fields arguments(1);
    for (int depth = 0; ++end < text.size();) {
        const char c = text[end];
        depth += c == '(' ? 1 : c == ')' ? -1 : 0;
        if (depth < 0) {
            ++end;
            return arguments;
        }
        if (c == ',' && depth == 0)
            arguments.emplace_back();
        else
            arguments.back() += c;
    }
    return {};
}

// A table stays level beyond its ends, where ngspice's pwl() goes on.
void translate_tables(std::string& text) {
    constexpr std::size_t min_arguments = 5;
    // From the last, so that a table within another is done first.
    std::vector<std::size_t> calls;
    for (std::size_t at = 0; (at = find_call(text, "table", at)) != std::string::npos; ++at)
        calls.insert(calls.begin(), at);
    for (const std::size_t at : calls) {
        std::size_t end = text.find('(', at);
        Fields arguments = arguments_from(text, end);
        if (arguments.size() < min_arguments || arguments.size() % 2 == 0)
            continue;
        arguments[0] = fmt::format("min(max({},{}),{})", arguments[0], arguments[1],
                                   arguments[arguments.size() - 2]);
        text.replace(at, end - at, fmt::format("pwl({})", fmt::join(arguments, ",")));
    }
}

void translate_behavioural(Statement& card) {
    const std::string before = lower(card.text());
    std::string text = before;
    translate_tables(text);
    Fields fields = fields_of(text);
    const std::size_t count = fields.size();
    // These only steer LTspice's time step.
    take_value(fields, "tripdv");
    take_value(fields, "tripdt");
    if (const std::optional<std::string> ohms = expression_of(fields, "r"))
        card = card_at(
            card, fmt::format("r{} {} {} r={}", fields[0], fields[1], fields[2], in_braces(*ohms)));
    else if (text != before || fields.size() != count)
        card = card_at(card, fields);
}

// There x is the capacitor's own voltage.
void translate_charge(Statement& card) {
    const Fields fields = fields_of(lower(card.text()));
    const std::optional<std::string> charge = expression_of(fields, "q");
    if (!charge || contains(*charge, "=") || contains(*charge, "'"))
        return;
    const auto is_in_name = [&](std::size_t k) {
        return k < charge->size() && has_only(charge->substr(k, 1), "_.");
    };
    std::string expression;
    for (std::size_t k = 0; k < charge->size(); ++k)
        if ((*charge)[k] == 'x' && !is_in_name(k - 1) && !is_in_name(k + 1) &&
            !expression.ends_with("v("))
            expression += fmt::format("v({},{})", fields[1], fields[2]);
        else
            expression += (*charge)[k];
    card = card_at(
        card, fmt::format("{} {} {} q={}", fields[0], fields[1], fields[2], in_braces(expression)));
}

void note_smooth_switch(const Statement& card, std::vector<std::string>& notices) {
    std::string text = lower(card.text());
    if (ModelHead({text, {}}).type != "sw")
        return;
    std::ranges::replace_if(
        text, [](char c) { return c == '(' || c == ')' || c == ','; }, ' ');
    Fields fields = fields_of(text);
    if (parse_spice_number(take_value(fields, "vh").value_or("")).value_or(0) < 0)
        notices.push_back(card.origin() +
                          ": with a negative Vh, LTspice's switch changes smoothly and ngspice's "
                          "at once");
}

// LTspice's have eight nodes, and then the function's name.
void refuse_special_function(const Statement& card) {
    constexpr std::size_t name_place = 9;
    const Fields fields = fields_of(lower(card.text()));
    if (fields.size() > name_place &&
        is_one_of(fields[name_place],
                  {"inv", "buf", "and", "or", "xor", "schmitt", "schmtbuf", "schmtinv", "dflop",
                   "srflop", "counter", "phasedet", "modulator", "samplehold", "varistor", "ota"}))
        throw Failure(Status::unsupported, "{}: ngspice has no device like LTspice's {}",
                      card.origin(), fields[name_place]);
}

void refuse_laplace(const Statement& card) {
    const Fields fields = fields_of(lower(card.text()));
    for (std::size_t k = name_and_nodes; k < fields.size(); ++k)
        if (fields[k].starts_with("laplace=") || fields[k].starts_with("laplace{") ||
            (fields[k] == "laplace" && k + 1 < fields.size() && fields[k + 1].starts_with('{')))
            throw Failure(Status::unsupported,
                          "{}: ngspice has no Laplace source; write it with R, L and C, or as an "
                          "s_xfer model",
                          card.origin());
}

}  // namespace

void pair_couplings(std::vector<Statement>& statements) {
    rewrite_cards(statements, [](const Statement& card) {
        return card.keyword.starts_with('k') ? pairs_of(card) : std::vector<Statement>();
    });
}

void translate_ltspice_device(Statement& card, bool is_export, std::vector<std::string>& notices) {
    if (is_export && card.inclusion == 0 && card.keyword.find_first_of("beg") == 0)
        refuse_laplace(card);
    if (card.keyword.starts_with('b'))
        translate_behavioural(card);
    else if (is_export && card.keyword.starts_with('c'))
        translate_charge(card);
    else if (is_export && card.inclusion == 0 && card.keyword.starts_with('a'))
        refuse_special_function(card);
    else if (is_export && card.keyword == ".model")
        note_smooth_switch(card, notices);
}

}  // namespace ngpss
