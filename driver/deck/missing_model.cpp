#include "driver/deck/missing_model.hpp"

#include <set>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// Higher levels are other simulators' numbers for PSP, BSIM-CMG and the like.
constexpr double max_level = 99;

bool is_built_in(std::string_view type) {
    return is_one_of(type,
                     {"d",   "npn",  "pnp",  "lpnp",  "nmos",  "pmos",  "njf",    "pjf",    "nmf",
                      "pmf", "nsoi", "psoi", "nhfet", "phfet", "vdmos", "vdmosn", "vdmosp", "r",
                      "res", "c",    "cap",  "l",     "ind",   "sw",    "csw",    "ltra",   "urc"});
}

// The words of the devices' cards that ngspice quotes, without the prefixes of subcircuits.
std::set<std::string> quoted_words(const std::string& complaint) {
    std::set<std::string> found;
    for (const std::string& line : split(lower(complaint), '\n')) {
        const std::vector<std::string> words = words_of(line);
        if (words.size() > name_and_nodes && words[1].find_first_of("nmqdjz") == 0)
            for (const std::string& word : words)
                found.insert(word.substr(word.rfind(':') + 1));
    }
    return found;
}

std::optional<double> level_on(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return c == '(' || c == ')'; }, ' ');
    std::vector<std::string> fields = fields_of(text);
    return parse_spice_number(take_value(fields, "level").value_or(""));
}

std::string describe_need(const std::string& name, const std::string& origin,
                          const std::string& what) {
    return fmt::format(
        "{}: the model {} is of {}, which is not built into ngspice, and no OSDI library that has "
        "it is loaded. Give its source with --verilog-a, or load a library with `pre_osdi "
        "FILE.osdi` in a .control block or `osdi FILE.osdi` in .spiceinit",
        origin, name, what);
}

}  // namespace

std::string verilog_a_advice(const Netlist& netlist, const std::string& complaint) {
    if (contains(complaint, "MIF-ERROR") && lacks_model(complaint))
        return "an A device's model is missing, or of a type that ngspice 39 does not have; "
               "`codemodel FILE.cm` in .spiceinit loads further types";
    const bool is_of_level = contains(complaint, "value for level");
    if (!is_of_level && !lacks_model(complaint))
        return {};
    const std::set<std::string> quoted = quoted_words(complaint);
    std::string name;
    std::string origin;
    for (Line line : netlist.cards) {
        if (line.text.starts_with(included_mark))
            line.text.erase(0, included_mark.size());
        if (!line.text.starts_with('+')) {
            const ModelHead head(line);
            name = head.name;
            origin = line.origin;
            if (quoted.contains(name) && is_one_of(head.type, {"numd", "nbjt", "numos"}))
                return fmt::format("{}: the model {} is one of CIDER's, which ngpss does not have",
                                   origin, name);
            if (quoted.contains(name) && !name.empty() && !is_built_in(head.type))
                return describe_need(name, origin, "type " + head.type);
        }
        if (is_of_level && !name.empty())
            if (const double level = level_on(line.text).value_or(0); level > max_level)
                return describe_need(name, origin, fmt::format("level {:g}", level));
    }
    return {};
}

bool lacks_model(const std::string& complaint) {
    return contains(complaint, "valid modelname") || contains(complaint, "definition of model") ||
           contains(complaint, "unknown subckt") || contains(complaint, "can't find model");
}

}  // namespace ngpss
