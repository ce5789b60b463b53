#include "driver/deck/measures/wanted.hpp"

#include <set>

#include <fmt/format.h>

#include "driver/deck/control/parameters.hpp"
#include "driver/deck/files/fields.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// What is between the brackets of "i(r1)", for the function "i". Otherwise nothing.
std::optional<std::string> argument_of(const std::string& name, char function) {
    if (!name.starts_with(std::string{function, '('}) || !name.ends_with(')'))
        return std::nullopt;
    return name.substr(2, name.size() - 3);
}

std::vector<std::string> watched_nodes(const std::vector<Statement>& statements) {
    std::vector<std::string> nodes;
    for (const Statement& it : statements) {
        const std::string_view keyword = std::string_view(it.keyword).substr(it.is_command ? 0 : 1);
        if ((!it.is_command && !it.keyword.starts_with('.')) ||
            !is_one_of(keyword, {"meas", "measure", "four", "fourier", "plot", "print", "probe",
                                 "fft", "wrdata"}))
            continue;
        const std::string text = lower(it.text());
        for (std::size_t at = 0; (at = find_call(text, "v", at)) != std::string::npos; ++at) {
            const std::size_t first = text.find('(', at) + 1;
            nodes.emplace_back(trim(text.substr(first, text.find_first_of(",)", first) - first)));
        }
        if (it.is_command)
            std::ranges::move(words_of(text.substr(keyword.size())), std::back_inserter(nodes));
    }
    return nodes;
}

bool starts_from_initial_conditions(const std::vector<Statement>& statements) {
    return std::ranges::any_of(statements, [](const Statement& it) {
        return is_one_of(it.keyword, {".tran", "tran", ".pss", "pss"}) &&
               std::ranges::count(words_of(lower(it.text())), "uic") > 0;
    });
}

void probe(const std::string& device, Meters& meters, Wanted& wanted) {
    if (!wanted.devices.contains(device))
        wanted.devices.emplace(device, meters.probe(device));
}

void follow_flag(const char* flag, const std::string& name, Meters& meters, Wanted& wanted) try {
    if (const std::optional<std::string> terminal = argument_of(name, 'i'))
        return meters.add_current(*terminal);
    probe(name, meters, wanted);
    if (std::ranges::count(wanted.probes, name) == 0)
        wanted.probes.push_back(name);
} catch (const Failure& failure) {
    throw name.starts_with("i(") ? failure : bad_input("{}: {}", flag, failure.what());
}

void add_meters_for(MeasureCard& card, Meters& meters, Wanted& wanted) try {
    for (const std::string& input : card.inputs())
        if (const std::optional<std::string> terminal = argument_of(input, 'i'))
            meters.add_current(*terminal);
        else if (const std::optional<std::string> device = argument_of(input, 'p'))
            probe(*device, meters, wanted);
} catch (const Failure& failure) {
    card = {card.name, failure.what()};
}

void add_constants(std::vector<Statement>& statements, Wanted& wanted) {
    std::set<std::string> names;
    for (const MeasureCard& card : wanted.measures)
        for (const std::string& input : card.inputs())
            if (has_only(input, "_"))
                names.insert(input);
    for (const std::string& name : names)
        if (defines_parameter(statements, name)) {
            const std::string constant = fmt::format("ngpss_measured{}", wanted.constants.size());
            wanted.constants[name] = constant;
            statements.push_back(card_at({{{"", "a .meas card"}}, {}, false, {}},
                                         fmt::format(".csparam {}={{{}}}", constant, name)));
        }
}

}  // namespace

Wanted take_wanted(std::vector<Statement>& statements, const DeckOptions& options,
                   std::vector<std::string>& notices) {
    Wanted wanted;
    wanted.watched_nodes = watched_nodes(statements);
    wanted.measures = take_measure_cards(statements, options.measures);
    Meters meters(statements, starts_from_initial_conditions(statements), notices);
    for (const std::string& text : options.loads) {
        const std::string name = lower(text);
        if (name.starts_with("i("))
            throw bad_input("--load {}: expected a device's name", text);
        follow_flag("--load", name, meters, wanted);
        if (std::ranges::none_of(wanted.loads, [&](const std::string& other) {
                return wanted.devices.at(other).name == wanted.devices.at(name).name;
            }))
            wanted.loads.push_back(name);
    }
    for (const std::string& text : options.probes)
        follow_flag("--probe", lower(text), meters, wanted);
    for (MeasureCard& card : wanted.measures)
        add_meters_for(card, meters, wanted);
    add_constants(statements, wanted);
    return wanted;
}

}  // namespace ngpss
