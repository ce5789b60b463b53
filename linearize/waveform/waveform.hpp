// One unknown over one period, as a function of time.
//
// Between mesh points it is a polynomial of degree up to 5 through neighbouring points of the same
// span, taken from the smoother side so that corners cause no ringing. Each piece is then bent to
// its step's own mean, so that integrals are as accurate as the steps and keep every charge.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "linearize/waveform/column.hpp"

namespace ngpss {

class Waveform {
public:
    static constexpr int max_points = 6;

    Waveform(const IntegratedPeriod& period, int unknown);
    /// From samples alone. The first and last lie one period apart.
    Waveform(const Trajectory& samples, int unknown);
    /// `period` is that of the samples, or null.
    Waveform(const Trajectory& samples, const IntegratedPeriod* period, const Column& column);

    [[nodiscard]] double period_s() const { return pieces_.back().end_s(); }
    /// At any time, counted from the period's start.
    [[nodiscard]] double operator()(double time_s) const;

    /// At the ascending times_s + shift_s, into every `stride`th place of `values`.
    void sample(const std::vector<double>& times_s, double shift_s, double* values,
                std::size_t stride) const;

    [[nodiscard]] double mean() const;
    [[nodiscard]] double min() const { return extremes().first; }
    [[nodiscard]] double max() const { return extremes().second; }
    /// Peak phasors A_1..A_count: the waveform is mean + Re(sum of A_k exp(j 2 pi k t / T)).
    [[nodiscard]] std::vector<Complex> harmonics(int count) const;
    /// The mean of this waveform times another on the same mesh.
    [[nodiscard]] double mean_product(const Waveform& other) const;

    /// Of its first or second power, from any time on.
    [[nodiscard]] double integral(double from_s, double length_s, int power) const;
    [[nodiscard]] double slope(double time_s) const;

    struct Crossing {
        double time_s = 0;
        double slope = 0;  ///< Infinite at a jump.
    };
    /// Of one period, in order. Rises and falls alternate.
    [[nodiscard]] std::vector<Crossing> crossings(double level) const;

    struct Peak {
        double time_s = 0;
        double value = 0;
    };
    /// Where sign * value is greatest, within at most one period from `from_s` on.
    [[nodiscard]] Peak peak_within(double from_s, double to_s, double sign) const;

    /// Whether it comes within `height` of `value` within `width_s` of `time_s`.
    [[nodiscard]] bool passes_near(double time_s, double width_s, double value,
                                   double height) const;
    /// The least e from `at_least` up, to within 20%, such that each point of this waveform is
    /// within e * scale in value and e radians in phase of a point of the other.
    [[nodiscard]] double distance(const Waveform& other, double scale, double at_least) const;

private:
    struct Piece {
        double start_s = 0;
        double length_s = 0;
        std::array<double, max_points> powers{};  // In u = (t - start_s) / length_s.

        // Bounds, where a corner within the step would make the polynomial overshoot.
        std::pair<double, double> bounds{-HUGE_VAL, HUGE_VAL};
        bool begins_span = false;

        [[nodiscard]] double at(double u) const {
            const double square = u * u;
            return powers[0] + powers[1] * u +
                   square * (powers[2] + powers[3] * u + square * (powers[4] + powers[5] * u));
        }
        [[nodiscard]] double bounded_at(double u) const {
            return std::clamp(at(u), bounds.first, bounds.second);
        }
        [[nodiscard]] double mean() const;
        /// Of its first or second power, over time, up to u.
        [[nodiscard]] double integral(double u, int power) const;
        [[nodiscard]] double slope_at(double u) const;
        [[nodiscard]] Crossing crossing(double level, double from, double to) const;
        /// The greatest value of sign * bounded_at.
        [[nodiscard]] double top(double sign) const;
        void bend_to(double wanted_mean);
        [[nodiscard]] double end_s() const { return start_s + length_s; }
    };

    static Piece fit(const Trajectory& samples, const Paged<double>& values, int piece, int first,
                     int last);
    static void add_fast_harmonics(const Piece& piece, double dc, double omega, int first,
                                   std::vector<Complex>& integrals);
    void fit_means(const Column& column);
    void bound_corners(const Column& column);
    void bound_impulses(const IntegratedPeriod& period);
    void bound_impulse(std::size_t first);
    int bound_jump(int first);
    [[nodiscard]] std::size_t piece_at(double time_s) const;
    [[nodiscard]] bool is_one_span(std::size_t first, std::size_t count) const;
    [[nodiscard]] double chord_slope(std::size_t k) const;
    [[nodiscard]] double ceiling(std::size_t k, double sign) const;
    [[nodiscard]] double cusp(std::size_t k, double sign) const;
    [[nodiscard]] double extreme(double sign) const;

    const std::pair<double, double>& extremes() const;

    Paged<Piece> pieces_;
    mutable std::optional<std::pair<double, double>> extremes_;
};

}  // namespace ngpss
