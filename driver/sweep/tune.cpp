#include "driver/sweep/tune.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>

#include "driver/output/json.hpp"
#include "driver/output/orbit_file.hpp"
#include "driver/sweep/table.hpp"
#include "driver/sweep/workers.hpp"
#include "support/interrupt.hpp"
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
    if (variable.kind == Variable::Kind::corner || variable.kind == Variable::Kind::seed)
        throw refusal("that cannot be varied smoothly");
    if (contains(text, "=")) {
        const std::vector<std::string> ends = split(text.substr(text.find('=') + 1), ':');
        const std::optional<double> low = parse_spice_number(ends.front());
        const std::optional<double> high = parse_spice_number(ends.back());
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
    Tuner(const fs::path& deck, const Options& options, Variable variable, double target_hz,
          fs::path scratch)
        : path_(deck),
          options_(options),
          variable_(std::move(variable)),
          target_hz_(target_hz),
          scratch_(std::move(scratch)) {
        options_.noise.reset();
        options_.pac = options_.pxf = std::nullopt;
        options_.compression = options_.ip3 = std::nullopt;
        options_.loop_gain.reset();
        options_.lock.reset();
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

        Tuning tuning{variable_.name, target_hz_, {}, {}, {}, {}};
        if (const auto ends = bracket())
            tuning.value = refine(ends->first, ends->second);
        for (const auto& [value, point] : points_)
            if (point.orbit)
                tuning.curve.emplace_back(value, 1 / point.orbit->period_s);
        if (tuning.curve.empty())
            throw Failure(first_failure_.status,
                          fmt::format("no value of {} from {:g} to {:g} gives an orbit: {}",
                                      variable_.name, low, high, first_failure_.message));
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
        double miss = 0;  // Of the frequency, relative.
    };

    const Point& solve(double value) {
        const Plan plan({{variable_, {fmt::format("{}", value)}}});
        const PointStore store(scratch_ / std::to_string(count_++), plan);
        report(options_.solver, "tuning: {} = {:.8g}", variable_.name, value);
        Options options = options_at(value, options_);
        options.solver.progress = nullptr;
        solve_point(path_, deck_.get(), std::move(options), store, 0);
        stop_if_interrupted();

        SweepTable table(plan);
        table.add(store.get(0));
        Point& point = points_[value];
        if (table.status() != Status::converged) {
            first_failure_ = first_failure_.message.empty() ? table.rows().front() : first_failure_;
            return point;
        }
        if (!fs::exists(store.folder() / "0.orbit"))
            throw Failure(Status::unsupported, "--tune needs a circuit that can be linearised");
        point.orbit = read_orbit_file(store.folder() / "0.orbit");
        point.miss = 1 / (point.orbit->period_s * target_hz_) - 1;
        return point;
    }

    // Of the neighbours on either side of the target, those nearest to the deck's own value.
    [[nodiscard]] std::optional<std::pair<double, double>> bracket() const {
        std::optional<std::pair<double, double>> best;
        const double home = 2 * variable_.present_value.value_or(0);
        for (auto a = points_.begin(), b = std::next(a); b != points_.end(); a = b++)
            if (a->second.orbit && b->second.orbit && a->second.miss * b->second.miss <= 0 &&
                (!best || std::abs(a->first + b->first - home) <
                              std::abs(best->first + best->second - home)))
                best = {a->first, b->first};
        return best;
    }

    [[nodiscard]] std::vector<double> edges() const {
        std::vector<double> middles;
        for (auto a = points_.begin(), b = std::next(a); b != points_.end(); a = b++)
            if (a->second.orbit.has_value() != b->second.orbit.has_value())
                middles.push_back((a->first + b->first) / 2);
        return middles;
    }

    // Regula falsi, with the Illinois rule.
    std::optional<double> refine(double older, double newer) {
        double older_miss = points_[older].miss;
        double newer_miss = points_[newer].miss;
        for (int count = 0; count < max_refinements; ++count) {
            if (std::abs(newer_miss) <= options_.solver.accuracy / 2)
                return newer;
            const double value = newer - newer_miss * (newer - older) / (newer_miss - older_miss);
            const Point& point = solve(value);
            if (!point.orbit)
                break;
            if (point.miss * newer_miss < 0) {
                older = newer;
                older_miss = newer_miss;
            } else {
                older_miss /= 2;
            }
            newer = value;
            newer_miss = point.miss;
        }
        gap_ = newer;
        return std::nullopt;
    }

    [[nodiscard]] std::string why_not(const Tuning& tuning, double low, double high) const {
        const auto [slowest, fastest] =
            std::ranges::minmax(tuning.curve, {}, &std::pair<double, double>::second);
        const std::string reach =
            fmt::format("{} from {:g} to {:g} reaches {} (at {:g}) to {} (at {:g})", variable_.name,
                        low, high, engineering(slowest.second, "Hz", 7), slowest.first,
                        engineering(fastest.second, "Hz", 7), fastest.first);
        const std::string target = engineering(target_hz_, "Hz", 7);
        return gap_ ? fmt::format("the frequency jumps over {} near {:g}; {}", target, *gap_, reach)
                    : fmt::format("{} is out of reach: {}", target, reach);
    }

    const fs::path& path_;
    Options options_;
    Variable variable_;
    double target_hz_;
    fs::path scratch_;
    std::unique_ptr<Session> deck_;
    std::map<double, Point> points_;
    int count_ = 0;
    SweepTable::Row first_failure_{};
    std::optional<double> gap_;
};

}  // namespace

std::string Tuning::json() const {
    std::vector<std::string> points;
    points.reserve(curve.size());
    for (const auto& [at, frequency_hz] : curve)
        points.push_back(fmt::format("[{}, {}]", at, frequency_hz));
    const auto [slowest, fastest] =
        std::ranges::minmax(curve, {}, &std::pair<double, double>::second);
    return fmt::format(
        R"({{"name": {}, "target_hz": {}, "value": {}, "reachable_hz": [{}, {}], "curve": [{}]}})",
        json_text(name), target_hz, value ? fmt::format("{}", *value) : "null", slowest.second,
        fastest.second, fmt::join(points, ", "));
}

Tuning tune(const fs::path& deck, const Options& options, const std::string& variable,
            double target_hz, const fs::path& scratch) {
    if (!(target_hz > 0))
        throw bad_input("--target is {:g}, but must be above 0", target_hz);
    Variable found = find_variable(deck, options.deck, variable.substr(0, variable.find('=')));
    const auto [low, high] = range_for(found, variable);
    Tuner tuner(deck, options, std::move(found), target_hz, scratch);
    Tuning tuning = tuner.run(low, high);
    if (tuning.value)
        tuning.options = tuner.options_at(*tuning.value, options);
    return tuning;
}

}  // namespace ngpss
