#include "driver/sweep/tables/monte_carlo.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "support/text.hpp"

namespace ngpss {
namespace {

using Json = nlohmann::ordered_json;

// Errors are estimates, and two runs may err to opposite sides.
constexpr double errors_in_a_spread = 4;
constexpr double round_off = 1e-12;
// Numbers are printed down to this share of sigma.
constexpr double resolution = 0.01;
constexpr std::size_t max_groups_in_text = 12;
constexpr std::size_t max_groups_on_page = 40;
constexpr std::size_t max_drawn_on_page = 100;
constexpr int histogram_width = 40;

std::vector<std::string> head_cells() {
    return {"", "Mean", "Sigma", "Least", "5%", "Median", "95%", "Greatest"};
}

double percentile(const Statistics& statistics, int rank) {
    return statistics
        .percentiles[std::ranges::find(percentile_ranks, rank) - percentile_ranks.begin()];
}

Json json_of(const Statistics& statistics) {
    Json json{{"count", statistics.count},
              {"mean", statistics.mean},
              {"mean_error", statistics.sigma / std::sqrt(statistics.count)},
              {"sigma", statistics.sigma},
              {"min", statistics.min},
              {"max", statistics.max}};
    for (std::size_t k = 0; k < percentile_ranks.size(); ++k)
        json["percentiles"][std::to_string(percentile_ranks[k])] = statistics.percentiles[k];
    json["histogram"] = {{"edges", statistics.edges}, {"counts", statistics.counts}};
    return json;
}

void write_histogram(std::ostream& out, const SweepTable::Column& column,
                     const Statistics& statistics) {
    const int most = std::ranges::max(statistics.counts);
    const auto edge = [&](int k) {
        return column.text_of({statistics.edges[k], resolution * statistics.sigma});
    };
    out << printable(fmt::format("\n{}, runs in each bin\n", column.label));
    write_aligned(
        out, static_cast<int>(statistics.counts.size()),
        [&](int k) {
            const int count = statistics.counts[k];
            return std::vector{edge(k), "to " + edge(k + 1), std::to_string(count),
                               std::string((count * histogram_width + most - 1) / most, '#')};
        },
        [](std::size_t k) { return k % 2 == 1; });
}

std::string dump(const Json& json) {
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace

bool MonteCarlo::Spread::varies() const {
    return statistics.max - statistics.min >
           errors_in_a_spread * error + round_off * std::abs(statistics.mean);
}

std::vector<std::string> MonteCarlo::Spread::cells() const {
    const double sigma = varies() ? statistics.sigma : 0;
    const auto text = [&](double value) {
        return column->text_of({value, std::max(error, resolution * sigma)});
    };
    const SweepTable::Column spread{
        "", "", column->unit.starts_with("dB") ? "dB" : column->unit, {}, {}};
    return {column->label,
            text(statistics.mean),
            statistics.count < 2 ? ""
            : varies()           ? spread.text_of({sigma, resolution * sigma / 10})
                                 : "none",
            text(statistics.min),
            text(percentile(statistics, 5)),
            text(percentile(statistics, 50)),
            text(percentile(statistics, 95)),
            text(statistics.max)};
}

MonteCarlo::MonteCarlo(const SweepTable& table)
    : table_(table), axis_(table.plan().axis_of(Variable::Kind::seed)) {
    if (!axis_)
        return;
    runs_ = static_cast<int>(table.plan().axes()[*axis_].values.size());
    for (int point = 0; point < table.plan().size(); ++point)
        if (!table.plan().neighbour(point, *axis_, -1))
            groups_.push_back(group_from(point));
}

MonteCarlo::Group MonteCarlo::group_from(int first_point) const {
    const std::vector<int> points = table_.plan().line_from(first_point, axis_.value_or(0));
    const auto along = [&](const std::vector<double>& all) {
        std::vector<double> values;
        values.reserve(points.size());
        for (const int point : points)
            values.push_back(all[point]);
        return values;
    };
    Group group{first_point, 0, {}, nullptr};
    for (const int point : points)
        group.converged += table_.rows()[point].status == Status::converged ? 1 : 0;
    for (const SweepTable::Column& column : table_.columns()) {
        Spread spread{&column, statistics_of(along(column.values)),
                      statistics_of(along(column.errors)).max, NAN};
        if (spread.statistics.count == 0 || !(column.is_result() || column.is_drawn()))
            continue;
        // Tuning holds its target, which then varies by its tolerance alone.
        if (column.is_result() && spread.varies() &&
            (group.leading == nullptr || column.key == "tuned"))
            group.leading = &column;
        group.spreads.push_back(std::move(spread));
    }
    std::ranges::stable_sort(group.spreads, {},
                             [](const Spread& it) { return it.column->is_drawn(); });
    for (Spread& spread : group.spreads)
        if (spread.column->is_drawn() && group.leading != nullptr)
            spread.correlation =
                correlation_of(along(spread.column->values), along(group.leading->values));
    return group;
}

std::string MonteCarlo::warning() const {
    bool can_tell = false;
    bool was_drawn = false;
    for (const Group& group : groups_) {
        if (group.leading != nullptr)
            return {};
        can_tell = can_tell || group.converged > 1;
        for (const Spread& spread : group.spreads)
            was_drawn = was_drawn || spread.varies();
    }
    if (!can_tell)
        return {};
    return was_drawn ? "nothing varied but the drawn values: they move no result by more than its "
                       "error"
                     : "nothing varied: no value in the circuit depends on the seed. It needs "
                       "agauss, gauss, unif, aunif or limit, and a PDK needs its statistical "
                       "section or mismatch switch";
}

std::string MonteCarlo::heading(const Group& group) const {
    const std::string setting = table_.plan().label(group.first_point, axis_);
    return fmt::format(
        "{}{}{}",
        group.converged == runs_
            ? fmt::format("Over {} runs", runs_)
            : fmt::format("Over the {} of {} runs that converged", group.converged, runs_),
        setting.empty() ? "" : " at ", setting);
}

void MonteCarlo::write_text(std::ostream& out) const {
    for (std::size_t k = 0; k < std::min(groups_.size(), max_groups_in_text); ++k) {
        const Group& group = groups_[k];
        std::vector<std::vector<std::string>> lines{head_cells()};
        for (const Spread& spread : group.spreads)
            if (table_.is_shown(*spread.column) || spread.column == group.leading)
                lines.push_back(spread.cells());
        out << printable("\n" + heading(group) + "\n");
        if (lines.size() > 1)
            write_aligned(
                out, static_cast<int>(lines.size()), [&](int index) { return lines[index]; },
                [](std::size_t place) { return place == 0; });
        for (const Spread& spread : group.spreads)
            if (groups_.size() == 1 && spread.column == group.leading)
                write_histogram(out, *spread.column, spread.statistics);
    }
    if (groups_.size() > max_groups_in_text)
        out << fmt::format("\nThe JSON file has {} more settings.\n",
                           groups_.size() - max_groups_in_text);
}

std::string MonteCarlo::json() const {
    Json list = Json::array();
    for (const Group& group : groups_) {
        Json json{{"values", Json::parse(table_.plan().values_json(group.first_point, axis_))},
                  {"runs", runs_},
                  {"converged", group.converged},
                  {"columns", Json::object()},
                  {"drawn", Json::object()}};
        for (const Spread& spread : group.spreads)
            (spread.column->is_drawn() ? json["drawn"][spread.column->label]
                                       : json["columns"][spread.column->key]) =
                json_of(spread.statistics);
        list.push_back(std::move(json));
    }
    return dump(list);
}

std::string MonteCarlo::page_json() const {
    Json list = Json::array();
    for (std::size_t k = 0; k < std::min(groups_.size(), max_groups_on_page); ++k) {
        const Group& group = groups_[k];
        // Results keep their order; of the drawn values, those that matter most come first.
        std::vector<Spread> spreads = group.spreads;
        std::ranges::stable_sort(spreads, std::greater{}, [](const Spread& it) {
            return !it.column->is_drawn()       ? HUGE_VAL
                   : std::isnan(it.correlation) ? 0
                                                : std::abs(it.correlation);
        });
        Json json{{"heading", heading(group)},
                  {"setting", table_.plan().label(group.first_point, axis_)},
                  {"head", head_cells()},
                  {"leading", group.leading != nullptr ? group.leading->label : ""},
                  {"spreads", Json::array()}};
        std::size_t drawn = 0;
        for (const Spread& spread : spreads)
            if (!spread.column->is_drawn() || ++drawn <= max_drawn_on_page)
                json["spreads"].push_back({{"key", spread.column->key},
                                           {"unit", spread.column->unit},
                                           {"is_drawn", spread.column->is_drawn()},
                                           {"varies", spread.varies()},
                                           {"correlation", spread.correlation},
                                           {"cells", spread.cells()},
                                           {"statistics", json_of(spread.statistics)}});
        json["drawn_count"] = drawn;
        list.push_back(std::move(json));
    }
    return dump({{"count", groups_.size()}, {"groups", std::move(list)}});
}

}  // namespace ngpss
