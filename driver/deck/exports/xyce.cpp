#include "driver/deck/exports/xyce.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

using Fields = std::vector<std::string>;

// What an `.options` card is for, or nothing if it is not Xyce's.
std::string package_of(const Statement& card) {
    if (!card.keyword.starts_with(".option"))
        return {};
    const Fields fields = fields_of(lower(card.text()));
    if (fields.size() < 2 || contains(fields[1], "="))
        return {};
    const bool is_known =
        is_one_of(fields[1].substr(0, fields[1].find('-')),
                  {"device", "timeint", "nonlin", "linsol", "hbint", "mpdeint", "loca", "output",
                   "restart", "samples", "embeddedsamples", "pces", "sensitivity", "parser",
                   "topology", "dist", "measure", "fft", "diagnostic"});
    return is_known ? fields[1] : "";
}

// Those that change the circuit, and not only how Xyce solves it.
Fields circuit_options(const Statement& card) {
    Fields fields = fields_of(lower(card.text()));
    Fields kept{".options"};
    if (is_one_of(fields[1], {"device", "parser"}))
        for (const std::string_view name :
             {"temp", "tnom", "gmin", "defl", "defw", "defad", "defas", "scale"})
            if (const auto value = take_value(fields, name))
                kept.push_back(fmt::format("{}={}", name, *value));
    return kept;
}

// The two programs number some models differently.
void renumber_level(Statement& card, std::vector<std::string>& notices) {
    std::string text = lower(card.text());
    const std::string type = ModelHead({text, {}}).type;
    const std::size_t name = text.find("level", text.find(' ' + type));
    const std::size_t first = text.find_first_not_of(" \t=", std::min(name, text.size()) + 5);
    if (name == std::string::npos || first == std::string::npos)
        return;
    const std::size_t size = text.find_first_of(" \t,)", first) - first;
    const std::optional<double> level = parse_spice_number(text.substr(first, size));
    std::string_view same;
    if (type == "d" && level == 2.0)
        same = "1";
    else if (is_one_of(type, {"nmos", "pmos"}) && level == 9.0)
        same = "8";
    else
        return;
    notices.push_back(fmt::format("{}: Xyce's level {} is taken as ngspice's level {}",
                                  card.origin(), text.substr(first, size), same));
    card = card_at(card, text.replace(first, size, same));
}

// Xyce's log is to the base 10.
void translate_logarithms(Statement& card) {
    std::string text = lower(card.text());
    const std::size_t size = text.size();
    for (std::size_t at = 0; (at = find_call(text, "log", at)) != std::string::npos; ++at)
        text.replace(at, std::string_view("log").size(), "log10");
    if (text.size() != size)
        card = card_at(card, text);
}

void replace_ground(Statement& card) {
    Fields fields = words_of(card.text());
    const Fields before = fields;
    std::replace_if(
        fields.begin() + 1, fields.end(),
        [](const std::string& word) {
            return is_one_of(lower(word), {"gnd!", "ground"});
        },
        "0");
    if (fields != before)
        card = card_at(card, fields);
}

}  // namespace

bool is_xyce_card(const Statement& card) {
    if (card.keyword == ".hb")
        return !contains(card.text(), "=");  // HSPICE's has tones=.
    return is_one_of(card.keyword, {".global_param", ".preprocess"}) || !package_of(card).empty();
}

void translate_xyce(std::vector<Statement>& statements, std::vector<std::string>& notices) {
    bool replaces_ground = false;
    std::erase_if(statements, [&](const Statement& card) {
        if (!is_one_of(card.keyword, {".preprocess", ".sampling", ".embeddedsampling", ".pce",
                                      ".mpde", ".result", ".lin"}))
            return false;
        const Fields words = words_of(lower(card.text()));
        if (words.size() > 2 && words[1] == "replaceground")
            replaces_ground = words[2] == "true";
        else
            notices.push_back(fmt::format("{}: skipped Xyce's {}", card.origin(), card.keyword));
        return true;
    });
    for (Statement& card : statements) {
        if (card.is_command)
            continue;
        if (card.keyword.starts_with('y'))
            throw Failure(Status::unsupported, "{}: ngspice has no device like Xyce's {}",
                          card.origin(), card.keyword);
        if (card.keyword == ".global_param")
            card = card_at(card, ".param" + card.text().substr(card.keyword.size()));
        else if (card.keyword == ".model")
            renumber_level(card, notices);
        else if (!package_of(card).empty())
            card = card_at(card, circuit_options(card));
        else if (replaces_ground && !card.keyword.starts_with('.'))
            replace_ground(card);
        translate_logarithms(card);
    }
}

}  // namespace ngpss
