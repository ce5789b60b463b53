#include "compare/formats/heading.hpp"

#include <array>

#include "support/text.hpp"

namespace ngpss {
namespace {

struct Function {
    std::string_view name;
    Part part;
    Unit unit = Unit::none;
};

constexpr std::array<Function, 14> functions{{{"ts", Part::whole},
                                              {"real", Part::real},
                                              {"re", Part::real},
                                              {"imag", Part::imaginary},
                                              {"im", Part::imaginary},
                                              {"mag", Part::magnitude},
                                              {"abs", Part::magnitude},
                                              {"db", Part::magnitude, Unit::db},
                                              {"db20", Part::magnitude, Unit::db},
                                              {"dbm", Part::magnitude, Unit::dbm},
                                              {"phase", Part::phase},
                                              {"phasedeg", Part::phase, Unit::degree},
                                              {"phaserad", Part::phase, Unit::radian},
                                              {"ph", Part::phase}}};

// SPICE's vm(out), idb(v1) and the like.
constexpr std::array<Function, 5> endings{{{"r", Part::real},
                                           {"i", Part::imaginary},
                                           {"m", Part::magnitude},
                                           {"db", Part::magnitude, Unit::db},
                                           {"p", Part::phase}}};

// "time (ns)", "out [mV]" or "out, V". In v(s) or in ua[0], what stands in the brackets is no unit.
void take_unit(Heading& heading) {
    std::string& name = heading.name;
    for (std::size_t open = name.find_first_of("([,", 1); open != std::string::npos;
         open = name.find_first_of("([,", open + 1)) {
        const std::string before = lower(name.substr(0, open));
        const bool is_bracket = name[open] != ',';
        if (is_bracket ? !name.ends_with(name[open] == '(' ? ')' : ']') : name.ends_with(')'))
            continue;
        const bool is_channel = before.starts_with("ch") && has_only(before, "");
        if (is_bracket && !before.ends_with(' ') && !before.ends_with(')') && !is_channel &&
            !is_one_of(before, {"t", "f", "time", "freq", "frequency", "offset"}))
            continue;
        const std::string unit(trim(name.substr(open + 1, name.size() - open - 1 - is_bracket)));
        if (const auto scale = scale_of(unit); scale && (is_bracket || !unit.empty())) {
            heading.scale = *scale;
            name = std::string(trim(name.substr(0, open)));
            return;
        }
    }
}

// Xyce's {v(out)} and {v(out)+1.0}.
void take_braces(Heading& heading) {
    std::string& name = heading.name;
    if (!name.starts_with('{') || !name.ends_with('}') || !contains(name, ")"))
        return;
    std::string rest = name.substr(name.find(')') + 1);
    std::erase_if(rest, [](char c) { return c == ' ' || c == '}'; });
    const auto addend = parse_real(rest);
    if (!rest.empty() && !(addend && rest.find_first_of("+-") == 0))
        return;
    heading.addend = addend ? addend->value.real() : 0;
    name = std::string(trim(name.substr(1, name.find(')'))));
}

void take_function(Heading& heading) {
    std::string& name = heading.name;
    const std::size_t open = name.find('(');
    if (open == std::string::npos || open == 0 || !name.ends_with(')'))
        return;
    const std::string word = name.substr(0, open);
    const std::string inner = name.substr(open + 1, name.size() - open - 2);
    const auto apply = [&](const Function& function, std::string signal) {
        heading.part = function.part;
        heading.scale.unit = function.unit == Unit::none ? heading.scale.unit : function.unit;
        name = std::move(signal);
    };
    // im(v1) is the magnitude of a current, and im(v(1)) an imaginary part.
    const bool is_device = word == "im" && inner.find_first_of("({") == std::string::npos;
    if (const auto* found = std::ranges::find(functions, word, &Function::name);
        found != functions.end() && !is_device)
        apply(*found, inner);
    else if (const auto* ending = std::ranges::find(endings, word.substr(1), &Function::name);
             ending != endings.end() && word.find_first_of("vi") == 0)
        apply(*ending, word.substr(0, 1) + "(" + inner + ")");
}

Heading with_unit(Heading heading, Unit unit) {
    heading.scale.unit = unit;
    if (unit == Unit::degree || unit == Unit::radian)
        heading.part = Part::phase;
    else if ((unit == Unit::db || unit == Unit::dbm) && heading.part == Part::whole)
        heading.part = Part::magnitude;
    return heading;
}

// v(out), ic(q1) or {v(a)*v(b)}, which no axis is called.
bool is_decorated(std::string_view name) {
    const std::size_t open = name.find('(');
    return name.starts_with('{') || name.starts_with('/') ||
           (name.find_first_of("vi") == 0 && open <= 2 && name.ends_with(')'));
}

}  // namespace

Heading heading_of(std::string_view text) {
    Heading heading{plain_symbols(trim(text))};
    take_unit(heading);
    heading.name = lower(heading.name);
    take_braces(heading);
    take_function(heading);
    take_braces(heading);
    return with_unit(heading, heading.scale.unit);
}

Heading heading_of(const Column& column) {
    Heading heading = heading_of(column.name);
    if (column.unit == Unit::none)
        return heading;
    heading.scale.factor = 1;
    const bool is_plain = column.unit == Unit::level && heading.scale.unit != Unit::none;
    return is_plain ? heading : with_unit(heading, column.unit);
}

std::vector<double> reals_of(const Column& column) {
    const Heading heading = heading_of(column);
    const double addend = heading.part == Part::imaginary ? 0 : heading.addend;
    std::vector<double> values;
    values.reserve(column.values.size());
    for (const std::complex<double> value : column.values)
        values.push_back(heading.scale.factor * value.real() - addend);
    return values;
}

bool is_time(const Heading& heading) {
    const std::string& name = heading.name;
    return heading.scale.unit == Unit::second || name.ends_with("time") ||
           is_one_of(name, {"t", "time_s", "second", "seconds"});
}

bool is_frequency(const Heading& heading) {
    const std::string& name = heading.name;
    return heading.scale.unit == Unit::hertz || name == "f" ||
           (!is_decorated(name) && (contains(name, "freq") || name.starts_with("offset")));
}

bool is_axis(std::string_view name) {
    const Heading heading = heading_of(name);
    return is_time(heading) || is_frequency(heading);
}

bool is_phase_noise(const Heading& heading) {
    std::string name = heading.name;
    std::erase_if(name, [](char c) { return c == ' ' || c == '_' || c == '-'; });
    return heading.scale.unit == Unit::dbc || is_one_of(name, {"pn", "pnoise", "l(f)"}) ||
           name.starts_with("pn(") ||
           (!is_decorated(name) && (contains(name, "dbc") || contains(name, "pnmx") ||
                                    contains(name, "pnfm") || contains(name, "phasenoise")));
}

std::string signal_name(std::string_view text) {
    std::string name = lower(trim(text));
    // ADS puts the analysis first, and Qucs-S its kind.
    for (const std::string_view prefix : {"hb1.", "hb.", "tran1.", "tran.", "ngspice/"})
        if (name.starts_with(prefix))
            name.erase(0, prefix.size());
    if (name.starts_with('{') || (name.ends_with(')') && contains(name, "(")))
        return name;
    // Virtuoso names a current after the terminal that it enters.
    if (constexpr std::string_view plus = "/plus"; name.ends_with(plus))
        return "i(" + name.substr(0, name.size() - plus.size()) + ")";
    const std::size_t mark = name.find_last_of(".#");
    const std::string ending = mark == std::string::npos ? "" : name.substr(mark + 1);
    if (is_one_of(ending, {"i", "it", "ib", "ip", "ipa", "branch"}))
        return "i(" + name.substr(0, mark) + ")";
    return "v(" +
           (is_one_of(ending, {"v", "vt", "vb", "vp", "vpa"}) ? name.substr(0, mark) : name) + ")";
}

}  // namespace ngpss
