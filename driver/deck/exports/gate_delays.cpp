#include "driver/deck/exports/gate_delays.hpp"

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {

void raise_zero_delays(std::vector<Statement>& statements, std::vector<std::string>& notices) {
    constexpr std::string_view name_end = "delay=";
    constexpr std::string_view min_delay = "1e-12";
    for (Statement& card : statements) {
        if (card.keyword != ".model")
            continue;
        const ModelHead head(card.lines.front());
        if (!head.type.starts_with("d_") && head.type != "adc_bridge")
            continue;
        std::vector<std::string> fields = fields_of(card.text());
        bool has_changed = false;
        bool has_expression = false;
        for (std::string& field : fields)
            for (std::size_t at = 0; (at = lower(field).find(name_end, at)) != std::string::npos;) {
                at += name_end.size();
                const std::size_t size = field.find_first_of(",)", at) - at;
                if (parse_spice_number(field.substr(at, size)) == 0.0) {
                    field.replace(at, size, min_delay);
                    has_changed = true;
                } else if (const std::size_t end = field.find('}', at);
                           field[at] == '{' && end != std::string::npos) {
                    field.insert(end, fmt::format(",{})", min_delay)).insert(at + 1, "max(");
                    has_expression = true;
                }
            }
        if (has_changed)
            notices.push_back(
                fmt::format("{}: a delay of 0 is taken as {} s", card.origin(), min_delay));
        if (has_changed || has_expression)
            card = card_at(card, fields);
    }
}

}  // namespace ngpss
