#include "driver/output/report.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include <fmt/format.h>

#include "driver/output/figures.hpp"
#include "driver/output/json.hpp"
#include "report_files.hpp"

namespace ngpss {
namespace {

constexpr std::size_t max_signals = 48;
constexpr std::size_t max_points = 4000;

// Little-endian 32-bit floats, in hexadecimal.
void add_number(std::string& text, double value) {
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    for (unsigned k = 0; k < 8; ++k)
        text += "0123456789abcdef"[(bits >> (4 * (k ^ 1U))) & 15U];
}

// A long dataset is cut into stretches, of which each signal keeps its two extremes.
std::string json_of(const Dataset& data, const std::vector<std::size_t>& columns) {
    const std::size_t count = data.axis.size();
    const std::size_t stride = count <= max_points ? 1 : 2 * count / max_points + 1;
    std::string text = R"({"axis":")";
    for (std::size_t first = 0; first < count; first += stride) {
        add_number(text, data.axis[first]);
        if (stride > 1)
            add_number(text, data.axis[std::min(first + stride / 2, count - 1)]);
    }
    text += R"(","signals":[)";
    for (const std::size_t column : columns) {
        const auto value = [&](std::size_t point) {
            return data.values[point * data.names.size() + column];
        };
        text += fmt::format(R"({}[{},")", column == columns.front() ? "" : ",",
                            json_text(data.names[column]));
        for (std::size_t first = 0; first < count; first += stride) {
            std::size_t low = first;
            std::size_t high = first;
            for (std::size_t point = first; point < std::min(first + stride, count); ++point) {
                low = value(point) < value(low) ? point : low;
                high = value(point) > value(high) ? point : high;
            }
            add_number(text, value(std::min(low, high)));
            if (stride > 1)
                add_number(text, value(std::max(low, high)));
        }
        text += "\"]";
    }
    return text + "]}";
}

// "(out)", from "v(out)" or "ppv(out)".
std::string_view subject(std::string_view name) {
    return name.substr(std::min(name.find('('), name.size()));
}

// The output, then the others in turn, those outside subcircuits first.
std::vector<std::string> shown_signals(const Result& result) {
    std::vector<std::string> names =
        result.period.names.empty() ? result.stabilisation.names : result.period.names;
    const auto rank = [&](const std::string& name) {
        return name == result.output ? 0 : name.find('.') == std::string::npos ? 1 : 2;
    };
    std::ranges::stable_sort(names, {}, rank);
    names.resize(std::min(names.size(), max_signals));
    return names;
}

}  // namespace

std::string report_page(const std::string& result_json, const std::string& key,
                        const std::string& json) {
    std::string data;
    // With this escape, no text of the user's can end the script element.
    for (const char c : fmt::format(R"({{"result":{},{}:{}}})", result_json, json_text(key), json))
        data += c == '<' ? std::string_view("\\u003c") : std::string_view(&c, 1);
    std::string page(report_files::page_html);
    const auto fill = [&](std::string_view mark, std::string_view text) {
        page.replace(page.find(mark), mark.size(), text);
    };
    fill("/*style*/", report_files::style_css);
    fill("/*plot*/", report_files::plot_js);
    fill("/*small_signal*/", report_files::small_signal_js);
    fill("/*report*/", report_files::report_js);
    fill("/*data*/", data);
    return page;
}

std::string report_of(const Result& result, const std::string& json) {
    const std::vector<std::string> names = shown_signals(result);
    const auto dataset = [&](const Dataset& data) {
        std::vector<std::size_t> columns;
        for (std::size_t k = 0; k < data.names.size(); ++k)
            if (std::ranges::count(names, subject(data.names[k]), subject) > 0)
                columns.push_back(k);
        return json_of(data, columns);
    };
    return report_page(
        result.signals.size() > names.size() && !names.empty() ? to_json(result, names) : json,
        "run",
        fmt::format(
            R"({{"impedance":{},"signal_count":{},"tran":{},"period":{},"ppv":{},"figures":{}}})",
            result.impedance_ohm, result.signals.size(), dataset(result.stabilisation),
            dataset(result.period), dataset(result.ppv), figures_json(result)));
}

}  // namespace ngpss
