#include "driver/sweep/plan.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "driver/deck/control.hpp"
#include "driver/deck/parameters.hpp"
#include "driver/output/json.hpp"
#include "support/failure.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

// The last word of a card such as "r1 a b 1k", or the number after "name=" on a `.param`.
std::optional<double> value_in_deck(const std::vector<Statement>& statements,
                                    const std::string& name) {
    std::optional<double> value;
    for (const Statement& card : statements) {
        if (card.keyword != name && !card.keyword.starts_with(".param"))
            continue;
        std::string text = lower(card.text());
        std::ranges::replace_if(
            text,
            [](char c) {
                return contains("={}'", {&c, 1});
            },
            ' ');
        const std::vector<std::string> words = words_of(text);
        const auto found = std::ranges::find(words, name);
        if (card.keyword == name)
            value = words.size() <= 5 ? parse_spice_number(words.back()) : std::nullopt;
        else if (words.end() - found > 1)
            value = parse_spice_number(found[1]);
    }
    return value;
}

std::vector<std::string> range_of(double start, double stop, double step, const std::string& text) {
    const double steps = (stop - start) / step;
    if (!(steps > -1e-9 && steps < max_sweep_points))
        throw bad_input(
            "--sweep {}: the step must lead from the start to the stop in at most {} points", text,
            max_sweep_points);
    std::vector<std::string> values;
    for (int k = 0; k <= steps + 1e-9; ++k) {
        const double value = start + k * step;
        values.push_back(
            fmt::format("{:.14g}", std::abs(value) < 1e-9 * std::abs(step) ? 0 : value));
    }
    return values;
}

}  // namespace

void Variable::set(const std::string& value, DeckOptions& options) const {
    const double number = parse_spice_number(value).value_or(0);
    if (kind == Kind::parameter || is_also_parameter)
        options.parameters.emplace_back(name, value);
    for (const std::string& device : devices)
        options.device_values.emplace_back(device, number);
    if (kind == Kind::temperature)
        options.temperature_c = number;
    else if (kind == Kind::corner)
        options.corner = value;
    else if (kind == Kind::seed)
        options.seed = static_cast<int>(number);
}

Variable find_variable(const std::filesystem::path& deck, const DeckOptions& options,
                       const std::string& name) {
    std::vector<std::string> notices;
    const std::vector<Statement> statements =
        read_statements(deck, read_start_up_file(deck, options, notices).search_path,
                        options.corner, notices)
            .list;
    Variable variable;
    variable.name = lower(name);
    variable.present_value = value_in_deck(statements, variable.name);
    const bool is_parameter = has_only(name, "_") && defines_parameter(statements, variable.name);
    const std::string device =
        variable.name.substr(0, name.find('[')).substr(name.starts_with('@') ? 1 : 0);
    if (variable.name == "temp") {
        variable.kind = Variable::Kind::temperature;
        variable.is_also_parameter = is_parameter;
    } else if (is_parameter) {
        // An overridden parameter may be an expression of this one.
        if (auto devices = devices_set_by(statements, variable.name);
            devices && std::ranges::none_of(options.parameters, [&](const auto& it) {
                return contains(lower(it.second), variable.name);
            })) {
            variable.kind = Variable::Kind::devices;
            variable.devices = std::move(*devices);
        }
    } else if (is_one_of(variable.name, {"corner", "seed", "@corner", "@seed"})) {
        variable.name = device;  // With the @, a .param of the same name does not hide it.
        variable.kind = variable.name == "seed" ? Variable::Kind::seed : Variable::Kind::corner;
    } else if (contains(device, ".") ||
               std::ranges::count(statements, device, &Statement::keyword) > 0) {
        variable.kind = Variable::Kind::devices;
        variable.devices = {variable.name};
    } else {
        throw bad_input("'{}' is no top-level .param or device of {}, nor temp, corner or seed",
                        name, deck.string());
    }
    return variable;
}

Axis parse_axis(const std::filesystem::path& deck, const DeckOptions& options,
                const std::string& text) {
    const auto refusal = [&](const std::string& why) {
        return bad_input("--sweep {}: {}", text, why);
    };
    const std::size_t equals = text.find('=');
    if (equals == 0 || equals == std::string::npos ||
        (contains(text, ":") && split(text, ':').size() != 3))
        throw refusal("expected NAME=START:STOP:STEP or NAME=A,B,C");
    Axis axis{find_variable(deck, options, text.substr(0, equals)),
              split(text.substr(equals + 1), contains(text, ":") ? ':' : ',')};
    const Variable::Kind kind = axis.variable.kind;
    if (kind == Variable::Kind::corner) {
        if (std::ranges::count(axis.values, "") > 0)
            throw refusal("a corner has no name");
        return axis;
    }
    std::vector<double> numbers;
    for (std::string& value : axis.values) {
        const std::optional<double> number = parse_spice_number(value);
        if (!number)
            throw refusal(fmt::format("'{}' is not a number", value));
        if (kind == Variable::Kind::seed &&
            !(*number >= 1 && *number < 2e9 && *number == std::round(*number)))
            throw refusal("seeds are whole numbers from 1 to 2e9");
        numbers.push_back(*number);
        value = fmt::format("{:.14g}", *number);
    }
    if (contains(text, ":"))
        axis.values = range_of(numbers[0], numbers[1], numbers[2], text);
    return axis;
}

Plan::Plan(std::vector<Axis> axes) : axes_(std::move(axes)) {
    for (const Axis& axis : axes_) {
        const std::string& name = axis.variable.name;
        if (std::ranges::count_if(
                axes_, [&](const Axis& other) { return other.variable.name == name; }) > 1)
            throw bad_input(name + " is swept twice");
        if (size_ * axis.values.size() > max_sweep_points)
            throw bad_input("the limit of a sweep is {} points", max_sweep_points);
        size_ *= static_cast<int>(axis.values.size());
    }
}

int Plan::stride(std::size_t axis) const {
    int stride = 1;
    for (std::size_t inner = axis + 1; inner < axes_.size(); ++inner)
        stride *= static_cast<int>(axes_[inner].values.size());
    return stride;
}

const std::string& Plan::value(int point, std::size_t axis) const {
    return axes_[axis].values[point / stride(axis) % axes_[axis].values.size()];
}

std::optional<int> Plan::neighbour(int point, std::size_t axis, int steps) const {
    const int count = static_cast<int>(axes_[axis].values.size());
    const int place = point / stride(axis) % count + steps;
    return place >= 0 && place < count ? std::optional(point + steps * stride(axis)) : std::nullopt;
}

Options Plan::options_at(int point, Options options) const {
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        axes_[axis].variable.set(value(point, axis), options.deck);
    return options;
}

bool Plan::share_reading(int a, int b) const {
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        if (axes_[axis].variable.needs_reading() && value(a, axis) != value(b, axis))
            return false;
    return true;
}

std::string Plan::values_json(int point) const {
    std::vector<std::string> pairs;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        const Variable& variable = axes_[axis].variable;
        const std::string& text = value(point, axis);
        pairs.push_back(json_text(variable.name) + ": " +
                        (variable.kind == Variable::Kind::corner ? json_text(text) : text));
    }
    return fmt::format("{{{}}}", fmt::join(pairs, ", "));
}

}  // namespace ngpss
