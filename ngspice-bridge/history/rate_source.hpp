// A behavioural source with ddt() in it. Each ddt(u) becomes an unknown w, with the equation
//
//     d/dt u(x, w, t) - w = 0,
//
// and ngspice evaluates the source with its ddt() held at those unknowns.
#pragma once

#include "ngspice-bridge/devices/linear_part.hpp"

namespace ngpss {

class RateSource {
public:
    /// Appends the unknowns, at rest.
    RateSource(const Devices& devices, int instance, const ngpss_rates& card,
               std::vector<Unknown>& unknowns, LinearPart& linear, std::vector<double>& x);

    /// The places that `add_to` adds to.
    [[nodiscard]] std::vector<Term> terms() const;
    /// Before ngspice loads the source at this point.
    void hold(const LoadPoint& point);
    /// Adds what that load lacks.
    void add_to(const Structure& structure, double alpha, std::span<double> residual,
                std::span<double> entries) const;

private:
    template <typename Add>
    void for_entries(double alpha, const Add& add) const;

    const Devices& devices_;
    int instance_;
    ngpss_rates card_;
    int first_;
    std::vector<int> columns_;  // The expression's variables, then the rates.
    std::vector<double> table_;
};

}  // namespace ngpss
