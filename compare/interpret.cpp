// From columns of numbers to waveforms, spectra and noise curves.
#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "compare/record.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

constexpr double max_harmonics = 1e5;

// A column's name, taken apart: "dBm(HB.out) [mV]".
struct Heading {
    std::string name;
    std::string function;
    double factor = 1;
};

Heading heading_of(const std::string& text) {
    Heading heading{plain_symbols(trim(text)), {}};
    std::string& name = heading.name;
    const std::size_t open = name.find_last_of("([,");
    // In v(s) or in ua[0], what stands in the brackets is no unit.
    if (open != std::string::npos && open > 0 &&
        (name[open - 1] == ' ' || name[open - 1] == ')' || name[open] == ',' ||
         is_one_of(lower(name.substr(0, open)), {"time", "freq", "frequency", "offset"}))) {
        const std::string unit(
            trim(name.substr(open + 1, name.find_first_of(")]", open) - open - 1)));
        if (const auto factor = unit_factor(unit);
            factor && !unit.empty() && (name[open] != ',' || !name.ends_with(')'))) {
            heading.factor = *factor;
            heading.function = lower(unit).starts_with("db") || unit == "deg" ? lower(unit) : "";
            name = std::string(trim(name.substr(0, open)));
        }
    }
    name = lower(name);
    for (const std::string_view function :
         {"mag", "abs", "db", "dbm", "phase", "ts", "real", "imag"})
        if (name.starts_with(std::string(function) + "(") && name.ends_with(')')) {
            heading.function = function;
            name = name.substr(function.size() + 1, name.size() - function.size() - 2);
        }
    return heading;
}

std::vector<double> reals_of(const Column& column) {
    const double factor = heading_of(column.name).factor;
    std::vector<double> values;
    values.reserve(column.values.size());
    for (const std::complex<double> value : column.values)
        values.push_back(factor * value.real());
    return values;
}

bool is_time(const Column& column) {
    const std::string name = heading_of(column.name).name;
    return name == "t" || name.ends_with("time") || name == "time_s";
}

bool is_frequency(const Column& column) {
    const std::string name = heading_of(column.name).name;
    return name == "f" ||
           (!name.starts_with("v(") && (contains(name, "freq") || name.starts_with("offset")));
}

bool is_noise(const Column& column) {
    const std::string name = lower(column.name);
    return contains(name, "dbc") || contains(name, "pnmx") || contains(name, "pnfm");
}

// A later table replaces a transient, but not a period.
void add_traces(const Table& table, const Column& axis, Record& record) {
    Traces traces;
    const std::vector<double> times_s = reals_of(axis);
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k < times_s.size(); ++k) {
        if (k > 0 && times_s[k] < times_s[k - 1])
            throw bad_input("{} goes back at row {}; if it is a sweep, export one point", axis.name,
                            k + 1);
        if (k == 0 || times_s[k] > times_s[k - 1]) {
            kept.push_back(k);
            traces.times_s.push_back(times_s[k]);
        }
    }
    for (const Column& column : table) {
        const std::string name = lower(column.name);
        if (&column == &axis || name.ends_with(".ppv") || name.ends_with(".isf"))
            continue;
        traces.is_one_period =
            traces.is_one_period || name.ends_with(".vp") || name.ends_with(".ip");
        const std::vector<double> values = reals_of(column);
        std::vector<double>& signal =
            traces.signals[signal_name(heading_of(column.name).name)] = {};
        for (const std::size_t k : kept)
            signal.push_back(values[k]);
    }
    if (traces.signals.empty() ||
        (record.traces && record.traces->is_one_period && !traces.is_one_period))
        return;
    if (kept.size() < 8)
        throw bad_input("{} has {} points, too few for a waveform", axis.name, kept.size());
    if (record.traces && record.traces->times_s == traces.times_s)
        traces.signals.merge(record.traces->signals);
    record.traces = std::move(traces);
}

// Several columns may each give a part of one signal.
struct Phasors {
    std::vector<std::complex<double>> values;
    std::vector<double> degrees;
    bool has_phase = false;

    void add(const Column& column, const Heading& heading, double impedance_ohm) {
        const std::string& function = heading.function;
        if (function == "phase" || function == "deg") {
            degrees = reals_of(column);
            return;
        }
        const bool is_part = function == "real" || function == "imag";
        has_phase = has_phase || column.is_complex || is_part;
        values.resize(column.values.size());
        for (std::size_t k = 0; k < values.size(); ++k) {
            std::complex<double> value = heading.factor * column.values[k];
            if (function.starts_with("db"))
                value = std::pow(10.0, std::min(value.real(), 1e3) / 20) *
                        (function == "dbm" ? std::sqrt(2e-3 * impedance_ohm) : 1);
            values[k] = is_part
                            ? values[k] + value * (function == "imag" ? std::complex(0.0, 1.0) : 1)
                            : value;
        }
    }
};

void add_spectra(const Table& table, const Column& axis, Conventions conventions, Record& record) {
    const std::vector<double> frequencies_hz = reals_of(axis);
    double fundamental_hz = 0;
    for (const double f : frequencies_hz) {
        conventions.is_two_sided = conventions.is_two_sided || f < 0;
        fundamental_hz = f > 0 && (fundamental_hz == 0 || f < fundamental_hz) ? f : fundamental_hz;
    }
    if (fundamental_hz == 0)
        return;
    record.frequency_hz = fundamental_hz;

    std::map<std::string, Phasors> signals;
    for (const Column& column : table)
        if (const Heading heading = heading_of(column.name);
            &column != &axis && !contains(heading.name, "harm") && heading.name != "index") {
            const std::string name = signal_name(heading.name);
            signals[name].add(
                column, heading,
                name.starts_with('v') ? conventions.impedance_ohm : 1 / conventions.impedance_ohm);
        }
    const std::complex<double> factor = (conventions.is_rms ? std::numbers::sqrt2 : 1) *
                                        (conventions.is_two_sided ? 2 : 1) *
                                        (conventions.is_sine ? std::complex(0.0, -1.0) : 1);
    for (const auto& [name, phasors] : signals)
        for (std::size_t k = 0; k < phasors.values.size(); ++k) {
            const double harmonic = frequencies_hz[k] / fundamental_hz;
            if (harmonic > max_harmonics ||
                std::abs(harmonic - std::round(harmonic)) > 0.01 + 1e-3 * std::abs(harmonic))
                throw bad_input("{:g} Hz is no harmonic of the lowest frequency, {:g} Hz",
                                frequencies_hz[k], fundamental_hz);
            Levels& levels = record.levels[name];
            levels.mean_has_sign = levels.has_phase = phasors.has_phase || !phasors.degrees.empty();
            const std::complex<double> value =
                phasors.values[k] *
                std::polar(
                    1.0, phasors.degrees.empty() ? 0 : phasors.degrees[k] * std::numbers::pi / 180);
            if (harmonic == 0)
                levels.mean = value.real();
            else if (harmonic > 0)
                levels.harmonics[static_cast<int>(std::lround(harmonic))] = factor * value;
        }
}

}  // namespace

std::string signal_name(std::string_view text) {
    std::string name = lower(trim(text));
    // ADS puts the analysis first, and Qucs-S its kind.
    for (const std::string_view prefix : {"hb1.", "hb.", "tran1.", "tran.", "ngspice/"})
        if (name.starts_with(prefix))
            name.erase(0, prefix.size());
    if ((name.starts_with("v(") || name.starts_with("i(")) && name.ends_with(')'))
        return name;
    const std::size_t mark = name.find_last_of(".#");
    const std::string ending = mark == std::string::npos ? "" : name.substr(mark + 1);
    if (is_one_of(ending, {"i", "it", "ib", "ip", "ipa", "branch"}))
        return "i(" + name.substr(0, mark) + ")";
    return "v(" +
           (is_one_of(ending, {"v", "vt", "vb", "vp", "vpa"}) ? name.substr(0, mark) : name) + ")";
}

Record interpret(const std::vector<Table>& tables, const Conventions& conventions) {
    Record record;
    std::vector<std::string> names;
    for (const Table& table : tables) {
        const auto time = std::ranges::find_if(table, is_time);
        const auto frequency = std::ranges::find_if(table, is_frequency);
        const auto noise = std::ranges::find_if(table, is_noise);
        if (frequency != table.end() && noise != table.end()) {
            const std::vector<double> offsets_hz = reals_of(*frequency);
            for (std::size_t k = 0; k < offsets_hz.size(); ++k)
                if (offsets_hz[k] > 0)
                    record.noise_dbc_hz[offsets_hz[k]] = noise->values[k].real();
        } else if (time < frequency) {
            add_traces(table, *time, record);
        } else if (frequency != table.end()) {
            add_spectra(table, *frequency, conventions, record);
        }
        for (const Column& column : table)
            if (names.size() < 8)
                names.emplace_back(shortened(column.name, 30));
    }
    if (!record.frequency_hz && !record.traces && record.noise_dbc_hz.empty())
        throw bad_input(
            names.empty()
                ? "it has no table of numbers"
                : fmt::format(
                      "it has no rows under a column named time or freq; its columns are {}",
                      fmt::join(names, ", ")));
    return record;
}

}  // namespace ngpss
