#include "ngspice-bridge/circuit/stock_transient.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ngspice-bridge/circuit/source_corners.hpp"
#include "ngspice-bridge/devices/device_kinds.hpp"
#include "support/scatter.hpp"

namespace ngpss {
namespace {

// XSPICE's oscillators plan one edge in each step.
constexpr double min_steps_per_clock = 10;
// TXL and CPL lines count picoseconds in an int, and pass no signal once it has overflowed.
constexpr double last_picosecond_s = 1e-12 * std::numeric_limits<int>::max();

bool counts_picoseconds(const Instance& instance) {
    return instance.kind == "TransLine" || instance.kind == "CplLines";
}

}  // namespace

StockTransient::StockTransient(Simulator& simulator, const TransientDefaults& defaults,
                               bool use_initial_conditions, std::vector<std::string>& notices)
    : devices_(simulator),
      sources_(devices_, defaults, notices),
      expressions_(read_expressions(devices_)),
      timed_(devices_, expressions_.timed),
      events_(devices_, sources_),
      use_initial_conditions_(use_initial_conditions),
      plain_states_(devices_.states().size()) {
    for (int instance = 0; instance < static_cast<int>(devices_.instances().size()); ++instance) {
        for (const char* name : {"frequency", "freq_array"}) {
            const double hertz = devices_.instances()[instance].is_code_model
                                     ? devices_.library().model_parameter(instance, name)
                                     : 0;
            if (hertz > 0) {
                fastest_clock_hz_ = std::max(fastest_clock_hz_, hertz);
                slowest_clock_s_ = std::max(slowest_clock_s_, 1 / hertz);
            }
        }
        if (ngpss_line card{};
            devices_.library().get_line(instance, &card) == 0 && card.delay_s > 0) {
            line_delays_s_ += card.delay_s;
            shortest_delay_s_ = std::min(shortest_delay_s_, card.delay_s);
        }
    }
    simulator.take_messages();
}

std::vector<Stimulus> StockTransient::stimuli() const {
    std::vector<Stimulus> stimuli = sources_.stimuli();
    std::ranges::copy(timed_.stimuli(), std::back_inserter(stimuli));
    return stimuli;
}

bool StockTransient::has_events() const {
    return !expressions_.jumps.empty() || devices_.summary().event_instances > 0 ||
           std::ranges::any_of(devices_.instances(), acts_on_time_points, &Instance::kind);
}

bool StockTransient::has_hidden_clock() const {
    return devices_.summary().event_instances > 0 || fastest_clock_hz_ > 0 ||
           std::ranges::count(devices_.instances(), "oneshot", &Instance::kind) > 0;
}

// A lossy line convolves its whole past at every point.
double StockTransient::cost_of(double points) const {
    const auto lines = std::ranges::count(devices_.instances(), "LTRA", &Instance::kind);
    return points * (1 + static_cast<double>(devices_.instances().size()) / 20 +
                     static_cast<double>(lines) * points / 300);
}

// A lossless line moves all that is on its way at every point.
double StockTransient::cost_of_lines(double step_s) const {
    return line_delays_s_ / step_s / 1500;
}

// Over a step longer than its delay, a line extrapolates its past, which may be unstable.
double StockTransient::safe_step_s(double wanted_s) const {
    return std::min(std::clamp(shortest_delay_s_, wanted_s / 30, wanted_s),
                    1 / (min_steps_per_clock * fastest_clock_hz_));
}

void StockTransient::run(double longest_step_s, double stop_s, const Simulator::StepHook& hook) {
    Simulator& simulator = devices_.simulator();
    const auto line = std::ranges::find_if(devices_.instances(), counts_picoseconds);
    const std::string line_name = line != devices_.instances().end() ? line->name : "";
    SourceCorners corners(devices_, sources_, longest_step_s);
    const auto watch = [&](double time_s, double& step_s) {
        if (!line_name.empty() && time_s > last_picosecond_s)
            throw Failure(Status::not_converged,
                          "ngspice's own transient cannot follow the line {} past 2.1 ms",
                          line_name);
        devices_.refresh_vectors();
        events_.end_step(time_s);
        const bool goes_on = hook(time_s, step_s);
        events_.begin_step(step_s);
        corners.limit_step(time_s, step_s);
        return goes_on;
    };
    if (std::exchange(has_run_, true)) {
        simulator.reload();
        devices_.set_up();
        sources_.store_all();
    }
    if (!start_.empty())
        devices_.library().set_initial_values(start_.data());
    devices_.quiet_lines();
    events_.attach();
    // Also after an exception, so that no later transient is reviewed.
    const std::unique_ptr<EventLocator, void (*)(EventLocator*)> detach(
        &events_, [](EventLocator* it) { it->detach(); });
    bits_.resize(devices_.library().digital_bits(nullptr));
    simulator.take_messages();
    if (!simulator.run({longest_step_s, stop_s, longest_step_s, use_initial_conditions_}, watch))
        simulator.fail(Status::not_converged, "ngspice's own transient fails");
    devices_.refresh_vectors();
}

void StockTransient::start_near(std::span<const double> x) {
    start_.assign(x.size(), std::numeric_limits<double>::quiet_NaN());
    for (std::size_t k = 0; k < x.size(); ++k)
        if (unknowns()[k].quantity == Quantity::voltage && !unknowns()[k].internal)
            start_[k] = x[k] + 0.05 * scatter(k);
    use_initial_conditions_ = true;
}

std::span<const double> StockTransient::digital_bits() {
    if (!bits_.empty())
        devices_.library().digital_bits(bits_.data());
    return bits_;
}

std::vector<double> StockTransient::snapshot() const {
    std::vector<double> values(solution().begin(), solution().end());
    const std::span<const double> states = devices_.states().first(plain_states_);
    values.insert(values.end(), states.begin(), states.end());
    return values;
}

void StockTransient::tighten_newton(double factor) const {
    // Below this, round-off keeps the currents from converging.
    constexpr double min_reltol = 1e-6;
    devices_.library().tighten_newton(factor, min_reltol);
}

void StockTransient::shift(std::span<const double> change) {
    const std::size_t size = solution().size();
    for (std::size_t k = 0; k < size; ++k)
        devices_.solution()[k] += change[k];
    for (int age = 0; age < NGPSS_STATE_VECTORS; ++age) {
        const std::span<double> states = devices_.states(age);
        for (std::size_t k = 0; k < std::min(plain_states_, states.size()); ++k)
            // A whole number is a switch's position, or a slot that is not in use.
            if (states[k] != std::round(states[k]))
                states[k] += change[size + k];
    }
}

}  // namespace ngpss
