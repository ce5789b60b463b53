#include "driver/analyses/response/source_responses.hpp"

#include "driver/algebra/dense.hpp"

namespace ngpss {
namespace {

// In mean steps. A slope comes from points far enough apart not to magnify the response's errors.
constexpr double slope_reach = 0.2;

}  // namespace

SourceResponses::SourceResponses(Circuit& circuit, NoiseModel& model,
                                 const IntegratedPeriod& period, Sink sink, std::size_t first,
                                 std::size_t end)
    : circuit_(circuit),
      model_(model),
      period_(period),
      sink_(std::move(sink)),
      first_(first),
      end_(std::min(end, model.sources().size())),
      span_start_(period.step_count()),
      samples_(model.sources().size()),
      weights_s_(Vector::Zero(period.trajectory.size())) {}

void SourceResponses::add(const Response& response) {
    const int point = response.point;
    if (span_start_ >= point) {
        for (span_start_ = point - 1; !period_.steps[span_start_].begins_span();)
            --span_start_;
        circuit_.set_switch_states(period_.steps[span_start_].switches);
    }
    model_.sample(span_of(period_.trajectory.x(point)),
                  period_.origin_s + period_.trajectory.time_s(point), samples_);
    weights_s_[point] = response.weight_s;

    for (std::size_t k = first_; k < end_; ++k) {
        const NoiseSample& sample = samples_[k];
        const NoiseSource& source = model_.sources()[k];
        if (source.induces) {
            keep(inducing_[k], sample, response);
        } else if (sample.amplitude != 0 || source.exponent != 0) {
            row_.setZero(response.value.cols());
            if (sample.positive >= 0)
                row_ -= sample.amplitude * response.value.row(sample.positive);
            if (sample.negative >= 0)
                row_ += sample.amplitude * response.value.row(sample.negative);
            sink_(k, point, row_);
        }
    }
}

// Drain and source swap roles, so the responses at all three nodes are kept.
void SourceResponses::keep(Inducing& source, const NoiseSample& sample,
                           const Response& response) const {
    const int points = period_.trajectory.size();
    source.samples.resize(points);
    source.samples[response.point] = sample;
    for (const int node :
         {sample.positive, sample.negative, sample.induced_positive, sample.induced_negative})
        if (node >= 0) {
            Block& values = source.nodes[node];
            if (values.size() == 0)
                values.setZero(points, response.value.cols());
            values.row(response.point) = response.value.row(node);
        }
}

void SourceResponses::finish() {
    const Trajectory& times = period_.trajectory;
    const double reach_s = slope_reach * period_.period_s / times.size();
    for (const auto& [k, source] : inducing_)
        for (int point = times.size() - 1; point > 0 && !source.nodes.empty(); --point) {
            const NoiseSample& sample = source.samples[point];
            const int before = std::max(1, point_at_time(times, times.time_s(point) - reach_s) - 1);
            const int after = point_at_time(times, times.time_s(point) + reach_s);
            // A current d/dt (charge n) acts as -charge n does on the response's slope.
            const double factor =
                sample.induced_charge / (times.time_s(after) - times.time_s(before));
            row_.setZero(source.nodes.begin()->second.cols());
            for (const auto& [node, at, weight] :
                 {std::tuple{sample.positive, point, -sample.amplitude},
                  {sample.negative, point, sample.amplitude},
                  {sample.induced_positive, after, factor},
                  {sample.induced_positive, before, -factor},
                  {sample.induced_negative, after, -factor},
                  {sample.induced_negative, before, factor}})
                if (node >= 0)
                    row_ += weight * source.nodes.at(node).row(at);
            sink_(k, point, row_);
        }
}

void SourceForms::add_square(Eigen::Index source, const RowVector& r, double weight) {
    for (Eigen::Index i = 0, place = 0; i < columns_; place += ++i)
        entries_.col(source).segment(place, i + 1) += (weight * r[i]) * r.head(i + 1).transpose();
}

void SourceForms::add_products(Eigen::Index source, const RowVector& a, const RowVector& b) {
    for (Eigen::Index i = 0, place = 0; i < columns_; place += ++i)
        entries_.col(source).segment(place, i + 1) +=
            (a[i] * b.head(i + 1) + b[i] * a.head(i + 1)).transpose();
}

Matrix SourceForms::sum() const {
    const Vector sum = entries_.rowwise().sum();
    Matrix form(columns_, columns_);
    for (Eigen::Index i = 0, place = 0; i < columns_; ++i)
        for (Eigen::Index j = 0; j <= i; ++j)
            form(i, j) = form(j, i) = sum[place++];
    return form;
}

Matrix SourceForms::at(const ComplexMatrix& mixes) const {
    Matrix products(mixes.cols(), entries_.rows());
    for (Eigen::Index i = 0, place = 0; i < columns_; ++i)
        for (Eigen::Index j = 0; j <= i; ++j)
            products.col(place++) =
                (i == j ? 1 : 2) * mixes.row(i).cwiseProduct(mixes.row(j).conjugate()).real();
    return product(products, entries_).transpose();
}

}  // namespace ngpss
