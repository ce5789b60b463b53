#include "ngspice-bridge/circuit/guided_transient.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ngpss {
namespace {

// Newton's tolerance is tightened, and the control of the steps left as strict as it is by default.
constexpr double reltol = 1e-6;
constexpr double trtol = 7e-3 / reltol;
// A forced step has no error to control.
constexpr double forced_trtol = 1e30;
// Of ngspice's first step. This is shorter than a line's delay, and longer than its least step.
constexpr double first_point_share = 1e-6;

// Between the shifts that are tried. No round number, so that no slow tone escapes them all.
constexpr double shift_ratio = 2.37;
// Of a source's size. Below this, a difference is the round-off of a late time.
constexpr double min_source_change = 1e-4;
// ngspice walks through all earlier repeats of a PWL source for each value.
constexpr double max_pwl_periods = 1e3;

// What a device adds to its rows at each point, one after another.
std::vector<double> residuals(const Devices& devices, int instance, const Footprint& footprint,
                              std::span<const LoadPoint> points, double shift_s) {
    std::vector<double> values;
    for (const LoadPoint& point : points) {
        ngpss_value expression{};
        const double time_s = point.time_s + shift_s;
        if (devices.library().evaluate_expression(instance, point.x.data(), time_s, &expression) ==
            0) {
            values.push_back(expression.value);
            continue;
        }
        devices.load({&instance, 1}, footprint, point_at(time_s, 0));
        for (const int unknown : footprint.unknowns)
            values.push_back(devices.rhs()[unknown]);
    }
    return values;
}

double relative_change(const std::vector<double>& from, const std::vector<double>& to) {
    double change = 0;
    double size = std::numeric_limits<double>::min();
    for (std::size_t k = 0; k < from.size(); ++k) {
        change += std::abs(to[k] - from[k]);
        size += std::abs(to[k]) + std::abs(from[k]);
    }
    return change / size;
}

}  // namespace

GuidedTransient::GuidedTransient(SpiceCircuit& circuit, SwitchStates start_states)
    : devices_(circuit.devices()),
      switches_(circuit.held_switches()),
      blocks_(circuit.blocks()),
      start_states_(std::move(start_states)) {
    loads_before_ = effort().loads;
    switches_.release(start_states_);
    for (const Sources::Source& source : circuit.sources().all())
        if (source.card.shape != NGPSS_DC)
            timed_instances_.push_back(source.instance);
    for (const Expressions::Timed& it : circuit.timed_expressions().all())
        timed_instances_.push_back(it.instance);
    devices_.quiet_lines();
}

GuidedTransient::Shift GuidedTransient::least_periodic_shift(std::span<const LoadPoint> points,
                                                             double period_s,
                                                             double max_periods) const {
    Shift worst;
    double worst_change = min_source_change;
    for (const int instance : timed_instances_) {
        ngpss_source card{};
        const bool is_source = devices_.library().get_source(instance, &card) == 0;
        Footprint footprint;
        for (const int node :
             card.branch > 0 ? std::vector{card.branch} : std::vector{card.positive, card.negative})
            if (node > 0)
                footprint.unknowns.push_back(node - 1);
        const double limit = is_source && card.shape == NGPSS_PWL
                                 ? std::min(max_periods, max_pwl_periods)
                                 : max_periods;
        const std::vector<double> first = residuals(devices_, instance, footprint, points, 0);
        for (long periods = 1; static_cast<double>(periods) <= limit;
             periods = std::lround(shift_ratio * static_cast<double>(periods))) {
            const auto shift = static_cast<double>(periods);
            const double change = relative_change(
                first, residuals(devices_, instance, footprint, points, shift * period_s));
            if (change > worst_change) {
                worst_change = change;
                worst = {shift, devices_.instances()[instance].name};
            }
        }
    }
    return worst;
}

bool GuidedTransient::run(const Settings& settings, std::span<const double> start,
                          const Guide& guide) {
    const Library& library = devices_.library();
    ngpss_steering steering{.time_s = settings.from_s,
                            .use_gear = settings.use_gear ? 1 : 0,
                            .reltol = reltol,
                            .vntol = settings.negligible_volts,
                            .abstol = settings.negligible_amperes,
                            .trtol = forced_trtol};
    bool has_begun = false;
    bool is_forced = true;
    bool is_done = false;
    // An LTRA line cannot look back beyond its delay until it has two points.
    bool needs_point = std::ranges::count(devices_.instances(), "LTRA", &Instance::kind) > 0;
    const auto hook = [&](double time_s, double& step_s) {
        if (std::exchange(needs_point, false)) {
            step_s *= first_point_share;
            return true;
        }
        if (!std::exchange(has_begun, true)) {
            library.steer(&steering);
            time_s = settings.from_s;
        }
        devices_.refresh_vectors();
        const std::optional<Step> step = guide(time_s, devices_.solution());
        is_done = !step;
        if (is_done) {
            // ngspice takes one more step, which need not be solved.
            library.force_solution(start.data());
            return false;
        }
        if (is_forced && step->forced.empty()) {
            is_forced = false;
            steering.time_s = time_s;
            steering.trtol = trtol;
            library.steer(&steering);
            switches_.release(start_states_);
            for (int age = 0; age < NGPSS_STATE_VECTORS && !devices_.states(age).empty(); ++age)
                for (const AnalogBlock& block : blocks_)
                    block.store(settings.released_at, devices_.states(age));
            step_s = step->longest_s;
        }
        library.force_solution(is_forced ? step->forced.data() : nullptr);
        if (is_forced || step->restarts)
            library.restart_integration();
        step_s = is_forced ? step->longest_s : std::min(step_s, step->longest_s);
        return true;
    };
    // Also after an exception, so that no later transient is forced.
    const std::unique_ptr<const Library, void (*)(const Library*)> unforce(
        &library, [](const Library* it) { it->force_solution(nullptr); });
    library.force_solution(start.data());
    const double length_s = settings.until_s - settings.from_s;
    const bool has_run =
        devices_.simulator().run({length_s, 2 * (settings.until_s + length_s), length_s}, hook);
    devices_.simulator().take_messages();
    return has_run && is_done;
}

ngpss_effort GuidedTransient::effort() const {
    ngpss_effort effort{};
    devices_.library().get_effort(&effort);
    effort.loads -= loads_before_;
    return effort;
}

}  // namespace ngpss
