#include "driver/output/raw_file.hpp"

#include <algorithm>
#include <ctime>

#include <fmt/chrono.h>

#include "driver/deck/text.hpp"

namespace ngpss {

std::string to_raw_file(const std::string& title, std::string_view plot_name, Axis axis,
                        const Dataset& data) {
    // ngspice runs a header line that begins with "Command:", and splits lines that are long.
    std::string safe_title = printable(title.substr(0, 200));
    std::ranges::replace(safe_title, '\n', ' ');
    const char* axis_name = axis == Axis::time ? "time" : "frequency";
    std::string text = fmt::format(
        "Title: {}\nDate: {:%a %b %d %H:%M:%S %Y}\nPlotname: {}\nFlags: real\n"
        "No. Variables: {}\nNo. Points: {}\nVariables:\n\t0\t{}\t{}\n",
        safe_title.empty() ? "ngpss" : safe_title, fmt::localtime(std::time(nullptr)), plot_name,
        data.names.size() + 1, data.axis.size(), axis_name, axis_name);
    for (std::size_t k = 0; k < data.names.size(); ++k)
        text += fmt::format("\t{}\t{}\t{}\n", k + 1, printable(data.names[k]),
                            data.names[k].starts_with('v') ? "voltage" : "current");
    text += "Binary:\n";
    text.reserve(text.size() + sizeof(double) * (data.axis.size() + data.values.size()));
    const auto add = [&](const double* values, std::size_t count) {
        text.append(reinterpret_cast<const char*>(values), count * sizeof(double));
    };
    for (std::size_t point = 0; point < data.axis.size(); ++point) {
        add(&data.axis[point], 1);
        add(data.values.data() + point * data.names.size(), data.names.size());
    }
    return text;
}

Dataset spectrum_of(const Result& result) {
    Dataset data;
    for (const Signal& signal : result.signals)
        data.names.push_back(signal.name);
    for (std::size_t k = 0; k <= result.signals.front().harmonics.size(); ++k) {
        data.axis.push_back(static_cast<double>(k) / result.period_s.value_or(1));
        for (const Signal& signal : result.signals)
            data.values.push_back(k == 0 ? std::abs(signal.mean)
                                         : std::abs(signal.harmonics[k - 1]));
    }
    return data;
}

}  // namespace ngpss
