#include "driver/output/report/report.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include <fmt/format.h>

#include "driver/output/json.hpp"
#include "driver/output/report/figures.hpp"
#include "driver/output/report/outline.hpp"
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

// Of its first `count` points. Each signal of a long one has its own times.
std::string json_of(const Dataset& data, const std::vector<std::size_t>& columns,
                    std::size_t count) {
    std::vector<std::string> signals;
    for (const std::size_t column : columns) {
        std::string times;
        std::string values;
        const bool has_times = signals.empty() || count > max_points;
        for (const std::size_t point : outline(data, column, count, max_points)) {
            if (has_times)
                add_number(times, data.axis[point]);
            add_number(values, data.values[point * data.names.size() + column]);
        }
        signals.push_back(
            fmt::format(R"([{},"{}","{}"])", json_text(data.names[column]), times, values));
    }
    return fmt::format("[{}]", fmt::join(signals, ","));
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
    fill("/*scripts*/", report_files::scripts);
    fill("/*data*/", data);
    return page;
}

std::string report_of(const Result& result, const std::string& json) {
    const std::vector<std::string> names = shown_signals(result);
    const auto dataset = [&](const Dataset& data, bool may_end_at_rest = false) {
        std::vector<std::size_t> columns;
        for (std::size_t k = 0; k < data.names.size(); ++k)
            if (std::ranges::count(names, subject(data.names[k]), subject) > 0)
                columns.push_back(k);
        return json_of(data, columns,
                       may_end_at_rest ? points_in_motion(data, columns) : data.axis.size());
    };
    return report_page(
        result.signals.size() > names.size() && !names.empty() ? to_json(result, names) : json,
        "run",
        fmt::format(
            R"({{"impedance":{},"signal_count":{},"tran":{},"period":{},"ppv":{},"figures":{}}})",
            result.impedance_ohm, result.signals.size(),
            dataset(result.stabilisation, !result.has_orbit()), dataset(result.period),
            dataset(result.ppv), figures_json(result, names)));
}

}  // namespace ngpss
