#include "compare/formats/layouts.hpp"

#include <array>

#include <fmt/format.h>

#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

using Head = std::vector<std::string_view>;

constexpr std::size_t head_lines = 20;

// X,CH1,CH2,Start,Increment
// Sequence,Volt,Volt,-1e-5,2e-9
std::optional<Layout> rigol_layout(const Head& head, char separator) {
    Cells names = cells_of(head[0], separator);
    const Cells units = cells_of(head[1], separator);
    const std::size_t count = names.size();
    if (count < 3 || lower(names[count - 2]) != "start" || lower(names[count - 1]) != "increment")
        return std::nullopt;
    const auto number = [&](std::size_t k) {
        std::string text = k < units.size() ? units[k] : "";
        std::ranges::replace(text, ',', '.');
        if (const auto quantity = parse_real(text))
            return quantity->value.real();
        throw bad_input("the line below the names has no number under {}", names[k]);
    };
    const Layout::Clock clock{number(count - 2), number(count - 1)};
    names.resize(count - 2);
    for (std::size_t k = 0; k < names.size(); ++k)
        names[k] = lower(names[k]) == "x" ? "time" : fmt::format("{} [{}]", names[k], units[k]);
    return Layout{"Rigol CSV", separator, 2, names, clock};
}

// Each channel has three columns of settings, its time, its values and a gap:
// Record Length,2500,,0.000,1.84,
std::optional<Layout> tektronix_layout(const Head& head, char separator) {
    constexpr std::size_t width = 6;
    const Cells first = cells_of(head[0], separator);
    Cells names;
    for (std::size_t at = 0; at + width <= first.size() + 1 && first[at] == "Record Length";
         at += width) {
        std::string channel = fmt::format("CH{}", at / width + 1);
        for (const std::string_view line : head)
            if (const Cells cells = cells_of(line, separator);
                cells.size() > at + 1 && cells[at] == "Source")
                channel = cells[at + 1];
        if (begins_like_number(first[at + 3]))
            names.insert(names.end(), {"", "", "", "time", channel, ""});
    }
    if (names.empty())
        return std::nullopt;
    return Layout{"Tektronix CSV", separator, 0, names};
}

// From "v /out; tran (V)", "VT("/out")", "v("/out" ?result "tran")" or "dB20(v /out); pss (dB)".
std::string viva_signal(std::string_view trace) {
    if (is_phase_noise(heading_of(trace)))
        return std::string(trace);
    const std::string text = lower(trace);
    const std::size_t semicolon = std::min(text.find(';'), text.size());
    std::string signal(trim(text.substr(0, semicolon)));
    std::erase(signal, '"');
    std::string function;
    if (const std::size_t open = signal.find('(');
        open != std::string::npos && signal.ends_with(')') &&
        heading_of(signal.substr(0, open) + "(v(x))").part != Part::whole) {
        function = signal.substr(0, open);
        signal = signal.substr(open + 1, signal.size() - open - 2);
    }
    for (const char* word : {"mag", "db20", "dbm", "phase", "real", "imag"})
        if (contains(text.substr(semicolon), fmt::format(" {}(", word)))
            function = word;
    const std::size_t start = signal.find_first_of(" (");
    if (start != std::string::npos &&
        is_one_of(signal.substr(0, start), {"v", "vt", "vf", "i", "it", "if"})) {
        const std::size_t end = std::min(signal.find_first_of(" )", start + 1), signal.size());
        const std::string rest(trim(signal.substr(end)));
        if (rest.empty() || rest == ")" || rest.starts_with('?'))
            signal = signal.substr(start + 1, end - start - 1);
    }
    return function.empty() ? signal : fmt::format("{}({})", function, signal);
}

std::string viva_axis(std::string_view trace) {
    const std::string text = lower(trace);
    if (is_phase_noise(heading_of(trace)) || contains(text, "pss_fd") || contains(text, "noise"))
        return "frequency";
    for (const char* mark : {"; tran", "\"tran", "pss_td", "vt(", "it("})
        if (contains(text, mark))
            return "time";
    return std::string(unknown_axis);
}

// /a X,/a Y,/b X,/b Y. A trace's name may hold the separator, with no quotes.
std::optional<Layout> viva_layout(const Head& head, char separator) {
    constexpr std::array<std::pair<std::string_view, const char*>, 8> parts{
        {{" Y", "{}"},
         {" YRe", "real({})"},
         {" YIm", "imag({})"},
         {" YImag", "imag({})"},
         {" YReImag", "imag({})"},
         {" YMag", "mag({})"},
         {" YDeg", "phase({})"},
         {" YPhase", "phase({})"}}};
    Cells names;
    std::string label;
    std::optional<std::string> trace;
    for (const std::string& piece : split(head[0], separator)) {
        label += piece;
        if (label.starts_with('"') && label.ends_with('"') && label.size() > 1)
            label = label.substr(1, label.size() - 2);
        const auto* part = std::ranges::find_if(parts, [&](const auto& it) {
            return trace && label == *trace + std::string(it.first);
        });
        if (label.ends_with(" X")) {
            trace = label.substr(0, label.size() - 2);
            names.push_back(viva_axis(*trace));
        } else if (part != parts.end()) {
            names.push_back(fmt::format(fmt::runtime(part->second), viva_signal(*trace)));
        } else if (!label.empty()) {
            label += separator;
            continue;
        }
        label.clear();
    }
    if (names.size() < 2)
        return std::nullopt;
    std::ranges::copy(cells_of(label, separator), std::back_inserter(names));
    return Layout{"ViVA CSV", separator, 1, names};
}

// Below ";Version, 1, 0", five lines give each trace's name, axes, types, quantities and units.
std::optional<Layout> vcsv_layout(const Head& head, char separator) {
    constexpr std::size_t header_lines = 6;
    if (!head[0].starts_with(";Version") || head.size() < header_lines || separator != ',')
        return std::nullopt;
    const auto fields = [&](std::size_t line) {
        std::vector<std::string> result;
        for (std::string_view rest = head[line]; !rest.empty();) {
            const std::size_t end = std::min(rest.find(",;"), rest.size());
            result.emplace_back(rest.substr(1, std::max<std::size_t>(end, 1) - 1));
            rest.remove_prefix(std::min(end + 1, rest.size()));
        }
        return result;
    };
    const Cells traces = fields(1);
    const Cells types = fields(3);
    const Cells quantities = fields(4);
    if (types.size() != traces.size() || quantities.size() != traces.size())
        throw bad_input("the lines of its header do not describe the same number of traces");
    Cells names;
    for (std::size_t k = 0; k < traces.size(); ++k) {
        const std::string signal = viva_signal(traces[k]);
        names.push_back(split(quantities[k] + ",", ',').front());
        if (contains(types[k], "Complex"))
            names.insert(names.end(), {"real(" + signal + ")", "imag(" + signal + ")"});
        else
            names.push_back(signal);
    }
    return Layout{"ViVA VCSV", separator, header_lines, names};
}

}  // namespace

std::optional<Layout> layout_of(std::string_view text) {
    Head head;
    for (Lines lines(text); head.size() < head_lines && lines.next();)
        if (!lines.text().empty())
            head.push_back(lines.text());
    // Titles may come first.
    for (std::size_t titles = 0; head.size() >= 2; ++titles, head.erase(head.begin()))
        for (const auto recognise : {vcsv_layout, rigol_layout, tektronix_layout, viva_layout})
            for (const char separator : {',', ';', '\t'}) {
                if (std::optional<Layout> layout = recognise(head, separator)) {
                    layout->header_lines += titles;
                    return layout;
                }
                if (const Cells cells = cells_of(head[0], separator);
                    cells.size() > 1 && std::ranges::all_of(cells, begins_like_number))
                    return std::nullopt;
            }
    return std::nullopt;
}

}  // namespace ngpss
