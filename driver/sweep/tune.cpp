#include "driver/sweep/tune.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "driver/output/json.hpp"
#include "driver/sweep/point.hpp"
#include "driver/sweep/tables/point_cells.hpp"
#include "driver/sweep/tables/table.hpp"
#include "support/interrupt.hpp"
#include "support/near_name.hpp"
#include "support/progress.hpp"
#include "support/text.hpp"
#include "support/units.hpp"

namespace ngpss {
namespace {

namespace fs = std::filesystem;

constexpr int scan_intervals = 8;
constexpr int max_refinements = 40;
constexpr int edge_halvings = 6;

std::pair<double, double> range_for(const Variable& variable, const std::string& text) {
    const auto refusal = [&](const char* why) { return bad_input("--tune {}: {}", text, why); };
    if (!variable.is_scale())
        throw refusal("that cannot be varied smoothly");
    if (contains(text, "=")) {
        const std::vector<std::string> ends = split(text.substr(text.find('=') + 1), ':');
        const std::optional<double> low = parse_typed_number(ends.front());
        const std::optional<double> high = parse_typed_number(ends.back());
        if (ends.size() != 2 || !low || !high || *low >= *high)
            throw refusal("expected NAME=LOW:HIGH, with LOW below HIGH");
        return {*low, *high};
    }
    if (variable.kind == Variable::Kind::temperature)
        return {-40, 125};
    const double value = variable.present_value.value_or(0);
    if (value == 0)
        throw refusal("the deck's value gives no range to search; write NAME=LOW:HIGH");
    const bool is_voltage = !variable.devices.empty() && variable.devices.front().starts_with('v');
    return std::minmax({is_voltage ? 0 : value / 10, value * (is_voltage ? 2 : 10)});
}

class Tuner {
public:
    Tuner(const fs::path& deck, const Options& options, Variable variable, Goal goal,
          fs::path scratch)
        : path_(deck),
          options_(options),
          variable_(std::move(variable)),
          goal_(std::move(goal)),
          scratch_(std::move(scratch)) {
        options_.noise.reset();
        options_.pac = options_.pxf = std::nullopt;
        options_.compression = options_.ip3 = std::nullopt;
        options_.loop_gain.reset();
        options_.lock.reset();
        options_.source_gains = options_.datasets = false;
        if (!variable_.needs_reading())
            deck_ = load_in_time(path_, options_);
    }
    ~Tuner() {
        std::error_code ignored;
        fs::remove_all(scratch_, ignored);
    }
    Tuner(const Tuner&) = delete;
    Tuner& operator=(const Tuner&) = delete;

    Tuning run(double low, double high) {
        const bool is_wide = low * high > 0 && std::max(high / low, low / high) > 20;
        for (int k = 0; k <= scan_intervals; ++k) {
            const double share = static_cast<double>(k) / scan_intervals;
            solve(is_wide ? low * std::pow(high / low, share) : low + share * (high - low));
        }
        // The target may lie just short of where the oscillation stops.
        for (int round = 0; round < edge_halvings && !bracket(); ++round)
            for (const double value : edges())
                solve(value);

        Tuning tuning{variable_.name, goal_, std::nullopt};
        if (const auto ends = bracket())
            refine(ends->first, ends->second, tuning);
        for (const auto& [value, point] : points_)
            if (point.miss)
                tuning.curve.emplace_back(value, goal_.target + *point.miss);
        if (tuning.curve.empty())
            throw why_no_curve(low, high);
        tuning.unit = unit_;
        if (!tuning.value)
            tuning.why_not = why_not(tuning, low, high);
        return tuning;
    }

    [[nodiscard]] Options options_at(double value, Options options) const {
        variable_.set(fmt::format("{}", value), options.deck);
        options.start_may_differ = true;
        double nearest = std::numeric_limits<double>::infinity();
        for (const auto& [other, point] : points_)
            if (point.orbit && std::abs(other - value) < nearest) {
                nearest = std::abs(other - value);
                options.start = point.orbit;
            }
        return options;
    }

private:
    struct Point {
        std::optional<SavedOrbit> orbit;
        std::optional<double> miss;  // By how much the quantity lies above the target.
        double error = 0;
    };

    const Point& solve(double value) {
        const Plan plan({{variable_, {fmt::format("{}", value)}}});
        const PointStore store(scratch_ / std::to_string(count_++), plan);
        store.discard(0);  // A killed run may have left it.
        report(options_.solver, "tuning: {} = {:.8g}", variable_.name, value);
        Options options = options_at(value, options_);
        options.solver.progress = nullptr;
        solve_point({path_, std::move(options)}, deck_.get(), store, 0);
        stop_if_interrupted();

        SweepTable table(plan);
        table.add(store.get(0));
        Point& point = points_[value];
        if (table.status() != Status::converged) {
            first_failure_ = first_failure_.message.empty() ? table.rows().front() : first_failure_;
            if (!mishap_ && store.has_mishap(0))
                mishap_ = table.rows().front().message;
            return point;
        }
        point.orbit = store.orbit_of(0);
        if (!point.orbit)
            throw Failure(Status::unsupported, "--tune needs a circuit that can be linearised");
        read_quantity(table, point);
        return point;
    }

    void read_quantity(const SweepTable& table, Point& point) {
        for (const SweepTable::Column& it : table.columns())
            if (it.is_result())
                quantities_.insert(it.key);
        const SweepTable::Column* column = table.column(measurement_key(goal_.quantity));
        column = column != nullptr ? column : table.column(goal_.quantity);
        if (column == nullptr || std::isnan(column->values.front()))
            return;
        unit_ = column->unit;
        point.miss = column->values.front() - goal_.target;
        point.error = std::isfinite(column->errors.front()) ? column->errors.front() : 0;
    }

    // Of the neighbours on either side of the target, those nearest to the deck's own value.
    [[nodiscard]] std::optional<std::pair<double, double>> bracket() const {
        std::optional<std::pair<double, double>> best;
        const double home = 2 * variable_.present_value.value_or(0);
        for (auto a = points_.begin(), b = std::next(a); b != points_.end(); a = b++)
            if (a->second.miss.value_or(NAN) * b->second.miss.value_or(NAN) <= 0 &&
                (!best || std::abs(a->first + b->first - home) <
                              std::abs(best->first + best->second - home)))
                best = {a->first, b->first};
        return best;
    }

    [[nodiscard]] std::vector<double> edges() const {
        std::vector<double> middles;
        for (auto a = points_.begin(), b = std::next(a); b != points_.end(); a = b++)
            if (a->second.miss.has_value() != b->second.miss.has_value())
                middles.push_back((a->first + b->first) / 2);
        return middles;
    }

    // A measurement's own error may be more than --accuracy, and its target may be zero.
    [[nodiscard]] bool is_met(const Point& point, double span) const {
        const double accuracy = options_.solver.accuracy;
        return std::abs(point.miss.value_or(NAN)) <=
               (goal_.is_frequency()
                    ? accuracy * goal_.target / 2
                    : std::max(point.error,
                               accuracy * (goal_.target != 0 ? std::abs(goal_.target) : span) / 2));
    }

    // Regula falsi, with the Illinois rule.
    void refine(double older, double newer, Tuning& tuning) {
        double older_miss = points_[older].miss.value_or(0);
        double newer_miss = points_[newer].miss.value_or(0);
        const double span = std::abs(newer_miss - older_miss);
        const double slope = span / std::abs(newer - older);
        for (int count = 0; count < max_refinements; ++count) {
            if (is_met(points_[newer], span)) {
                tuning.value = newer;
                tuning.value_error = (std::abs(newer_miss) + points_[newer].error) / slope;
                return;
            }
            const double value = newer - newer_miss * (newer - older) / (newer_miss - older_miss);
            const std::optional<double> miss = solve(value).miss;
            if (!miss)
                break;
            if (*miss * newer_miss < 0) {
                older = newer;
                older_miss = newer_miss;
            } else {
                older_miss /= 2;
            }
            newer = value;
            newer_miss = *miss;
        }
        gap_ = newer;
    }

    [[nodiscard]] Failure why_no_curve(double low, double high) const {
        if (quantities_.empty())
            return {first_failure_.status,
                    "no value of {} from {:g} to {:g} gives an orbit: {}",
                    variable_.name,
                    low,
                    high,
                    first_failure_.message};
        const std::vector<std::string> known(quantities_.begin(), quantities_.end());
        const std::string hint = near_name_hint(goal_.quantity, known);
        return bad_input(
            "--target: no value of {} from {:g} to {:g} gives a measurement '{}'{}", variable_.name,
            low, high, goal_.quantity,
            hint.empty() ? fmt::format("; there are {}", fmt::join(known, ", ")) : hint);
    }

    [[nodiscard]] Failure why_not(const Tuning& tuning, double low, double high) const {
        const auto text = [&](double value) {
            return unit_.empty() ? fmt::format("{:.7g}", value) : engineering(value, unit_, 7);
        };
        const auto [least, most] =
            std::ranges::minmax(tuning.curve, {}, &std::pair<double, double>::second);
        const std::string reach = fmt::format(
            "{} from {:g} to {:g} reaches {} (at {:g}) to {} (at {:g}){}", variable_.name, low,
            high, text(least.second), least.first, text(most.second), most.first,
            mishap_ ? "; one value was lost: " + *mishap_ : "");
        const Status status = mishap_ ? Status::simulator_error : Status::not_converged;
        if (gap_)
            return {status,
                    "{} jumps over {} near {:g}; {}",
                    goal_.is_frequency() ? "the frequency" : goal_.quantity,
                    text(goal_.target),
                    *gap_,
                    reach};
        return {status, "{}{} is out of reach: {}",
                goal_.is_frequency() ? "" : goal_.quantity + " = ", text(goal_.target), reach};
    }

    const fs::path& path_;
    Options options_;
    Variable variable_;
    Goal goal_;
    fs::path scratch_;
    std::unique_ptr<Session> deck_;
    std::map<double, Point> points_;
    int count_ = 0;
    SweepTable::Row first_failure_{};
    std::optional<std::string> mishap_;
    std::optional<double> gap_;
    std::set<std::string> quantities_;
    std::string unit_;
};

}  // namespace

std::string Tuning::json() const {
    std::vector<std::string> points;
    points.reserve(curve.size());
    for (const auto& [at, quantity] : curve)
        points.push_back(fmt::format("[{}, {}]", at, quantity));
    const auto [least, most] = std::ranges::minmax(curve, {}, &std::pair<double, double>::second);
    const auto number = [&](double it) {
        return value && std::isfinite(it) ? fmt::format("{}", it) : "null";
    };
    return fmt::format(
        R"({{"name": {0}, "quantity": {1}, "unit": {2}, "target{3}": {4}, "value": {5}, )"
        R"("value_error": {6}, "reachable{3}": [{7}, {8}], "curve": [{9}]}})",
        json_text(name), json_text(goal.quantity), json_text(unit),
        goal.is_frequency() ? "_hz" : "", goal.target, number(value.value_or(0)),
        number(value_error), least.second, most.second, fmt::join(points, ", "));
}

Variable variable_for(const fs::path& deck, const DeckOptions& options, const Goal& goal) {
    if (goal.is_frequency() && !(goal.target > 0))
        throw bad_input("--target is {:g}, but must be above 0", goal.target);
    Variable variable =
        find_variable(deck, options, goal.variable.substr(0, goal.variable.find('=')));
    range_for(variable, goal.variable);
    return variable;
}

Tuning tune(const fs::path& deck, const Options& options, const Goal& goal,
            const fs::path& scratch) {
    Variable variable = variable_for(deck, options.deck, goal);
    const auto [low, high] = range_for(variable, goal.variable);
    Tuner tuner(deck, options, std::move(variable), goal, scratch);
    Tuning tuning = tuner.run(low, high);
    if (tuning.value)
        tuning.options = tuner.options_at(*tuning.value, options);
    return tuning;
}

}  // namespace ngpss
