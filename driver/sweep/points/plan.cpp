#include "driver/sweep/points/plan.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "driver/deck/control/control.hpp"
#include "driver/deck/control/parameters.hpp"
#include "driver/deck/files/fields.hpp"
#include "driver/output/json.hpp"
#include "support/failure.hpp"
#include "support/near_name.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

constexpr double slack = 1e-9;  // Of a step.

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

std::vector<std::string> variable_names(const std::vector<Statement>& statements) {
    std::vector<std::string> names{"temp", "corner", "seed"};
    int depth = 0;
    for (const Statement& card : statements) {
        depth += card.keyword == ".subckt" ? 1 : card.keyword == ".ends" ? -1 : 0;
        if (depth > 0 || card.is_command)
            continue;
        if (!card.keyword.starts_with('.'))
            names.push_back(card.keyword);
        else if (card.keyword.starts_with(".param"))
            for (const std::string& field : fields_of(lower(card.text())))
                if (contains(field, "="))
                    names.push_back(field.substr(0, field.find('=')));
    }
    return names;
}

bool is_whole(double steps) {
    return std::abs(steps - std::round(steps)) <= slack * std::max(1.0, steps);
}

// Other programs write START:STEP:STOP.
void fill_range(double start, double stop, double step, const std::string& text, Axis& axis) {
    const double steps = (stop - start) / step;
    const double swapped_steps = (step - start) / stop;
    const std::vector<std::string> parts = split(text, ':');  // The first has the name too.
    const std::string question =
        swapped_steps > 1 && swapped_steps < max_sweep_points
            ? fmt::format("; the order is START:STOP:STEP, so did you mean {}:{}:{}?", parts[0],
                          parts[2], parts[1])
            : "";
    if (!(steps > -slack && steps < max_sweep_points))
        throw bad_input(
            "--sweep {}: the step must lead from the start to the stop in at most {} points{}",
            text, max_sweep_points, question);
    if (steps > slack && steps < 1 - slack)
        throw bad_input("--sweep {}: the first step goes past the stop, which leaves one point{}",
                        text, question);
    axis.values.clear();
    for (int k = 0; k <= steps + slack; ++k) {
        const double value = start + k * step;
        axis.values.push_back(
            fmt::format("{:.14g}", std::abs(value) < slack * std::abs(step) ? 0 : value));
    }
    if (!question.empty() && !is_whole(steps) && is_whole(swapped_steps) && swapped_steps > steps)
        axis.doubt = fmt::format("--sweep {} has {} points, and ends at {}{}", text,
                                 axis.values.size(), axis.values.back(), question);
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
        throw bad_input("'{}' is no top-level .param or device of {}, nor temp, corner or seed{}",
                        name, deck.string(), near_name_hint(device, variable_names(statements)));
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
        const std::optional<double> number = parse_typed_number(value);
        if (!number)
            throw refusal(fmt::format("'{}' is not a number", value));
        if (kind == Variable::Kind::seed &&
            !(*number >= 1 && *number < 2e9 && *number == std::round(*number)))
            throw refusal("seeds are whole numbers from 1 to 2e9");
        if (suffix_of(value) == "M")
            axis.doubt =
                fmt::format("--sweep {}: M is milli, as in SPICE; write meg for a million", text);
        numbers.push_back(*number);
        value = fmt::format("{:.14g}", *number);
    }
    if (contains(text, ":"))
        fill_range(numbers[0], numbers[1], numbers[2], text, axis);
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

std::vector<int> Plan::line_from(int point, std::size_t axis) const {
    std::vector<int> points;
    for (std::optional<int> next = point; next; next = neighbour(*next, axis, 1))
        points.push_back(*next);
    return points;
}

std::optional<std::size_t> Plan::axis_of(Variable::Kind kind) const {
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        if (axes_[axis].variable.kind == kind)
            return axis;
    return std::nullopt;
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

std::string Plan::label(int point, std::optional<std::size_t> without) const {
    std::vector<std::string> pairs;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis)
        if (axis != without)
            pairs.push_back(axes_[axis].variable.name + "=" + value(point, axis));
    return fmt::format("{}", fmt::join(pairs, " "));
}

std::string Plan::values_json(int point, std::optional<std::size_t> without) const {
    std::vector<std::string> pairs;
    for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
        if (axis == without)
            continue;
        const Variable& variable = axes_[axis].variable;
        const std::string& text = value(point, axis);
        pairs.push_back(json_text(variable.name) + ": " +
                        (variable.kind == Variable::Kind::corner ? json_text(text) : text));
    }
    return fmt::format("{{{}}}", fmt::join(pairs, ", "));
}

}  // namespace ngpss
