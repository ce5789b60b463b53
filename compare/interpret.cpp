#include "compare/interpret.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr std::size_t min_points = 3;
constexpr std::size_t max_named = 12;

std::string names_of(const Columns& columns) {
    std::vector<std::string> names;
    for (const Column* column : columns)
        names.emplace_back(shortened(column->name, 40));
    return first_few(names, max_named);
}

bool is_index(const Column& column) {
    const std::string name = heading_of(column).name;
    const std::string word = name.substr(name.rfind('.') + 1);
    return (word.starts_with("column ") || word.starts_with("harm") ||
            is_one_of(word, {"index", "mix", "mix(1)", "nr", "no", "sample", "sequence", "#"})) &&
           counts_rows(column);
}

// Of rows at one time, the first.
std::vector<std::size_t> rows_in_time(const Column& axis, const std::vector<double>& times_s,
                                      Warnings& warnings) {
    std::vector<std::size_t> rows;
    for (std::size_t k = 0; k < times_s.size(); ++k) {
        if (k > 0 && times_s[k] < times_s[k - 1])
            throw bad_input("{} goes back at row {}; if it is a sweep, export one point", axis.name,
                            k + 1);
        if (k == 0 || times_s[k] > times_s[k - 1])
            rows.push_back(k);
    }
    if (rows.size() < min_points)
        throw bad_input("{} has {} points, too few for a waveform", axis.name, rows.size());
    if (rows.size() < times_s.size())
        warnings.push_back(
            fmt::format("{} of {} rows repeat the time before them, and are left out; does {} "
                        "have enough digits?",
                        times_s.size() - rows.size(), times_s.size(), axis.name));
    return rows;
}

// Empty unless the column is a waveform, or the size of one.
std::string trace_name(const Heading& heading) {
    const Unit unit = heading.scale.unit;
    if ((unit != Unit::none && unit != Unit::level) || heading.name.ends_with(".ppv") ||
        heading.name.ends_with(".isf"))
        return {};
    const std::string name = signal_name(heading.name);
    return heading.part == Part::whole || heading.part == Part::real ? name
           : heading.part == Part::magnitude                         ? "|" + name + "|"
                                                                     : "";
}

// A period replaces a transient, and a later transient an earlier one of the same signals.
void keep_traces(Traces traces, Record& record) {
    Traces& kept = record.traces ? *record.traces : record.traces.emplace();
    if (!kept.signals.empty() && kept.is_one_period != traces.is_one_period) {
        record.warnings.emplace_back("its period is compared, and not its transient");
        if (traces.is_one_period)
            kept = std::move(traces);
        return;
    }
    traces.signals.merge(kept.signals);
    std::vector<std::string> replaced;
    for (const auto& [name, trace] : kept.signals)
        replaced.push_back(name);
    if (!replaced.empty())
        record.warnings.push_back("of several waveforms, only the last is compared: " +
                                  first_few(replaced, max_named));
    kept = std::move(traces);
}

Columns add_traces(const Column& axis, const Columns& columns, Record& record) {
    const std::vector<double> all_times_s = reals_of(axis);
    const std::vector<std::size_t> rows = rows_in_time(axis, all_times_s, record.warnings);
    const auto kept_of = [&](const std::vector<double>& all) {
        std::vector<double> kept;
        kept.reserve(rows.size());
        for (const std::size_t row : rows)
            kept.push_back(all[row]);
        return kept;
    };
    const auto times_s = std::make_shared<const std::vector<double>>(kept_of(all_times_s));
    Traces traces;
    Columns unused;
    for (const Column* column : columns) {
        const Heading heading = heading_of(*column);
        const std::string name = trace_name(heading);
        const bool is_real = std::ranges::all_of(
            column->values, [](std::complex<double> value) { return value.imag() == 0; });
        if (name.empty() || !is_real || traces.signals.contains(name)) {
            unused.push_back(column);
            continue;
        }
        traces.signals[name] = {times_s, kept_of(reals_of(*column))};
        traces.is_one_period =
            traces.is_one_period || heading.name.ends_with(".vp") || heading.name.ends_with(".ip");
    }
    if (!traces.signals.empty())
        keep_traces(std::move(traces), record);
    return unused;
}

// 10 or 20, for a column of a driven circuit's output noise: its decibels in a factor of ten.
double density_db_per_decade(const Column& column) {
    const Heading heading = heading_of(column);
    return heading.scale.unit == Unit::density || heading.name == "v2_per_hz"              ? 10
           : heading.scale.unit == Unit::root_density || heading.name == "onoise_spectrum" ? 20
                                                                                           : 0;
}

void fill_curve(const Column& axis, const Column& column, NoiseCurve& curve, Warnings& warnings) {
    const std::vector<double> frequencies_hz = reals_of(axis);
    const std::vector<double> values = reals_of(column);
    const double db_per_decade = density_db_per_decade(column);
    for (std::size_t k = 0; k < values.size(); ++k) {
        if (frequencies_hz[k] <= 0 || (db_per_decade > 0 && values[k] <= 0))
            continue;
        const double db = db_per_decade > 0 ? db_per_decade * std::log10(values[k]) : values[k];
        if (curve.try_emplace(frequencies_hz[k], db).first->second != db)
            throw bad_input("{} has two values at {:g} Hz; if it is a sweep, export one point",
                            column.name, frequencies_hz[k]);
    }
    if (curve.size() < values.size())
        warnings.push_back(
            fmt::format("{} rows of {} come again or are not above 0, and are left out",
                        values.size() - curve.size(), column.name));
}

bool is_noise(const Column* column) {
    return is_phase_noise(heading_of(*column)) || density_db_per_decade(*column) > 0;
}

// The first curve of each kind.
Columns add_noise(const Column& axis, const Columns& columns, Record& record) {
    Columns unused;
    for (const Column* column : columns) {
        NoiseCurve& curve =
            density_db_per_decade(*column) > 0 ? record.noise_db_v2_hz : record.noise_dbc_hz;
        if (is_noise(column) && curve.empty())
            fill_curve(axis, *column, curve, record.warnings);
        else
            unused.push_back(column);
    }
    return unused;
}

// The first axis counts.
Columns add_table(const Table& table, const Conventions& conventions, Record& record) {
    const auto axis = std::ranges::find_if(table, [](const Column& column) {
        const Heading heading = heading_of(column);
        return is_time(heading) || is_frequency(heading);
    });
    Columns columns;
    for (const Column& column : table)
        if ((axis == table.end() || &column != &*axis) && !is_index(column))
            columns.push_back(&column);
    if (axis == table.end() || axis->values.empty() || columns.empty())
        return columns;
    if (is_time(heading_of(*axis)))
        return add_traces(*axis, columns, record);
    if (std::ranges::any_of(columns, is_noise))
        return add_noise(*axis, columns, record);
    return add_spectra(*axis, columns, conventions, record);
}

}  // namespace

void interpret(const std::vector<Table>& tables, const Conventions& conventions, Record& record) {
    Columns all;
    Columns unused;
    for (const Table& table : tables) {
        std::ranges::copy(add_table(table, conventions, record), std::back_inserter(unused));
        for (const Column& column : table)
            all.push_back(&column);
    }
    if (all.empty())
        throw bad_input("it has no table of numbers, with a header and at least two columns");
    if (record.levels.empty() && !record.traces && record.noise_dbc_hz.empty() &&
        record.noise_db_v2_hz.empty())
        throw bad_input(
            "it has no waveform, spectrum or noise beside a column named time or freq; its columns "
            "of numbers are {}{}",
            names_of(all), record.warnings.empty() ? "" : "; " + record.warnings.front());
    if (!unused.empty())
        record.warnings.push_back(
            "not compared, since they repeat another column or are no waveform, spectrum or noise "
            "curve: " +
            names_of(unused));
}

}  // namespace ngpss
