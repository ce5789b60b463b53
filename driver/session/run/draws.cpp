#include "driver/session/run/draws.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

#include "driver/deck/files/fields.hpp"
#include "support/interrupt.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_drawn = 1000;
constexpr int usual_trials = 2;
// limit(x, d) is x + d or x - d, so two seeds often agree on it.
constexpr int trials_for_coins = 16;
constexpr std::size_t min_lines_to_shorten = 20;

constexpr std::size_t nowhere = std::string::npos;

bool calls_any(std::string_view text, std::initializer_list<std::string_view> functions) {
    return std::ranges::any_of(
        functions, [&](std::string_view name) { return find_call(text, name) != nowhere; });
}

// With three arguments, it only clips.
bool tosses_coin(const Line& card) {
    const std::string text = lower(card.text);
    for (std::size_t at = 0; (at = find_call(text, "limit", at)) != nowhere; ++at) {
        int depth = 0;
        int commas = 0;
        for (std::size_t k = text.find('(', at); k < text.size(); ++k) {
            depth += text[k] == '(' ? 1 : text[k] == ')' ? -1 : 0;
            commas += depth == 1 && text[k] == ',' ? 1 : 0;
            if (depth == 0)
                break;
        }
        if (commas < 2)
            return true;
    }
    return false;
}

bool has_random_command(const Netlist& netlist) {
    return std::ranges::any_of(netlist.commands_after, [](const Command& command) {
        return calls_any(lower(command.line.text),
                         {"sgauss", "sunif", "rnd", "poisson", "exponential"});
    });
}

// Calls visit(line, the keyword of its card).
template <typename Visit>
void for_each_line(const std::vector<Line>& lines, const Visit& visit) {
    std::string keyword;
    for (const Line& line : lines) {
        if (!line.text.starts_with('+'))
            keyword = lower(line.text.substr(0, line.text.find_first_of(" \t")));
        visit(line, keyword);
    }
}

std::optional<int> seed_after(std::string_view text, std::string_view mark) {
    const std::size_t at = text.find(mark);
    if (at == nowhere)
        return std::nullopt;
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t=", at + mark.size())));
    int seed = 0;
    std::from_chars(text.data(), text.data() + text.size(), seed);
    return seed > 0 ? std::optional(seed) : std::nullopt;
}

// Of a deck's seeds, ngspice takes the first.
Line seed_card(int seed) {
    return {fmt::format(".options seed={}", seed), "--seed"};
}

// Whether it only gives plain numbers to parameters that choose no bin.
bool is_plain_data(const std::string& line) {
    const std::vector<std::string> fields = fields_of(lower(line.substr(1)));
    return std::ranges::all_of(fields, [](const std::string& field) {
        const std::size_t equals = field.find('=');
        return equals != nowhere && equals + 1 < field.size() &&
               field.find_first_not_of("0123456789.+-e", equals + 1) == nowhere &&
               !is_one_of(field.substr(0, equals),
                          {"lmin", "lmax", "wmin", "wmax", "level", "version"});
    });
}

// A transistor's model is then quick to read, and short enough to be listed whole.
Netlist with_short_models(Netlist netlist) {
    std::vector<Line>& lines = netlist.cards;
    for (auto first = lines.begin(); first != lines.end();) {
        const auto end = std::find_if(first + 1, lines.end(),
                                      [](const Line& line) { return !line.text.starts_with('+'); });
        if (static_cast<std::size_t>(end - first) >= min_lines_to_shorten &&
            is_one_of(ModelHead(*first).type.substr(0, 4), {"nmos", "pmos"}))
            for (auto line = first + 1; line != end; ++line)
                if (is_plain_data(line->text))
                    line->text.clear();
        first = end;
    }
    std::erase_if(lines, [](const Line& line) { return line.text.empty(); });
    return netlist;
}

}  // namespace

bool may_draw(const Netlist& netlist) {
    return has_random_command(netlist) || std::ranges::any_of(netlist.cards, [](const Line& card) {
               return contains(card.text, "(") &&
                      (calls_any(lower(card.text), {"agauss", "gauss", "aunif", "unif"}) ||
                       tosses_coin(card));
           });
}

int settle_seed(Netlist& netlist, std::optional<int> given, std::string& notice) {
    int by_command = Simulator::default_seed;
    for (const auto* commands : {&netlist.commands_before, &netlist.commands_after})
        for (const Command& command : *commands)
            by_command = seed_after(lower(command.line.text), "setseed").value_or(by_command);
    std::optional<int> seed = given;
    for_each_line(netlist.cards, [&](const Line& line, const std::string& keyword) {
        if (keyword == "pre_setseed")
            by_command = seed_after(lower(line.text), "setseed").value_or(by_command);
        const std::string text = keyword.starts_with(".opt") ? lower(line.text) : "";
        if (seed || !contains(text, "seed"))
            return;
        seed = seed_after(text, "seed");
        if (seed || !contains(text, "random"))
            return;
        seed = Simulator::default_seed;
        notice = fmt::format(
            "seed=random is taken as seed={}, so that the run can be repeated; --seed and "
            "--monte-carlo give other draws",
            Simulator::default_seed);
    });
    if (seed)
        netlist.cards.insert(netlist.cards.begin(), seed_card(*seed));
    return seed.value_or(by_command);
}

Draws::Draws(const Netlist& netlist) : is_in_doubt_(has_random_command(netlist)) {
    Netlist trial = with_short_models(netlist);
    const int count =
        std::ranges::any_of(trial.cards, tosses_coin) ? trials_for_coins : usual_trials;
    trial.cards.emplace(trial.cards.begin());
    std::optional<Listing> first;
    for (int seed = 1; seed <= count; ++seed)
        try {
            stop_if_interrupted();
            trial.cards.front() = seed_card(seed);
            Simulator simulator(trial);
            const Listing listing = listing_of(simulator);
            first = first.value_or(listing);
            is_in_doubt_ =
                is_in_doubt_ || !listing.is_whole || listing.values.size() != first->values.size();
            for (const auto& [field, value] : listing.values)
                if (const auto other = first->values.find(field);
                    other != first->values.end() && other->second != value)
                    fields_.insert(field);
        } catch (const Interruption&) {
            throw;
        } catch (const Failure&) {
            is_in_doubt_ = true;  // The true reading says what is wrong, if anything is.
            return;
        }
}

std::vector<std::pair<std::string, double>> Draws::values_in(Simulator& simulator) const {
    std::vector<std::pair<std::string, double>> values;
    if (fields_.empty())
        return values;
    const Listing listing = listing_of(simulator);
    std::map<std::string, int> unnamed;
    for (const CardField& field : fields_) {
        const auto listed = listing.values.find(field);
        const std::optional<double> value =
            listed != listing.values.end() ? listed->second : ask_value(simulator, field);
        const int rank = field.parameter.empty() ? ++unnamed[field.card] : 0;
        const std::string part = rank == 0 ? field.parameter : std::to_string(rank);
        if (value)
            values.emplace_back(rank == 1 ? field.card : fmt::format("{}[{}]", field.card, part),
                                *value);
        if (values.size() == max_drawn)
            break;
    }
    return values;
}

}  // namespace ngpss
