#include "ngspice-bridge/sources/expressions.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "ngspice-bridge/sources/timed_models.hpp"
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
        const bool compares =
            is_one_of(name, {"u", "sgn", "gt0", "ge0", "lt0", "le0", "eq0", "ne0"});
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

}  // namespace

Expressions read_expressions(const Devices& devices) {
    Expressions result;
    for (int instance = 0; instance < static_cast<int>(devices.instances().size()); ++instance) {
        if (const std::optional<Expressions::Timed> model = study_timed_model(devices, instance))
            result.timed.push_back(*model);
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
        result.corners_s.insert(result.corners_s.end(), walk.corners_s.begin(),
                                walk.corners_s.end());
        walk.corners_s.push_back(0);
        result.timed.push_back(
            {instance, walk.periods_s, std::ranges::max(walk.corners_s), walk.has_memory});
    }
    std::ranges::sort(result.corners_s);
    return result;
}

}  // namespace ngpss
