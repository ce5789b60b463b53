#include "driver/startup/search.hpp"

#include "driver/startup/attempts.hpp"
#include "linearize/evaluate.hpp"

namespace ngpss {
namespace {

// At each point's own x, with the switches as they would settle there.
bool repeats_at(Circuit& circuit, std::span<const LoadPoint> points, double shift_s) {
    Switches* switches = circuit.switches();
    const Modes modes = switches != nullptr ? switches->modes() : Modes{};
    const int rounds = switches != nullptr ? 4 * switches->guard_count() : 0;
    Vector jacobian;
    const auto load = [&](LoadPoint point, double later_s, Vector& residual) {
        point.time_s += later_s;
        for (int round = 0; round < rounds; ++round)
            if (!cross_a_guard(*switches, point.x, point.time_s))
                break;
        const bool is_defined = load_settled(circuit, point, residual, jacobian);
        if (switches != nullptr)
            switches->set_modes(modes);
        return is_defined;
    };

    Vector now;
    Vector later;
    Vector between;
    Vector difference = Vector::Zero(circuit.size());
    Vector size = Vector::Zero(circuit.size());
    for (const LoadPoint& point : points) {
        if (!load(point, 0, now) || !load(point, shift_s, later) ||
            !load(point, 0.47 * shift_s, between))
            return false;
        difference = difference.cwiseMax((later - now).cwiseAbs());
        size = size.cwiseMax((between - now).cwiseAbs() + 1e-6 * now.cwiseAbs());
    }
    return (difference.array() <= 1e-8 * size.array() + 1e-18).all();
}

}  // namespace

SteadyState find_steady_state(Circuit& circuit, const Drive& drive, const Start& start,
                              const SolverOptions& options, Result& result) {
    if (start.orbit) {
        Result warm = result;
        Attempts resumed(circuit, drive, options, warm);
        if (resumed.resume(*start.orbit)) {
            result = std::move(warm);
            result.is_warm_start = true;
            return resumed.take();
        }
        result.abandoned_iterations += static_cast<int>(warm.newton.size());
        if (Switches* switches = circuit.switches())
            switches->set_modes(start.state.modes);
    }
    Attempts attempts(circuit, drive, options, result);
    try {
        SteadyState found = drive.period_s > 0 ? search_driven(attempts, start)
                                               : search_oscillator(attempts, start);
        attempts.keep_transient();
        return found;
    } catch (const Failure& failure) {
        if (failure.status() != Status::no_oscillation || result.stabilisation.axis.empty())
            attempts.keep_transient();
        throw;
    }
}

bool drive_repeats(Circuit& circuit, const Vector& x, double from_s, double period_s) {
    constexpr int samples = 97;
    std::vector<LoadPoint> points(samples);
    for (int k = 0; k < samples; ++k)
        points[k] = {span_of(x), from_s + period_s * (k + 0.37) / samples};
    return repeats_at(circuit, points, period_s);
}

bool drive_repeats(Circuit& circuit, const Flow& flow, double shift_s) {
    std::vector<LoadPoint> points(flow.linearisation.step_count());
    for (std::size_t k = 0; k < points.size(); ++k) {
        const RecordedStep& step = flow.linearisation.steps[k];
        points[k] = {span_of(step.last_x()),
                     flow.shot.origin_s + step.start_s + 0.37 * step.length_s};
    }
    return repeats_at(circuit, points, shift_s);
}

}  // namespace ngpss
