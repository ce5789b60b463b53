// XSPICE's s_xfer, int and d_dt, with their states as ordinary unknowns.
//
// A transfer function N(s) / D(s) is the chain x_k' = omega x_(k+1) that ngspice integrates, scaled
// to the size of the output. An integrator is 1 / s with a stop at each limit.
#pragma once

#include <cmath>
#include <optional>

#include "ngspice-bridge/devices/linear_part.hpp"

namespace ngpss {

class AnalogBlock {
public:
    /// Nothing unless the instance is such a block, with a card that makes sense.
    static std::optional<ngpss_block> card_of(const Devices& devices, int instance);

    /// Appends the block's unknowns and linear terms, and their values in ngspice's present states.
    AnalogBlock(const Devices& devices, int instance, const ngpss_block& card,
                std::vector<Unknown>& unknowns, LinearPart& linear, std::vector<double>& x);

    /// The places that `add_to` adds to.
    [[nodiscard]] std::vector<Term> terms() const;
    [[nodiscard]] bool is_limited() const { return limit_.row >= 0; }
    /// Adds what is not linear: the offset and the limits.
    void add_to(const Structure& structure, std::span<const double> x, std::span<double> residual,
                std::span<double> entries) const;
    /// Puts the integrators of ngspice's own transient at x.
    void store(std::span<const double> x, std::span<double> states) const;

private:
    using Signal = std::vector<std::pair<int, double>>;  // A sum of unknowns with weights.

    Signal add_transfer(const ngpss_block& card, const Signal& input, LinearPart& linear);
    Signal add_derivative(const ngpss_block& card, const Signal& input, LinearPart& linear);

    int first_;
    struct Integrator {
        int state;
        double scale;  // The unknown, for a state of 1.
    };
    std::vector<Integrator> integrators_;
    int offset_row_ = -1;
    double offset_ = 0;
    // The row gains `weight` times what the first unknown has beyond the limits.
    struct Limit {
        int row = -1;
        double weight = 0;
        double low = -HUGE_VAL;
        double high = HUGE_VAL;
        double rounding = 0;  // On either side of each.
    } limit_;
};

}  // namespace ngpss
