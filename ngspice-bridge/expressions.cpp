#include "ngspice-bridge/expressions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "support/words.hpp"

namespace ngpss {
namespace {

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

// slope * time + offset. An offset that is not known may also vary, but within bounds.
struct Affine {
    double slope = 0;
    double offset = not_known;
};

class Walk {
public:
    bool uses_time = false;
    bool has_memory = false;
    bool has_kink = false;
    int bends = 0;  // One function gives an edge at most, and it takes two to make a window.
    std::vector<double> periods_s;
    std::vector<double> corners_s;
    std::vector<Expressions::Jump> jumps;

    Walk(const Library& library, int instance) : library_(library), instance_(instance) {}

    Affine visit(void* handle) {  // NOLINT(misc-no-recursion): as deep as ngspice's own evaluation
        if (handle == nullptr)
            return {};
        ngpss_term term{};
        library_.get_term(handle, &term);
        const Affine a = visit(term.left);
        const Affine b = visit(term.right);
        switch (term.operation) {
            case NGPSS_CONSTANT: return {0, term.constant};
            case NGPSS_TIME: uses_time = true; return {1, 0};
            case NGPSS_SUM: return {a.slope + b.slope, a.offset + b.offset};
            case NGPSS_DIFFERENCE: return {a.slope - b.slope, a.offset - b.offset};
            case NGPSS_PRODUCT:
                return {a.slope == 0 ? (b.slope == 0 ? 0 : a.offset * b.slope)
                                     : (b.slope == 0 ? a.slope * b.offset : not_known),
                        a.offset * b.offset};
            case NGPSS_QUOTIENT:
                return {b.slope != 0 ? not_known : (a.slope == 0 ? 0 : a.slope / b.offset),
                        a.offset / b.offset};
            case NGPSS_FUNCTION: return apply(handle, term, a);
            default: return {a.slope == 0 && b.slope == 0 ? 0 : not_known, not_known};
        }
    }

private:
    Affine apply(void* handle, const ngpss_term& term, const Affine& argument) {
        const std::string_view name = term.function;
        const bool ramps = std::isfinite(argument.slope) && argument.slope != 0;
        const auto add_corner = [&](double value) {
            if (ramps && std::isfinite(argument.offset))
                corners_s.push_back((value - argument.offset) / argument.slope);
        };
        if (name == "-")
            return {-argument.slope, -argument.offset};
        if (name == "sqrt" && argument.slope == 0)
            return {0, std::sqrt(argument.offset)};
        has_memory = has_memory || name == "ddt";
        if (is_one_of(name, {"abs", "min", "max", "uramp", "u2", "pwl"}) &&
            !std::isfinite(argument.offset) && !ramps)
            has_kink = true;
        for (int k = 0; k < term.table_size; k += 2)
            add_corner(term.table[k]);
        if (is_one_of(name, {"sin", "cos", "tan"}) && ramps)
            periods_s.push_back(2 * std::numbers::pi / std::abs(argument.slope));

        const bool rounds = is_one_of(name, {"floor", "ceil", "nint"});
        const bool compares = is_one_of(name, {"u", "sgn", "gt0", "ge0", "lt0", "le0"});
        if ((rounds || compares) &&
            std::ranges::find(jumps, handle, &Expressions::Jump::handle) == jumps.end())
            jumps.push_back({instance_, handle, std::string(name)});
        if (compares)
            add_corner(0);
        else if (!rounds && (ramps || !std::isfinite(argument.offset)))
            bends += is_one_of(name, {"exp", "cosh", "pwl"}) ? 2 : 1;
        if (rounds && ramps)
            periods_s.push_back(1 / std::abs(argument.slope));
        return {rounds ? argument.slope : 0, not_known};
    }

    const Library& library_;
    int instance_;
};

// The tree only suggests a period. This finds from when on the source's value really has it.
double steady_from_s(const Devices& devices, int instance, double period_s, double last_corner_s) {
    const Footprint footprint = devices.footprint({&instance, 1}, devices.entries());
    const auto sample = [&](double time_s) {
        std::vector<double> values;
        if (devices.load({&instance, 1}, footprint, point_at(time_s, 0)) == Load::failed)
            return values;
        for (const int unknown : footprint.unknowns)
            values.push_back(devices.rhs()[unknown]);
        for (const Entry& entry : footprint.entries)
            values.push_back(*entry.value);
        return values;
    };

    constexpr double ratio = 1.1371;
    const double first_s = period_s > 0 ? 1e-3 * period_s : 1e-15;
    const double last_s = std::max(period_s > 0 ? 1e5 * period_s : 1e7, 10 * last_corner_s);
    const int count = static_cast<int>(std::log(last_s / first_s) / std::log(ratio));
    std::vector<double> size(footprint.unknowns.size() + footprint.entries.size());
    double steady_s = last_corner_s;
    for (int k = 0; k <= count; ++k) {
        const double time_s = first_s * std::pow(ratio, k);
        const double later_s = period_s > 0 ? time_s + period_s : 2 * time_s;
        const std::vector<double> now = sample(time_s);
        const std::vector<double> later = sample(later_s);
        // A phase of many turns has lost digits.
        const double tolerance = 1e-12 * (period_s > 0 ? 1 + time_s / period_s : 1);
        bool differs = now.size() != later.size();
        for (std::size_t i = 0; i < std::min(now.size(), later.size()); ++i)
            size[i] = std::max({size[i], std::abs(now[i]), std::abs(later[i])});
        // A value that is the difference of two equal terms holds their round-off.
        const double least_size = size.empty() ? 0 : 1e-4 * std::ranges::max(size);
        for (std::size_t i = 0; i < std::min(now.size(), later.size()); ++i)
            differs = differs ||
                      !(std::abs(now[i] - later[i]) <= tolerance * std::max(size[i], least_size));
        if (differs)
            steady_s = k + 5 > count ? std::numeric_limits<double>::infinity()
                                     : std::max(steady_s, ratio * time_s);
    }
    return steady_s;
}

}  // namespace

Expressions read_expressions(const Devices& devices) {
    // At zero volts a product would hide its other factor.
    const std::vector<double> solution(devices.solution().begin(), devices.solution().end());
    for (std::size_t k = 0; k < solution.size(); ++k)
        devices.solution()[k] += 1e-3 * (2 + scatter(k));

    Expressions result;
    for (int instance = 0; instance < static_cast<int>(devices.instances().size()); ++instance) {
        Walk walk(devices.library(), instance);
        walk.visit(devices.library().expression(instance));
        result.jumps.insert(result.jumps.end(), walk.jumps.begin(), walk.jumps.end());
        result.have_kinks = result.have_kinks || walk.has_kink;
        if (walk.bends >= 2)
            result.with_windows.push_back(instance);
        if (walk.has_memory)
            result.with_memory.push_back(instance);
        if (!walk.uses_time)
            continue;

        Stimulus stimulus{
            .name = devices.instances()[instance].name, .instance = instance, .pulse = {}};
        double last_corner_s = 0;
        for (const double corner : walk.corners_s) {
            result.corners_s.push_back(corner);
            last_corner_s = std::max(last_corner_s, corner);
        }
        // It may end up constant in spite of its sines, as a gated or damped kick does.
        stimulus.steady_from_s =
            walk.has_memory ? last_corner_s : steady_from_s(devices, instance, 0, last_corner_s);
        if (walk.periods_s.empty() || (std::isfinite(stimulus.steady_from_s) && !walk.has_memory)) {
            result.stimuli.push_back(stimulus);
            continue;
        }
        const std::optional<double> common = common_period_s(walk.periods_s);
        stimulus.steady_from_s = common && !walk.has_memory
                                     ? steady_from_s(devices, instance, *common, last_corner_s)
                                     : last_corner_s;
        for (const double period : common ? std::vector{*common} : walk.periods_s) {
            stimulus.period_s = period;
            result.stimuli.push_back(stimulus);
        }
    }
    std::ranges::sort(result.corners_s);
    std::ranges::copy(solution, devices.solution().begin());
    return result;
}

}  // namespace ngpss
