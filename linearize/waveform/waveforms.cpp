#include "linearize/waveform/waveforms.hpp"

namespace ngpss {
namespace {

constexpr double batch_share = 0.03;  // Of the memory limit.
constexpr double min_batch_bytes = 1e6;

}  // namespace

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
