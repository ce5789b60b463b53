#include "driver/deck/newer/rewrites.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "driver/deck/files/fields.hpp"
#include "driver/deck/files/waveform.hpp"
#include "driver/deck/newer/amperes.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Fields = std::vector<std::string>;

// Of the shorter of a corner's two segments, the share over which ngspice rounds it.
constexpr double table_rounding = 0.001;
constexpr std::string_view for_ever_s = "1e30";

// With blanks for these characters, where they are outside all braces and quotes, and outside all
// parentheses that are not themselves blanked.
std::string with_blanks_for(std::string text, std::string_view characters) {
    int depth = 0;
    char quote = 0;
    for (char& c : text) {
        if (quote != 0)
            quote = c == quote ? '\0' : quote;
        else if (c == '\'' || c == '"')
            quote = c;
        else if (depth == 0 && contains(characters, {&c, 1}))
            c = ' ';
        else
            depth += contains("{([", {&c, 1}) ? 1 : contains("})]", {&c, 1}) ? -1 : 0;
    }
    return text;
}

// ".param a=1, b=2"
void separate_parameters(Statement& card) {
    if (std::ranges::none_of(card.lines, [](const Line& it) { return contains(it.text, ","); }))
        return;
    const std::string text = card.text();
    if (const std::string apart = with_blanks_for(text, ","); apart != text)
        card = card_at(card, apart);
}

// "q1 c b e model {area}"
void name_area(Statement& card, const std::set<std::string>& models) {
    constexpr std::size_t first_model_place = 4;
    Fields fields = fields_of(card.text());
    for (std::size_t k = first_model_place + 1; k < fields.size(); ++k)
        if (fields[k].find_first_of("{'") == 0 && models.contains(lower(fields[k - 1]))) {
            fields[k].insert(0, "area=");
            card = card_at(card, fields);
            return;
        }
}

// The engine knows no "vdmosp", and never finishes reading "vdmos pchan (...)".
void name_channel(Statement& card, const std::string& type) {
    constexpr std::size_t type_place = 2;
    Fields fields = fields_of(with_blanks_for(card.text(), "()"));
    if (type != "vdmos")
        fields.at(type_place) = fmt::format("vdmos {}chan", type.back());
    card = card_at(card, fields);
}

void drop_inertia(Statement& card) {
    if (!contains(lower(card.text()), "inertial_delay"))
        return;
    Fields fields = fields_of(with_blanks_for(card.text(), "(),"));
    take_value(fields, "inertial_delay");
    card = card_at(card, fields);
}

// "e1 out 0 in 0 table = (x0, y0, x1, y1)"
std::vector<Statement> table_source(const Statement& card) {
    constexpr std::size_t table_place = 5;
    if (!card.keyword.starts_with('e') || !contains(lower(card.text()), "table"))
        return {};
    const Fields fields = words_of(with_blanks_for(card.text(), "(),="));
    if (fields.size() <= table_place || lower(fields[table_place]) != "table" ||
        std::ranges::any_of(fields.begin(), fields.begin() + table_place,
                            [](const std::string& it) { return contains(it, "{"); }))
        return {};
    const std::size_t count = fields.size() - table_place - 1;
    if (count == 0 || count % 2 != 0)
        throw bad_input("{}: the table of {} needs pairs of values", card.origin(), card.keyword);
    Fields inputs;
    Fields outputs;
    for (std::size_t k = table_place + 1; k < fields.size(); k += 2) {
        inputs.push_back(fields[k]);
        outputs.push_back(fields[k + 1]);
    }
    const auto made = [&](const std::string& text) { return card_at(card, text); };
    const std::string& name = card.keyword;
    const Statement buffer =
        made(fmt::format("{0} {1} {2} {0}_int1 0 1", name, fields[1], fields[2]));
    if (outputs.size() == 1)
        return {buffer, made(fmt::format("v{0} {0}_int1 0 {1}", name, outputs[0]))};
    return {
        buffer,
        made(fmt::format("a{0} %vd({1} {2}) %v({0}_int1) xfer_{0}", name, fields[3], fields[4])),
        made(fmt::format(".model xfer_{} pwl(x_array=[{}] y_array=[{}] input_domain={} "
                         "fraction=true limit=true)",
                         name, fmt::join(inputs, " "), fmt::join(outputs, " "), table_rounding))};
}

void drop_amperes(Statement& card) {
    const std::vector<Amperes> found = amperes_on(card);
    if (found.empty())
        return;
    Fields fields = fields_of(card.text());
    std::for_each(found.rbegin(), found.rend(),
                  [&](const Amperes& it) { fields[it.field].erase(it.place, it.unit.size()); });
    card = card_at(card, fields);
}

void keep_pulse_single(Statement& card) {
    enum { width = 5, period };
    std::optional<WaveformCard> pulse = waveform_in(lower(card.text()), "pulse");
    if (!pulse ||
        (pulse->values.size() > period && parse_spice_number(pulse->values[period]) != 0.0))
        return;
    pulse->values.resize(std::max<std::size_t>(pulse->values.size(), period + 1), "0");
    for (const int place : {width, period})
        if (parse_spice_number(pulse->values[place]) == 0.0)
            pulse->values[place] = for_ever_s;
    card = card_at(card, pulse->text());
}

}  // namespace

void rewrite_newer_cards(std::vector<Statement>& statements) {
    std::set<std::string> models;
    for (Statement& card : statements) {
        if (card.keyword != ".model")
            continue;
        const ModelHead head(card.lines.front());
        models.insert(head.name);
        if (is_one_of(head.type, {"vdmos", "vdmosn", "vdmosp"}))
            name_channel(card, head.type);
        else if (head.type.starts_with("d_"))
            drop_inertia(card);
    }
    for (Statement& card : statements) {
        if (card.keyword.starts_with(".param"))
            separate_parameters(card);
        else if (!card.is_command && card.keyword.starts_with('q'))
            name_area(card, models);
    }
    rewrite_cards(statements, table_source);
}

void separate_listed_parameters(std::vector<Statement>& statements) {
    for (Statement& card : statements)
        if (card.keyword.starts_with(".param") && std::ranges::count(card.text(), '=') > 1)
            separate_parameters(card);
}

void keep_foreign_meanings(std::vector<Statement>& statements) {
    for (Statement& card : statements) {
        drop_amperes(card);
        if (!card.is_command && card.keyword.starts_with('v'))
            keep_pulse_single(card);
    }
}

}  // namespace ngpss
