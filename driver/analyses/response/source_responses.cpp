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
      waiting_point_(period.step_count()),
      weights_s_(Vector::Zero(period.trajectory.size())) {
    for (std::size_t k = first_; k < end_; ++k)
        if (model.sources()[k].induces)
            inducing_.push_back(k);
}

void SourceResponses::add_across(const Block& response, int positive, int negative, double factor) {
    if (positive >= 0)
        row_ -= factor * response.row(positive);
    if (negative >= 0)
        row_ += factor * response.row(negative);
}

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
        if (source.induces || (sample.amplitude == 0 && source.exponent == 0))
            continue;
        row_.setZero(response.value.cols());
        add_across(response.value, sample.positive, sample.negative, sample.amplitude);
        sink_(k, point, row_);
    }
    if (!inducing_.empty())
        add_inducing(response);
}

std::pair<int, int> SourceResponses::neighbours(int point) const {
    const Trajectory& times = period_.trajectory;
    const double reach_s = slope_reach * period_.period_s / times.size();
    return {std::max(1, point_at_time(times, times.time_s(point) - reach_s) - 1),
            point_at_time(times, times.time_s(point) + reach_s)};
}

void SourceResponses::add_inducing(const Response& response) {
    kept_.push_back({response.point, response.value, {}});
    for (const std::size_t k : inducing_)
        kept_.back().samples.push_back(samples_[k]);
    const auto at = [&](int point) -> const Kept& { return kept_[kept_.front().point - point]; };
    const Trajectory& times = period_.trajectory;
    for (; waiting_point_ > 0 && neighbours(waiting_point_).first >= response.point;
         --waiting_point_) {
        const auto [before, after] = neighbours(waiting_point_);
        while (kept_.front().point > after)
            kept_.pop_front();
        const Kept& here = at(waiting_point_);
        for (std::size_t k = 0; k < inducing_.size(); ++k) {
            const NoiseSample& sample = here.samples[k];
            row_.setZero(here.response.cols());
            add_across(here.response, sample.positive, sample.negative, sample.amplitude);
            // A current d/dt (charge n) acts as -charge n does on the response's slope.
            for (const auto& [positive, negative, charge] : sample.induced) {
                const double factor = charge / (times.time_s(after) - times.time_s(before));
                add_across(at(after).response, positive, negative, -factor);
                add_across(at(before).response, positive, negative, factor);
            }
            sink_(inducing_[k], waiting_point_, row_);
        }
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
