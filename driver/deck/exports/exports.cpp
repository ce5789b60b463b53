#include "driver/deck/exports/exports.hpp"

#include <algorithm>
#include <utility>

#include "driver/deck/exports/functions.hpp"
#include "driver/deck/exports/gate_delays.hpp"
#include "driver/deck/exports/kicad.hpp"
#include "driver/deck/exports/ltspice.hpp"
#include "driver/deck/exports/ltspice_devices.hpp"
#include "driver/deck/exports/parasitics.hpp"
#include "driver/deck/exports/xyce.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// ngspice reads on, and the others do not.
void drop_after_end(std::vector<Statement>& statements) {
    const auto end = std::ranges::find_if(
        statements, [](const Statement& it) { return it.keyword == ".end" && it.inclusion == 0; });
    statements.erase(end, statements.end());
}

}  // namespace

Exporter exporter_of(const Statements& deck) {
    const auto has_card = [&](const auto& is_sign) {
        return std::ranges::any_of(deck.list, [&](const Statement& card) {
            return card.inclusion == 0 && !card.is_command && is_sign(card);
        });
    };
    const std::string title = lower(deck.title);
    if (title.ends_with(".asc") ||
        has_card([](const Statement& card) { return card.keyword == ".backanno"; }))
        return Exporter::ltspice;
    if (has_card(is_xyce_card))
        return Exporter::xyce;
    if (has_card([](const Statement& card) {
            return card.keyword == ".title" && contains(lower(card.text()), "kicad");
        }))
        return Exporter::kicad;
    return Exporter::unknown;
}

void translate_export(Statements& deck, Exporter exporter, std::vector<std::string>& notices) {
    std::vector<Statement>& list = deck.list;
    if (exporter == Exporter::ltspice || exporter == Exporter::xyce)
        drop_after_end(list);
    if (exporter == Exporter::xyce)
        translate_xyce(list, notices);
    if (exporter == Exporter::ltspice)
        note_default_resistance(list, notices);
    drop_parts_without_pins(list, notices);
    expand_parasitics(list);
    pair_couplings(list);
    raise_zero_delays(list, notices);
    translate_ltspice(list, exporter == Exporter::ltspice, notices);
    supply_functions(deck, exporter);
}

}  // namespace ngpss
