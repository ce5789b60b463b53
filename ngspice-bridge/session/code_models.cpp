#include "ngspice-bridge/session/code_models.hpp"

#include "support/words.hpp"

namespace ngpss {
namespace {

bool is_built_in_model(std::string_view type) {
    return is_one_of(type, {"d", "npn", "pnp", "nmos", "pmos", "njf", "pjf", "nmf", "pmf", "vdmos",
                            "r", "c", "l", "sw", "csw", "ltra"});
}

}  // namespace

std::vector<std::string_view> code_models_for(const Netlist& netlist) {
    std::vector<std::string_view> names{"spice2poly", "analog",  "digital",
                                        "xtradev",    "xtraevt", "table"};
    // A compatibility mode translates some cards into code models.
    if (!netlist.commands_before.empty() || !netlist.libraries.empty())
        return names;
    bool has_controlled_sources = false;
    for (const Line& card : netlist.cards) {
        if (card.text.starts_with('+'))
            continue;
        const std::string start = lower(card.text.substr(0, 6));
        // ngspice translates polynomials, tables and gates, which use the first two.
        if (start.find_first_of("efgh") == 0)
            has_controlled_sources = true;
        else if (start.find_first_of(".bcdijklmoqrstvwxz") != 0 ||
                 (start == ".model" && !is_built_in_model(ModelHead(card).type)))
            return names;
    }
    names.resize(has_controlled_sources ? 2 : 0);
    return names;
}

}  // namespace ngpss
