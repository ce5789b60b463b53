#include "driver/output/datasets.hpp"

#include <algorithm>
#include <ctime>
#include <span>
#include <unordered_set>

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "driver/output/small_signal.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

// The size of the mean at frequency 0, then each harmonic's peak amplitude.
Dataset spectrum_of(const Result& result) {
    Dataset data{result.period.names, {}, {}};
    const std::unordered_set<std::string_view> saved(data.names.begin(), data.names.end());
    for (std::size_t k = 0; k <= result.signals.front().harmonics.size(); ++k) {
        data.axis.push_back(static_cast<double>(k) / result.period_s.value_or(1));
        for (const Signal& signal : result.signals)
            if (saved.contains(signal.name))
                data.values.push_back(k == 0 ? std::abs(signal.mean)
                                             : std::abs(signal.harmonics[k - 1]));
    }
    return data;
}

Dataset curves_of(const PhaseNoise& noise) {
    Dataset data{{"dbc_hz", "ppv_dbc_hz", "amplitude_dbc_hz", "upper_dbc_hz", "lower_dbc_hz",
                  "correlation_re", "correlation_im"},
                 noise.offsets_hz,
                 {}};
    const std::size_t leading = std::min<std::size_t>(noise.contributors.size(), 20);
    for (std::size_t k = 0; k < leading; ++k)
        data.names.push_back(fmt::format("from_{}_{}", noise.contributors[k].instance,
                                         noise.contributors[k].mechanism));
    for (std::size_t point = 0; point < data.axis.size(); ++point) {
        data.values.insert(
            data.values.end(),
            {noise.dbc_hz[point], noise.ppv_dbc_hz[point], noise.amplitude_dbc_hz[point],
             noise.upper_dbc_hz[point], noise.lower_dbc_hz[point], noise.correlation[point].real(),
             noise.correlation[point].imag()});
        for (std::size_t k = 0; k < leading; ++k)
            data.values.push_back(noise.contributors[k].dbc_hz[point]);
    }
    return data;
}

std::span<const double> row_of(const Dataset& data, std::size_t point) {
    return {data.values.data() + point * data.names.size(), data.names.size()};
}

const char* raw_type(const std::string& name) {
    return name.starts_with("v(") ? "voltage" : name.starts_with("i(") ? "current" : "notype";
}

// "v(out)" becomes "out.Vp", and "ppv(out)" becomes "out.ppv".
std::string qucs_name(const std::string& name, const Plot& plot) {
    const std::size_t open = name.ends_with(')') ? name.find('(') : std::string::npos;
    std::string text = name;
    if (open != std::string::npos)
        text = fmt::format("{}.{}", name.substr(open + 1, name.size() - open - 2),
                           open > 1 || plot.qucs_ending == nullptr
                               ? name.substr(0, open)
                               : (name[0] == 'v' ? "V" : "I") + std::string(plot.qucs_ending));
    std::ranges::replace_if(
        text, [](char c) { return c == '<' || c == '>' || c == ' '; }, '_');
    return printable(text);
}

}  // namespace

Plots::Plots(const Result& result) {
    if (!result.period.axis.empty())
        spectrum_ = spectrum_of(result);
    if (result.noise)
        noise_ = curves_of(*result.noise);
    list = {{"tran", "Transient Analysis", "time", "time", "t", &result.stabilisation},
            {"period", "Transient Analysis", "time", "psstime", "p", &result.period},
            {"spectrum", "Spectrum", "frequency", "pssfrequency", "pa", &spectrum_},
            {"pnoise", "Phase Noise", "frequency", "offset", nullptr, &noise_},
            {"ppv", "Transient Analysis", "time", "ppvtime", nullptr, &result.ppv}};
    std::ranges::copy(small_signal_plots(result, small_signal_), std::back_inserter(list));
    std::erase_if(list, [](const Plot& plot) { return plot.data->axis.empty(); });
}

void write_raw(std::ostream& out, const std::string& title, const Plot& plot, bool is_binary) {
    const Dataset& data = *plot.data;
    // ngspice runs a header line that begins with "Command:", and splits lines that are long.
    std::string safe_title = printable(shortened(title, 200));
    std::ranges::replace(safe_title, '\n', ' ');
    out << fmt::format(
        "Title: {}\nDate: {:%a %b %d %H:%M:%S %Y}\nPlotname: {}\nFlags: real\n"
        "No. Variables: {}\nNo. Points: {}\nVariables:\n\t0\t{}\t{}\n",
        safe_title.empty() ? "ngpss" : safe_title, fmt::localtime(std::time(nullptr)), plot.title,
        data.names.size() + 1, data.axis.size(), plot.axis, plot.axis);
    for (std::size_t k = 0; k < data.names.size(); ++k)
        out << fmt::format("\t{}\t{}\t{}\n", k + 1, printable(shortened(data.names[k], 400)),
                           raw_type(data.names[k]));
    out << (is_binary ? "Binary:\n" : "Values:\n");

    for (std::size_t point = 0; point < data.axis.size(); ++point) {
        const std::span<const double> row = row_of(data, point);
        if (is_binary)
            for (const std::span<const double> part : {{&data.axis[point], 1}, row})
                out.write(reinterpret_cast<const char*>(part.data()),
                          std::ssize(std::as_bytes(part)));
        else
            out << fmt::format(" {}\t{:.16e}\n\t{:.16e}\n\n", point, data.axis[point],
                               fmt::join(row, "\n\t"));
    }
}

std::string csv_text(const std::string& text) {
    std::string cell = printable(text);
    if (cell.find_first_of("=+-@ ") == 0)
        cell.insert(0, "'");
    if (cell.find_first_of(",;\"\n") == std::string::npos)
        return cell;
    std::string quoted = "\"";
    for (const char c : cell)
        quoted.append(c == '"' ? 2 : 1, c);
    return quoted + '"';
}

void write_csv(std::ostream& out, const Plot& plot) {
    const Dataset& data = *plot.data;
    out << plot.axis;
    for (const std::string& name : data.names)
        out << ',' << csv_text(name);
    for (std::size_t point = 0; point < data.axis.size(); ++point)
        out << fmt::format("\n{},{}", data.axis[point], fmt::join(row_of(data, point), ","));
    out << '\n';
}

void write_qucs(std::ostream& out, const std::vector<Plot>& plots) {
    out << "<Qucs Dataset 0.0.20>\n";
    for (const Plot& plot : plots) {
        const Dataset& data = *plot.data;
        out << fmt::format("<indep {} {}>\n  {:+.16e}\n</indep>\n", plot.qucs_axis,
                           data.axis.size(), fmt::join(data.axis, "\n  "));
        for (std::size_t k = 0; k < data.names.size(); ++k) {
            out << fmt::format("<dep {} {}>\n", qucs_name(data.names[k], plot), plot.qucs_axis);
            for (std::size_t point = 0; point < data.axis.size(); ++point)
                out << fmt::format("  {:+.16e}\n", row_of(data, point)[k]);
            out << "</dep>\n";
        }
    }
}

}  // namespace ngpss
