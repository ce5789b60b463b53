#include "driver/startup/search.hpp"

#include "driver/startup/attempts.hpp"
#include "linearize/evaluate.hpp"

namespace ngpss {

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
    Vector now;
    Vector later;
    Vector jacobian;
    Range range;
    Vector difference = Vector::Zero(circuit.size());
    for (int k = 0; k < samples; ++k) {
        const double time_s = from_s + period_s * (k + 0.37) / samples;
        if (!load_settled(circuit, {span_of(x), time_s, 0}, now, jacobian) ||
            !load_settled(circuit, {span_of(x), time_s + period_s, 0}, later, jacobian))
            return false;
        if (k == 0)
            range = Range(now);
        range.include(now);
        difference = difference.cwiseMax((later - now).cwiseAbs());
    }
    return (difference.array() <= 1e-8 * range.swing().array() + 1e-14 * range.peak().array())
        .all();
}

}  // namespace ngpss
