#include "ngpss/result.hpp"

#include <algorithm>

namespace ngpss {

double Signal::distortion() const {
    double power = 0;
    for (std::size_t k = 1; k < harmonics.size(); ++k)
        power += std::norm(harmonics[k]);
    return std::sqrt(power) / std::abs(harmonics.front());
}

const Signal* Result::find_signal(const std::string& name) const {
    const auto found = std::ranges::find(signals, name, &Signal::name);
    return found == signals.end() ? nullptr : &*found;
}

double Result::supply_power_w() const {
    double total = 0;
    for (const SourcePower& source : power)
        total += source.delivered_w;
    return total;
}

const char* name_of(Status status) {
    switch (status) {
        case Status::converged: return "converged";
        case Status::no_oscillation: return "no_oscillation";
        case Status::not_periodic: return "not_periodic";
        case Status::not_converged: return "not_converged";
        case Status::bad_input: return "bad_input";
        case Status::unsupported: return "unsupported";
        case Status::simulator_error: break;
    }
    return "simulator_error";
}

int exit_code(const Result& result) {
    switch (result.status) {
        case Status::converged: return result.check && !result.check->passed ? 1 : 0;
        case Status::no_oscillation:
        case Status::not_periodic:
        case Status::not_converged: return 1;
        case Status::bad_input:
        case Status::unsupported: return 2;
        case Status::simulator_error: break;
    }
    return 3;
}

}  // namespace ngpss
