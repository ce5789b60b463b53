// From an adjoint sweep to r(t): each noise source's modulation times the response to it.
#pragma once

#include <deque>

#include "linearize/interface/noise.hpp"
#include "linearize/sensitivity/adjoint.hpp"

namespace ngpss {

class SourceResponses {
public:
    /// A source's points come from the last one back. Those at which white noise is silent are left
    /// out.
    using Sink = std::function<void(std::size_t source, int point, const RowVector& r)>;

    /// For the sources from `first` to before `end`.
    SourceResponses(Circuit& circuit, NoiseModel& model, const IntegratedPeriod& period, Sink sink,
                    std::size_t first = 0, std::size_t end = SIZE_MAX);

    /// For each point of the sweep.
    void add(const Response& response);

    /// Of each point so far, for integrals over the period.
    [[nodiscard]] const Vector& weights_s() const { return weights_s_; }

private:
    // A source that induces charges needs the response's slope, and so waits for earlier points.
    struct Kept {
        int point;
        Block response;
        std::vector<NoiseSample> samples;  // Of the inducing sources.
    };

    void add_across(const Block& response, int positive, int negative, double factor);
    // The points before and after one, from which its slope is taken.
    [[nodiscard]] std::pair<int, int> neighbours(int point) const;
    void add_inducing(const Response& response);

    Circuit& circuit_;
    NoiseModel& model_;
    const IntegratedPeriod& period_;
    Sink sink_;
    std::size_t first_, end_;
    int span_start_;  // The first step of the span whose switches are set.
    std::vector<NoiseSample> samples_;
    std::vector<std::size_t> inducing_;
    std::deque<Kept> kept_;  // The latest point first.
    int waiting_point_;
    Vector weights_s_;
    RowVector row_;
};

/// For each source a symmetric form in the columns of an adjoint, as its lower triangle.
class SourceForms {
public:
    SourceForms(Eigen::Index columns, Eigen::Index sources)
        : columns_(columns), entries_(Matrix::Zero(columns * (columns + 1) / 2, sources)) {}

    /// Adds weight r' r,
    void add_square(Eigen::Index source, const RowVector& r, double weight);
    /// or a' b + b' a.
    void add_products(Eigen::Index source, const RowVector& a, const RowVector& b);

    /// Of all sources, in full.
    [[nodiscard]] Matrix sum() const;
    /// mix^H form mix, with a row for each source and a column for each mix.
    [[nodiscard]] Matrix at(const ComplexMatrix& mixes) const;

private:
    Eigen::Index columns_;
    Matrix entries_;
};

}  // namespace ngpss
