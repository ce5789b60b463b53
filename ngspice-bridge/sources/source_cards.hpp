// The values on a source's card: their places, and what stands for those that are left out.
#pragma once

#include "ngspice-bridge/sources/sources.hpp"

namespace ngpss::source_cards {

using Source = Sources::Source;

inline constexpr double never = 1e30;

// The places of the values on each kind of card.
namespace pulse {
enum { low, high, delay, rise, fall, width, period, count_or_phase, size };
}
namespace sine {
enum { offset, amplitude, frequency, delay, damping, phase, size };
}
namespace exponential {
enum { low, high, rise_delay, rise_tau, fall_delay, fall_tau, size };
}
namespace sffm {
enum { offset, amplitude, carrier, index, signal, size = 7 };
}
namespace am {
enum { amplitude, offset, signal, carrier, delay, size = 7 };
}

// In ngspice 46. A current source's SFFM has no delay, and so its phases come a place earlier.
namespace newer_sffm {
enum { delay = 5, size = 8 };
}
namespace newer_am {
enum { offset, amplitude, depth, signal, carrier, delay, signal_phase, carrier_phase, size };
}

/// An AM or SFFM source, whichever release's order its values have.
struct Modulation {
    std::vector<double> tones_hz;
    double delay_s = 0;
    double offset = 0;
};
Modulation modulation_of(const Source& source, Release release);

/// Fills in what the card leaves out, as the netlist's release does, and holds a noise source at
/// its mean.
void complete(Source& source, const Netlist& netlist, const TransientDefaults& defaults,
              std::vector<std::string>& notices);

}  // namespace ngpss::source_cards
