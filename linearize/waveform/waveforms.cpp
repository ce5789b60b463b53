#include "linearize/waveform/waveforms.hpp"

namespace ngpss {
namespace {

constexpr double batch_share = 0.03;  // Of the memory limit.
constexpr double min_batch_bytes = 1e6;

}  // namespace

Waveform Waveforms::of(std::span<const int> unknowns, const Formula& formula) const {
    const std::deque<Column> columns = columns_of(samples, period, unknowns);
    std::vector<double> values(unknowns.size());
    const auto value_with = [&](const auto& read) {
        std::ranges::transform(columns, values.begin(), read);
        return formula(values);
    };
    using Inner = std::array<double, max_stages - 1>;
    Column result{Paged<double>(samples.size()), Paged<Inner>(samples.size())};
    for (int point = 0; point < samples.size(); ++point)
        result.points.push_back(value_with([&](const Column& it) { return it.points[point]; }));
    for (int step = 0; period != nullptr && step < period->step_count(); ++step) {
        Inner inner{};
        for (int stage = 1; stage < max_stages; ++stage)
            inner[stage - 1] = value_with([&](const Column& it) { return it.at(step, stage); });
        result.inner_stages.push_back(inner);
    }
    return {samples, period, result};
}

Waveform Waveforms::between(int positive, int negative) const {
    if (negative < 0)
        return (*this)[positive];
    if (positive < 0)
        return of({&negative, 1}, [](std::span<const double> x) { return -x[0]; });
    return of(std::array{positive, negative},
              [](std::span<const double> x) { return x[0] - x[1]; });
}

Waveform WaveformReader::next() {
    if (waiting_.empty()) {
        const double column_bytes = waveforms_.samples.size() * double{max_stages * sizeof(double)};
        const double fit = std::max(min_batch_bytes, batch_share * memory_limit()) / column_bytes;
        const std::size_t count =
            std::min(1 + static_cast<std::size_t>(fit), unknowns_.size() - read_);
        waiting_ = columns_of(waveforms_.samples, waveforms_.period,
                              std::span(unknowns_).subspan(read_, count));
        read_ += count;
    }
    const Column column = std::move(waiting_.front());
    waiting_.pop_front();
    return {waveforms_.samples, waveforms_.period, column};
}

}  // namespace ngpss
