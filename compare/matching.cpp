#include "compare/matching.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "compare/formats/heading.hpp"
#include "support/text.hpp"

namespace ngpss {
namespace {

bool has_signal(const Record& record, const std::string& name) {
    return record.levels.contains(name) || (record.traces && record.traces->signals.contains(name));
}

void rename(Record& record, const std::string& from, const std::string& to) {
    if (has_signal(record, to))
        record.warnings.push_back(
            fmt::format("the reference's own {} is not compared, since --map names another", to));
    const auto rename_in = [&](auto& signals) {
        auto node = signals.extract(from);
        signals.erase(to);
        if (node)
            signals[to] = std::move(node.mapped());
    };
    rename_in(record.levels);
    if (record.traces)
        rename_in(record.traces->signals);
}

// Subcircuits are marked by dots in ngspice, colons in LTspice and Xyce, and slashes in Virtuoso,
// which also begins with one and leaves out the x of an instance.
std::string without_path_style(const std::string& name) {
    const std::size_t open = name.find('(') + 1;
    std::string path = name.substr(open);
    std::ranges::replace_if(
        path, [](char c) { return c == '/' || c == ':'; }, '.');
    std::vector<std::string> parts = split(path, '.');
    std::erase(parts, "");
    for (std::size_t k = 0; k + 1 < parts.size(); ++k)
        parts[k].erase(0, parts[k].find_first_not_of('x'));
    return fmt::format("{}{}", name.substr(0, open), fmt::join(parts, "."));
}

void match_paths(const Record& result, Record& reference) {
    std::multimap<std::string, std::string> ours;
    for (const std::string& name : signals_of(result))
        ours.emplace(without_path_style(name), name);
    for (const std::string& name : signals_of(reference))
        if (const std::string plain = without_path_style(name);
            !has_signal(result, name) && ours.count(plain) == 1 &&
            !has_signal(reference, ours.find(plain)->second))
            rename(reference, name, ours.find(plain)->second);
}

// An oscilloscope does not know what it probes.
void match_lone_channel(const Record& result, Record& reference) {
    const std::set<std::string> names = signals_of(reference);
    if (names.size() != 1 || result.output.empty() || has_signal(result, *names.begin()))
        return;
    const std::string& name = *names.begin();
    std::string word = name;
    std::erase_if(word, [](char c) { return contains("0123456789 _", {&c, 1}); });
    if (!is_one_of(word, {"v(ch)", "v(channel)", "v(ampl)", "v(volt)", "v(voltage)", "v(value)"}))
        return;
    rename(reference, name, result.output);
    reference.warnings.push_back(
        fmt::format("the reference's only channel, {}, is taken for {}; --map pairs it otherwise",
                    name.substr(2, name.size() - 3), result.output));
}

Levels difference_of(Levels levels, const Levels& other) {
    levels.swing.reset();
    levels.mean = levels.mean.value_or(0) - other.mean.value_or(0);
    for (auto& [number, phasor] : levels.harmonics)
        if (const auto found = other.harmonics.find(number); found != other.harmonics.end())
            phasor -= found->second;
    return levels;
}

// v(a,b), from v(a) and v(b).
void derive_pair(Record& result, const std::string& name) {
    if (!name.starts_with("v(") || !name.ends_with(')') || !contains(name, ","))
        return;
    const std::size_t comma = name.find(',');
    const std::string first = signal_name(name.substr(2, comma - 2));
    const std::string second = signal_name(name.substr(comma + 1, name.size() - comma - 2));
    const bool is_grounded = second == "v(0)";
    std::map<std::string, Levels>& levels = result.levels;
    if (levels.contains(first) && is_grounded)
        levels[name] = levels[first];
    else if (levels.contains(first) && levels.contains(second) && levels[first].has_phase)
        levels[name] = difference_of(levels[first], levels[second]);
    if (!result.traces || !result.traces->signals.contains(first))
        return;
    std::map<std::string, Trace>& traces = result.traces->signals;
    if (is_grounded) {
        traces[name] = traces[first];
    } else if (traces.contains(second) && traces[first].times_s == traces[second].times_s) {
        Trace difference = traces[first];
        std::ranges::transform(difference.values, traces[second].values, difference.values.begin(),
                               std::minus());
        traces[name] = std::move(difference);
    }
}

// |v(a)|, as Xyce's vm(a) is in time.
void derive_magnitude(Record& result, const std::string& name) {
    const std::string signal = name.substr(1, name.size() - 2);
    if (!has_signal(result, signal))
        derive_pair(result, signal);
    if (!result.traces || !result.traces->signals.contains(signal))
        return;
    Trace trace = result.traces->signals[signal];
    for (double& value : trace.values)
        value = std::abs(value);
    result.traces->signals[name] = std::move(trace);
}

void derive(Record& result, const std::string& name) {
    if (has_signal(result, name))
        return;
    if (name.starts_with('|'))
        derive_magnitude(result, name);
    else
        derive_pair(result, name);
}

// In two steps, so that two signals can swap names.
void apply(const Renames& renames, Record& result, Record& reference) {
    for (const auto& [ours, theirs] : renames) {
        const std::string name = signal_name(theirs);
        if (!has_signal(reference, name))
            throw bad_input("--map: the reference has no signal {}", name);
        rename(reference, name, " " + ours);
    }
    for (const auto& [ours, theirs] : renames) {
        const std::string name = signal_name(ours);
        derive(result, name);
        if (!has_signal(result, name))
            throw bad_input("--map: the result has no signal {}", name);
        if (!has_signal(reference, " " + ours))
            throw bad_input("--map: {} is paired twice", name);
        rename(reference, " " + ours, name);
    }
}

}  // namespace

std::set<std::string> signals_of(const Record& record) {
    std::set<std::string> names;
    for (const auto& [name, levels] : record.levels)
        names.insert(name);
    if (record.traces)
        for (const auto& [name, trace] : record.traces->signals)
            names.insert(name);
    return names;
}

void match_signals(Record& result, Record& reference, const Renames& renames) {
    apply(renames, result, reference);
    match_paths(result, reference);
    match_lone_channel(result, reference);
    for (const std::string& name : signals_of(reference))
        derive(result, name);
}

}  // namespace ngpss
