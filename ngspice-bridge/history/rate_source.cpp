#include "ngspice-bridge/history/rate_source.hpp"

#include <fmt/core.h>

namespace ngpss {

RateSource::RateSource(const Devices& devices, int instance, const ngpss_rates& card,
                       std::vector<Unknown>& unknowns, LinearPart& linear, std::vector<double>& x)
    : devices_(devices), instance_(instance), card_(card), first_(static_cast<int>(x.size())) {
    for (const int variable : std::span(card.variables, card.variable_count))
        columns_.push_back(variable - 1);
    for (int k = 0; k < card.count; ++k) {
        unknowns.push_back({fmt::format("ddt({}#{})", devices.instances()[instance].name, k + 1),
                            Quantity::rate, true});
        x.push_back(0);
        columns_.push_back(first_ + k);
        linear.add(first_ + k, first_ + k, -1);
    }
    table_.resize((columns_.size() + 1) * (card.count + 1));
    hold({x});
}

template <typename Add>
void RateSource::for_entries(double alpha, const Add& add) const {
    const std::size_t width = columns_.size() + 1;
    const std::span<const double> whole = std::span(table_).last(columns_.size());
    for (std::size_t k = 0; k < columns_.size(); ++k) {
        const int column = columns_[k];
        for (int rate = 0; rate < card_.count && column >= 0; ++rate)
            add(first_ + rate, column, alpha * table_[rate * width + 1 + k]);
        for (const auto& [row, sign] : {std::pair{card_.positive, 1}, {card_.negative, -1}})
            if (column >= first_ && row > 0)
                add(row - 1, column, sign * card_.factor * whole[k]);
    }
}

std::vector<Term> RateSource::terms() const {
    std::vector<Term> terms;
    for_entries(0, [&](int row, int column, double /*value*/) { terms.push_back({row, column}); });
    return terms;
}

void RateSource::hold(const LoadPoint& point) {
    devices_.library().hold_rates(instance_, &point.x[first_], point.x.data(), point.time_s,
                                  table_.data());
}

void RateSource::add_to(const Structure& structure, double alpha, std::span<double> residual,
                        std::span<double> entries) const {
    for (int rate = 0; rate < card_.count; ++rate)
        residual[first_ + rate] += alpha * table_[rate * (columns_.size() + 1)];
    for_entries(alpha, [&](int row, int column, double value) {
        entries[structure.device_entry(row, column)] += value;
    });
}

}  // namespace ngpss
