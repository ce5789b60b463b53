// What sines at some ports do to the functionals of an adjoint sweep.
#pragma once

#include "driver/analyses/response/fourier_sums.hpp"
#include "driver/analyses/response/tones.hpp"
#include "linearize/sensitivity/adjoint.hpp"

namespace ngpss {

/// Gives a probe the tones as its kernels. It keeps a reference to them.
inline Probe with_kernels(Probe probe, const Tones& tones, double period_s) {
    probe.kernels = [&tones, period_s](double time_s, RowVector& value, RowVector& rate) {
        tones.values(time_s / period_s, value, rate);
        rate /= period_s;
    };
    return probe;
}

class PortSums {
public:
    PortSums(std::vector<Port> ports, double period_s, double highest_turns, Eigen::Index columns)
        : ports_(std::move(ports)),
          period_s_(period_s),
          sums_(ports_.size(), FourierSums(highest_turns, columns)) {}

    /// For `AdjointVisitors::stage`.
    [[nodiscard]] auto visitor() {
        return [this, row = RowVector()](double time_s, const Block& area) mutable {
            for (std::size_t k = 0; k < ports_.size(); ++k) {
                const auto& [positive, negative, weight] = ports_[k];
                row.setZero(area.cols());
                if (positive >= 0)
                    row += weight / period_s_ * area.row(positive);
                if (negative >= 0)
                    row -= weight / period_s_ * area.row(negative);
                sums_[k].add(time_s / period_s_, 0, span_of(std::as_const(row)));
            }
        };
    }

    /// Of a mix of the functionals, per second, for exp(j 2 pi turns u) at one port.
    [[nodiscard]] ComplexVector at(std::size_t port, const ComplexVector& mix,
                                   const Vector& turns) const {
        return sums_[port].at(mix, turns);
    }

private:
    std::vector<Port> ports_;
    double period_s_;
    std::vector<FourierSums> sums_;
};

}  // namespace ngpss
