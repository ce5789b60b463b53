#include "linearize/waveform/column.hpp"

namespace ngpss {

std::deque<Column> columns_of(const Trajectory& samples, const IntegratedPeriod* period,
                              std::span<const int> unknowns) {
    using Inner = std::array<double, max_stages - 1>;
    std::deque<Column> columns;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
        columns.push_back({Paged<double>(samples.size()), Paged<Inner>(samples.size())});
    for (int point = 0; point < samples.size(); ++point) {
        const double* x = samples.x(point).data();
        const int* unknown = unknowns.data();
        for (Column& column : columns)
            column.points.push_back(x[*unknown++]);
    }
    if (period == nullptr)
        return columns;
    for (const RecordedStep& step : period->steps) {
        std::array<const double*, max_stages - 1> stages{};
        for (int i = 1; i < max_stages; ++i)
            stages[i - 1] = step.x(std::min(i, step.method->stages)).data();
        const int* unknown = unknowns.data();
        for (Column& column : columns) {
            Inner values;
            std::ranges::transform(stages, values.begin(),
                                   [&](const double* x) { return x[*unknown]; });
            column.inner_stages.push_back(values);
            ++unknown;
        }
    }
    return columns;
}

}  // namespace ngpss
